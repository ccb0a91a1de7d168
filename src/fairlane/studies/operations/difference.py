"""What changed between two plans."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fairlane.allocation.matching import match_arcs, match_flows
from fairlane.allocation.result import Allocation
from fairlane.allocation.summary import format_utility_value
from fairlane.allocation.tables import HOP_SEPARATOR, Columns, frame
from fairlane.model.arrays import Ints
from fairlane.model.units import format_rate
from fairlane.studies.sections import join_sections, section

if TYPE_CHECKING:
    from pandas import DataFrame

_NOISE = 1e-8


class FlowChange(NamedTuple):
    id: str
    change: str
    """The first that applies of added, gone, rerouted, rate, utility and same."""
    old_rate: float | None
    new_rate: float | None
    old_utility: float | None
    new_utility: float | None
    moved: float
    """The Mbit/s that both plans carry for this flow, but on different paths."""


class PathChange(NamedTuple):
    flow: str
    change: str
    hops: str
    links: str
    old_rate: float | None
    new_rate: float | None


class LinkChange(NamedTuple):
    link: str
    change: str
    old_capacity: float | None
    new_capacity: float | None
    old_weight: float | None
    new_weight: float | None
    old_load: float | None
    new_load: float | None


@dataclass(frozen=True, eq=False, repr=False)
class Difference:
    """Every flow, and the paths and link directions that differ. None stands for "absent"."""

    old: Allocation
    new: Allocation
    flows: list[FlowChange]
    paths: list[PathChange]
    links: list[LinkChange]

    @property
    def moved(self) -> float:
        """The Mbit/s that changes path. Traffic that is only added or taken away does not count."""
        return float(sum(flow.moved for flow in self.flows))

    def columns(self, table: str = "flows") -> Columns:
        kind: Any = {"flows": FlowChange, "paths": PathChange, "links": LinkChange}[table]
        return {name: [getattr(row, name) for row in getattr(self, table)] for name in kind._fields}

    def table(self, table: str = "flows") -> "DataFrame":
        """Return the changes to "flows", "paths" or "links"."""
        return frame(self.columns(table))

    def summary(self, top: int | None = 10) -> str:
        """Return the totals and the largest changes."""
        flows = [flow for flow in self.flows if flow.change != "same"]
        if not (flows or self.paths or self.links):
            return "No change: the plans have the same rates, paths and links."
        flows.sort(key=lambda flow: -flow.moved - _gap(flow.old_rate, flow.new_rate))
        paths = sorted(self.paths, key=lambda path: -_gap(path.old_rate, path.new_rate))
        links = sorted(
            self.links, key=lambda k: (k.change == "load", -_gap(k.old_load, k.new_load))
        )
        return join_sections(
            self._totals(flows),
            section(
                "Flows",
                ("flow", "change", "Mbit/s", "utility", "moved"),
                ((*f[:2], _arrow(*f[2:4]), _arrow(*f[4:6]), f"{f.moved:.6g}") for f in flows),
                top,
            ),
            section(
                "Paths",
                ("flow", "change", "Mbit/s", "hops"),
                ((p.flow, p.change, _arrow(p.old_rate, p.new_rate), p.hops) for p in paths),
                top,
            ),
            section(
                "Links",
                ("link", "change", "capacity", "weight", "load"),
                ((*k[:2], _arrow(*k[2:4]), _arrow(*k[4:6]), _arrow(*k[6:])) for k in links),
                top,
            ),
        )

    def _totals(self, flows: list[FlowChange]) -> list[str]:
        plans = (self.old, self.new)
        lowest = (
            format_utility_value(plan.min_utility, bool(plan.flows.utilities.present.all()))
            for plan in plans
        )
        share = self.moved / (self.old.total_rate or 1.0)
        rows = [
            ("Minimum utility", " -> ".join(lowest)),
            ("Total rate", " -> ".join(format_rate(plan.total_rate) for plan in plans)),
            ("Moved traffic", f"{format_rate(self.moved)}, {share:.2%} of the old total"),
            ("Flows changed", _tally(flows)),
            ("Paths changed", _tally(self.paths)),
            ("Links changed", _tally(self.links)),
        ]
        return [f"{label:<16} {text}" for label, text in rows]


def diff(old: Allocation, new: Allocation) -> Difference:
    """Compare two plans. Flows match by id and ends, and links by their ends."""
    arcs = match_arcs(old.network, new.network)
    old_paths = _paths_by_flow(old, np.where(arcs >= 0, arcs, -1 - np.arange(len(arcs))))
    new_paths = _paths_by_flow(new, np.arange(len(new.network.tail)))
    flows, paths = [], []
    for before, after in _pairs(match_flows(old.flows, new.flows), len(new.flows)):
        name = new.flows.ids[after] if after >= 0 else old.flows.ids[before]
        changes = _path_changes(name, old, new, old_paths[before], new_paths[after])
        shifts = [(path.new_rate or 0.0) - (path.old_rate or 0.0) for path in changes]
        moved = min(sum(max(sign * shift, 0.0) for shift in shifts) for sign in (1, -1))
        rates = _at(old.rates, before), _at(new.rates, after)
        utilities = _at(old.utilities, before), _at(new.utilities, after)
        change = _change(rerouted=(0.0, moved), rate=rates, utility=utilities)
        flows.append(FlowChange(name, change, *rates, *utilities, float(moved)))
        paths += changes
    links = (_link_change(old, new, *pair) for pair in _pairs(arcs, len(new.network.tail)))
    return Difference(old, new, flows, paths, [link for link in links if link.change != "same"])


def _pairs(matches: Ints, new_count: int) -> list[tuple[int, int]]:
    """Pair old positions with new ones, with -1 for the side that lacks it."""
    added = np.setdiff1d(np.arange(new_count), matches).tolist()
    return [*enumerate(matches.tolist()), *((-1, position) for position in added)]


def _paths_by_flow(plan: Allocation, arc_names: Ints) -> dict[int, dict[bytes, int]]:
    routing = plan.solution.routing
    by_flow: dict[int, dict[bytes, int]] = defaultdict(dict)
    for path in np.flatnonzero(routing.rates > 0).tolist():
        by_flow[int(routing.paths.flow[path])][arc_names[routing.paths[path]].tobytes()] = path
    return by_flow


def _path_changes(
    flow: str, old: Allocation, new: Allocation, before: dict[bytes, int], after: dict[bytes, int]
) -> list[PathChange]:
    changes = []
    for route in before | after:
        rates = (
            _at(old.solution.routing.rates, before.get(route, -1)),
            _at(new.solution.routing.rates, after.get(route, -1)),
        )
        if (change := _change(rate=rates)) != "same":
            plan, path = (new, after[route]) if route in after else (old, before[route])
            nodes, links = plan.network.describe(plan.solution.routing.paths[path])
            changes.append(
                PathChange(
                    flow, change, HOP_SEPARATOR.join(nodes), HOP_SEPARATOR.join(links), *rates
                )
            )
    return changes


def _link_change(old: Allocation, new: Allocation, before: int, after: int) -> LinkChange:
    name = new.network.arc_name(after) if after >= 0 else old.network.arc_name(before)
    capacity = _at(old.network.capacity, before), _at(new.network.capacity, after)
    weight = _at(old.network.weight, before), _at(new.network.weight, after)
    load = _at(old.loads, before), _at(new.loads, after)
    change = _change(capacity=capacity, weight=weight, load=load)
    return LinkChange(name, change, *capacity, *weight, *load)


def _at(values: Any, position: int) -> float | None:
    return float(values[position]) if position >= 0 else None


def _change(**pairs: tuple[float | None, float | None]) -> str:
    """Name the first pair that differs by more than rounding."""
    for name, (old, new) in pairs.items():
        if old is None or new is None:
            return "added" if old is None else "gone"
        if abs(new - old) > _NOISE * max(old, new):
            return name
    return "same"


def _gap(old: float | None, new: float | None) -> float:
    return abs((new or 0.0) - (old or 0.0))


def _arrow(*values: Any) -> str:
    texts = ("-" if value is None else f"{value:.6g}" for value in values)
    return " -> ".join(dict.fromkeys(texts))


def _tally(rows: Iterable[Any]) -> str:
    kinds, counts = np.unique([row.change for row in rows], return_counts=True)
    return ", ".join(f"{kind}: {n:,}" for kind, n in zip(kinds, counts, strict=True)) or "none"
