"""Fit a routing to what routers can do: a few tunnels a flow, and coarse splits. A heuristic.

Each flow's shares are rounded, traffic is moved off the links that this overloads, and the rates
are made fair again on the resulting splits.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from fairlane.errors import GuaranteeError
from fairlane.model.arrays import Floats, Ints
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths, Routing
from fairlane.model.solution import Solution
from fairlane.solvers.deployment.churn import usable_routing
from fairlane.solvers.deployment.repair import Repair, Splits, Targets
from fairlane.solvers.exact import ExactSolver
from fairlane.solvers.fixed_routes import fill_fixed_routes
from fairlane.solvers.search.pathfinder import pathfinder_for

Fill = Callable[[Paths, Floats], Solution]

_FINEST_SPLIT = 2**45
_CLASSES_PROTECTED = 3
_WEIGHT_RATIO = 30.0
_NEARLY = 0.99


class _Limits(NamedTuple):
    """Each flow is cut into `quanta` equal parts, which may take `most_paths` paths."""

    most_paths: int
    quanta: int


def round_to_limits(
    problem: Problem, solution: Solution, previous: Routing | None = None, fill: Fill | None = None
) -> Solution:
    """Return a plan within `max_tunnels` and `split_quantum`. One that fits is kept as it is.

    The splits of `previous` are kept instead of new ones as long as they do nearly as well.
    `fill` finds the rates on given paths and shares, and is plain water-filling by default.
    """
    fill = fill or partial(fill_fixed_routes, problem)
    options, rates = problem.options, solution.rates
    quanta = round(1 / options.split_quantum) if options.split_quantum else _FINEST_SPLIT
    limits = _Limits(int(min(options.max_tunnels or quanta, quanta)), quanta)
    connected = np.setdiff1d(np.arange(len(rates)), solution.unreachable)
    if _is_within_limits(solution.routing, *limits):
        rounded = solution
    else:
        splits = _repaired_splits(problem, solution, connected, limits)
        rounded = _filled(fill, splits, quanta)
        if previous is not None:
            splits |= _rounded_splits(usable_routing(problem, rates, previous), *limits)
            with suppress(GuaranteeError):
                steady = _filled(fill, splits, quanta)
                if _is_nearly_as_good(problem, steady.rates, rounded.rates, connected):
                    rounded = steady
    lowest = problem.flows.utility_at(rates)[connected].min() if len(connected) else 0.0
    return replace(
        rounded,
        exact_min_utility=float(lowest),
        exact_total_rate=float(rates.sum()),
        exact_rates=rates,
    )


def _repaired_splits(
    problem: Problem, solution: Solution, connected: Ints, limits: _Limits
) -> Splits:
    splits = _rounded_splits(solution.routing, *limits)
    _route_idle_flows(problem, splits, connected, limits.quanta)
    targets = _targets(problem, solution.rates, connected)
    may_add_paths = solution.claim != "fixed-routes"
    Repair(problem, splits, targets, **limits._asdict(), may_add_paths=may_add_paths).run()
    if limits.quanta == _FINEST_SPLIT and limits.most_paths > 1 and solution.claim == "optimal":
        # Shares are free, so the best ones on the chosen tunnels are an exact solve away.
        on_tunnels = replace(problem, allowed=_listed(splits)[0])
        with suppress(GuaranteeError):  # filling reports it, with the router limits as the cause
            splits |= _rounded_splits(ExactSolver().solve(on_tunnels, None).routing, *limits)
    return splits


def _listed(splits: Splits) -> tuple[Paths, Floats]:
    """Return the paths in order, and the quanta on each."""
    rows = [(flow, *row) for flow in sorted(splits) for row in splits[flow].items()]
    return Paths.of(row[:2] for row in rows), np.array([row[2] for row in rows], dtype=float)


def _filled(fill: Fill, splits: Splits, quanta: int) -> Solution:
    paths, held = _listed(splits)
    try:
        return fill(paths, held / quanta)
    except GuaranteeError as error:
        raise GuaranteeError(
            "the minimum rates can be met, but no way was found within the router limits. "
            f"Allow more tunnels or finer splits. On the best splits found, {error}"
        ) from error


def _is_nearly_as_good(problem: Problem, rates: Floats, best: Floats, connected: Ints) -> bool:
    """Compare the total rate, and each class's lowest utility among flows that want more."""
    levels, best_levels = (_lowest_levels(problem, given, connected) for given in (rates, best))
    return rates.sum() >= _NEARLY * best.sum() and all(
        level >= _NEARLY * best_levels.get(priority, np.inf) for priority, level in levels.items()
    )


def _lowest_levels(problem: Problem, rates: Floats, connected: Ints) -> dict[int, float]:
    """Return the lowest utility of a flow that wants more in each class, most urgent first."""
    wanting = connected[rates[connected] < problem.ceiling[connected] * (1 - 1e-9)]
    utilities, classes = problem.flows.utility_at(rates)[wanting], problem.flows.priority[wanting]
    return {int(each): utilities[classes == each].min() for each in np.unique(classes)}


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
    rows = [guaranteed] if guaranteed.any() else []
    levels = list(_lowest_levels(problem, rates, connected).items())
    for priority, level in levels[:_CLASSES_PROTECTED]:
        need = np.where(flows.utilities.present, flows.utilities.need(level), level * flows.weight)
        share = np.where(flows.priority == priority, np.clip(need, guaranteed, rates), guaranteed)
        rows.append(np.where(flows.priority < priority, rates, share))
    rows.append(rates)
    weights = _WEIGHT_RATIO ** np.arange(len(rows), dtype=np.float64)[::-1]
    return Targets(np.array(rows), weights, has_minimums=bool(guaranteed.any()))
