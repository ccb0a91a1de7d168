"""The parts of a report that are about a purchase: what is bought and why, and life without it."""

import warnings
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fairlane.allocation.result import Allocation
from fairlane.errors import FairlaneError, FairlaneWarning
from fairlane.model.network import Network
from fairlane.model.units import format_rate
from fairlane.modelling.scenario import INTACT, Scenario
from fairlane.output import printable
from fairlane.planning import Solver
from fairlane.reports.maps.lanes import lanes_of
from fairlane.reports.maps.layout import Layout
from fairlane.reports.page.packing import Data, rounded, texts
from fairlane.reports.page.scenario_data import arcs_of, failure_data
from fairlane.results.result import Block
from fairlane.results.table import Columns, Table
from fairlane.studies.expansion.result import Expansion, Purchase, format_price

_MOST_EXCUSED = 100_000
_MOST_FAILURES = 8


class Before(NamedTuple):
    """The network without the purchase, and any plan for it. New circuits are there, at 0."""

    expansion: Expansion
    network: Network
    plan: Allocation | None

    @classmethod
    def of(cls, expansion: Expansion) -> "Before":
        network = _without_purchases(expansion)
        plan = _plan(expansion, network, INTACT) if expansion.purchases else None
        return cls(expansion, network, plan)

    def blocks(self) -> Iterator[Block]:
        """Compare before and after in the failures that the dearest purchases are for."""
        expansion, rows = self.expansion, []
        known = {one.name: one for one in expansion.scenarios[1:] if self._has(one)}
        names = list(dict.fromkeys(p.scenario for p in expansion.purchases if p.scenario in known))
        for name in names[:_MOST_FAILURES]:
            plans = [_plan(expansion, n, known[name]) for n in (self.network, expansion.network)]
            outcomes = [plan.outcome.headline() if plan else "no plan" for plan in plans]
            rows.append((expansion.terms.backdrop.label(name), *outcomes))
        title = "Before and after, in the failures that the purchases are for"
        if len(names) > len(rows):
            title += f" ({len(rows)} of {len(names):,})"
        yield Table.of(title, dict.fromkeys(("Failure", "Before", "After"), "text"), rows)

    def _has(self, scenario: Scenario) -> bool:
        links = self.network.links
        return scenario.kind != "link" or any(
            links[at].capacity for at in scenario.down(self.network)
        )


def _without_purchases(expansion: Expansion) -> Network:
    network = expansion.network
    added: dict[int, float] = defaultdict(float)
    circuits = 0
    for purchase in expansion.purchases:
        for link in network.links_of(f"link:{purchase.link}"):
            added[link] += purchase.added
            circuits += purchase.modules
    links = list(network.links)
    if expansion.terms.separate_circuits:
        added = {at: links[at].capacity for at in range(len(links) - circuits, len(links))}
    for at, more in added.items():
        left = links[at].capacity - more
        links[at] = replace(links[at], capacity=left if left > 1e-9 * more else 0.0)
    return network.with_links(links)


def _plan(expansion: Expansion, network: Network, scenario: Scenario) -> Allocation | None:
    terms, flows = expansion.terms, expansion.flows
    if scenario is not INTACT:
        flows = flows.replace(utilities=None, minimum=0.0, demand=terms.protected)
    try:
        with warnings.catch_warnings(action="ignore", category=FairlaneWarning):
            posed = terms.base.then(scenario).apply(network)
            return Solver(posed, scenario.traffic(flows), **terms.limits).solve()
    except FairlaneError:  # Without the purchase, even the minimums may not fit.
        return None


def expansion_data(before: Before, layout: Layout) -> Data:
    """Return the purchases and the excused flows, with the scenarios that they name."""
    expansion = before.expansion
    network, excused = expansion.network, expansion.excused_columns()
    named = {purchase.scenario for purchase in expansion.purchases} | set(excused["scenario"])
    scenarios = [scenario for scenario in expansion.scenarios if scenario.name in named]
    position = {scenario.name: at for at, scenario in enumerate(scenarios)}
    arcs = {network.arc_name(arc): arc for arc in range(len(network.tail))}
    return {
        "purchases": [
            _purchase(expansion, purchase, arcs) | {"failure": position.get(purchase.scenario)}
            for purchase in expansion.purchases
        ],
        **_excused(expansion, excused, scenarios, position),
        "before": before.plan
        and {
            "load": rounded(before.plan.loads),
            "capacity": rounded(before.plan.network.capacity),
            "band": (lanes := lanes_of(before.plan, layout.positions)).band,
            "level": lanes.bottleneck,
        },
        "failures": [failure_data(network, one.down(network), one.nodes) for one in scenarios],
    }


def _excused(
    expansion: Expansion, excused: Columns, scenarios: list[Scenario], position: dict[str, int]
) -> Data:
    """List only the flows whose ends both work, since only those could be helped."""
    failure = np.array([position[name] for name in excused["scenario"]], dtype=int)
    dead = [{*expansion.terms.base.nodes, *one.nodes} for one in scenarios]
    ends = zip(failure.tolist(), excused["source"], excused["target"], strict=True)
    has_failed_end = np.array([bool({s, t} & dead[at]) for at, s, t in ends], bool)
    cut_off = np.flatnonzero(~has_failed_end)
    rows = cut_off[np.argsort(-excused["demand"][cut_off], kind="stable")][:_MOST_EXCUSED]
    names, label = ("scenario", "id", "source", "target"), expansion.terms.backdrop.label
    columns = {name: texts(excused[name][row] for row in rows.tolist()) for name in names} | {
        "label": texts(label(excused["scenario"][row]) for row in rows.tolist()),
        "demand": rounded(excused["demand"][rows]),
        "failure": failure[rows],
    }
    return {"excused": columns, "excusedCount": len(cut_off)}


def _purchase(expansion: Expansion, purchase: Purchase, arcs: dict[str, int]) -> Data:
    network = expansion.network
    fields = purchase._asdict() | {
        "bottleneck": ";".join(purchase.bottleneck),
        "has": format_rate(purchase.old_capacity) if purchase.old_capacity else "new link",
        "priceText": format_price(purchase.price),
        "reason": purchase.why(expansion.terms.backdrop.label(purchase.scenario)),
        "name": network.link_name(network.link(purchase.link)),
    }
    return {
        name: printable(value) if isinstance(value, str) else value
        for name, value in fields.items()
    } | {
        "arcs": arcs_of(network, network.links_of(f"link:{purchase.link}")),
        "cut": [arcs[name] for name in purchase.bottleneck],
    }
