"""The changes between two plans, as tables and as a few lines for people."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from fairlane.allocation.changes import describe_change, first_difference, worst_off
from fairlane.allocation.promise import differing_terms
from fairlane.allocation.result import Allocation
from fairlane.errors import counted
from fairlane.model.origin import origin_notes
from fairlane.model.units import format_rate, format_share
from fairlane.results.result import Block, Facts, Result, Tables
from fairlane.results.table import RateUnit, Table, Unit, columns_of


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
    old_latency: float | None = None
    new_latency: float | None = None


_TABLES: dict[str, Any] = {"flows": FlowChange, "paths": PathChange, "links": LinkChange}


@dataclass(frozen=True, eq=False, repr=False)
class Difference(Result):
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

    @property
    def rate_unit(self) -> RateUnit:
        return self.new.rate_unit

    def _tables(self) -> Tables:
        return {name: partial(self._changes, name) for name in _TABLES}

    def _changes(self, name: str) -> Table:
        columns = columns_of(getattr(self, name), _TABLES[name]._fields)
        rates = ("rate", "moved", "capacity", "load")
        return Table(name.title(), columns, {k: "rate" for k in columns if k.endswith(rates)})

    def _gist(self) -> str:
        changed = sum(flow.change != "same" for flow in self.flows)
        return f"{counted(changed, 'flow')} changed, {format_rate(self.moved)} moved"

    @property
    def _is_nothing(self) -> bool:
        has_same_demands = self.old.outcome.demand == self.new.outcome.demand
        has_same_flows = all(flow.change == "same" for flow in self.flows)
        return has_same_demands and has_same_flows and not (self.paths or self.links)

    def statements(self) -> list[str]:
        same = "No change: the plans have the same rates, paths and links."
        lines = [same if self._is_nothing else self._verdict()]
        if terms := differing_terms(self.new, self.old):
            old, new = (" and ".join(t) for t in (differing_terms(self.old, self.new), terms))
            if not self._is_nothing:
                lines[0] = f"Flow by flow, with no failure: {lines[0]}"
            lines.append(f"They answer different questions. Old: {old}. New: {new}.")
        return lines

    def _blocks(self, top: int | None) -> Iterator[Block]:
        yield [
            *origin_notes(self.old.flows.marks, "The old plan's traffic"),
            *origin_notes(self.new.flows.marks, "The new plan's traffic"),
        ]
        if self._is_nothing:
            return
        flows, priority = [f for f in self.flows if f.change != "same"], self._priorities()
        flows.sort(key=lambda f: (priority[f.id], -f.moved - _gap(f.old_rate, f.new_rate)))
        paths = sorted(self.paths, key=lambda path: -_gap(path.old_rate, path.new_rate))
        links = sorted(
            self.links, key=lambda k: (k.change == "load", -_gap(k.old_load, k.new_load))
        )
        show = self.rate_unit.show
        yield self._totals(flows)
        headings = _texts("class", "demand", "carried", "short flows", "worst-off flow")
        yield Table.of("Classes, old -> new", headings, self._class_rows())
        yield self._flow_changes(flows, priority).head(top)
        cells = ((p.flow, p.change, _arrow(show, *p[4:]), p.hops) for p in paths)
        yield Table.of("Paths", _texts("flow", "change", "rate", "hops"), cells, top)
        rows = (_link_cells(link, show) for link in links)
        yield Table.of("Links", _texts("link", "change", "capacity", "load"), rows, top)

    def _priorities(self) -> dict[str, int]:
        plans = (self.old.flows, self.new.flows)
        return {k: v for f in plans for k, v in zip(f.ids, f.priority.tolist(), strict=True)}

    def _verdict(self) -> str:
        old, new = self.old.outcome, self.new.outcome
        if change := first_difference(old, new):
            verdict = "better" if change[1].rank > change[0].rank else "worse"
            if len(new.classes) > 1:
                verdict += f" for class {change[1].label}, the most urgent that differs"
            return f"The new plan is {verdict}: {describe_change(*change)}."
        if len({tuple((one.priority, one.scale) for one in o.classes) for o in (old, new)}) > 1:
            return "The plans differ in their classes or in their scales, so neither ranks first."
        return "Both plans serve each class equally well."

    def _totals(self, flows: list[FlowChange]) -> Facts:
        share = format_share(self.moved / (self.old.total_rate or 1.0))
        rows = [
            ("Old", self.old.outcome.headline()),
            ("New", self.new.outcome.headline()),
            ("Moved traffic", f"{format_rate(self.moved)}, {share} of the old total"),
            ("Flows changed", _tally(flows)),
            ("Paths changed", _tally(self.paths)),
            ("Links changed", _tally(self.links)),
        ]
        return Facts(rows)

    def _class_rows(self) -> Iterator[tuple[str, ...]]:
        old, new = ({c.priority: c for c in plan.outcome.classes} for plan in (self.old, self.new))
        for priority, one in sorted((old | new).items()):
            pair = old.get(priority), new.get(priority)
            yield (
                one.label,
                _arrow(lambda each: each.demand_text, *pair),
                _arrow(lambda each: self.rate_unit.show(each.carried), *pair),
                _arrow(lambda each: f"{each.short:,}" if each.demand else "-", *pair),
                _arrow(worst_off, *pair),
            )

    def _flow_changes(self, flows: list[FlowChange], priority: dict[str, int]) -> Table:
        def standing(plan: Allocation, flow: str, rate: float | None) -> str | None:
            if rate is None:
                return None
            position = plan.flows.index(flow)
            if plan.outcome.of(plan.flows.priority[position]).scale == "utility":
                return f"{format_share(plan.utilities[position])} utility"
            demand = plan.demands[position]
            return f"{format_share(rate / demand)} of demand" if 0 < demand < float("inf") else "-"

        rows = [
            (
                flow.id,
                str(priority[flow.id]),
                flow.change,
                _arrow(self.rate_unit.show, flow.old_rate, flow.new_rate),
                _arrow(
                    str,
                    standing(self.old, flow.id, flow.old_rate),
                    standing(self.new, flow.id, flow.new_rate),
                ),
                flow.moved or None,
            )
            for flow in flows
        ]
        units = _texts("flow", "class", "change", "rate", "served") | {"moved": "rate"}
        return Table.of("Flows, most urgent first", units, rows)


def _texts(*headings: str) -> dict[str, Unit]:
    return dict.fromkeys(headings, "text")


def _link_cells(link: LinkChange, show: Callable[[float], str]) -> tuple[str, ...]:
    details = {
        "weight": _arrow("{:g}".format, link.old_weight, link.new_weight),
        "latency": _arrow("{:g} ms".format, link.old_latency, link.new_latency),
    }
    capacity = _arrow(show, link.old_capacity, link.new_capacity)
    change = link.change + (f" {details[link.change]}" if link.change in details else "")
    return link.link, change, capacity, _arrow(show, link.old_load, link.new_load)


def _gap(old: float | None, new: float | None) -> float:
    return abs((new or 0.0) - (old or 0.0))


def _arrow(show: Callable[[Any], str], *values: Any) -> str:
    return " -> ".join(dict.fromkeys("-" if value is None else show(value) for value in values))


def _tally(rows: Iterable[Any]) -> str:
    counts = sorted(Counter(row.change for row in rows).items())
    return ", ".join(f"{kind}: {count:,}" for kind, count in counts) or "none"
