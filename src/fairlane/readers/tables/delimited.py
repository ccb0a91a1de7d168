"""CSV and its relatives, with commas, semicolons, tabs, bars or spaces between cells."""

import csv
import io
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice, pairwise
from typing import Any, NamedTuple

from fairlane.errors import InputError
from fairlane.readers.account.wording import shown
from fairlane.readers.files import limits
from fairlane.readers.files.decoding import Text
from fairlane.readers.options import ReadOptions
from fairlane.readers.tables.cells import TOTAL, Cells, Measurements, clean, gather, most_rows
from fairlane.readers.tables.headings import NAMES, Chosen, columns_for
from fairlane.readers.tables.layout import SAMPLE_ROWS, Layout, find_layout, usual_width
from fairlane.readers.tables.numbers import NumberReader
from fairlane.readers.tables.several import table_starts
from fairlane.readers.tables.table import Table

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_QUICK_PARSER_CHARACTERS = 200_000  # Below this, loading Arrow takes longer than it saves.
_SEARCHED_HISTORY_BYTES = 200_000  # A larger one is streamed.
_BLANK_LINE = re.compile(r"\n[ \t,;]*\n(?=[ \t,;]*[^\s,;])")

_Sample = list[tuple[int, list[str]]]


def open_delimited(text: Text, options: ReadOptions) -> list[Table]:
    """Return the file's tables."""
    csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_BYTES))
    blocks = _whole_records(text)
    first = ""
    while first.count("\n") < SAMPLE_ROWS and (block := next(blocks, None)) is not None:
        first += block
    dialect = _find_dialect(first, text.name, options)
    if _is_held_whole(text, dialect) and _may_hold_several(
        first := first + "".join(blocks), dialect
    ):
        starts = _first_lines(first, dialect.separator, options)
        if len(starts) > 1:
            lines = first.split("\n")
            return [
                _part("\n".join(lines[start - 1 : end - 1]), start, text, options, str(number))
                for number, (start, end) in enumerate(pairwise([*starts, len(lines) + 1]), 1)
            ]
    return [_table(first, blocks, dialect, 1, text, options)]


def _is_held_whole(text: Text, dialect: "_Dialect") -> bool:
    header = dialect.sample[dialect.layout.header_row][1]
    is_timed = dialect.layout.kind == "wide" or bool(columns_for("time", header[:256]))
    return text.size < _SEARCHED_HISTORY_BYTES or (text.is_whole and not is_timed)


def _may_hold_several(text: str, dialect: "_Dialect") -> bool:
    """Tell whether a blank line has text after it. One above the header parts no tables."""
    if text.count("\n") > most_rows(dialect.width):  # Too many to search, or to hold as cells.
        return False
    above = dialect.sample[dialect.layout.header_row][0] - 1
    return bool(_BLANK_LINE.search(text.split("\n", above)[-1]))


def _part(part: str, line: int, text: Text, options: ReadOptions, label: str) -> Table:
    """Return one of a file's several tables. Its title, if it has one, replaces `label`."""
    table = _table(part, iter(()), _find_dialect(part, text.name, options), line, text, options)
    table.label = (table.titles[0].strip("#[]: ") if table.titles else "") or label
    return table


def _table(
    first: str, blocks: Iterator[str], dialect: "_Dialect", line: int, text: Text, how: ReadOptions
) -> Table:
    separator, sample, layout = dialect
    header = sample[layout.header_row][1]
    above = sample[layout.body_row - 1][0]
    body = "".join(first.split("\n", above)[above:])
    joint = " " if separator == " " else ", "
    encoding = "" if text.encoding.startswith("utf-8") else f", {text.encoding}"
    return Table(
        text.name,
        f"text separated by {_SEPARATORS[separator]}{encoding}",
        layout.kind,
        header,
        _chunks(chain([body], blocks), text.name, separator, len(header), above + line),
        how,
        NumberReader(how, expects_commas=separator == ";"),
        [row for _, row in sample[layout.body_row :]],
        [joint.join(filter(None, row)) for _, row in sample[: layout.header_row]],
        layout.units,
    )


