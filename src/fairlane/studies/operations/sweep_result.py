"""What a sweep found, as a table and as a few lines for people."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

from fairlane.allocation.summary import format_utility_value
from fairlane.allocation.tables import Columns, frame
from fairlane.errors import counted
from fairlane.model.units import format_rate
from fairlane.studies.operations.scenarios import INTACT
from fairlane.studies.sections import join_sections, section

if TYPE_CHECKING:
    from pandas import DataFrame


class SweepRow(NamedTuple):
    """One scenario under one method. The utilities are those of flows that are still connected."""

    scenario: str
    method: str
    status: Literal["solved", "partial", "minimums unmet", "failed"]
    min_utility: float | None = None
    min_limited_utility: float | None = None
    total_rate: float | None = None
    disconnected_flows: int | None = None
    failed_node_flows: int | None = None
    """How many of the disconnected flows start or end at a failed node."""
    worst_flow: str = ""
    note: str = ""


@dataclass(frozen=True)
class Sweep:
    """The rows of a sweep, worst first."""

    rows: tuple[SweepRow, ...]
    has_utilities: bool
    resumed: int
    """How many rows came from an interrupted run."""

    @classmethod
    def of(cls, rows: Iterable[SweepRow], has_utilities: bool, resumed: int) -> "Sweep":
        return cls(tuple(sorted(rows, key=_worst_first)), has_utilities, resumed)

    def columns(self) -> Columns:
        return {name: [getattr(row, name) for row in self.rows] for name in SweepRow._fields}

    def table(self) -> "DataFrame":
        """Return one row a scenario and method."""
        return frame(self.columns())

    def summary(self, top: int | None = 10) -> str:
        """Return the intact network and the worst cases, with disconnections listed apart."""
        unsolved = [row for row in self.rows if row.total_rate is None]
        solved = [row for row in self.rows if row.total_rate is not None]
        intact = [row for row in solved if row.scenario == INTACT.name]
        others = [row for row in solved if row.scenario != INTACT.name]
        baseline = {row.method: row.disconnected_flows or 0 for row in intact}
        cutting = [r for r in others if (r.disconnected_flows or 0) > baseline.get(r.method, 0)]
        cutting.sort(key=lambda row: -(row.disconnected_flows or 0))
        return join_sections(
            [f"{counted(len({row.scenario for row in self.rows}) - 1, 'scenario')} swept"],
            section("Intact network", self._header(), map(self._cells, intact)),
            section(
                "Not solved",
                ("scenario", "method", "status", "why"),
                ((row.scenario, row.method, row.status, row.note) for row in unsolved),
                top,
            ),
            section(
                "Worst cases for the flows still connected",
                self._header(),
                map(self._cells, others),
                top,
            ),
            section(
                "Disconnected flows",
                ("scenario", "method", "flows", "at a failed node", "others"),
                map(_disconnection_cells, cutting),
                top,
            ),
        )

    def _header(self) -> tuple[str, ...]:
        lowest = "min utility" if self.has_utilities else "min rate/weight"
        return "scenario", "method", lowest, "if wanting more", "total rate", "disconnected"

    def _cells(self, row: SweepRow) -> tuple[str, ...]:
        return (
            row.scenario,
            row.method + " (partial)" * (row.status == "partial"),
            *(
                "-" if value is None else format_utility_value(value, self.has_utilities)
                for value in (row.min_utility, row.min_limited_utility)
            ),
            format_rate(row.total_rate or 0.0),
            f"{row.disconnected_flows:,}",
        )


def _disconnection_cells(row: SweepRow) -> tuple[str, ...]:
    counts = (f"{row.disconnected_flows:,}", f"{row.failed_node_flows:,}")
    return row.scenario, row.method, *counts, row.note


def _worst_first(row: SweepRow) -> tuple[float, ...]:
    return (
        -math.inf if row.min_utility is None else row.min_utility,
        math.inf if row.min_limited_utility is None else row.min_limited_utility,
        -(row.disconnected_flows or 0),
        row.total_rate or 0.0,
    )
