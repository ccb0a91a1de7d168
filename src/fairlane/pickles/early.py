"""Results of 0.1, which recorded no outcomes. They show the figures that they do have."""

from collections.abc import Iterator

from fairlane.errors import counted
from fairlane.model.units import format_rate
from fairlane.results.result import Block, Tables
from fairlane.results.table import Table, columns_of, units_of
from fairlane.studies.explanation.upgrades import UpgradeRanking
from fairlane.studies.sweep.result import Sweep
from fairlane.studies.sweep.row import SweepRow


class EarlySweep(Sweep):
    def statements(self) -> list[str]:
        count = counted(len({row.scenario for row in self.rows}) - 1, "scenario")
        return [
            f"Of {count}, the worst for the flows still connected is {self.rows[0].scenario}.",
            "fairlane 0.1 made this sweep. Sweep again to see who is short, and by how much.",
        ]

    def _blocks(self, top: int | None) -> Iterator[Block]:
        lowest = "share" if self.has_utilities else "number"
        yield Table.of(
            "Worst first, by the lowest " + ("utility" if self.has_utilities else "rate / weight"),
            {"scenario": "text", "method": "text", "status": "text", "lowest": lowest}
            | {"if wanting more": lowest, "carried": "rate", "disconnected flows": "count"},
            (row[:7] for row in self.rows),
            top,
        )

    def remarks(self, top: int | None) -> Iterator[Block]:
        return self._blocks(top)

    def _scenario_table(self) -> Table:
        names = SweepRow._fields[: SweepRow._fields.index("note") + 1]
        return Table("Scenarios", columns_of(self.rows, names), units_of(rate="total_rate"))


class EarlyRanking(UpgradeRanking):
    def statements(self) -> list[str]:
        return self.notes or [f"Of the upgrades tried, {self._gist()}."]

    def _gist(self) -> str:
        best = next((one for one in self.upgrades if one.gain > 0), None)
        return f"{' + '.join(best.links)} is best" if best else "none lifts the lowest flow"

    def _tables(self) -> Tables:
        whole = super()._tables()["upgrades"]()
        columns = dict(list(whole.columns.items())[:5])
        return {"upgrades": lambda: Table(whole.title, columns, units_of(rate="added"))}

    def _blocks(self, top: int | None) -> list[Block]:
        lowest = "share" if self.has_utilities else "number"
        title = f"Adding {format_rate(self.add)} to a link, confirmed by re-solving"
        rows = ((one.name(None), one.before, one.after) for one in self.upgrades)
        return [Table.of(title, {"link": "text", "lowest": lowest, "becomes": lowest}, rows, top)]
