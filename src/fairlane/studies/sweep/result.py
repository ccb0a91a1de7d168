"""What a sweep found, as tables."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

from fairlane.allocation import groups
from fairlane.allocation.outcome import FRACTIONS
from fairlane.allocation.result import Allocation
from fairlane.allocation.tables import LOAD_UNITS
from fairlane.errors import FairlaneWarning, InputError, counted
from fairlane.model.option_names import option
from fairlane.modelling.identity import network_digest
from fairlane.modelling.methods import KEPT_SPLITS, keywords_by_method
from fairlane.modelling.model import Model
from fairlane.modelling.scenario import INTACT, Scenario
from fairlane.planning import Solver
from fairlane.results.result import Block, Result, Tables
from fairlane.results.table import Columns, RateUnit, Table, columns_of, units_of
from fairlane.studies.scenarios.backdrop import Backdrop
from fairlane.studies.sweep.row import SweepRow
from fairlane.studies.sweep.summary import Summary
from fairlane.studies.sweep.worst import LinkLoad

if TYPE_CHECKING:
    from pandas import DataFrame

_TOTALS = {"demand": "demand", "shortfall": "shortfall", "short_flows": "short"}
_CLASS_FIGURES = {
    "demand": "demand",
    "carried": "carried",
    "shortfall": "shortfall",
    "short_flows": "short",
    "worst": "worst",
    "scale": "scale",
    "flows_at_0": "starved",
}
_LINK_UNITS = LOAD_UNITS | units_of(share="worst_utilization intact_utilization")


@dataclass(frozen=True, repr=False)
class Sweep(Result):
    """The rows of a sweep, worst first by harm to the most urgent class."""

    rows: tuple[SweepRow, ...]
    has_utilities: bool
    resumed: int
    """How many rows came from an interrupted run."""
    link_loads: tuple[LinkLoad, ...] | None = None
    """Each link direction's worst utilisation, fullest first, if it was asked for."""
    generated: bool = False
    scenarios: tuple[Scenario, ...] = ()
    _by_group: Columns | None = field(default=None, compare=False)
    backdrop: Backdrop = field(default=Backdrop(), compare=False)
    model: Model | None = field(default=None, compare=False)

    @property
    def rate_unit(self) -> RateUnit:
        return self.backdrop.rate_unit

    def statements(self) -> list[str]:
        lines = Summary(self.rows, self.backdrop).statements()
        if column := self.model and self.model.options.get("fair_by"):
            lines.append(f"Each scenario is fair by {column}, but they are ranked by their flows.")
            if self._by_group is None:
                lines[-1] += f" For each tenant's worst, add {option('by', column)}."
        return lines

    def _gist(self) -> str:
        count = len({row.scenario for row in self.rows}) - 1
        return f"{counted(count, 'scenario')}, the worst row is {self.rows[0].scenario}"

    def _blocks(self, top: int | None) -> Iterator[Block]:
        yield from Summary(self.rows, self.backdrop).ranking(top)
        yield from self.remarks(top)

    def remarks(self, top: int | None) -> Iterator[Block]:
        """Yield the parts of the summary that follow the ranking."""
        summary = Summary(self.rows, self.backdrop)
        yield from summary.remarks(top)
        yield from summary.group_tables(self._by_group or {}, top)
        yield from summary.link_tables(self.link_loads or (), top)
        yield self.backdrop.notes

    def _tables(self) -> Tables:
        tables: dict[str, Any] = {"scenarios": self._scenario_table}
        if self.link_loads is not None:
            loads = columns_of(self.link_loads, LinkLoad._fields)
            tables["links"] = partial(Table, "Links", self._described(loads), _LINK_UNITS)
        if self._by_group is not None:
            units = groups.UNITS | units_of(rate="intact_shortfall")
            tables["by"] = partial(Table, "By", self._described(self._by_group), units)
        return tables

    def _scenario_table(self) -> Table:
        columns = columns_of(self.rows, SweepRow._fields[: SweepRow._fields.index("outcome")])
        outcomes = [row.outcome for row in self.rows]
        columns |= _figures(outcomes, _TOTALS, "")
        classes = next((each.classes for each in outcomes if each), ())
        for at, one in enumerate(classes):
            own = [outcome and outcome.classes[at] for outcome in outcomes]
            columns |= _figures(own, _CLASS_FIGURES, f"class_{one.priority}_")
        base = self.model.base if self.model else INTACT
        down = {one.name: ";".join(base.then(one).failed) for one in self.scenarios}
        columns["down"] = [down.get(row.scenario, "") for row in self.rows]
        columns |= _figures(outcomes, {"failed_node_demand": "excused_demand"}, "")
        columns = self._described(columns | columns_of(self.rows, ["minimums_share"]))
        digest = network_digest(self.model.posed[0]) if self.model else ""
        rates = ["total_rate", "demand", "carried", "shortfall"]
        if self.model and not self.model.flows.utilities.present.any():
            rates.append("utility")  # A flow then stands at its rate.
        units = {name: "rate" for name in columns if name.endswith(tuple(rates))}
        for one in classes:
            units[f"class_{one.priority}_worst"] = "share" if one.scale in FRACTIONS else "rate"
        columns["network"] = [digest] * len(self.rows)
        return Table(
            "Scenarios", self.backdrop.marked(columns), units | units_of(share="minimums_share")
        )

    def _described(self, columns: Columns) -> Columns:
        return columns | {"description": list(map(self.backdrop.label, columns["scenario"]))}

    def starting_plan(self) -> Allocation | None:
        """Solve the model with no further failure, unless the sweep found no plain plan there."""
        starts = {row.method: row for row in self.rows if row.scenario == INTACT.name}
        method = min(starts, key=lambda name: (name != KEPT_SPLITS, name != "exact"))
        if self.model is None or starts[method].status not in ("solved", "partial"):
            return None
        own = keywords_by_method(self.model, [m for m in starts if m != KEPT_SPLITS] or "exact")
        with warnings.catch_warnings(action="ignore", category=FairlaneWarning):
            return Solver(*self.model.posed, **own[method]).solve()

    def link_columns(self) -> Columns:
        if self.link_loads is None:
            raise InputError("this sweep kept no link loads. Sweep again with link_loads=True.")
        return self.columns("links")

    def link_table(self) -> "DataFrame":
        """Return one row a link direction and method: its worst utilisation, and the cause."""
        return Table("", self.link_columns()).frame()


def _figures(described: list[Any], figures: dict[str, str], prefix: str) -> Columns:
    return {
        prefix + heading: [one and getattr(one, name) for one in described]
        for heading, name in figures.items()
    }
