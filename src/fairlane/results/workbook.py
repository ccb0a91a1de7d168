"""A result as an Excel workbook, streamed so that its size costs little memory."""

import math
import re
from collections.abc import Iterable
from io import BytesIO
from typing import IO, TYPE_CHECKING, Any
from zipfile import ZIP_DEFLATED, ZipFile

from fairlane.errors import InputError
from fairlane.output import PathLike, atomic_path, check_output
from fairlane.results.result import Facts, Result
from fairlane.results.sheet_rows import LEAST_STYLED, as_text, rows_xml
from fairlane.results.table import RateUnit, Table

if TYPE_CHECKING:
    from xlsxwriter import Workbook

_MOST_ROWS = 1_048_575
_CELLS_FOR_ZIP64 = 15_000_000  # More may pass the 2 GiB of a plain archive's member.
_BLOCK_ROWS = 5_000
_SUMMARY_ROWS = 20
_AMOUNT = "#,##0.0##"
_FORMATS = {"rate": _AMOUNT, "ms": _AMOUNT, "number": _AMOUNT, "share": "0.0%", "count": "#,##0"}


def check_rows(path: PathLike, flows: int) -> None:
    """Refuse a workbook for more flows than a sheet holds, before they are solved."""
    if flows > _MOST_ROWS:
        raise InputError(
            f"{path}: a sheet holds only {_MOST_ROWS:,} rows, and there are {flows:,} flows. "
            "Write CSV instead."
        )


def write_workbook(result: Result, tables: Iterable[Table], path: PathLike) -> None:
    """XlsxWriter makes a frame with all but the tables' rows, which are added as it is copied."""
    from xlsxwriter import Workbook

    check_output(path, ".xlsx")
    with Workbook(made := BytesIO(), {"in_memory": True}) as book:
        writer = _Writer(book, result.rate_unit)
        writer.summary(result)
        # A table that is too long for a sheet goes on in the next.
        sheets = {
            writer.headings(table, start): (table, start)
            for table in tables
            for start in range(0, len(table) or 1, _MOST_ROWS)
        }
    with (
        atomic_path(path) as scratch,
        ZipFile(made) as frame,
        ZipFile(scratch, "w", ZIP_DEFLATED, compresslevel=3) as archive,
    ):
        for name in frame.namelist():
            if name not in sheets:
                archive.writestr(name, frame.read(name))
                continue
            table, start = sheets[name]
            is_huge = len(table) * len(table.columns) > _CELLS_FOR_ZIP64
            with archive.open(name, "w", force_zip64=is_huge) as file:
                writer.fill(file, frame.read(name), table, start)


class _Writer:
    def __init__(self, book: "Workbook", rate_unit: RateUnit) -> None:
        self._book, self._rate_unit = book, rate_unit
        # Of equal formats only one would learn its index, which `fill` needs.
        styles = {one: book.add_format({"num_format": one}) for one in _FORMATS.values()}
        self._styles = {unit: styles[one] for unit, one in _FORMATS.items()}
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
                for column, heading in enumerate(block.columns):
                    label = block.label(heading) + self._unit(block, heading)
                    _write(sheet, row, column, label, self._heading)
                    for at, cell in enumerate(self._cells(block, heading, slice(None)), row + 1):
                        _write(sheet, at, column, cell, self._style(block, heading))
                row += 1 + len(block)
            else:
                for cells in block.rows if isinstance(block, Facts) else zip(block):
                    for column, cell in enumerate(cells):
                        _write(sheet, row, column, cell)
                    row += 1
            row += 1

    def headings(self, table: Table, start: int) -> str:
        """Add an empty sheet for the rows from `start` on, and return its name in the archive."""
        number = start // _MOST_ROWS + 1
        sheet = self._book.add_worksheet(table.title + f" {number}" * (number > 1))
        for column, (heading, cells) in enumerate(table.columns.items()):
            label = heading + self._unit(table, heading)
            texts = [len(cell) + 2 for cell in cells[:200] if isinstance(cell, str)]
            width = min(max(len(label) + 4, 10, *texts), 60)
            sheet.set_column(column, column, width, self._style(table, heading))
            _write(sheet, 0, column, label, self._heading)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, min(len(table) - start, _MOST_ROWS), len(table.columns) - 1)
        return f"xl/worksheets/sheet{len(self._book.worksheets())}.xml"

    def fill(self, file: IO[bytes], empty: bytes, table: Table, start: int) -> None:
        """Write the XML of an `empty` sheet, with its rows."""
        from xlsxwriter.utility import xl_range

        stop, cut = min(start + _MOST_ROWS, len(table)), empty.index(b"</sheetData>")
        extent = f'<dimension ref="{xl_range(0, 0, stop - start, len(table.columns) - 1)}"'
        file.write(re.sub(rb'<dimension ref=".*?"', extent.encode(), empty[:cut]))
        styles = [getattr(self._style(table, heading), "xf_index", 0) for heading in table.columns]
        for first in range(start, stop, _BLOCK_ROWS):
            rows = slice(first, min(first + _BLOCK_ROWS, stop))
            columns = [self._cells(table, heading, rows) for heading in table.columns]
            file.write(rows_xml(columns, styles, first - start + 2))
        file.write(empty[cut:])

    def _unit(self, table: Table, heading: str) -> str:
        unit = {"rate": self._rate_unit.name, "ms": "ms"}.get(table.units.get(heading, ""))
        return f" ({unit})" if unit else ""

    def _style(self, table: Table, heading: str) -> Any:
        return self._styles.get(table.units.get(heading, ""))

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
    if isinstance(cell, int | float) and math.isfinite(cell):
        sheet.write_number(row, column, cell, None if 0 < abs(cell) < LEAST_STYLED else style)
    elif text := as_text(cell):
        if text.startswith("<r>"):  # XlsxWriter up to 3.3.2 would take it for its own markup
            sheet.write_rich_string(row, column, text[0], text[1], text[2:])
        else:
            sheet.write_string(row, column, text, style)
