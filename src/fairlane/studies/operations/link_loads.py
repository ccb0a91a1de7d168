"""Each link's worst utilisation over the scenarios of a sweep."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fairlane.allocation.result import Allocation
from fairlane.model.arrays import Floats
from fairlane.model.network import Network
from fairlane.model.problem import Problem
from fairlane.studies.fixed_loads import FIXED_ROUTE_METHODS, offered_routing
from fairlane.studies.operations.scenarios import Scenario

_DECIMALS = 8


class LinkLoad(NamedTuple):
    """One direction of a link under one method, in the first scenario that loads it most."""

    link: str
    source: str
    target: str
    method: str
    worst_utilization: float
    """1 is full. On fixed routes it is that of the offered traffic, so it can pass 1."""
    scenario: str
    load: float
    capacity: float
    intact_utilization: float | None


def loads_of(problem: Problem, plan: Allocation | None) -> Floats | None:
    """Return the Mbit/s on each arc. Fixed routes have loads even where there is no `plan`."""
    if problem.options.method not in FIXED_ROUTE_METHODS:
        return None if plan is None else plan.loads
    # An unlimited flow has no demand to offer, so it counts with what it gets.
    demands = problem.flows.ceiling
    got = problem.flows.minimum if plan is None else plan.rates
    routing = offered_routing(problem, np.where(np.isfinite(demands), demands, got))
    return routing.loads(len(problem.capacity))


class WorstLoads:
    """Keeps one method's worst load of each arc. Scenarios may come in any order."""

    def __init__(self, network: Network, method: str, scenarios: Sequence[Scenario]) -> None:
        self._network, self._method, self._scenarios = network, method, scenarios
        self._positions = {scenario: at for at, scenario in enumerate(scenarios)}
        self._worst = np.full(len(network.capacity), -1.0)
        self._cause = np.zeros(len(network.capacity), dtype=np.int64)
        self._load = np.zeros(len(network.capacity))
        self._intact: Floats | None = None

    def add(self, scenario: Scenario, loads: Floats) -> None:
        position, capacity = self._positions[scenario], self._network.capacity * scenario.scale
        used = np.divide(loads, capacity, out=np.zeros(len(loads)), where=capacity > 0)
        # Full links tie in many scenarios, and the solver's last digits must not pick the cause.
        used = used.round(_DECIMALS)
        is_worse = (used > self._worst) | ((used == self._worst) & (position < self._cause))
        self._worst[is_worse], self._load[is_worse] = used[is_worse], loads[is_worse]
        self._cause[is_worse] = position
        if position == 0:
            self._intact = used

    def rows(self) -> Iterator[LinkLoad]:
        network = self._network
        for arc in np.flatnonzero(self._worst >= 0):
            scenario = self._scenarios[self._cause[arc]]
            yield LinkLoad(
                network.links[network.arc_link[arc]].id,
                network.nodes[network.tail[arc]],
                network.nodes[network.head[arc]],
                self._method,
                float(self._worst[arc]),
                scenario.name,
                float(self._load[arc]),
                float(network.capacity[arc] * scenario.scale),
                None if self._intact is None else float(self._intact[arc]),
            )
