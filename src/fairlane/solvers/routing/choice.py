"""Which of the routings of the fair rates a plan gets."""

import math
import warnings
from collections.abc import Callable
from contextlib import suppress

from fairlane.errors import FairlaneWarning, SolveError
from fairlane.model.routing import Routing
from fairlane.model.solution import Progress
from fairlane.solvers.levels.cuts import Cut
from fairlane.solvers.routing.balancing import balance
from fairlane.solvers.routing.choosing.blocks import Blocks
from fairlane.solvers.routing.choosing.dealing import LACK, routing_of
from fairlane.solvers.routing.choosing.goals import measures_of_length, shorten
from fairlane.solvers.routing.choosing.program import TreeProgram
from fairlane.solvers.routing.choosing.start import Start
from fairlane.solvers.routing.program import OutOfTime, PathProgram


def final_routing(
    program: PathProgram, tight: list[Cut], progress: Progress | None = None
) -> Routing:
    """Balance and shorten the rates last routed, as the options ask. They fill the `tight` cuts."""
    problem, routing = program.problem, program.routing()
    is_balanced = problem.options.routing == "balanced"
    if not (program.rates.any() and (is_balanced or problem.options.shorten)):
        return routing
    start = Start.of(problem, program.rates, routing, program.limits, tight)
    if is_balanced:
        try:
            start = _balanced(program, start, tight)
        except (OutOfTime, SolveError) as error:
            _warn("balanced", error)
            if isinstance(error, OutOfTime) or not problem.options.shorten:
                return routing
    if start.is_least:
        return start.routing
    try:
        return rerouted(start._replace(deadline=program.deadline, progress=progress), shorten)
    except (OutOfTime, SolveError) as error:
        _warn("shortened" if problem.options.shorten else "balanced", error)
        return start.routing


def _balanced(program: PathProgram, start: Start, tight: list[Cut]) -> Start:
    balance(program, [cut.arcs for cut in tight])
    balanced = Start.of(start.problem, start.rates, program.routing(), program.limits, tight)
    for cut in tight:
        before, after = start.loads[cut.arcs], balanced.loads[cut.arcs]
        if (before - after > LACK * before + math.ulp(before.sum())).any():
            raise SolveError("the rounding of a huge link takes the traffic of a small one.")
    return balanced


def rerouted(
    start: Start, pursue: Callable[[TreeProgram], None], old: Routing | None = None
) -> Routing:
    """Return the routing that `pursue` leaves in a program. Its goals may reward `old` paths."""

    def chosen(start: Start) -> Blocks:
        program = TreeProgram(start, measures_of_length(start.problem)[0], old)
        pursue(program)
        return program.settled()

    with suppress(SolveError):
        return routing_of(chosen(start), start)
    return routing_of(chosen(start._replace(is_careful=True)), start)


def _warn(done: str, error: Exception) -> None:
    if isinstance(error, OutOfTime):
        cause, remedy = "time ran out after the rates were proved", "Raise the time limit."
    else:
        cause, remedy = "the capacities differ too much", "Lower the largest."
    warnings.warn(f"{cause}, so the paths are not {done}. {remedy}", FairlaneWarning, stacklevel=3)