def _first_lines(text: str, separator: str, options: ReadOptions) -> list[int]:
    reader = _reader(text, separator, strict=False)
    rows, line = [], 1
    with suppress(csv.Error):  # It is reported, with its place, when the rows are read.
        for row in reader:
            if "".join(row).strip():
                rows.append((line, list(map(str.strip, row))))
            line = reader.line_num + 1
    return [rows[start][0] for start in table_starts(rows, options)] if rows else []


def _whole_records(text: Text) -> Iterator[str]:
    """Yield blocks that do not end inside a quoted cell."""
    pending, quotes = "", 0
    for block in text.blocks():
        pending += block
        quotes += block.count('"') if '"' in block else 0
        if quotes % 2 == 0:
            yield pending
            pending = ""
        elif len(pending) > limits.DOCUMENT_BYTES:
            raise InputError(f"{text.name}: a double quote is never closed. Remove or double it.")
    yield pending


class _Dialect(NamedTuple):
    separator: str
    sample: _Sample
    layout: Layout

    @property
    def width(self) -> int:
        return usual_width([row for _, row in self.sample])

    @property
    def _widths(self) -> list[int]:
        """The number of cells in the header, and in each row up to the next blank line."""
        rows = self.sample[self.layout.header_row :]
        gaps = (at for at in range(2, len(rows)) if rows[at][0] > rows[at - 1][0] + 1)
        header, *body = (row for _, row in rows[: next(gaps, len(rows))])
        return [len(header), *(len(row) for row in body if not row[0].startswith("#"))]

    @property
    def is_even(self) -> bool:
        return len(set(self._widths)) == 1

    @property
    def is_table(self) -> bool:
        """Tell a header that tops rows of its own width from prose, or from labels and values.

        Known headings are enough, but not between spaces, where any "from" and "to" would pass.
        """
        is_sure, (width, *below) = self.layout.is_sure, self._widths
        if is_sure and self.separator != " ":
            return True
        header = self.sample[self.layout.header_row][1]
        if any(cell.endswith(":") or ": " in cell for cell in header):
            return False
        fitting = sum(own == width or (is_sure and 1 < own < width) for own in below)
        return 2 * fitting > len(below) or (not below and (is_sure or self.separator != " "))

    @property
    def merit(self) -> tuple[int, bool, int]:
        """The earliest header wins: one that was recognised, or that tops rows of its own width."""
        rows = self.sample[self.layout.header_row :]
        is_even = self.width > 1 and len({len(row) for _, row in rows}) == 1
        is_credible = self.layout.is_sure or (is_even and self.layout.header_row == 0)
        return -rows[0][0] if is_credible else -sys.maxsize, self.layout.is_sure, self.width


def _find_dialect(text: str, name: str, options: ReadOptions) -> _Dialect:
    start = text[: limits.MIB]
    stated = re.match(r'"?sep=([,;\t|])', start)
    tried: list[_Dialect] = []
    for separator in [*(stated[1] if stated else filter(start.__contains__, ",;\t|")), " "]:
        if rows := _sample(text, separator, name):
            sample = [(line, options.column.marked(row)) for line, row in rows]
            dialect = _Dialect(separator, sample, find_layout([row for _, row in sample]))
            is_plain = separator in ",;|" or (separator == "\t" and dialect.is_even)
            if is_plain and dialect.layout.is_sure and dialect.layout.header_row == 0:
                return dialect
            tried.append(dialect)
    if not tried or not text.strip(' \n\t,;"'):
        raise InputError(f"{name}: the file is empty. Check the export that made it.")
    others = [dialect for dialect in tried if dialect.separator != " "]
    if tried[-1].separator == " " and _is_lined_up(tried[-1], others):
        return tried[-1]
    candidates = [d for d in others if d.width > 1 or d.layout.is_sure] or tried
    best = max(candidates, key=lambda dialect: dialect.merit)
    if best.separator == " " and not best.layout.is_sure and len(best.sample[0][1]) == 1:
        best = _Dialect(",", best.sample, Layout(None, 0, 1, []))  # One column, with spaces in it.
        if _is_heading(best.sample[0][1][0]):
            return best
    if not best.is_table:
        first_line = text.strip().partition("\n")[0].strip()
        raise InputError(
            f"{name}: this is text that begins {shown(first_line)}, and neither a table nor a "
            "known format. A table has a header, like source,target,capacity, above rows of as "
            "many cells."
        )
    return best


