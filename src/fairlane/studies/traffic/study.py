"""The result of comparing methods over a range of capacities."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fairlane.model.arrays import Floats
from fairlane.model.origin import Marked, origin_notes
from fairlane.results.result import Block, Result, Tables
from fairlane.results.table import MBIT, Columns, RateUnit, Table, units_of
from fairlane.studies.scenarios.backdrop import Backdrop
from fairlane.studies.traffic.capacities import Capacities

if TYPE_CHECKING:
    from pandas import DataFrame

_TITLES = {
    "min_utility": "Lowest chance that a circuit covers its traffic (minimum utility)",
    "excess_demand": "Excess demand on the test traffic",
    "lost": "Lost after re-routing",
    "train_excess_demand": "Excess demand on the training traffic, and the least possible",
}


def tenant_notes(fair_by: str | None) -> list[str]:
    """Say why the worst-served pair may stand lower than the network could put it."""
    note = f"The plans are fair by {fair_by} first, so they do not put the worst-served pair first."
    return [note] if fair_by else []


class Trial(NamedTuple):
    """One method at one capacity."""

    mean_capacity: float
    figures: dict[str, Any]
    rates: Floats
    utilities: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Study(Result, Marked):
    """Trials by capacity value and method, and the least training excess by capacity value."""

    capacities: Capacities
    methods: tuple[str, ...]
    trials: dict[tuple[float, str], Trial]
    least_excess: dict[float, float]
    flow_ids: list[str]
    generated: bool = False
    _rate_unit: RateUnit = MBIT
    estimated: bool = False
    _base: str = ""
    _fair_by: str | None = None

    @property
    def rate_unit(self) -> RateUnit:
        return self._rate_unit

    def statements(self) -> list[str]:
        value = self.capacities.values[-1]
        lowest = (f"{m} {self.trials[value, m].figures['min_utility']:.2%}" for m in self.methods)
        answer = (
            f"at capacity {self.capacities.label(value)}, the worst-served pair's circuit covers "
            f"this much of its training samples: {', '.join(lowest)}."
        )
        return Backdrop(base=self._base).sentences([answer, *tenant_notes(self._fair_by)])

    def _gist(self) -> str:
        return f"{len(self.capacities.values)} capacities, {', '.join(self.methods)}"

    def _tables(self) -> Tables:
        units = units_of(rate="capacity total_rate rate")
        return {
            "trials": lambda: Table("Trials", self._trial_columns(), units),
            "flows": lambda: Table("Flows", self._flow_columns(), units),
        }

    def _trial_columns(self) -> Columns:
        rows = [self._keys(*key) | self._figures(*key) | self.marks for key in self.trials]
        return {name: [row[name] for row in rows] for name in rows[0]}

    def _flow_columns(self) -> Columns:
        columns: Columns = {}
        for key, trial in self.trials.items():
            flows: Columns = {"id": self.flow_ids, "rate": trial.rates, "utility": trial.utilities}
            for name, cells in (self._keys(*key) | flows | self.marks).items():
                cells = np.broadcast_to(cells, len(self.flow_ids)).tolist()
                columns.setdefault(name, []).extend(cells)
        return columns

    def flow_table(self) -> "DataFrame":
        """Return one row a capacity, method and flow."""
        return self.table("flows")

    def _figures(self, value: float, method: str) -> dict[str, Any]:
        figures, least = self.trials[value, method].figures, self.least_excess[value]
        price = max(0.0, figures["train_excess_demand"] - least)
        return figures | {"least_excess_demand": least, "price_of_fairness": price}

    def _keys(self, value: float, method: str) -> dict[str, Any]:
        if not self.capacities.relative:
            return {"capacity": value, "method": method}
        capacity = self.trials[value, method].mean_capacity
        return {"capacity": capacity, "scale": value, "method": method}

    def series(self, figure: str, method: str) -> list[float]:
        """Return one column of the table for one method, by rising capacity."""
        return [self._figures(value, method)[figure] for value in self.capacities.values]

    def _blocks(self, top: int | None) -> list[Block]:
        trials = list(self.trials.values())
        sections = [self._section(figure) for figure in _TITLES if figure in trials[0].figures]
        if any(trial.figures["claim"] == "partial" for trial in trials):
            sections.append(["PARTIAL: time ran out in some solves. See the claim column."])
        return [*sections, origin_notes(self.marks)]

    def _section(self, figure: str) -> Block:
        columns = {method: self.series(figure, method) for method in self.methods}
        if figure == "train_excess_demand":
            columns["least"] = list(self.least_excess.values())
        rows = [
            (self.capacities.label(value), *(f"{share:6.2%}" for share in shares))
            for value, *shares in zip(self.capacities.values, *columns.values(), strict=True)
        ]
        units = dict.fromkeys(columns, "number")
        return Table.of(_TITLES[figure], {"capacity": "text", **units}, rows)
