"""The growth factors that were found, as a table and as a few lines for people."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from fairlane.allocation.tables import Columns, frame
from fairlane.errors import InputError, counted, listing
from fairlane.model.flows import Flows
from fairlane.model.units import format_rate, format_share
from fairlane.studies.operations.notes import rule_warning
from fairlane.studies.operations.scenarios import INTACT
from fairlane.studies.sections import Block, Summarised, section
from fairlane.studies.traffic.coverage import GENERATED_NOTE

if TYPE_CHECKING:
    from pandas import DataFrame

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


@dataclass(frozen=True, repr=False)
class Growth(Summarised):
    """A row for each scenario and method, worst first."""

    rows: tuple[GrowthRow, ...]
    methods: tuple[str, ...]
    generated: bool
    from_history: bool = False

    @classmethod
    def of(cls, rows: list[GrowthRow], flows: Flows) -> "Growth":
        methods = tuple(dict.fromkeys(row.method for row in rows))
        return cls(
            tuple(sorted(rows, key=_worst_first)), methods, flows.generated, bool(flows.period)
        )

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

    def columns(self) -> Columns:
        columns = {name: [getattr(row, name) for row in self.rows] for name in GrowthRow._fields}
        return {**columns, "bottlenecks": ["; ".join(row.bottlenecks) for row in self.rows]}

    def table(self) -> "DataFrame":
        """Return one row a scenario and method."""
        return frame(self.columns())

    def _rows_of(self, method: str) -> list[GrowthRow]:
        return [row for row in self.rows if row.method == method]

    def _gist(self) -> str:
        has_failures = len(self.rows) > len(self.methods)
        return f"{_factor(self.intact)} intact" + f", {_factor(self.worst)} at worst" * has_failures

    def _blocks(self, top: int | None) -> list[Block]:
        others = [row for row in self.rows if row.scenario != INTACT.name]
        whole = [row for row in others if not row.cut_off_flows]
        return [
            *(list(self._answer(method)) for method in self.methods),
            section(
                "Scenarios that cut flows off, so that no growth fits",
                ("scenario", "method", "demand cut off", "growth of the rest", "flows"),
                (_cut_off_cells(row) for row in others if row.cut_off_flows),
                top,
                numbers=(2, 3),
            ),
            *(
                section(
                    f"Growth that fits under {method}, worst first",
                    ("scenario", "growth", "stopped by"),
                    (_cells(row) for row in whole if row.method == method),
                    top,
                    numbers=(1,),
                )
                for method in self.methods
            ),
            ["Flows that start or end at a failed node are left out."]
            * any(row.failed_node_flows for row in others),
            [_PEAKS_NOTE] * self.from_history,
            [GENERATED_NOTE] * self.generated,
        ]

    def _answer(self, method: str) -> Iterable[str]:
        rows = self._rows_of(method)
        [intact] = (row for row in rows if row.scenario == INTACT.name)
        others = [row for row in rows if row is not intact]
        yield f"{method}, intact: {_verdict(intact)}"
        if intact.bottlenecks:
            yield f"Stopped by {listing(intact.bottlenecks, 8)}."
        if others:
            fitting = sum(row.growth >= 1 - _ROUNDING for row in others)
            count = counted(len(others), "scenario")
            yield f"As they are, the demands fit in {fitting:,} of {count}."
            yield f"At worst, {others[0].scenario}: {_verdict(others[0])}"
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


def _cells(row: GrowthRow) -> tuple[str, ...]:
    return row.scenario, _factor(row.growth), listing(row.bottlenecks, 4)


def _cut_off_cells(row: GrowthRow) -> tuple[str, ...]:
    demand, rest = format_rate(row.cut_off_demand), _factor(row.connected_growth)
    return row.scenario, row.method, demand, rest, row.note.removeprefix("cut off: ")


def _factor(factor: float) -> str:
    """Show a factor, such that one below 1 never looks like 1."""
    if factor == math.inf:
        return "unlimited"
    if 0.9995 <= factor < 1 - _ROUNDING:
        return "x0.999"
    return f"x{factor:,.0f}" if factor >= 999.5 else f"x{factor:.3g}"


def _change(row: GrowthRow) -> str:
    return format_share(round(abs(row.growth - 1), 9))


def _worst_first(row: GrowthRow) -> tuple[float, ...]:
    figures = row.growth, -row.cut_off_demand, row.connected_growth
    return tuple(float(f"{figure:.8g}") for figure in figures)
