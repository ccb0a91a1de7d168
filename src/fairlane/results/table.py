"""Tables whose columns know their units."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

from fairlane.model.network import Network
from fairlane.model.units import format_amount, format_share, unit_for
from fairlane.text_table import TextTable

if TYPE_CHECKING:
    from pandas import DataFrame

Columns: TypeAlias = dict[str, Any]
Unit: TypeAlias = str
"""One of "text", "count", "number", "ms", "rate" (Mbit/s) and "share" (from 0 to 1)."""


class RateUnit(NamedTuple):
    """The unit in which people see a result's rates, and the Mbit/s in it."""

    size: float = 1.0
    name: str = "Mbit/s"

    @classmethod
    def of(cls, network: Network) -> "RateUnit":
        """Return the unit of the network's typical link."""
        sizes = network.capacity[(network.capacity > 0) & np.isfinite(network.capacity)]
        return cls(*unit_for(np.median(sizes))) if len(sizes) else cls()

    def show(self, rate: float) -> str:
        if rate == np.inf:
            return "unlimited"
        amount = format_amount(rate / self.size)
        if "e" in amount:
            amount = np.format_float_positional(rate / self.size, 2, fractional=False, trim="-")
        return f"{amount} {self.name}"


MBIT = RateUnit()


@dataclass(frozen=True, eq=False)
class Table:
    """Columns by heading. One without `units` is text, and any cell may be text, or None."""

    title: str
    columns: Columns
    units: Mapping[str, Unit] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        title: str,
        units: Mapping[str, Unit],
        rows: Iterable[Sequence[Any]],
        top: int | None = None,
    ) -> "Table":
        """Build from rows, with a cell for each heading of `units`, and keep the first `top`."""
        rows = list(rows)
        columns = {heading: [row[at] for row in rows] for at, heading in enumerate(units)}
        return cls(title, columns, units).head(top)

    def __len__(self) -> int:
        return max(map(len, self.columns.values()), default=0)

    def head(self, top: int | None) -> "Table":
        """Return the first rows, under a title that says if there are more."""
        if top is None or len(self) <= top:
            return self
        columns = {heading: cells[:top] for heading, cells in self.columns.items()}
        return Table(f"{self.title} (first {top:,} of {len(self):,} rows)", columns, self.units)

    def frame(self) -> "DataFrame":
        from pandas import DataFrame

        return DataFrame(self.columns)

    def label(self, heading: str) -> str:
        """Return a heading for people. One of text may be the user's own, and stays as it is."""
        if self.units.get(heading, "text") == "text":
            return heading
        return heading.replace("_", " ").replace("utilization", "utilisation")

    def text(self, rate_unit: RateUnit) -> TextTable:
        """Return the cells as people read them."""
        units = [self.units.get(heading, "text") for heading in self.columns]
        rows = [
            [_shown(cell, unit, rate_unit) for cell, unit in zip(row, units, strict=True)]
            for row in zip(*self.columns.values(), strict=True)
        ]
        numbers = [at for at, unit in enumerate(units) if unit != "text"]
        return TextTable(list(map(self.label, self.columns)), rows, numbers)


def columns_of(rows: Sequence[Any], names: Iterable[str]) -> Columns:
    """Return the named attributes of some rows."""
    return {name: [getattr(row, name) for row in rows] for name in names}


def units_of(**headings: str) -> dict[str, Unit]:
    """Turn `rate="load capacity"` into the unit of each of those headings."""
    return {name: unit for unit, names in headings.items() for name in names.split()}


def _shown(cell: Any, unit: Unit, rate_unit: RateUnit) -> str:
    if cell is None or cell != cell:
        return "-"
    if isinstance(cell, str) or unit == "text":
        return str(cell)
    if unit == "rate":
        return rate_unit.show(cell)
    if unit == "share":
        return format_share(cell)
    return f"{cell:,}" if unit == "count" else format_amount(cell) + " ms" * (unit == "ms")
