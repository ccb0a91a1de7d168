"""Why a flow gets no more."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fairlane.allocation.result import Allocation
from fairlane.allocation.summary import format_utility_value
from fairlane.allocation.tables import HOP_SEPARATOR, Columns, frame
from fairlane.errors import counted, listing
from fairlane.model.arrays import Ints
from fairlane.model.solution import Progress
from fairlane.model.units import format_rate
from fairlane.studies.operations.explanation_reasons import reasons
from fairlane.studies.operations.upgrades import (
    Upgrade,
    UpgradeTrials,
    blocking_arcs,
    checked_addition,
    format_gain,
    trial_notes,
)
from fairlane.studies.sections import join_sections, section

if TYPE_CHECKING:
    from pandas import DataFrame

_ROWS = 10
_NEARLY_FULL = 0.999


class Bottleneck(NamedTuple):
    """One direction of a full link, and the Mbit/s of each flow on it, largest first."""

    name: str
    link: str
    load: float
    sharers: dict[str, float]


@dataclass(frozen=True, eq=False, repr=False)
class Explanation:
    """What holds one flow back. Each upgrade's `before` and `after` are the flow's rate."""

    plan: Allocation
    flow: str
    reasons: list[str]
    bottlenecks: list[Bottleneck]
    add: float
    upgrades: list[Upgrade]

    def columns(self) -> Columns:
        return {
            "links": [" + ".join(upgrade.links) for upgrade in self.upgrades],
            "added": [self.add] * len(self.upgrades),
            "rate_gain": [upgrade.gain for upgrade in self.upgrades],
            "utility_gain": [self._utility_gain(upgrade) for upgrade in self.upgrades],
        }

    def table(self) -> "DataFrame":
        """Return one row an upgrade, with what it gives this flow."""
        return frame(self.columns())

    def summary(self) -> str:
        plan, position = self.plan, self.plan.flows.index(self.flow)
        is_utility = bool(plan.flows.utilities.present[position])
        standing = format_utility_value(plan.utilities[position], is_utility)
        headline = (
            f"{self.flow} gets {format_rate(plan.rates[position])}, "
            f"{'a utility' if is_utility else 'a rate / weight'} of {standing}."
        )
        paths = ((format_rate(p.rate), HOP_SEPARATOR.join(p.nodes)) for p in plan.paths(position))
        worth = (
            (
                " + ".join(upgrade.links),
                f"{upgrade.gain:+.4g} Mbit/s" if upgrade.gain else "none",
                format_gain(self._utility_gain(upgrade), is_utility),
            )
            for upgrade in self.upgrades
            if not math.isnan(upgrade.gain)
        )
        return join_sections(
            [headline, *self.reasons],
            section("Paths", ("rate", "hops"), paths, _ROWS),
            section(
                "Bottlenecks",
                ("link", "load", "this flow", "shared with"),
                map(self._bottleneck_cells, self.bottlenecks),
                _ROWS,
            ),
            section(
                f"What {format_rate(self.add)} more on a link gives this flow, by re-solving",
                ("link", "rate", "utility" if is_utility else "rate / weight"),
                worth,
            ),
        )

    def _bottleneck_cells(self, bottleneck: Bottleneck) -> tuple[str, ...]:
        own = bottleneck.sharers.get(self.flow)
        others = [f"{f} ({rate:.4g})" for f, rate in bottleneck.sharers.items() if f != self.flow]
        return (
            bottleneck.name,
            format_rate(bottleneck.load),
            "-" if own is None else format_rate(own),
            f"{counted(len(others), 'flow')}: {listing(others, 3)}" if others else "nobody",
        )

    def _utility_gain(self, upgrade: Upgrade) -> float:
        if not upgrade.gain or math.isnan(upgrade.gain):
            return upgrade.gain
        alone = self.plan.flows.take(np.array([self.plan.flows.index(self.flow)]))
        before, after = (alone.utility_at(np.array([rate]))[0] for rate in upgrade[1:])
        return float(after - before)


def explain(
    plan: Allocation,
    flow: str,
    *,
    add: float | str = 1.0,
    top: int = 10,
    progress: Progress | None = None,
) -> Explanation:
    """Say why a flow gets no more, and try `add` Mbit/s on up to `top` of its bottleneck links."""
    add = checked_addition(add, top)
    position = plan.flows.index(flow)
    arcs = _bottleneck_arcs(plan, position)
    upgrades: list[Upgrade] = []
    notes = reasons(plan, position, arcs)
    if top and (len(arcs) or (plan.claim == "feasible" and plan.limited[position])):
        trials = UpgradeTrials(plan, add, lambda _: position, lambda p: float(p.rates[position]))
        tried = _bottleneck_arcs(trials.baseline, position) if plan.claim == "feasible" else arcs
        links = list(dict.fromkeys(plan.network.arc_link[tried].tolist()))
        upgrades = trials.run(links[:top], progress)
        notes += trial_notes(plan, upgrades, add)
    return Explanation(plan, flow, notes, [_bottleneck(plan, arc) for arc in arcs], add, upgrades)


def _bottleneck_arcs(plan: Allocation, flow: int) -> Ints:
    """Return the arcs of the flow's level, its own first; without one, its own that are full."""
    paths = plan.solution.routing.paths
    own = np.unique([arc for path in paths.of_flow(flow) for arc in paths[path]]).astype(np.int64)
    arcs = blocking_arcs(plan, flow)
    if not len(arcs) and plan.limited[flow]:
        return own[plan.loads[own] >= _NEARLY_FULL * plan.problem.capacity[own]]
    return arcs[np.argsort(~np.isin(arcs, own), kind="stable")]


def _bottleneck(plan: Allocation, arc: int) -> Bottleneck:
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