def _is_lined_up(spaced: _Dialect, others: list[_Dialect]) -> bool:
    """Columns that were lined up by hand have tabs and spaces in any mix."""
    rivals = [other for other in others if other.separator != "\t" or other.is_even]
    if any(r.layout.is_sure or (r.width > 1 and spaced.layout.kind != "pairs") for r in rivals):
        return False
    return spaced.layout.is_sure and spaced.width > 1 and spaced.is_even and spaced.is_table


def _is_heading(cell: str) -> bool:
    return isinstance(cell, Chosen) or any(columns_for(role, [cell]) for role in NAMES)


def _sample(text: str, separator: str, name: str) -> _Sample:
    start = "\n".join(text.split("\n", 8 * SAMPLE_ROWS)[: 8 * SAMPLE_ROWS])
    reader = _reader(start, separator, strict=False)
    sample, cells = [], 0
    try:
        for row in islice((row for row in reader if "".join(row).strip()), SAMPLE_ROWS):
            if len(row) > limits.TABLE_COLUMNS:
                raise limits.too_large(name, f"{limits.TABLE_COLUMNS:,} columns")
            sample.append((reader.line_num, list(map(clean, row))))
            if (cells := cells + len(row)) > 20_000 and len(sample) > 12:
                break
    except csv.Error as error:
        raise _malformed(f"{name}, line {reader.line_num}", error) from None
    return [(line, row) for line, row in sample if any(row)]


def _reader(text: str, separator: str, strict: bool) -> Any:
    lines: Any = io.StringIO(text)
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


class _MalformedError(InputError):
    """The quotes of a row do not add up."""


def _malformed(place: str, error: csv.Error) -> InputError:
    return _MalformedError(
        f"{place}: the row is malformed ({error}). Close each double quote, and double any that "
        "is inside a quoted cell."
    )


@dataclass(eq=False, repr=False)
class _TextChunk:
    text: str
    name: str
    separator: str
    width: int
    first_line: int

    @property
    def size(self) -> int:
        return len(self.text)

    def __len__(self) -> int:
        return self.text.count("\n")

    def cells(self) -> Cells:
        origin = f"{self.name}, line"
        try:
            return gather(origin, self._rows(self.text), self.width)
        except _MalformedError:
            # The strict parser, which notices unclosed quotes, also minds spaces after closed ones.
            tidied = re.sub(rf'" +(?=[{self.separator}\n]|$)', '"', self.text)
            return gather(origin, self._rows(tidied), self.width)

    def _rows(self, text: str) -> Iterator[tuple[int, list[str]]]:
        reader, line = _reader(text, self.separator, strict=True), self.first_line
        try:
            for row in reader:
                yield line, row
                line = self.first_line + reader.line_num
        except csv.Error as error:
            raise _malformed(f"{self.name}, line {line}", error) from None

    def typed(self, keys: list[int], values: list[int], mark: str | None) -> Measurements | None:
        text = self.text
        if not mark or len(text) < _QUICK_PARSER_CHARACTERS or self.separator in (" ", mark):
            return None
        from fairlane.readers.tables.arrow import parse_csv

        rows = parse_csv(text, self.separator, mark, self.width, keys, values, self.first_line)
        words = (value for key in rows.keys for value in key.values) if rows else ()
        needs_care = any(not word or word[0] in '#"' or TOTAL.fullmatch(word) for word in words)
        return None if needs_care else rows


def _chunks(
    blocks: Iterator[str], name: str, separator: str, width: int, line: int
) -> Iterator[_TextChunk]:
    for block in filter(None, blocks):
        yield _TextChunk(block, name, separator, width, line)
        line += block.count("\n")
