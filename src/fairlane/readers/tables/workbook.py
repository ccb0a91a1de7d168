"""Excel workbooks, read as Excel shows them."""

import io
import unicodedata
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import chain, islice, pairwise
from typing import Any

from fairlane.errors import InputError, counted
from fairlane.readers.account.wording import parsed_by_library, shown, warn
from fairlane.readers.files import limits
from fairlane.readers.files.source import Source
from fairlane.readers.options import ReadOptions
from fairlane.readers.tables.cells import UNCOMPUTED, Cells, Number, clean, gather, table_too_large
from fairlane.readers.tables.layout import SAMPLE_ROWS, find_layout
from fairlane.readers.tables.number_formats import Scaled, as_shown
from fairlane.readers.tables.numbers import NumberReader
from fairlane.readers.tables.several import Row, table_starts
from fairlane.readers.tables.sheet_markup import SheetMarkup, screen
from fairlane.readers.tables.table import Table


def open_workbook(source: Source, options: ReadOptions, asked: str | None) -> list[Table]:
    """Return the tables of all sheets but the hidden ones that were not asked for."""
    import openpyxl

    with parsed_by_library(source.name, "xlsx"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About styles and extensions, which are not read.
        markups = screen(source)
        book = openpyxl.load_workbook(io.BytesIO(source.data()), read_only=True, data_only=True)
    tables: list[Table] = []
    hidden, notes = [], [note for markup in markups.values() for note in markup.notes]
    for sheet in book.worksheets:
        if sheet.sheet_state == "visible" or sheet.title in (asked, *options.sheet):
            name = source.name + f", sheet {shown(sheet.title)}" * (len(book.worksheets) > 1)
            markup = markups.get(getattr(sheet, "_worksheet_path", ""), SheetMarkup())
            tables += _Sheet(name, sheet, markup).tables(options)
        else:
            hidden.append(sheet.title)
            first_rows = islice(_Sheet(source.name, sheet, SheetMarkup()).rows(), SAMPLE_ROWS)
            notes += (" ".join(row) for _, row in first_rows if sum(map(bool, row)) < 3)
    if not tables:
        raise InputError(f"{source.name}: the workbook is empty. Check the export that made it.")
    for table in tables:
        table.context = notes
        for title in hidden:
            table.account.unused("hidden sheet", title)
    return tables


@dataclass
class _Sheet:
    name: str
    sheet: Any
    markup: SheetMarkup
    struck_rows: set[int] = field(default_factory=set)

    def tables(self, options: ReadOptions) -> list[Table]:
        rows = self.rows()
        # Rows beyond the last blank one can head no table, and are read only if they are wanted.
        held = list(islice(rows, self.markup.last_gap + SAMPLE_ROWS))
        starts = table_starts([(line, list(map(clean, row))) for line, row in held], options)
        parts: list[Iterator[Row]] = [iter(held[start:end]) for start, end in pairwise(starts)]
        parts.append(chain(held[starts[-1] :], rows))
        tables = [table for part in parts if (table := self._table(part, options))]
        for number, table in enumerate(tables if len(tables) > 1 else (), 1):
            table.label = next(filter(None, table.titles), f"{self.sheet.title} {number}")
        return tables

    def _table(self, rows: Iterator[Row], options: ReadOptions) -> Table | None:
        sample = list(islice(rows, SAMPLE_ROWS))
        if not sample:
            return None
        # A table need not start in column A.
        indent = min(next(c for c, cell in enumerate(row) if cell) for _, row in sample)
        stripped = [options.column.marked(list(map(clean, row[indent:]))) for _, row in sample]
        layout = find_layout(stripped)
        header = stripped[layout.header_row]
        # Figures without a heading are a column, and no notes beside the table.
        figures = [max(_figures(row), default=0) + 1 for _, row in sample]
        header += [""] * (sorted(figures)[len(figures) // 2] - indent - len(header))
        return Table(
            self.name,
            "xlsx",
            layout.kind,
            header,
            [_Body(self, chain(sample[layout.body_row :], rows), indent, len(header))],
            options,
            NumberReader(options, stores_numbers=True),
            stripped[layout.body_row :],
            [" ".join(filter(None, row)) for row in stripped[: layout.header_row]],
            layout.units,
            row_word="row",
            label=self.sheet.title,
        )

    def rows(self) -> Iterator[Row]:
        """Yield the rows that are not blank. A formula without a value reads as an error would."""
        count, uncomputed = 0, self.markup.uncomputed
        with parsed_by_library(self.name, "xlsx"):
            self.sheet.reset_dimensions()  # The stated size is often wrong.
            for line, cells in enumerate(self.sheet.iter_rows(), 1):
                if (count := count + len(cells)) > limits.TABLE_CELLS or line > limits.TABLE_ROWS:
                    raise table_too_large(self.name)
                row = [_text(cell, uncomputed) for cell in cells]
                if self.markup.may_be_struck and any(c.value and c.font.strike for c in cells):
                    self.struck_rows.add(line)
                if any(map(clean, row)):
                    yield line, row


def _figures(row: list[str]) -> Iterator[int]:
    return (column for column, cell in enumerate(row) if isinstance(cell, Number))


def _text(cell: Any, uncomputed: set[str]) -> str:
    value = cell.value
    if uncomputed and getattr(cell, "coordinate", None) in uncomputed:
        return UNCOMPUTED
    if value is None:
        return ""
    if isinstance(value, datetime):
        # A sheet stores days as fractions, so its times are a little off the second.
        return (value + timedelta(seconds=0.5)).isoformat(timespec="seconds")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return unicodedata.normalize("NFC", str(value))
    return as_shown(value, cell.number_format)


@dataclass
class _Body:
    sheet: _Sheet
    rows: Iterator[Row]
    indent: int
    width: int
    size: int = 0  # Rows come from the workbook, which is in memory, when they are asked for.

    def __len__(self) -> int:
        return 0  # The size of the unpacked workbook has been checked instead.

    def cells(self) -> Cells:
        beside: list[str] = []
        rows = _with_merged_filled(self.rows, self.sheet.markup.merged, self.indent + self.width)
        cells = gather(f"{self.sheet.name}, row", self._fitted(rows, beside), self.width)
        cells.asides += beside
        self._check_looks(cells)
        return cells

    def _fitted(self, rows: Iterable[Row], beside: list[str]) -> Iterator[Row]:
        """Notes beside the table are no error here: no separator can have shifted the cells."""
        for line, row in rows:
            cells = row[self.indent : self.indent + self.width]
            beside += filter(None, [*row[: self.indent], *row[self.indent + self.width :]])
            yield line, cells + [""] * (self.width - len(cells))

    def _check_looks(self, cells: Cells) -> None:
        """Warn where the sheet's looks and its values part."""
        marked = {"hidden": self.sheet.markup.hidden_rows, "struck out": self.sheet.struck_rows}
        for look, rows in marked.items():
            if lines := rows.intersection(cells.lines):
                warn(
                    f"{cells.origin} {min(lines)}: read {counted(len(lines), 'row')} although "
                    f"{look}. Delete any that should not count."
                )
        for column in cells.columns:
            if Scaled in set(map(type, column)):
                row = list(map(type, column)).index(Scaled)
                warn(
                    f"{cells.place(row)}: a number format hides thousands, and {column[row]} was "
                    "read as shown. If the full number is meant, change the format."
                )

    def typed(self, keys: list[int], values: list[int], mark: str | None) -> None:
        return None


def _with_merged_filled(rows: Iterable[Row], merged: list[str], width: int) -> Iterator[Row]:
    """Give every row of a merged range its value. Only a number also fills its other columns."""
    from openpyxl.utils import range_boundaries

    starting: dict[int, list[tuple[int, int, int]]] = {}
    for left, top, right, bottom in map(range_boundaries, merged):
        if left <= width:
            starting.setdefault(top, []).append((left - 1, min(right, width), bottom))
    filling: dict[int, tuple[str, int]] = {}
    for line, row in rows:
        if filling or line in starting:
            row = row + [""] * (width - len(row))
            for left, right, bottom in starting.get(line, ()):
                columns = range(left, right if isinstance(row[left], Number) else left + 1)
                filling |= dict.fromkeys(columns, (row[left], bottom))
            filling = {column: fill for column, fill in filling.items() if fill[1] >= line}
            for column, (value, _) in filling.items():
                row[column] = value
        yield line, row
