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
from fairlane.readers.files import limits
from fairlane.readers.files.decoding import Text
from fairlane.readers.options import ReadOptions
from fairlane.readers.tables.cells import TOTAL, Cells, Measurements, clean, gather
from fairlane.readers.tables.headings import columns_for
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
    if _is_held_whole(text, dialect) and _has_gap(first := first + "".join(blocks), dialect):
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


def _has_gap(text: str, dialect: "_Dialect") -> bool:
    """Tell whether a blank line has text after it. One above the header parts no tables."""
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
        if separator == " " and any(dialect.width > 1 for dialect in tried):
            break
        if rows := _sample(text, separator, name):
            sample = [(line, options.column.marked(row)) for line, row in rows]
            tried.append(_Dialect(separator, sample, find_layout([row for _, row in sample])))
            if tried[-1].layout.is_sure and tried[-1].layout.header_row == 0:
                return tried[-1]
    if not tried or not text.strip(' \n\t,;"'):
        raise InputError(f"{name}: the file is empty. Check the export that made it.")
    best = max(tried, key=lambda dialect: dialect.merit)
    if best.separator == " " and not best.layout.is_sure and len(best.sample[0][1]) == 1:
        return _Dialect(",", best.sample, Layout(None, 0, 1, []))  # One column, with spaces in it.
    return best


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
