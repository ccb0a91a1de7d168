"""The front of admission: decide the steps, then have a method find the fair rates given those."""

import math
from collections.abc import Callable
from dataclasses import replace
from time import monotonic

import numpy as np

from fairlane.model.arrays import Floats, Ints
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths, Routing
from fairlane.model.solution import Level, Solution
from fairlane.solvers.admission.ascent import AT_FOOT, Ascent, between_flats, without
from fairlane.solvers.admission.carriers import FixedRoutes, FreeRoutes, time_left, within
from fairlane.solvers.fixed_routes import fill_fixed_routes
from fairlane.solvers.ordering import Sorted
from fairlane.solvers.routing.program import OutOfTime

Method = Callable[[Problem], Solution]


def admit_on_any_routes(problem: Problem, method: Method) -> Solution:
    """Solve a problem that has steps by a `method` that knows only strictly rising utilities."""
    limit = problem.options.time_limit
    deadline = math.inf if limit is None else monotonic() + limit
    order = Sorted(problem)
    carrier = FreeRoutes(order.problem, deadline)
    ascent = Ascent(order.problem, carrier)
    try:
        ascent.run()
    except OutOfTime:
        assert carrier.checkpoint is not None  # the minimums are routed whatever the time
        return _finished_on(problem, order.back.routing(carrier.checkpoint))
    minimum, demand, reached = map(order.back.by_flow, (*ascent.bounds(), ascent.reached))
    solution = method(within(problem, minimum, demand, time_limit=time_left(deadline)))
    if solution.claim == "partial" and (solution.rates < reached * (1 - 1e-9)).any():
        # Flows must keep what they had when steps were chosen. That is no minimum of theirs, so
        # levels that take it for one prove nothing.
        floor = np.maximum(minimum, reached)
        solution = method(within(problem, floor, demand, time_limit=0.0))
        solution = replace(solution, levels=(), claim="partial")
    return _with_choices(problem, solution, order, ascent)


def admit_on_fixed_routes(
    problem: Problem, paths: Paths, shares: Floats, favoured: Floats | None = None
) -> Solution:
    """Admit steps and water-fill on given splits. Steps that `favoured` rates cross come first."""
    order = Sorted(problem, paths)
    sorted_paths, origins = order.forth.paths(paths)
    carrier = FixedRoutes(order.problem, sorted_paths, shares[origins])
    favoured = None if favoured is None else order.forth.by_flow(favoured)
    ascent = Ascent(order.problem, carrier, favoured)
    ascent.run()
    minimum, demand = map(order.back.by_flow, ascent.bounds())
    solution = fill_fixed_routes(within(problem, minimum, demand), paths, shares)
    return _with_choices(problem, solution, order, ascent)


def held_to_steps(problem: Problem, rates: Floats) -> Problem:
    """Return the problem in which flows keep the steps that they have, and get no others."""
    flats = problem.flows.utilities.flats
    flats = flats.take(flats.ahead_of(problem.flows.minimum))
    return within(problem, *between_flats(problem.flows, flats, flats.crossed_by(rates)))


def with_whole_steps(problem: Problem, solution: Solution) -> Solution:
    """Make up for rounding, so that no rate, and no sum of paths, is just under a step."""
    step = _steps_reached(problem, solution.rates)
    rates = np.maximum(solution.rates, step)
    paths, sent = solution.routing.paths, solution.routing.rates
    # Parts that add up to a step in one order may not in another, so a split gets a little more.
    parts = np.bincount(paths.flow, minlength=len(rates))
    due = step * (1 + np.finfo(float).eps * 2 * (parts - 1))
    is_short = (np.bincount(paths.flow, sent, len(rates)) < due)[paths.flow]
    sent = np.where(is_short, due[paths.flow] * solution.routing.shares, sent)
    return replace(solution, rates=rates, routing=Routing(paths, sent))


