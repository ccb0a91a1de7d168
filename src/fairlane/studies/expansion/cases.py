"""Each scenario as a routing problem, whatever is bought."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fairlane.errors import InputError, listing
from fairlane.model.arrays import Bools, Floats, Ints
from fairlane.model.flows import Flows
from fairlane.model.network import Network
from fairlane.model.options import Options
from fairlane.model.problem import Problem
from fairlane.model.units import parse_share
from fairlane.modelling.scenario import Scenario
from fairlane.planning import Solver
from fairlane.solvers.search.forest import Pathfinder
from fairlane.solvers.search.pathfinder import pathfinder_for
from fairlane.solvers.search.reasons import why_unreachable
from fairlane.studies.expansion.market import Market

# With this much more capacity, traffic that fits exactly is not refused for its rounding errors.
_LEEWAY = 1 + 1e-11
# Cases are kept until they hold this many flows and hops of listed paths.
_MOST_KEPT = 25_000_000


class Case(NamedTuple):
    problem: Problem
    """The scenario with every candidate built. It allows each path that some purchase allows."""
    pathfinder: Pathfinder
    rates: Floats
    """Those of the problem's flows, each of which may stand for several that were given."""
    excused: Ints
    """The given flows that the scenario cuts off whatever is bought. They add no rate."""


class Cases:
    """Scenario 0 is the intact network, which carries every demand. The others carry `protected`.

    A flow's k shortest paths and its least latency *shift* as candidates are built. Then a case
    leaves those two rules out, and only `after` applies them.

    With `separate` circuits, a link's failure spares its modules, and each of those scenarios
    fails one module of its offer.
    """

    def __init__(
        self,
        market: Market,
        flows: Flows,
        protected: Floats,
        scenarios: Sequence[Scenario],
        base: Scenario,
        limits: dict[str, Any],
        separate: Mapping[Scenario, int] | None,
    ) -> None:
        network = market.network
        smallest = np.full(len(market.spans), np.inf)
        np.minimum.at(smallest, market.arc_span, network.capacity)
        # Losing a module is no worse than losing a link that is as large.
        lost = {
            scenario: offer
            for scenario, offer in (separate or {}).items()
            if market.sizes[offer] > smallest[market.span[offer]]
        }
        self.market, self.scenarios, self.flows = market, [*scenarios, *lost], flows
        self.lost_offer = [-1] * len(scenarios) + list(lost.values())
        """The offer of which each scenario fails a module, or -1."""
        self._whole = [base.then(one) for one in scenarios] + [base] * len(lost)
        self.protected, self.headroom = (
            protected,
            parse_share(limits.get("headroom", 0), "headroom"),
        )
        plain = flows.replace(utilities=None, minimum=0.0)
        self.is_fixed = has_fixed_routes(limits)
        if self.is_fixed:  # Such routes take no notice of the flows' rules.
            plain = plain.replace(max_latency=np.inf, max_hops=np.inf, avoid=None)
            limits = limits | {"max_stretch": None}
        plain, self._stand_in = _merged(plain, network, limits)
        # A problem turns an infinite capacity into a number that its demands cannot fill.
        self._growth = max(one.growth for one in self.scenarios)
        plain = plain.replace(demand=self._summed(flows.demand) * self._growth)
        self.merged_rates = self._summed(protected)
        """The protected rates, by the cases' flows. Most cases share this array."""
        self._strict = self._loose = Solver(market.network, plain, **limits)
        unshifting = limits | {"paths": None, "max_stretch": None}
        self.shifts = bool(market.is_candidate.any()) and any(
            limits.get(rule) is not None for rule in ("paths", "max_stretch")
        )
        if self.shifts:
            self._loose = Solver(market.network, plain, **unshifting)
        self.harmed: Bools = np.array([_down(network, one) for one in self._whole])
        """Which arcs lose today's capacity in each scenario (a row)."""
        self.down: Bools = self.harmed.copy()
        """Which of them lose their modules too."""
        if separate is not None:
            is_spared = np.isin(market.arc_span, market.span) & ~self.harmed[0]
            self.down[[one.kind == "link" for one in self.scenarios]] &= ~is_spared
        self._has_gaps = market.is_candidate.any() or separate is not None
        self._kept: dict[int, Case] = {}
        self._kept_size = 0

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_kept": {}, "_kept_size": 0}

    def __len__(self) -> int:
        return len(self.scenarios)

    def __getitem__(self, index: int) -> Case:
        if index in self._kept:
            return self._kept[index]
        case = self._case(index)
        allowed = case.problem.allowed
        self._kept_size += len(case.rates) + (0 if allowed is None else len(allowed.arcs))
        if self._kept_size < _MOST_KEPT:
            self._kept[index] = case
        return case

    def _case(self, index: int) -> Case:
        network = self._network(index, np.full(len(self.market), 2.0))
        problem = self._loose.pose(network)
        pathfinder = pathfinder_for(problem)
        finders = [pathfinder]
        if self.shifts:
            ends = network, self._network(index, np.zeros(len(self.market)))
            finders = [pathfinder_for(self._strict.pose(end)) for end in ends]
        free = np.zeros(len(problem.capacity))
        has_path = np.any([np.isfinite(finder.tolls(free)) for finder in finders], axis=0)
        rates = self.protected if index else self.flows.demand
        if (growth := self._whole[index].growth) != 1:
            rates = np.maximum(rates * growth, self.flows.minimum)
        excused = np.flatnonzero(~has_path[self._stand_in] & (rates > 0))
        rates = self.merged_rates if rates is self.protected else self._summed(rates)
        return Case(problem, pathfinder, rates * has_path if len(excused) else rates, excused)

    def _summed(self, rates: Floats) -> Floats:
        return np.bincount(self._stand_in, rates).astype(float)

    def _network(self, index: int, counts: Floats) -> Network:
        return self.market.with_capacity(self.left(index, counts) * self._whole[index].scale)

    def left(self, index: int, counts: Floats) -> Floats:
        """Return the capacity that a scenario leaves each arc after a purchase, before scaling."""
        market = self.market
        added = market.added(surviving(counts, self.lost_offer[index]))[market.arc_span]
        return (
            np.where(self.harmed[index], 0.0, market.network.capacity) + added * ~self.down[index]
        )

    def require_paths(self) -> None:
        """Only a failure excuses a flow. One that the intact network cuts off is an error."""
        stranded = self[0].excused
        if len(stranded) and self._whole[0].failed:  # then only the whole network can tell
            whole = self._loose.pose(self.market.expanded(np.ones(len(self.market))))
            tolls = pathfinder_for(whole).tolls(0 * whole.capacity)
            stranded = stranded[np.isinf(tolls[self._stand_in[stranded]])]
        if len(stranded):
            built = self.after(0, np.ones(len(self.market)))
            reason = why_unreachable(built, self._stand_in[stranded[:1]])[0]
            ids = [self.flows.ids[flow] for flow in stranded]
            links, remedy = "With every link built,", "Add a candidate link, loosen the rule"
            if self.is_fixed:
                links, remedy = "Fixed routes get no new link, and", "Give a link a capacity"
            raise InputError(
                f"no purchase can carry {listing(ids)}. {links} {ids[0]} has no allowed path: "
                f"{reason}. {remedy}, or drop the flow."
            )

    @property
    def is_cheap(self) -> bool:
        """Whether all cases seem to fit in memory, so that looking at any costs little."""
        return self._kept_size * len(self) < _MOST_KEPT * len(self._kept)

    def usable(self, index: int) -> float:
        """Return the share of capacity that traffic may fill in a scenario."""
        return self._whole[index].scale * (1 - self.headroom)

    def most(self) -> Floats:
        """Return more modules of each offer than any purchase needs."""
        traffic = self.flows.demand.sum() * self._growth
        return np.ceil(traffic / min(map(self.usable, range(len(self)))) / self.market.sizes) + 1

    def capacity(self, index: int, counts: Floats) -> Floats:
        """Return what each arc may carry in a scenario, after a purchase."""
        case = self[index]
        capacity = self.left(index, counts) * self.usable(index)
        capacity[np.isinf(capacity)] = 2 * case.rates.sum() or 1.0
        return np.where(case.problem.capacity > 0, capacity, 0.0)

    def after(self, index: int, counts: Floats) -> Problem:
        """Return a scenario just as `solve` would pose it on the expanded network."""
        case = self[index]
        network = self._network(index, counts)
        if self._has_gaps:
            return self._strict.pose(network)
        return replace(case.problem, network=network)


