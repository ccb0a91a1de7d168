"""What a sweep found, as tables."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from fairlane.allocation.tables import Columns, frame
from fairlane.errors import InputError, counted
from fairlane.model.flows import Flows
from fairlane.studies.operations.link_loads import LinkLoad
from fairlane.studies.operations.scenarios import Scenario
from fairlane.studies.operations.sweep_row import SweepRow
from fairlane.studies.operations.sweep_summary import sweep_blocks
from fairlane.studies.sections import Block, Summarised
from fairlane.studies.traffic.coverage import GENERATED_NOTE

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


@dataclass(frozen=True, repr=False)
class Sweep(Summarised):
    """The rows of a sweep, worst first by harm to the most urgent class."""

    rows: tuple[SweepRow, ...]
    has_utilities: bool
    resumed: int
    """How many rows came from an interrupted run."""
    link_loads: tuple[LinkLoad, ...] | None = None
    """Each link direction's worst utilisation, fullest first, if it was asked for."""
    generated: bool = False
    scenarios: tuple[Scenario, ...] = ()

    @classmethod
    def of(
        cls,
        rows: list[SweepRow],
        flows: Flows,
        scenarios: list[Scenario],
        resumed: int,
        loads: list[LinkLoad] | None,
    ) -> "Sweep":
        return cls(
            tuple(sorted(rows, key=lambda row: row.outcome.rank if row.outcome else ())),
            bool(flows.utilities.present.all()),
            resumed,
            None if loads is None else tuple(sorted(loads, key=lambda k: -k.worst_utilization)),
            flows.generated,
            tuple(scenarios),
        )

    def columns(self) -> Columns:
        names = [name for name in SweepRow._fields if name != "outcome"]
        columns: Columns = {name: [getattr(row, name) for row in self.rows] for name in names}
        outcomes = [row.outcome for row in self.rows]
        columns |= _figures(outcomes, _TOTALS, "")
        for at, one in enumerate(next((each.classes for each in outcomes if each), ())):
            classes = [outcome and outcome.classes[at] for outcome in outcomes]
            columns |= _figures(classes, _CLASS_FIGURES, f"class_{one.priority}_")
        down = {scenario.name: _what_is_down(scenario) for scenario in self.scenarios}
        return columns | {"down": [down.get(row.scenario, "") for row in self.rows]}

    def table(self) -> "DataFrame":
        """Return one row a scenario and method."""
        return frame(self.columns())

    def link_columns(self) -> Columns:
        if self.link_loads is None:
            raise InputError("this sweep kept no link loads. Sweep again with link_loads=True.")
        return {name: [getattr(row, name) for row in self.link_loads] for name in LinkLoad._fields}

    def link_table(self) -> "DataFrame":
        """Return one row a link direction and method: its worst utilisation, and the cause."""
        return frame(self.link_columns())

    def _gist(self) -> str:
        count = len({row.scenario for row in self.rows}) - 1
        return f"{counted(count, 'scenario')}, the worst row is {self.rows[0].scenario}"

    def _blocks(self, top: int | None) -> list[Block]:
        blocks = sweep_blocks(self.rows, self.link_loads or (), top)
        return [*blocks, [GENERATED_NOTE] * self.generated]


def _what_is_down(scenario: Scenario) -> str:
    links, nodes = (f"link:{k}" for k in scenario.links), (f"node:{n}" for n in scenario.nodes)
    return ";".join([*links, *nodes])


def _figures(described: list[Any], figures: dict[str, str], prefix: str) -> Columns:
    return {
        prefix + heading: [one and getattr(one, name) for one in described]
        for heading, name in figures.items()
    }
