"""Measurements of speed and memory. Run `python -m benchmarks --help`."""

# Data folders travel in the environment, so that subprocesses and every section see them.
ZOO_VARIABLE = "FAIRLANE_ZOO"
ABILENE_VARIABLE = "FAIRLANE_ABILENE"