def _steps_reached(problem: Problem, rates: Floats) -> Floats:
    """Return the last foot or end of a flat stretch that each flow has, but for rounding, or 0."""
    flats, step = problem.flows.utilities.flats, np.zeros(len(rates))
    at_foot = flats.take(np.abs(rates[flats.flow] - flats.start) <= AT_FOOT * flats.start)
    np.maximum.at(step, at_foot.flow, np.minimum(at_foot.start, problem.ceiling[at_foot.flow]))
    flats = flats.take(flats.ahead_of(problem.flows.minimum) | flats.crossed_by(rates))
    crossed = flats.take(flats.end * (1 - 1e-10) <= rates[flats.flow])
    np.maximum.at(step, crossed.flow, crossed.end)
    return step


def _with_choices(problem: Problem, solution: Solution, order: Sorted, ascent: Ascent) -> Solution:
    levels = list(solution.levels)
    if solution.claim != "feasible":
        earlier = _aligned(problem, list(map(order.back.proof, ascent.levels)), solution)
        is_proved = np.zeros(len(problem.flows), dtype=bool)
        for level in earlier:
            is_proved[level.flows] = True
        levels = _revalued(problem, solution.rates, earlier + without(levels, is_proved))
    solution = replace(
        solution,
        levels=tuple(levels),
        rejected=_rejected(problem, solution, order.back.by_flow(ascent.bounds()[1])),
        admissions=tuple(order.back.admission(one) for _, one in sorted(ascent.admissions.items())),
    )
    return with_whole_steps(problem, solution)


def _aligned(problem: Problem, earlier: list[Level], final: Solution) -> list[Level]:
    """Give levels the values of the final rates. For a tiny flow, two solves round differently."""
    value_of = np.full(len(problem.flows), np.inf)
    for level in final.levels:
        if not level.spare:
            value_of[level.flows] = level.value
    utilities, aligned = problem.flows.utility_at(final.rates), []
    for level in earlier:
        value = float(value_of[level.flows].min(initial=np.inf))
        stands_there = value > 0 and math.isclose(value, utilities[level.flows].min(initial=np.inf))
        is_same = value < np.inf and (
            stands_there or math.isclose(value, level.value, rel_tol=1e-3)
        )
        aligned.append(replace(level, value=value) if is_same else level)
    return aligned


def _revalued(problem: Problem, rates: Floats, levels: list[Level]) -> list[Level]:
    """A method took steps for minimums, so a cut that a step filled seemed full from level 0 on."""
    flows, revalued = problem.flows, []
    flats, utilities = flows.utilities.flats, flows.utility_at(rates)
    crossed = flats.take(flats.crossed_by(rates))
    classes = flows.priority[crossed.flow]
    for level in levels:
        is_below = (classes == level.priority) & (
            crossed.height <= utilities[level.flows].min() * (1 + 1e-9)
        )
        value = crossed.height[is_below].max(initial=level.value)
        revalued.append(level if level.spare else replace(level, value=float(value)))
    return sorted(revalued, key=lambda level: (level.spare, level.priority, level.value))


def _rejected(problem: Problem, solution: Solution, demand: Floats) -> Ints:
    """Return the flows that admission stopped short of what they asked for."""
    is_rejected = (demand < problem.ceiling) & (solution.rates >= demand * (1 - AT_FOOT))
    is_rejected[solution.unreachable] = False
    return np.flatnonzero(is_rejected)


def _finished_on(problem: Problem, known: Routing) -> Solution:
    """When time has run out, keep the rates last routed, and hand out the rest on their paths."""
    routed = np.bincount(known.paths.flow, known.rates, len(problem.flows)).astype(float)
    routed = np.maximum(routed, _steps_reached(problem, routed))
    # They may be a trial with parts of steps, which are of no use.
    floor = np.clip(routed, problem.flows.minimum, held_to_steps(problem, routed).ceiling)
    filled = admit_on_fixed_routes(
        within(problem, floor, problem.flows.demand, time_limit=0.0), known.paths, known.shares
    )
    used = np.flatnonzero(filled.routing.rates)
    routing = Routing(known.paths.take(used), filled.routing.rates[used])
    return replace(filled, routing=routing, levels=(), claim="partial", admissions=())
