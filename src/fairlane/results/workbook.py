"""A result as an Excel workbook, written row by row so that its size costs no memory."""

import math
from collections.abc import Iterable
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from fairlane.errors import InputError
from fairlane.output import PathLike, atomic_path, check_output
from fairlane.results.result import Facts, Result
from fairlane.results.table import RateUnit, Table

if TYPE_CHECKING:
    from xlsxwriter import Workbook

_MOST_ROWS = 1_048_575
_MOST_CHARACTERS = 32_767
_BLOCK_ROWS = 20_000
_SUMMARY_ROWS = 20
_AMOUNT = "#,##0.0##"
_LEAST_SHOWN = 0.0005  # That format would show less as 0.0.
_FORMATS = {"rate": _AMOUNT, "ms": _AMOUNT, "number": _AMOUNT, "share": "0.0%", "count": "#,##0"}


def check_rows(path: PathLike, flows: int) -> None:
    """Refuse a workbook for more flows than a sheet holds, before they are solved."""
    if flows > _MOST_ROWS:
        raise InputError(
            f"{path}: a sheet holds only {_MOST_ROWS:,} rows, and there are {flows:,} flows. "
            "Write CSV instead."
        )


def write_workbook(result: Result, tables: Iterable[Table], path: PathLike) -> None:
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    check_output(path, ".xlsx")
    with atomic_path(path) as scratch, TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        book = Workbook(scratch, {"constant_memory": True, "tmpdir": folder})
        writer = _Writer(book, result.rate_unit)
        writer.summary(result)
        for table in tables:
            writer.sheets(table)
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None


class _Writer:
    def __init__(self, book: "Workbook", rate_unit: RateUnit) -> None:
        self._book, self._rate_unit = book, rate_unit
        self._styles = {unit: book.add_format({"num_format": f}) for unit, f in _FORMATS.items()}
        self._bold = book.add_format({"bold": True})
        self._heading = book.add_format({"bold": True, "bottom": 1})

    def summary(self, result: Result) -> None:
        sheet, row = self._book.add_worksheet("Summary"), 1
        sheet.set_column(0, 0, 34)
        sheet.set_column(1, 12, 22)
        first, *others = result.statements()
        _write(sheet, 0, 0, first, self._book.add_format({"bold": True, "size": 14}))
        for block in [others, *result.blocks(_SUMMARY_ROWS)]:
            if isinstance(block, Table):
                _write(sheet, row, 0, block.title, self._bold)
                row += bool(block.title)
                row += 1 + self._rows(sheet, row, block, 0, len(block))
            else:
                for cells in block.rows if isinstance(block, Facts) else zip(block):
                    for column, cell in enumerate(cells):
                        _write(sheet, row, column, cell)
                    row += 1
            row += 1

    def sheets(self, table: Table) -> None:
        """A table that is too long for a sheet goes on in the next."""
        for number, start in enumerate(range(0, len(table) or 1, _MOST_ROWS), 1):
            sheet = self._book.add_worksheet(table.title + f" {number}" * (number > 1))
            for column, (heading, cells) in enumerate(table.columns.items()):
                texts = [len(cell) + 2 for cell in cells[:200] if isinstance(cell, str)]
                width = max(len(self._label(table, heading)) + 4, 10, *texts)
                sheet.set_column(column, column, min(width, 60))
            count = self._rows(sheet, 0, table, start, min(start + _MOST_ROWS, len(table)))
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, count, len(table.columns) - 1)

    def _label(self, table: Table, heading: str) -> str:
        unit = {"rate": self._rate_unit.name, "ms": "ms"}.get(table.units.get(heading, ""))
        return f"{heading} ({unit})" if unit else heading

    def _rows(self, sheet: Any, top: int, table: Table, start: int, stop: int) -> int:
        """Write the headings and some rows, and return how many."""
        for column, heading in enumerate(table.columns):
            _write(sheet, top, column, self._label(table, heading), self._heading)
        styles = [self._styles.get(table.units.get(heading, "")) for heading in table.columns]
        for first in range(start, stop, _BLOCK_ROWS):
            rows = slice(first, min(first + _BLOCK_ROWS, stop))
            columns = [self._cells(table, heading, rows) for heading in table.columns]
            for row, cells in enumerate(zip(*columns, strict=True), top + 1 + first - start):
                for column, cell in enumerate(cells):
                    _write(sheet, row, column, cell, styles[column])
        return stop - start

    def _cells(self, table: Table, heading: str, rows: slice) -> list[Any]:
        cells = table.columns[heading][rows]
        if hasattr(cells, "tolist"):
            cells = cells.tolist()
        else:
            cells = [cell.item() if hasattr(cell, "item") else cell for cell in cells]
        if table.units.get(heading) != "rate":
            return cells
        size = self._rate_unit.size
        return [cell / size if isinstance(cell, int | float) else cell for cell in cells]


def _write(sheet: Any, row: int, column: int, cell: Any, style: Any = None) -> None:
    """Text is written as text, so that no name becomes a formula or a link."""
    if isinstance(cell, bool):
        sheet.write_boolean(row, column, cell)
    elif isinstance(cell, int | float) and math.isfinite(cell):
        sheet.write_number(row, column, cell, None if 0 < abs(cell) < _LEAST_SHOWN else style)
    elif cell is not None and cell == cell and cell != "":
        text = (", ".join(cell) if isinstance(cell, tuple) else str(cell))[:_MOST_CHARACTERS]
        if text.startswith("<r>"):  # XlsxWriter up to 3.3.2 would take it for its own markup
            sheet.write_rich_string(row, column, text[0], text[1], text[2:])
        else:
            sheet.write_string(row, column, text, style)
