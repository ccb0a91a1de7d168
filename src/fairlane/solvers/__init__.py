"""The methods. Each takes a `Problem` and returns a `Solution`."""

from fairlane.solvers.compiled.loading import prefer_machine_code

prefer_machine_code()
