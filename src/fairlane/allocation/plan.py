"""A problem and its solution, and the figures that follow from them."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fairlane.allocation.outcome import Outcome, excused_flows, outcome_of, shortfalls
from fairlane.errors import InputError
from fairlane.model.arrays import Bools, Floats
from fairlane.model.flows import Flows
from fairlane.model.network import Network
from fairlane.model.problem import Problem
from fairlane.model.routing import Routing
from fairlane.model.solution import Claim, Level, Solution


class Path(NamedTuple):
    """One path of a flow: node names, link ids and Mbit/s."""

    nodes: tuple[str, ...]
    links: tuple[str, ...]
    rate: float


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """A rate and paths for every flow. Arrays follow the order of the flows, or of the arcs."""

    problem: Problem
    solution: Solution

    @property
    def network(self) -> Network:
        return self.problem.network

    @property
    def flows(self) -> Flows:
        return self.problem.flows

    @property
    def claim(self) -> Claim:
        """What the solver claims: "optimal", "partial", "fixed-routes" or "feasible"."""
        return self.solution.claim

    @property
    def rates(self) -> Floats:
        """Each flow's Mbit/s."""
        return self.solution.rates

    @cached_property
    def utilities(self) -> Floats:
        """Each flow's utility, or its rate over its weight if it has none."""
        return self.flows.utility_at(self.rates)

    @property
    def levels(self) -> tuple[Level, ...]:
        """The levels at which flows stopped rising, in the order they were reached."""
        return self.solution.levels

    @cached_property
    def loads(self) -> Floats:
        """The Mbit/s on each arc."""
        return self.solution.routing.loads(len(self.network.tail))

    @cached_property
    def offered_loads(self) -> Floats | None:
        """On fixed routes, the Mbit/s on each arc if no flow were held back. Otherwise None.

        An unlimited flow has no demand to offer, so it counts with what it gets.
        """
        if not self.problem.options.has_fixed_routes:
            return None
        routing = self.solution.routing
        offered = np.where(np.isfinite(self.demands), self.demands, self.rates)
        return Routing(routing.paths, routing.shares * offered[routing.paths.flow]).loads(
            len(self.loads)
        )

    @cached_property
    def connected(self) -> Bools:
        """Which flows have a usable path."""
        connected = np.ones(len(self.flows), dtype=bool)
        connected[self.solution.unreachable] = False
        return connected

    @cached_property
    def excused(self) -> Bools:
        """Which flows start or end at a failed node, so that no network could carry them."""
        return excused_flows(self.problem)

    @cached_property
    def limited(self) -> Bools:
        """Which connected flows get less than they want."""
        return self.connected & (self.rates < self.problem.ceiling * (1 - 1e-9))

    @cached_property
    def demands(self) -> Floats:
        """What each flow asks for: its demand, or enough for full utility if that is less."""
        return self.flows.ceiling

    @cached_property
    def shortfalls(self) -> Floats:
        """The Mbit/s that each flow lacks of its demand, or NaN if it is unlimited."""
        return shortfalls(self.flows, self.rates)

    @cached_property
    def latencies(self) -> Floats:
        """The ms that each flow's slowest path takes, or NaN if it is idle or they are unknown."""
        routing, slowest = self.solution.routing, np.full(len(self.flows), -np.inf)
        if self.network.has_latency and len(routing.paths):
            used = routing.rates > 0
            latencies = routing.paths.lengths(self.network.latency)
            with np.errstate(invalid="ignore"):
                np.maximum.at(slowest, routing.paths.flow[used], latencies[used])
        return np.where(slowest >= 0, slowest, np.nan)

    @cached_property
    def outcome(self) -> Outcome:
        """Class by class: the demand, what is carried, and how the worst-off flow stands."""
        solution = self.solution
        return outcome_of(self.problem, self.rates, solution.unreachable, solution.rejected)

    @cached_property
    def exact_outcome(self) -> Outcome | None:
        """For a plan rounded to router limits, the outcome before rounding."""
        rates, unreachable = self.solution.exact_rates, self.solution.unreachable
        return (
            None if rates is None else outcome_of(self.problem, rates, unreachable, unreachable[:0])
        )

    @cached_property
    def breaks_rules(self) -> Bools:
        """Which flows send over a path that their rules forbid, as only fixed routes can."""
        rules, routing = self.problem.rules, self.solution.routing
        broken = np.zeros(len(self.flows), dtype=bool)
        if rules is not None and self.claim != "optimal":
            broken[routing.paths.flow[rules.breaks(routing.paths) & (routing.rates > 0)]] = True
        return broken

    @property
    def min_utility(self) -> float:
        """The lowest utility of a connected flow, or 0 if none is connected."""
        return float(self.utilities[self.connected].min()) if self.connected.any() else 0.0

    @property
    def min_limited_utility(self) -> float | None:
        """The lowest utility of a flow that wants more, or None if none does.

        It differs from `min_utility` where a flow with a small demand is low but content.
        """
        return float(self.utilities[self.limited].min()) if self.limited.any() else None

    @property
    def total_rate(self) -> float:
        return float(self.rates.sum())

    def paths(self, flow: str | tuple[str, str] | int) -> list[Path]:
        """Return the paths of a flow, given by id, by its two nodes or by position."""
        routing = self.solution.routing
        position = self.flows.index(flow) if isinstance(flow, str | tuple) else flow
        if not 0 <= position < len(self.flows):
            raise InputError(
                f"no flow is at position {position}. The last is {len(self.flows) - 1}."
            )
        return [
            Path(*self.network.describe(routing.paths[path]), float(routing.rates[path]))
            for path in routing.paths.of_flow(position)
        ]
