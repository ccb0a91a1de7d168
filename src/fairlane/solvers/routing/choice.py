"""Which of the routings of the fair rates a plan gets."""

import math
import warnings
from collections.abc import Callable
from copy import deepcopy
from functools import partial

from fairlane.errors import FairlaneWarning, SolveError
from fairlane.model.routing import Routing
from fairlane.solvers.levels.cuts import Cut
from fairlane.solvers.routing.balancing import balance
from fairlane.solvers.routing.program import OutOfTime, PathProgram
from fairlane.solvers.routing.shortening import shorten


def final_routing(program: PathProgram, tight: list[Cut]) -> Routing:
    """Balance and shorten the rates last routed, as the options ask. They fill the `tight` cuts."""
    options, steps = program.problem.options, dict[str, Callable[[PathProgram], None]]()
    if options.routing == "balanced":
        steps["balanced"] = partial(balance, tight=[cut.arcs for cut in tight])
    if options.shorten:
        steps["shortened"] = shorten
    for done, step in steps.items() if program.rates.any() else ():
        may_fail = program.deadline < math.inf or program.is_coarse
        before = deepcopy(program) if may_fail else None
        try:
            step(program)
            if before and not program.keeps_promise():
                raise SolveError("rounding errors overload a link.")
        except (OutOfTime, SolveError) as error:
            if before is None:
                raise
            _warn(done, error)
            return before.routing()
    return program.routing()


def _warn(done: str, error: Exception) -> None:
    if isinstance(error, OutOfTime):
        cause, remedy = "time ran out after the rates were proved", "Raise the time limit."
    else:
        cause, remedy = "the capacities differ too much", "Lower the largest."
    warnings.warn(f"{cause}, so the paths are not {done}. {remedy}", FairlaneWarning, stacklevel=3)
