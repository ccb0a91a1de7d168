"""The growth factors that were found, as a table and as a few lines for people."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from fairlane.errors import InputError, counted, listing
from fairlane.model.flows import Flows
from fairlane.model.units import format_rate, format_share
from fairlane.modelling.scenario import INTACT
from fairlane.results.result import Block, Result, Tables
from fairlane.results.table import RateUnit, Table, columns_of, units_of
from fairlane.studies.scenarios.backdrop import Backdrop
from fairlane.studies.scenarios.notes import excused_table, rule_warning

_ROUNDING = 1e-9
_PEAKS_NOTE = "Each pair's demand is its largest sample, though the peaks need not coincide."


class GrowthRow(NamedTuple):
    """One scenario under one method. Flows that start or end at a failed node are left out."""

    scenario: str
    method: str
    growth: float
    """The factor on all demands that just fits. It is 0 if a flow is cut off."""
    bottlenecks: tuple[str, ...]
    """The link directions that stop the connected flows."""
    connected_growth: float
    """The factor for the flows that still have a path."""
    cut_off_flows: int
    cut_off_demand: float
    failed_node_flows: int
    rule_breaking_flows: int
    note: str
    failed_node_demand: float = 0.0


@dataclass(frozen=True, repr=False)
class Growth(Result):
    """A row for each scenario and method, worst first."""

    rows: tuple[GrowthRow, ...]
    methods: tuple[str, ...]
    generated: bool
    from_history: bool = False
    backdrop: Backdrop = field(default=Backdrop(), compare=False)

    @classmethod
    def of(cls, rows: list[GrowthRow], flows: Flows, backdrop: Backdrop) -> "Growth":
        methods, ranked = (*dict.fromkeys(row.method for row in rows),), sorted(rows, key=_rank)
        return cls(tuple(ranked), methods, flows.generated, bool(flows.period), backdrop)

    @property
    def rate_unit(self) -> RateUnit:
        return self.backdrop.rate_unit

    @property
    def intact(self) -> float:
        """The factor on the intact network, by the first method."""
        return self.factor()

    @property
    def worst(self) -> float:
        """The least factor in any scenario, by the first method."""
        return self._rows_of(self.methods[0])[0].growth

    def factor(self, scenario: str = INTACT.name, method: str | None = None) -> float:
        """Return the factor in one scenario, by one method (the first, unless it is named)."""
        rows = self._rows_of(method or self.methods[0])
        for row in rows:
            if row.scenario == scenario:
                return row.growth
        raise InputError(f"there is no row for {scenario!r} by that method. See table().")

    def _tables(self) -> Tables:
        columns = columns_of(self.rows, GrowthRow._fields)
        columns["bottlenecks"] = list(map("; ".join, columns["bottlenecks"]))
        columns["description"] = list(map(self.backdrop.label, columns["scenario"]))
        units = units_of(rate="cut_off_demand failed_node_demand", number="growth connected_growth")
        return {"scenarios": lambda: Table("Scenarios", self.backdrop.marked(columns), units)}

    def _rows_of(self, method: str) -> list[GrowthRow]:
        return [row for row in self.rows if row.method == method]

    def _gist(self) -> str:
        has_failures = len(self.rows) > len(self.methods)
        return f"{_factor(self.intact)} intact" + f", {_factor(self.worst)} at worst" * has_failures

    def statements(self) -> list[str]:
        first, *others = (line for one in self.methods for line in self._answer(one))
        if (given := self.backdrop.growth) != 1:
            others.insert(0, f"Every factor here is on top of that x{given:g}.")
            if 0 < self.intact < math.inf:
                others[0] += f" On the traffic as given, this is {_factor(self.intact * given)}."
        return self.backdrop.sentences([first, *others])

    def _blocks(self, top: int | None) -> Iterator[Block]:
        others, label = [r for r in self.rows if r.scenario != INTACT.name], self.backdrop.label
        yield Table.of(
            "Scenarios that cut flows off, so that no growth fits",
            {"scenario": "text", "method": "text", "demand cut off": "rate"}
            | {"growth of the rest": "number", "flows": "text"},
            ((label(row.scenario), *_cut_off_cells(row)) for row in others if row.cut_off_flows),
            top,
        )
        for method in self.methods:
            yield Table.of(
                f"Growth that fits under {method}, worst first",
                {"scenario": "text", "growth": "number", "stopped by": "text"},
                (
                    (label(row.scenario), _factor(row.growth), listing(row.bottlenecks, 4))
                    for row in others
                    if row.method == method and not row.cut_off_flows
                ),
                top,
            )
        lost = {label(r.scenario): (r.failed_node_flows, r.failed_node_demand) for r in self.rows}
        yield excused_table(lost, top)
        yield [_PEAKS_NOTE] * self.from_history + [*self.backdrop.notes]

    def _answer(self, method: str) -> Iterable[str]:
        rows = self._rows_of(method)
        [intact] = (row for row in rows if row.scenario == INTACT.name)
        others = [row for row in rows if row is not intact]
        under, label = f"under {method}, " * (self.methods != ("exact",)), self.backdrop.label
        yield f"{under}{label(INTACT.name)}: {_verdict(intact)}"
        if intact.bottlenecks:
            yield f"Stopped by {listing(intact.bottlenecks, 8)}."
        if others:
            fitting = sum(row.growth >= 1 - _ROUNDING for row in others)
            count = counted(len(others), "scenario")
            yield f"As they are, the demands fit in {fitting:,} of {count}."
            yield f"At worst, {label(others[0].scenario)}: {_verdict(others[0])}"
        if most := max(row.rule_breaking_flows for row in rows):
            yield rule_warning(method, intact.rule_breaking_flows, most)


def _verdict(row: GrowthRow) -> str:
    factor = _factor(row.growth)
    if row.cut_off_flows:
        have = "has" if row.cut_off_flows == 1 else "have"
        return (
            f"no growth fits, because {counted(row.cut_off_flows, 'flow')} "
            f"({format_rate(row.cut_off_demand)}) {have} no allowed path. "
            f"For the rest it is {_factor(row.connected_growth)}."
        )
    if row.growth == math.inf:
        return "growth is unlimited: no demand has to cross a link that can fill."
    if row.growth < 1 - _ROUNDING:
        return f"growth {factor}. To fit, all demands must shrink by {_change(row)}."
    return f"growth {factor}. The demands fit, and can all grow by {_change(row)}."


def _cut_off_cells(row: GrowthRow) -> tuple[Any, ...]:
    rest = _factor(row.connected_growth)
    return row.method, row.cut_off_demand, rest, row.note.removeprefix("cut off: ")


def _factor(factor: float) -> str:
    """Show a factor, such that one below 1 never looks like 1."""
    if factor == math.inf:
        return "unlimited"
    if 0.9995 <= factor < 1 - _ROUNDING:
        return f"x{factor:.{1 - math.floor(math.log10(1 - factor))}f}".rstrip("0")
    return f"x{factor:,.0f}" if factor >= 999.5 else f"x{factor:.3g}"


def _change(row: GrowthRow) -> str:
    return format_share(round(abs(row.growth - 1), 9))


def _rank(row: GrowthRow) -> tuple[float, ...]:
    figures = row.growth, -row.cut_off_demand, row.connected_growth
    return tuple(float(f"{figure:.8g}") for figure in figures)
