"""The changes between two plans, as tables and as a few lines for people."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from fairlane.allocation.result import Allocation
from fairlane.allocation.tables import Columns, frame
from fairlane.errors import InputError, counted
from fairlane.model.units import format_rate, format_share
from fairlane.studies.operations.outcome_changes import describe_change, first_difference, worst_off
from fairlane.studies.sections import Block, Summarised, section

if TYPE_CHECKING:
    from pandas import DataFrame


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
class Difference(Summarised):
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
        if table not in _TABLES:
            raise InputError(f"there is no table {table!r}. Use flows, paths or links.")
        rows = getattr(self, table)
        return {name: [getattr(row, name) for row in rows] for name in _TABLES[table]._fields}

    def table(self, table: str = "flows") -> "DataFrame":
        """Return the changes to "flows", "paths" or "links"."""
        return frame(self.columns(table))

    def _gist(self) -> str:
        changed = sum(flow.change != "same" for flow in self.flows)
        return f"{counted(changed, 'flow')} changed, {format_rate(self.moved)} moved"

    def _blocks(self, top: int | None) -> list[Block]:
        flows = [flow for flow in self.flows if flow.change != "same"]
        has_same_demands = self.old.outcome.demand == self.new.outcome.demand
        if has_same_demands and not (flows or self.paths or self.links):
            return [["No change: the plans have the same rates, paths and links."]]
        priority = self._priorities()
        flows.sort(key=lambda f: (priority[f.id], -f.moved - _gap(f.old_rate, f.new_rate)))
        paths = sorted(self.paths, key=lambda path: -_gap(path.old_rate, path.new_rate))
        links = sorted(
            self.links, key=lambda k: (k.change == "load", -_gap(k.old_load, k.new_load))
        )
        return [
            [self._verdict(), *self._totals(flows)],
            section(
                "Classes, old -> new",
                ("class", "demand", "carried", "short flows", "worst-off flow"),
                self._class_rows(),
            ),
            self._flow_section(flows, priority, top),
            section(
                "Paths",
                ("flow", "change", "rate", "hops"),
                ((p.flow, p.change, _arrow(format_rate, *p[4:]), p.hops) for p in paths),
                top,
            ),
            section("Links", ("link", "change", "capacity", "load"), map(_link_cells, links), top),
        ]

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

    def _totals(self, flows: list[FlowChange]) -> list[str]:
        share = format_share(self.moved / (self.old.total_rate or 1.0))
        rows = [
            ("Old", self.old.outcome.headline()),
            ("New", self.new.outcome.headline()),
            ("Moved traffic", f"{format_rate(self.moved)}, {share} of the old total"),
            ("Flows changed", _tally(flows)),
            ("Paths changed", _tally(self.paths)),
            ("Links changed", _tally(self.links)),
        ]
        return [f"{label:<16} {text}" for label, text in rows]

    def _class_rows(self) -> Iterator[tuple[str, ...]]:
        old, new = ({c.priority: c for c in plan.outcome.classes} for plan in (self.old, self.new))
        for priority, one in sorted((old | new).items()):
            pair = old.get(priority), new.get(priority)
            yield (
                one.label,
                _arrow(lambda each: each.demand_text, *pair),
                _arrow(lambda each: format_rate(each.carried), *pair),
                _arrow(lambda each: f"{each.short:,}" if each.demand else "-", *pair),
                _arrow(worst_off, *pair),
            )

    def _flow_section(
        self, flows: list[FlowChange], priority: dict[str, int], top: int | None
    ) -> Block:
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
                _arrow(format_rate, flow.old_rate, flow.new_rate),
                _arrow(
                    str,
                    standing(self.old, flow.id, flow.old_rate),
                    standing(self.new, flow.id, flow.new_rate),
                ),
                format_rate(flow.moved) if flow.moved else "-",
            )
            for flow in flows
        ]
        header = ("flow", "class", "change", "rate", "served", "moved")
        return section("Flows, most urgent first", header, rows, top)


def _link_cells(link: LinkChange) -> tuple[str, ...]:
    details = {
        "weight": _arrow("{:g}".format, link.old_weight, link.new_weight),
        "latency": _arrow("{:g} ms".format, link.old_latency, link.new_latency),
    }
    capacity = _arrow(format_rate, link.old_capacity, link.new_capacity)
    change = link.change + (f" {details[link.change]}" if link.change in details else "")
    return link.link, change, capacity, _arrow(format_rate, link.old_load, link.new_load)


def _gap(old: float | None, new: float | None) -> float:
    return abs((new or 0.0) - (old or 0.0))


def _arrow(show: Callable[[Any], str], *values: Any) -> str:
    return " -> ".join(dict.fromkeys("-" if value is None else show(value) for value in values))


def _tally(rows: Iterable[Any]) -> str:
    counts = sorted(Counter(row.change for row in rows).items())
    return ", ".join(f"{kind}: {count:,}" for kind, count in counts) or "none"
