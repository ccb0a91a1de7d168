"""Records with named fields, such as a graph's edges, as a table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, SupportsFloat

from fairlane.readers.files import limits
from fairlane.readers.options import ReadOptions
from fairlane.readers.tables.cells import Cells, Held, Number, table_too_large
from fairlane.readers.tables.headings import columns_for
from fairlane.readers.tables.layout import SAMPLE_ROWS
from fairlane.readers.tables.numbers import NumberReader
from fairlane.readers.tables.table import Table

Record = Mapping[Any, Any]


@dataclass(eq=False, repr=False)
class _Records(Cells):
    places: Sequence[str] = field(default_factory=list)
    size: int = 0

    def place(self, row: int) -> str:
        return self.places[self.lines[row] - 1] if self.places else super().place(row)

    def cells(self) -> Cells:
        return self

    def typed(self, keys: list[int], values: list[int], mark: str | None) -> None:
        return None


def records_table(
    name: str,
    format_name: str,
    records: Sequence[Record],
    options: ReadOptions,
    places: Sequence[str] = (),
    without: Sequence[str] = (),
) -> Table:
    """Return a column for each field but those `without`. `places` name the records in errors."""
    fields = dict.fromkeys(key for record in records for key in record)
    keys = [key for key in fields if isinstance(key, str) and key not in without]
    if len(keys) * len(records) > limits.TABLE_CELLS:
        raise table_too_large(name)
    columns = [[_text(record.get(key)) for record in records] for key in keys]
    rows = _Records(f"{name}, item", columns, list(range(1, len(records) + 1)), places=places)
    header = options.column.marked(list(map(_text, keys)))
    has_ends = columns_for("source", header) and columns_for("target", header)
    table = Table(
        name,
        format_name,
        "pairs" if has_ends else None,
        header,
        [rows],
        options,
        NumberReader(options),
        list(zip(*(column[:SAMPLE_ROWS] for column in columns), strict=True)),
        row_word="item",
        column_word="attribute",
    )
    table.cells = rows
    return table


def _text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        # JSON can spell half a character, which no output could hold.
        return value if value.isascii() else value.encode(errors="replace").decode()
    if isinstance(value, dict):
        return "{...}"
    if isinstance(value, list | tuple | set):
        return ";".join(map(_text, value))
    if isinstance(value, SupportsFloat):
        return Number(value)
    held = Held(value)
    held.value = value
    return held