def has_fixed_routes(limits: Mapping[str, Any]) -> bool:
    asked = {name: limits[name] for name in ("method", "keep_splits") if limits.get(name)}
    return Options(**asked).has_fixed_routes


def _merged(flows: Flows, network: Network, limits: Mapping[str, Any]) -> tuple[Flows, Ints]:
    """Return one flow for all that may take the same paths, and which stands in for each."""
    if flows.has_rules or limits.get("tunnels") is not None:
        return flows, np.arange(len(flows))
    sources, targets = flows.endpoints(network)
    pairs = sources * len(network.nodes) + targets
    _, first, pair = np.unique(pairs, return_index=True, return_inverse=True)
    return flows.take(first), pair


def surviving(counts: Floats, lost_offer: int) -> Floats:
    """Return the counts with one module of an offer failed, if it has any. -1 is no offer."""
    return np.maximum(counts - (np.arange(len(counts)) == lost_offer), 0.0)


def _down(network: Network, scenario: Scenario) -> Bools:
    return np.isin(network.arc_link, list(scenario.down(network)))


def at_capacity(problem: Problem, capacity: Floats) -> Problem:
    """Return the problem with other arc capacities, at less cost than a new network's."""
    twin = copy(problem)
    vars(twin)["capacity"] = capacity * _LEEWAY
    return twin
