"""Which of the routings of the fair rates a plan gets."""

import math
import warnings
from copy import deepcopy

from fairlane.errors import FairlaneWarning
from fairlane.model.routing import Routing
from fairlane.solvers.levels.cuts import Cut
from fairlane.solvers.routing.balancing import balance
from fairlane.solvers.routing.program import OutOfTime, PathProgram
from fairlane.solvers.routing.shortening import shorten


def final_routing(program: PathProgram, tight: list[Cut]) -> Routing:
    """Balance and shorten the rates last routed, as the options ask. They fill the `tight` cuts."""
    options, arcs = program.problem.options, [cut.arcs for cut in tight]
    steps = [("balanced", balance)] if options.routing == "balanced" else []
    steps += [("shortened", shorten)] if options.shorten else []
    for done, step in steps if program.rates.any() else ():
        before = deepcopy(program) if program.deadline < math.inf else program
        try:
            step(program, arcs)
        except OutOfTime:
            warnings.warn(
                f"time ran out after the rates were proved, so the paths are not {done}. "
                "Raise the time limit for better paths.",
                FairlaneWarning,
                stacklevel=2,
            )
            return before.routing()
    return program.routing()
