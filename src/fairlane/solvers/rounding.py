"""Fit a routing to what routers can do: a few tunnels a flow, and coarse splits. A heuristic.

Each flow's shares are rounded, traffic is moved off the links that this overloads, and the rates
are made fair again on the resulting splits.
"""

from dataclasses import replace

import numpy as np

from fairlane.errors import GuaranteeError
from fairlane.model.arrays import Floats, Ints
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths, Routing
from fairlane.model.solution import Solution
from fairlane.solvers.fixed_routes import fill_fixed_routes
from fairlane.solvers.pathfinder import pathfinder_for
from fairlane.solvers.rounding_repair import Repair, Splits, Targets

_FINEST_SPLIT = 2**30
_CLASSES_PROTECTED = 3
_WEIGHT_RATIO = 30.0


def round_to_limits(problem: Problem, solution: Solution) -> Solution:
    """Return a plan within `max_tunnels` and `split_quantum`. One that fits is kept as it is."""
    options, rates = problem.options, solution.rates
    quanta = round(1 / options.split_quantum) if options.split_quantum else _FINEST_SPLIT
    most_paths = int(min(options.max_tunnels or quanta, quanta))
    connected = np.setdiff1d(np.arange(len(rates)), solution.unreachable)
    utilities = problem.flows.utility_at(rates)[connected]
    lowest = float(utilities.min()) if len(connected) else 0.0
    if not _is_within_limits(solution.routing, most_paths, quanta):
        solution = _rounded(problem, solution, connected, most_paths, quanta)
    return replace(solution, exact_min_utility=lowest, exact_total_rate=float(rates.sum()))


def _rounded(
    problem: Problem, solution: Solution, connected: Ints, most_paths: int, quanta: int
) -> Solution:
    splits = _rounded_splits(solution.routing, most_paths, quanta)
    _route_idle_flows(problem, splits, connected, quanta)
    Repair(
        problem,
        splits,
        _targets(problem, solution.rates, connected),
        quanta=quanta,
        most_paths=most_paths,
        may_add_paths=solution.claim != "fixed-routes",
    ).run()
    rows = [(flow, *row) for flow in sorted(splits) for row in splits[flow].items()]
    paths = Paths.of((flow, path) for flow, path, _ in rows)
    try:
        return fill_fixed_routes(problem, paths, np.array([n for *_, n in rows]) / quanta)
    except GuaranteeError as error:
        raise GuaranteeError(
            "the minimum rates can be met, but no way was found within the router limits. "
            f"Allow more tunnels or finer splits. On the best splits found, {error}"
        ) from error


def _is_within_limits(routing: Routing, most_paths: int, quanta: int) -> bool:
    if np.bincount(routing.paths.flow).max(initial=0) > most_paths:
        return False
    counts = routing.shares * quanta
    whole = np.maximum(counts.round(), 1)
    return quanta == _FINEST_SPLIT or np.allclose(counts, whole, rtol=1e-12, atol=0)


def _rounded_splits(routing: Routing, most_paths: int, quanta: int) -> Splits:
    paths, shares = routing.paths, routing.shares
    arcs, start = paths.arcs.tolist(), paths.start.tolist()
    flows, firsts, counts = np.unique(paths.flow, return_index=True, return_counts=True)
    splits: Splits = {}
    for flow, first, count in zip(flows.tolist(), firsts.tolist(), counts.tolist(), strict=True):
        units = (
            _apportion(shares[first : first + count], most_paths, quanta) if count > 1 else [quanta]
        )
        splits[flow] = {
            tuple(arcs[start[path] : start[path + 1]]): held
            for path, held in enumerate(units, first)
            if held
        }
    return splits


def _apportion(shares: Floats, most_paths: int, quanta: int) -> list[int]:
    """Hand `quanta` to the largest shares, by the method of largest remainders."""
    largest = np.argsort(-shares, kind="stable")[:most_paths]
    due = shares[largest] / shares[largest].sum() * quanta
    units = np.zeros(len(shares), dtype=np.int64)
    units[largest] = np.floor(due)
    units[largest[np.argsort(-(due % 1), kind="stable")[: quanta - units.sum()]]] += 1
    return units.tolist()


def _route_idle_flows(problem: Problem, splits: Splits, connected: Ints, quanta: int) -> None:
    """Give a path to flows without a rate, since rounding may leave room for them."""
    idle = np.setdiff1d(connected, list(splits))
    if len(idle):
        weight = problem.network.weight
        paths = pathfinder_for(problem).cheapest_paths(weight, np.ones_like(weight), idle)
        for path, flow in enumerate(paths.flow.tolist()):
            splits[flow] = {tuple(paths[path].tolist()): quanta}


def _targets(problem: Problem, rates: Floats, connected: Ints) -> Targets:
    """List what should fit: the minimum rates, each class's lowest level, and all of `rates`.

    Filling takes from the best-off flows on a link first, so the worst-off keep their level as long
    as every link can carry *that level* for all. This matters far more than the full rates do.
    """
    flows = problem.flows
    guaranteed = np.minimum(flows.minimum, rates)
    wanting = connected[rates[connected] < problem.ceiling[connected] * (1 - 1e-9)]
    utilities = flows.utility_at(rates)
    rows = [guaranteed] if guaranteed.any() else []
    for priority in np.unique(flows.priority[wanting])[:_CLASSES_PROTECTED]:
        level = utilities[wanting[flows.priority[wanting] == priority]].min()
        need = np.where(flows.utilities.present, flows.utilities.need(level), level * flows.weight)
        share = np.where(flows.priority == priority, np.clip(need, guaranteed, rates), guaranteed)
        rows.append(np.where(flows.priority < priority, rates, share))
    rows.append(rates)
    weights = _WEIGHT_RATIO ** np.arange(len(rows), dtype=np.float64)[::-1]
    return Targets(np.array(rows), weights, has_minimums=bool(guaranteed.any()))
