"""The routing "igp": the same rates, with flows on ECMP and as few as can be on policies."""

import math
import warnings
from contextlib import suppress
from dataclasses import replace
from time import monotonic

import numpy as np

from fairlane.errors import FairlaneWarning, SolveError
from fairlane.model.arrays import Bools, Floats
from fairlane.model.ecmp import leaves_ecmp
from fairlane.model.options import Options
from fairlane.model.problem import Problem
from fairlane.model.routing import Routing
from fairlane.model.solution import Solution, Steering
from fairlane.solvers.deployment.churn import usable_routing
from fairlane.solvers.levels.cuts import Cut
from fairlane.solvers.routing.choice import rerouted
from fairlane.solvers.routing.choosing.goals import shorten
from fairlane.solvers.routing.choosing.start import Start
from fairlane.solvers.routing.program import PROMISED, OutOfTime
from fairlane.solvers.routing.unbundling import make_whole
from fairlane.solvers.search.pathfinder import pathfinder_for
from fairlane.solvers.shortest_routes import ecmp_paths
from fairlane.solvers.steering.fewest import Moves, Search
from fairlane.solvers.steering.routings import at_rates, count_changed, merged, of_flows


def steer(
    problem: Problem, solution: Solution, previous: Routing | None, policy_rates: Floats | None
) -> Solution:
    """Reroute a solution with the fewest policies, or the fewest changes to those of `previous`.

    `policy_rates` is what each flow sent by a policy then, or 0. Without it, the flows that had
    one are those that `previous` does not spread as ECMP does now.
    """
    rates, limit = solution.rates, problem.options.time_limit
    if not rates.any():
        return replace(solution, steering=Steering(0, None if previous is None else 0))
    tight = [Cut(level.arcs, level.prices) for level in solution.levels if len(level.arcs)]
    start = Start.of(problem, rates, solution.routing, problem.capacity, tight)
    start = start._replace(deadline=math.inf if limit is None else monotonic() + limit)
    try:
        routing, steering = _steered(start, previous, policy_rates)
    except OutOfTime:
        cause, remedy = "time ran out", "Raise the time limit."
    except SolveError:
        cause, remedy = "the capacities differ too much", "Lower the largest."
    else:
        return replace(solution, routing=routing, steering=steering)
    warnings.warn(
        f"{cause}, so far more flows may leave ECMP than have to. {remedy}",
        FairlaneWarning,
        stacklevel=2,
    )
    return solution


def _steered(
    start: Start, previous: Routing | None, policy_rates: Floats | None
) -> tuple[Routing, Steering]:
    problem, pathfinder = start.problem, pathfinder_for(start.problem)
    ecmp = Routing(*ecmp_paths(Problem(problem.network, problem.flows, Options())))
    ecmp = _still_allowed(start, ecmp, np.ones(len(start.rates)))
    search = Search(start, ecmp, pathfinder)
    if previous is None:
        moves = search.fewest()
        return _finished(start, ecmp, moves), Steering(moves.least)

    if policy_rates is None:
        sent = np.bincount(previous.paths.flow, previous.rates, len(start.rates))
        policy_rates = np.where(leaves_ecmp(problem, previous), sent, 0.0)
    policies = _still_allowed(start, of_flows(previous, policy_rates > 0), policy_rates)
    unchanged = merged(of_flows(ecmp, policy_rates == 0), policies)
    changes = Search(start, unchanged, pathfinder).fewest()
    routing = merged(of_flows(unchanged, ~changes.is_moved), changes.routing)
    if changes.is_moved.any():  # A policy that must change anyway had better be removed.
        rest = _among(start, routing, changes.is_moved)
        moves = Search(rest, ecmp, pathfinder).fewest()
        routing = merged(of_flows(routing, ~changes.is_moved), _finished(rest, ecmp, moves))
    count = count_changed(unchanged, routing, len(start.limits))
    return _checked(start, routing), Steering(search.least(), count, changes.least)


def _still_allowed(start: Start, routing: Routing, totals: Floats) -> Routing:
    """Return the splits, at the new rates, of the flows that may use all of their `totals`."""
    usable = usable_routing(start.problem, start.rates, routing)
    left = np.bincount(usable.paths.flow, usable.rates, len(totals))
    return at_rates(of_flows(usable, left >= totals * (1 - PROMISED)), start.rates)


def _among(start: Start, routing: Routing, is_chosen: Bools) -> Start:
    """Return the start from which only some flows are routed, in the room that the others leave."""
    own, count = of_flows(routing, is_chosen), len(start.limits)
    loads, room = own.loads(count), start.limits - routing.loads(count)
    limits = loads + np.where(room > PROMISED * start.limits, room, 0)
    return start._replace(rates=start.rates * is_chosen, routing=own, loads=loads, limits=limits)


def _finished(start: Start, ecmp: Routing, moves: Moves) -> Routing:
    """Return the routing of all the flows, in which the steered ones take short paths."""
    stays = of_flows(ecmp, (start.rates > 0) & ~moves.is_moved)
    routing = merged(stays, moves.routing)
    if moves.is_moved.any() and start.problem.options.shorten:
        with suppress(SolveError, OutOfTime):
            short = rerouted(_among(start, routing, moves.is_moved), shorten)
            return _checked(start, merged(stays, short))
    return _checked(start, routing)


def _checked(start: Start, routing: Routing) -> Routing:
    routing = at_rates(routing, start.rates)
    make_whole(routing, start.rates)
    most = start.limits + start.problem.capacity * PROMISED / 2
    if not (routing.loads(len(most)) <= most).all():
        raise SolveError("rounding errors overload a link.")
    return routing
