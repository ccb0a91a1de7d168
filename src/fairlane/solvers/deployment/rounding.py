"""Fit a routing to what routers can do: a few tunnels a flow, and coarse splits. A heuristic.

Each flow's shares are rounded, traffic is moved off the links that this overloads, and the rates
are made fair again on the resulting splits. Minimum rates are mended first and then each class in
turn, and no later move may take anything from them. Last, flows move to any room that is left.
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
from fairlane.solvers.deployment.leftovers import Leftovers
from fairlane.solvers.deployment.repair import Repair, Route, Splits, Targets
from fairlane.solvers.exact import ExactSolver
from fairlane.solvers.fixed_routes import fill_fixed_routes
from fairlane.solvers.ordering import with_rules
from fairlane.solvers.search.pathfinder import pathfinder_for

Fill = Callable[[Paths, Floats], Solution]

_FINEST_SPLIT = 2**45
_LEVEL_WEIGHT = 30.0
_UNHARMED = 1 - 2e-4
_NEARLY = 0.99
_LEFTOVER_ROUNDS = 3


class _Limits(NamedTuple):
    """Each flow is cut into `quanta` equal parts, which may take `most_paths` paths."""

    most_paths: int
    quanta: int


def round_to_limits(
    problem: Problem,
    solution: Solution,
    previous: Routing | None = None,
    fill: Fill | None = None,
    held: Problem | None = None,
) -> Solution:
    """Return a plan within `max_tunnels` and `split_quantum`. One that fits is kept as it is.

    The splits of `previous` are kept instead of new ones as long as they do nearly as well.
    `fill` finds the rates on given paths and shares, and is plain water-filling by default.
    With steps, `held` is the problem in which those of `solution` are minimums.
    """
    fill = fill or partial(fill_fixed_routes, problem)
    options, rates = problem.options, solution.rates
    quanta = round(1 / options.split_quantum) if options.split_quantum else _FINEST_SPLIT
    limits = _Limits(int(min(options.max_tunnels or quanta, quanta)), quanta)
    connected = np.setdiff1d(np.arange(len(rates)), solution.unreachable)
    leftovers = Leftovers(problem, solution, quanta)
    is_fair = solution.claim in ("optimal", "fixed-routes")
    if _is_within_limits(solution.routing, *limits) and (
        is_fair or not leftovers.can_feed(solution)
    ):
        rounded = solution
    else:
        splits, rounded = _Rounding(held or problem, solution, limits, fill).best(connected)
        splits, rounded = _with_leftovers(leftovers, fill, splits, rounded, _LEFTOVER_ROUNDS)
        if previous is not None:
            splits |= _rounded_splits(usable_routing(problem, rates, previous), *limits)
            with suppress(GuaranteeError):
                _, steady = _with_leftovers(
                    leftovers, fill, splits, _filled(fill, splits, quanta), 0
                )
                if _is_nearly_as_good(problem, steady.rates, rounded.rates, connected):
                    rounded = steady
    lowest = problem.flows.utility_at(rates)[connected].min() if len(connected) else 0.0
    return replace(
        rounded,
        exact_min_utility=float(lowest),
        exact_total_rate=float(rates.sum()),
        exact_rates=rates,
    )


class _Rounding:
    def __init__(self, problem: Problem, exact: Solution, limits: _Limits, fill: Fill) -> None:
        self._problem, self._exact, self._limits, self._fill = problem, exact, limits, fill
        self._guaranteed = np.minimum(problem.flows.minimum, exact.rates)

    def best(self, connected: Ints) -> tuple[Splits, Solution]:
        problem, wanted, priority = self._problem, self._exact.rates, self._problem.flows.priority
        splits = _rounded_splits(self._exact.routing, *self._limits)
        _route_idle_flows(problem, splits, connected, self._limits.quanta)
        splits, filled = self._settled(self._with_minimums(splits))
        for turn in np.unique(priority[connected]):
            members = connected[priority[connected] == turn]
            if (filled.rates[members] >= _UNHARMED * wanted[members]).all():
                continue
            held = np.where(priority < turn, filled.rates, self._guaranteed)
            with suppress(GuaranteeError):
                tried, refilled = self._settled(self._repaired(splits, self._aims(members, held)))
                if _is_fairer(problem, refilled.rates, filled.rates, connected):
                    splits, filled = tried, refilled
        return splits, filled

    def _with_minimums(self, splits: Splits) -> Splits:
        """Steps count as minimums here, so not all may fit: urgent classes go first."""
        capacity, priority = self._problem.capacity, self._problem.flows.priority
        held = np.zeros_like(self._guaranteed)
        for turn in np.unique(priority[self._guaranteed > 0]):
            rates = np.where(priority <= turn, self._guaranteed, 0.0)
            paths, units = _listed(splits)
            routing = Routing(paths, units / self._limits.quanta * rates[paths.flow])
            if (routing.loads(len(capacity)) > capacity * (1 + 1e-12)).any():
                splits = self._repaired(splits, Targets(rates[None], np.ones(1), held, True))
            held = rates
        return splits

    def _aims(self, members: Ints, held: Floats) -> Targets:
        """Return what should fit on top of `held`: a class at its lowest level, and then in full.

        Filling takes from the best-off flows on a link first, so the worst-off keep their level as
        long as every link can carry *that level* for all. This matters far more than full rates do.
        """
        flows, full = self._problem.flows, held.copy()
        full[members] = self._exact.rates[members]
        rows = [full]
        for level in _lowest_levels(self._problem, full, members).values():
            utilities = flows.utilities
            need = np.where(utilities.present, utilities.need(level), level * flows.weight)
            rows.insert(0, np.clip(need, held, full))
        return Targets(np.array(rows), np.array([_LEVEL_WEIGHT, 1.0])[-len(rows) :], held)

    def _repaired(self, splits: Splits, targets: Targets) -> Splits:
        splits = {flow: dict(split) for flow, split in splits.items()}
        limits, may_add_paths = self._limits._asdict(), self._exact.claim != "fixed-routes"
        Repair(self._problem, splits, targets, **limits, may_add_paths=may_add_paths).run()
        return splits

    def _settled(self, splits: Splits) -> tuple[Splits, Solution]:
        limits = self._limits
        is_free = limits.quanta == _FINEST_SPLIT and limits.most_paths > 1
        if is_free and self._exact.claim == "optimal":
            # Shares are free, so the best ones on the chosen tunnels are an exact solve away.
            options = replace(self._problem.options, route_unlisted=False)
            on_tunnels = replace(self._problem, options=options, allowed=_listed(splits)[0])
            on_tunnels = with_rules(on_tunnels, self._problem.rules)
            with suppress(GuaranteeError):  # filling reports it, with the limits as the cause
                best = ExactSolver().solve(on_tunnels, None)
                splits = splits | _rounded_splits(best.routing, *limits)
        return splits, _filled(self._fill, splits, limits.quanta)


def _with_leftovers(
    leftovers: Leftovers, fill: Fill, splits: Splits, filled: Solution, rounds: int
) -> tuple[Splits, Solution]:
    """Move every starved flow that has a free path, and in some `rounds` others that would gain."""
    problem, quanta = leftovers.problem, leftovers.quanta
    connected = np.setdiff1d(np.arange(len(problem.flows)), filled.unreachable)
    for turn in np.unique(problem.flows.priority[connected]).tolist():
        made: set[tuple[int, Route]] = set()
        for rounds_left in range(rounds, -1, -1):
            while moves := leftovers.for_starved(filled, turn, made):
                splits = splits | moves
                filled = _filled(fill, splits, quanta)
            if not (rounds_left and (moves := leftovers.for_short(filled, turn))):
                break
            refilled = _filled(fill, splits | moves, quanta)
            if not _is_fairer(problem, refilled.rates, filled.rates, connected):
                break
            splits, filled = splits | moves, refilled
    return splits, filled


def _is_fairer(problem: Problem, rates: Floats, other: Floats, connected: Ints) -> bool:
    """Compare sorted utilities, class by class. The first clear difference decides."""
    flows = problem.flows
    ours, theirs = (
        values[np.lexsort((values, flows.priority[connected]))]
        for values in (flows.utility_at(given)[connected] for given in (rates, other))
    )
    differs = ~np.isclose(ours, theirs, rtol=1e-9, atol=0)
    return bool(differs.any() and (ours > theirs)[differs.argmax()])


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
