"""Measurements of speed and memory. Run `python -m benchmarks --help`."""

import os
from pathlib import Path

DATA = Path(os.environ.get("FAIRLANE_DATA", Path(__file__).parents[2] / "shared" / "data"))
# Data folders travel in the environment, so that subprocesses and every section see them.
ZOO_VARIABLE = "FAIRLANE_ZOO"
ABILENE_VARIABLE = "FAIRLANE_ABILENE"
