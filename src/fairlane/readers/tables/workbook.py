"""Excel workbooks."""

import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import chain, islice
from typing import Any

from fairlane.errors import InputError, listing, suggestion
from fairlane.readers.account.wording import parsed_by_library, shown
from fairlane.readers.files import limits
from fairlane.readers.files.markup import entities_refused
from fairlane.readers.files.source import Source
from fairlane.readers.options import ReadOptions
from fairlane.readers.tables.cells import Cells, Number, clean, gather, table_too_large
from fairlane.readers.tables.layout import SAMPLE_ROWS, find_layout
from fairlane.readers.tables.numbers import NumberReader
from fairlane.readers.tables.table import Table
from fairlane.readers.tables.units import SPELT_UNIT

_UNCOMPUTED = re.compile(
    rb'<c r="([A-Z]+\d+)"(?![^<>]{0,99}t="str")[^<>]{0,99}><f[^<>]{0,99}>[^<]*</f>'
    rb"(?:<v ?/>|<v></v>)?</c>"
)
_UNIT_IN_FORMAT = re.compile(rf'" ?({SPELT_UNIT}) ?"', re.I)
_Row = tuple[int, list[str]]


def open_workbook(source: Source, options: ReadOptions, fits: Callable[[Table], int]) -> Table:
    """Return the sheet that the options name, or else the one that `fits` best."""
    import openpyxl

    with parsed_by_library(source.name, "xlsx"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About styles and extensions, which are not read.
        uncomputed = _screen(source)
        book = openpyxl.load_workbook(io.BytesIO(source.data()), read_only=True, data_only=True)
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    named = [title for title in sheets if title in options.sheet]
    if options.sheet and not named and len(sheets) > 1:
        hint = suggestion(options.sheet[0], sheets) or f" It has {listing(map(shown, sheets))}."
        raise InputError(f"{source.name}: there is no sheet {shown(options.sheet[0])}.{hint}")
    visible = [title for title, sheet in sheets.items() if sheet.sheet_state == "visible"]
    tables = {
        title: table
        for title in named or visible
        if (table := _table(source.name, sheets[title], options, len(sheets) > 1, uncomputed))
    }
    if not tables:
        raise InputError(f"{source.name}: the workbook is empty. Check the export that made it.")
    best = max(map(fits, tables.values()))
    fitting = [title for title, table in tables.items() if fits(table) == best]
    if len(fitting) > 1:
        raise InputError(
            f"{source.name}: any of the sheets {listing(map(shown, fitting))} could be meant. "
            "Choose with --sheet NAME."
        )
    return tables[fitting[0]]


def _screen(source: Source) -> dict[str, set[str]]:
    """Refuse what is too large or declares entities. Return the formulas that lack a value."""
    archive = zipfile.ZipFile(io.BytesIO(source.data()))
    if not any(name.startswith("xl/") and name.endswith(".xml") for name in archive.namelist()):
        raise InputError(
            f"{source.name}: this document is no xlsx workbook. Save it as xlsx or CSV."
        )
    if sum(member.file_size for member in archive.infolist()) > limits.DOCUMENT_BYTES:
        what = f"{limits.DOCUMENT_BYTES // limits.MIB} MiB for an unpacked workbook"
        raise limits.too_large(source.name, what, "Save the sheet as CSV.")
    uncomputed = {}
    for member in archive.infolist():
        content = archive.read(member)
        if b"<!ENTITY" in content.replace(b"\0", b""):
            raise entities_refused(source.name)
        if b"</f>" in content:
            uncomputed[member.filename] = {cell.decode() for cell in _UNCOMPUTED.findall(content)}
    return uncomputed


def _table(
    name: str, sheet: Any, options: ReadOptions, has_others: bool, uncomputed: dict[str, set[str]]
) -> Table | None:
    name = f"{name}, sheet {shown(sheet.title)}" if has_others else name
    rows = _rows(name, sheet, uncomputed.get(getattr(sheet, "_worksheet_path", ""), set()))
    sample = list(islice(rows, SAMPLE_ROWS))
    if not sample:
        return None
    # A table need not start in column A.
    indent = min(next(c for c, cell in enumerate(row) if cell) for _, row in sample)
    stripped = [list(map(clean, row[indent:])) for _, row in sample]
    layout = find_layout(stripped)
    header = stripped[layout.header_row]
    body = _Sheet(name, chain(sample[layout.body_row :], rows), indent, len(header))
    titles = [cell for row in stripped[: layout.header_row] for cell in row]
    numbers = NumberReader(options)
    return Table(
        name,
        "xlsx",
        layout.kind,
        header,
        [body],
        options,
        numbers,
        titles,
        layout.units,
        None,
        "row",
    )


def _rows(name: str, sheet: Any, uncomputed: set[str]) -> Iterator[_Row]:
    """Yield the rows that are not blank. A formula without a value reads as an error would."""
    count = 0
    with parsed_by_library(name, "xlsx"):
        sheet.reset_dimensions()  # The stated size is often wrong.
        for line, cells in enumerate(sheet.iter_rows(), 1):
            if (count := count + len(cells)) > limits.TABLE_CELLS or line > limits.TABLE_ROWS:
                raise table_too_large(name)
            row = [_text(cell, uncomputed) for cell in cells]
            if any(map(clean, row)):
                yield line, row


def _text(cell: Any, uncomputed: set[str]) -> str:
    value = cell.value
    if value is None:
        is_formula = uncomputed and getattr(cell, "coordinate", None) in uncomputed
        return "#FORMULA that no spreadsheet has computed" if is_formula else ""
    if isinstance(value, datetime):
        # A sheet stores days as fractions, so its times are a little off the second.
        return (value + timedelta(seconds=0.5)).isoformat(timespec="seconds")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return unicodedata.normalize("NFC", str(value))
    text, style = repr(value).removesuffix(".0"), cell.number_format
    if unit := _UNIT_IN_FORMAT.search(style):
        return Number(f"{text} {unit[1]}")
    return Number(text if style.strip("0") else text.zfill(len(style)))


@dataclass
class _Sheet:
    name: str
    rows: Iterator[_Row]
    indent: int
    width: int
    size: int = 0  # Rows come from the workbook, which is in memory, when they are asked for.

    def cells(self) -> Cells:
        return gather(f"{self.name}, row", map(self._fitted, self.rows), self.width)

    def _fitted(self, numbered: _Row) -> _Row:
        """Notes beside the table are harmless here: no separator can have shifted the cells."""
        line, row = numbered
        cells = row[self.indent : self.indent + self.width]
        return line, cells + [""] * (self.width - len(cells))

    def typed(self, keys: list[int], values: list[int], mark: str | None) -> None:
        return None
