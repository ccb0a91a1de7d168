"""Among the routings of given rates, one that keeps the most traffic on its previous paths.

A path *keeps* the smaller of its old and its new rate. The first stage maximises the total kept,
and the second minimises total weighted length without keeping less. Both start from a routing that
fits, and solve for changes to it: "no change" is then exactly feasible, however full the links are.
"""

from dataclasses import dataclass

import numpy as np

from fairlane.errors import SolveError
from fairlane.model.arrays import Bools, Floats
from fairlane.model.problem import Problem
from fairlane.model.routing import Routing
from fairlane.model.solution import Solution
from fairlane.solvers.deployment.churn_program import ChangeProgram, PathPool
from fairlane.solvers.search.listed import is_usable
from fairlane.solvers.search.pathfinder import pathfinder_for
from fairlane.solvers.shortest_routes import positive_weights

_NOISE = 1e-9
_WORTHWHILE = 1e-7
_CRUMB_SHARES = (1e-6, 1e-8, 1e-10, 0.0)
_FLOWS_A_ROUND = 500
_ROWS_BEFORE_RESTART = 2_000


@dataclass(frozen=True)
class _Stage:
    """The cost of a Mbit/s on each arc, and of one that is not kept (None: keep no less)."""

    arc_cost: Floats
    move_cost: float | None


def least_churn(problem: Problem, solution: Solution, previous: Routing) -> Routing:
    """Return a routing of the solution's rates that moves least of `previous`, on short paths."""
    rates, weight = solution.rates, problem.network.weight
    pool = PathPool(len(weight), solution.routing, usable_routing(problem, rates, previous))
    room = np.maximum(problem.capacity, solution.routing.loads(len(weight)))
    if not rates.any():
        return solution.routing
    if np.allclose(np.bincount(pool.flow, pool.old, len(rates)), rates, rtol=_NOISE, atol=0):
        unchanged = _tidied(pool, pool.old, rates, 0.0)
        if _fits(unchanged, problem, room):
            return unchanged
    length = weight / (weight.mean() or 1.0)
    for stage in (_Stage(np.zeros_like(length), 1.0), _Stage(length, None)):
        _optimise(problem, pool, room, stage)
    for crumb in _CRUMB_SHARES:
        routing = _tidied(pool, pool.rate, rates, crumb)
        if _fits(routing, problem, room):
            return routing
    raise SolveError(
        "the routing with least churn could not be computed precisely enough. Very different "
        "capacities can cause this: lower the largest, or solve without --previous."
    )


def usable_routing(problem: Problem, rates: Floats, previous: Routing) -> Routing:
    """Leave out old paths that are down, break a rule, are no longer listed or serve no rate."""
    paths = previous.paths
    usable = (rates[paths.flow] > 0) & is_usable(problem, paths)
    if problem.allowed is not None:
        arc_count = len(problem.capacity)
        usable &= ~problem.is_listed[paths.flow] | np.isin(
            PathPool.keys(paths, arc_count), PathPool.keys(problem.allowed, arc_count)
        )
    return Routing(paths.take(np.flatnonzero(usable)), previous.rates[usable])


def _optimise(problem: Problem, pool: PathPool, room: Floats, stage: _Stage) -> None:
    """Generate columns. Only flows that could gain at some round's prices enter the program."""
    pathfinder, lengths = pathfinder_for(problem), positive_weights(problem)
    program = ChangeProgram(pool, room, stage.arc_cost, stage.move_cost)
    while True:
        prices, move_price = program.solve()
        if program.flow_count > _ROWS_BEFORE_RESTART and program.saving > _WORTHWHILE:
            # Settled flows leave only after progress, so no state can come round again.
            program = program.restarted()
        tolls = pathfinder.tolls(prices)
        gain, wants_new_path = _gains(pool, prices, tolls + move_price, move_price)
        flows = np.flatnonzero((gain > 0) & (wants_new_path | ~program.has_flow(len(gain))))
        flows = flows[np.argsort(-gain[flows], kind="stable")]
        for start in range(0, len(flows), _FLOWS_A_ROUND):
            batch = np.sort(flows[start : start + _FLOWS_A_ROUND])
            seekers = batch[wants_new_path[batch]]
            if len(seekers):
                pool.add(pathfinder.cheapest_paths(prices, lengths, seekers))
            if program.admit(batch):
                break
        else:
            return


def _gains(
    pool: PathPool, prices: Floats, new_path_cost: Floats, move_price: float
) -> tuple[Floats, Bools]:
    """Return what each flow could save at these prices, and whether that takes a new path."""
    price = pool.paths.lengths(prices)
    best = np.full(len(new_path_cost), np.inf)
    np.minimum.at(best, pool.flow, price + move_price * (pool.rate >= pool.old * (1 - _NOISE)))
    wants_new_path = new_path_cost < best - _WORTHWHILE
    best = np.minimum(best, new_path_cost)[pool.flow]
    kept = np.minimum(pool.rate, pool.old)
    gain = np.zeros(len(new_path_cost))
    for amount, cost in ((kept, price), (pool.rate - kept, price + move_price)):
        counts = (cost > best + _WORTHWHILE) & (amount > pool.rate * _NOISE)
        gain += np.bincount(pool.flow, np.where(counts, amount * (cost - best), 0), len(gain))
    return gain, wants_new_path


def _tidied(pool: PathPool, path_rates: Floats, rates: Floats, crumb: float) -> Routing:
    """Drop paths with at most a `crumb` of their flow, and scale the rest to the flows' rates."""
    used = np.flatnonzero(path_rates > crumb * rates[pool.flow])
    used = used[np.argsort(pool.flow[used], kind="stable")]
    paths = pool.paths.take(used)
    return Routing(paths, Routing(paths, path_rates[used]).shares * rates[paths.flow])


def _fits(routing: Routing, problem: Problem, room: Floats) -> bool:
    limit = np.maximum(problem.capacity * (1 + _NOISE / 2), room * (1 + _NOISE / 100))
    return bool((routing.loads(len(room)) <= limit).all())
