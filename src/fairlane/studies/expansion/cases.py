"""Each scenario as a routing problem, whatever is bought."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fairlane.errors import InputError, listing
from fairlane.model.arrays import Bools, Floats, Ints
from fairlane.model.flows import Flows
from fairlane.model.network import Network
from fairlane.model.problem import Problem
from fairlane.planning import Solver
from fairlane.solvers.search.forest import Pathfinder
from fairlane.solvers.search.pathfinder import pathfinder_for
from fairlane.solvers.search.reasons import why_unreachable
from fairlane.studies.expansion.market import Market
from fairlane.studies.operations.scenarios import Scenario

# With this much more capacity, traffic that fits exactly is not refused for its rounding errors.
_LEEWAY = 1 + 1e-11
# Cases are kept until they hold this many flows and hops of listed paths.
_MOST_KEPT = 25_000_000


class Case(NamedTuple):
    problem: Problem
    """The scenario with every candidate built. It allows each path that some purchase allows."""
    pathfinder: Pathfinder
    rates: Floats
    excused: Ints
    """The flows that the scenario cuts off whatever is bought. Their rates are 0."""


class Cases:
    """Scenario 0 is the intact network, which carries every demand. The others carry `protected`.

    A flow's k shortest paths and its least latency *shift* as candidates are built. Then a case
    leaves those two rules out, and only `after` applies them.
    """

    def __init__(
        self,
        market: Market,
        flows: Flows,
        protected: Floats,
        scenarios: Sequence[Scenario],
        limits: dict[str, Any],
    ) -> None:
        self.market, self.scenarios, self.flows = market, scenarios, flows
        self.protected, self._headroom = protected, limits["headroom"]
        plain = flows.replace(utilities=None, minimum=0.0)
        self._strict = self._loose = Solver(market.network, plain, **limits)
        unshifting = limits | {"paths": None, "max_stretch": None}
        self.shifts = bool(market.is_candidate.any()) and any(
            limits.get(rule) is not None for rule in ("paths", "max_stretch")
        )
        if self.shifts:
            self._loose = Solver(market.network, plain, **unshifting)
        self.down: Bools = np.array([_down(market.network, one) for one in scenarios])
        """Which arcs each scenario (a row) fails."""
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
        network = self._network(index, np.ones(len(self.market)))
        problem = self._loose.pose(network)
        pathfinder = pathfinder_for(problem)
        finders = [pathfinder]
        if self.shifts:
            ends = network, self._network(index, np.zeros(len(self.market)))
            finders = [pathfinder_for(self._strict.pose(end)) for end in ends]
        free = np.zeros(len(problem.capacity))
        has_path = np.any([np.isfinite(finder.tolls(free)) for finder in finders], axis=0)
        rates = self.protected if index else self.flows.demand
        excused = np.flatnonzero(~has_path & (rates > 0))
        return Case(problem, pathfinder, rates * has_path if len(excused) else rates, excused)

    def _network(self, index: int, counts: Floats) -> Network:
        capacity = self.market.capacity(counts) * self.scenarios[index].scale
        return self.market.with_capacity(np.where(self.down[index], 0.0, capacity))

    def require_paths(self) -> None:
        """Only a failure excuses a flow. One that the intact network cuts off is an error."""
        if len(stranded := self[0].excused):
            reason = why_unreachable(self.after(0, np.ones(len(self.market))), stranded[:1])[0]
            ids = [self.flows.ids[flow] for flow in stranded]
            raise InputError(
                f"no purchase can carry {listing(ids)}. With every link built, {ids[0]} has no "
                f"allowed path: {reason}. Add a candidate link, loosen the rule, or drop the flow."
            )

    @property
    def is_cheap(self) -> bool:
        """Whether all cases seem to fit in memory, so that looking at any costs little."""
        return self._kept_size * len(self) < _MOST_KEPT * len(self._kept)

    def usable(self, index: int) -> float:
        """Return the share of capacity that traffic may fill in a scenario."""
        return self.scenarios[index].scale * (1 - self._headroom)

    def capacity(self, index: int, counts: Floats) -> Floats:
        """Return what each arc may carry in a scenario, after a purchase."""
        case = self[index]
        capacity = self.market.capacity(counts) * self.usable(index)
        capacity[np.isinf(capacity)] = 2 * case.rates.sum() or 1.0
        return np.where(case.problem.capacity > 0, capacity, 0.0)

    def after(self, index: int, counts: Floats) -> Problem:
        """Return a scenario just as `solve` would pose it on the expanded network."""
        case = self[index]
        network = self._network(index, counts)
        if self.market.is_candidate.any():
            return self._strict.pose(network)
        return replace(case.problem, network=network)


def _down(network: Network, scenario: Scenario) -> Bools:
    return np.isin(network.arc_link, list(scenario.down(network)))


def at_capacity(problem: Problem, capacity: Floats) -> Problem:
    """Return the problem with other arc capacities, at less cost than a new network's."""
    twin = copy(problem)
    vars(twin)["capacity"] = capacity * _LEEWAY
    return twin
