"""Why a flow gets no more."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fairlane.allocation.changes import format_gain
from fairlane.allocation.outcome import fairness_scale, format_standing
from fairlane.allocation.plan import Plan
from fairlane.allocation.plan_file.storage import as_plan
from fairlane.allocation.promise import failure_label
from fairlane.allocation.result import Allocation
from fairlane.allocation.tables import HOP_SEPARATOR
from fairlane.errors import counted, listing
from fairlane.model.arrays import Ints
from fairlane.model.origin import origin_notes
from fairlane.model.pooling import pooled_routing
from fairlane.model.solution import Progress
from fairlane.model.units import format_rate, format_share
from fairlane.output import PathLike
from fairlane.results.result import Block, Result, Tables
from fairlane.results.table import RateUnit, Table, units_of
from fairlane.studies.explanation.blocking import blocking_arcs, level_of, own_arcs
from fairlane.studies.explanation.reasons import reasons
from fairlane.studies.explanation.rules import rule_costs
from fairlane.studies.explanation.trials import (
    Goal,
    Upgrade,
    UpgradeTrials,
    checked_addition,
    trial_notes,
)
from fairlane.verification.recoveries import plan_after

_NEARLY_FULL = 0.999


class Bottleneck(NamedTuple):
    """One direction of a full link, and the Mbit/s of each flow on it, largest first.

    If a failure limits the flow, these are the figures after that failure.
    """

    name: str
    link: str
    load: float
    sharers: dict[str, float]


@dataclass(frozen=True, eq=False, repr=False)
class Explanation(Result):
    """What holds one flow back. Each upgrade's `before` and `after` are the flow's rate."""

    plan: Allocation
    flow: str
    reasons: list[str]
    bottlenecks: list[Bottleneck]
    add: float
    upgrades: list[Upgrade]

    @property
    def rate_unit(self) -> RateUnit:
        return self.plan.rate_unit

    def _tables(self) -> Tables:
        columns = {
            "links": [" + ".join(upgrade.links) for upgrade in self.upgrades],
            "added": [self.add] * len(self.upgrades),
            "rate_gain": [upgrade.gain for upgrade in self.upgrades],
            "utility_gain": [self._utility_gain(upgrade) for upgrade in self.upgrades],
        }
        return {"upgrades": lambda: Table("Upgrades", columns, units_of(rate="added rate_gain"))}

    def _gist(self) -> str:
        flows, flow = self.plan.flows, self.plan.flows.index(self.flow)
        rate, demand = self.plan.rates[flow], self.plan.demands[flow]
        gist = f"{self.flow} gets {format_rate(rate)}"
        if self.plan.shortfalls[flow] > 0:
            gist += f" of {format_rate(demand)} ({format_share(rate / demand)})"
        if (scale := fairness_scale(flows, flow)) in ("utility", "weighted"):
            gist += f", which is {format_standing(self.plan.utilities[flow], scale)}"
        return gist

    def statements(self) -> list[str]:
        return [f"{self._gist()}.", *self.reasons]

    def _blocks(self, top: int | None) -> Iterator[Block]:
        yield self._paths().head(top)
        failure = _failure(self.plan, self.plan.flows.index(self.flow))
        after = failure and f", after the loss of {failure_label(self.plan.network, failure)}"
        yield Table.of(
            f"Bottlenecks{after}",
            {"link": "text", "load": "rate", "this flow": "rate", "shared with": "text"},
            map(self._bottleneck_cells, self.bottlenecks),
            top,
        )
        yield self._worth()
        yield origin_notes(self.plan.flows.marks)

    def _paths(self) -> Table:
        network = self.plan.network
        routing = pooled_routing(network, self.plan.solution.routing)
        own = routing.paths.of_flow(self.plan.flows.index(self.flow))
        columns: dict[str, Any] = {"rate": routing.rates[own]}
        if network.has_latency:
            columns["latency"] = [network.latency[routing.paths[path]].sum() for path in own]
        columns["hops"] = [HOP_SEPARATOR.join(network.describe(routing.paths[p])[0]) for p in own]
        title = "Paths" + ", before any failure" * bool(self.plan.solution.survival)
        return Table(title, columns, units_of(rate="rate", ms="latency"))

    def _worth(self) -> Table:
        scale = fairness_scale(self.plan.flows, self.plan.flows.index(self.flow))
        also = {"share": ["share of demand"], "utility": ["utility"]}.get(scale, [])
        rows = (
            (
                upgrade.name(self.plan.network),
                format_gain(upgrade.gain, "rate"),
                *(format_gain(self._utility_gain(upgrade), scale) for _ in also),
            )
            for upgrade in self.upgrades
            if not math.isnan(upgrade.gain)
        )
        title = f"What {format_rate(self.add)} more on a link gives this flow, by re-solving"
        units = dict.fromkeys(("link", "rate", *also), "text")
        return Table.of(title, units, rows)

    def _bottleneck_cells(self, bottleneck: Bottleneck) -> tuple[Any, ...]:
        others = [
            f"{f} ({format_rate(r)})" for f, r in bottleneck.sharers.items() if f != self.flow
        ]
        sharers = f"{counted(len(others), 'flow')}: {listing(others, 3)}" if others else "nobody"
        return bottleneck.name, bottleneck.load, bottleneck.sharers.get(self.flow), sharers

    def _utility_gain(self, upgrade: Upgrade) -> float:
        if not upgrade.gain or math.isnan(upgrade.gain):
            return upgrade.gain
        alone = self.plan.flows.take(np.array([self.plan.flows.index(self.flow)]))
        before, after = (alone.utility_at(np.array([rate]))[0] for rate in upgrade[1:])
        return float(after - before)


def explain(
    plan: Allocation | PathLike,
    flow: str | tuple[str, str],
    *,
    add: float | str = 1.0,
    top: int = 10,
    progress: Progress | None = None,
) -> Explanation:
    """Say why `flow`, an id or a pair of nodes, gets no more in `plan`, a plan or a plan file.

    It solves again with `add` Mbit/s more on each of up to `top` bottleneck links, calling
    `progress` after each, and without the flow's path rules. With `top=0` nothing is solved. The
    result has the `reasons` in words, the `bottlenecks`, and the `upgrades`, best first.

    >>> plan = solve(Network([("A", "B", 10), ("B", "C", 30)]), [("A", "B"), ("A", "C")])
    >>> why = explain(plan, "A>C")
    >>> why, why.bottlenecks[0].name, why.upgrades[0].gain
    (<Explanation: A>C gets 5 Mbit/s>, 'A>B', 0.5)
    """
    plan, add = as_plan(plan), checked_addition(add, top)
    position = plan.flows.index(flow)
    flow = plan.flows.ids[position]
    # Links that are full after a failure need not be full, or carry these flows, before it.
    scene = plan_after(plan, _failure(plan, position)) or plan
    arcs = _bottleneck_arcs(plan, position, scene)
    upgrades: list[Upgrade] = []
    notes = reasons(plan, position, arcs, scene)
    if top and (len(arcs) or (plan.claim == "feasible" and plan.limited[position])):
        trials = UpgradeTrials(plan, add)
        if plan.limited[position]:
            notes[:0] = rule_costs(plan, trials.baseline, position)
        exact = trials.baseline
        tried = _bottleneck_arcs(exact, position, exact) if plan.claim == "feasible" else arcs
        links = list(dict.fromkeys(plan.network.arc_link[tried].tolist()))
        goal = Goal(lambda after: float(after.rates[position]), lambda _: position)
        upgrades = [trial.upgrade for trial in trials.run(goal, links[:top], progress)]
        notes += trial_notes(plan, upgrades, add, position)
    return Explanation(plan, flow, notes, [_bottleneck(scene, arc) for arc in arcs], add, upgrades)


def _failure(plan: Allocation, flow: int) -> str:
    return level.failure if (level := level_of(plan, flow)) else ""


def _bottleneck_arcs(plan: Allocation, flow: int, scene: Plan) -> Ints:
    """Return the arcs of the flow's level, its own first; without one, its own that are full."""
    own, arcs = own_arcs(scene, flow), blocking_arcs(plan, flow)
    if not len(arcs) and plan.limited[flow] and flow not in plan.solution.rejected:
        return own[plan.loads[own] >= _NEARLY_FULL * plan.problem.capacity[own]]
    return arcs[np.argsort(~np.isin(arcs, own), kind="stable")]


def _bottleneck(plan: Plan, arc: int) -> Bottleneck:
    network, routing = plan.network, plan.solution.routing
    paths = np.searchsorted(routing.paths.start, np.flatnonzero(routing.paths.arcs == arc), "right")
    rates = np.bincount(routing.paths.flow[paths - 1], routing.rates[paths - 1])
    largest = np.argsort(-rates, kind="stable")[: np.count_nonzero(rates)]
    return Bottleneck(
        network.arc_name(arc),
        network.links[network.arc_link[arc]].id,
        float(plan.loads[arc]),
        {plan.flows.ids[flow]: float(rates[flow]) for flow in largest},
    )
