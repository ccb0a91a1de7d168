"""CSV and its relatives, with commas, semicolons, tabs, bars or spaces between cells."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, pairwise

from fairlane.errors import InputError
from fairlane.readers.files import limits
from fairlane.readers.files.decoding import Text
from fairlane.readers.options import ReadOptions
from fairlane.readers.tables.cells import TOTAL, Cells, Measurements, gather, most_rows
from fairlane.readers.tables.dialects import (
    Dialect,
    MalformedError,
    find_dialect,
    malformed,
    row_reader,
)
from fairlane.readers.tables.headings import columns_for
from fairlane.readers.tables.layout import SAMPLE_ROWS
from fairlane.readers.tables.numbers import NumberReader
from fairlane.readers.tables.several import table_starts
from fairlane.readers.tables.table import Table

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_QUICK_PARSER_CHARACTERS = 200_000  # Below this, loading Arrow takes longer than it saves.
_SEARCHED_HISTORY_BYTES = 200_000  # A larger one is streamed.
_BLANK_LINE = re.compile(r"\n[ \t,;]*\n(?=[ \t,;]*[^\s,;])")


def open_delimited(text: Text, options: ReadOptions) -> list[Table]:
    """Return the file's tables."""
    csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_BYTES))
    blocks = _whole_records(text)
    first = ""
    while first.count("\n") < SAMPLE_ROWS and (block := next(blocks, None)) is not None:
        first += block
    dialect = find_dialect(first, text.name, options)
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


def _is_held_whole(text: Text, dialect: Dialect) -> bool:
    header = dialect.sample[dialect.layout.header_row][1]
    is_timed = dialect.layout.kind == "wide" or bool(columns_for("time", header[:256]))
    return text.size < _SEARCHED_HISTORY_BYTES or (text.is_whole and not is_timed)


def _may_hold_several(text: str, dialect: Dialect) -> bool:
    """Tell whether a blank line has text after it. One above the header parts no tables."""
    if text.count("\n") > most_rows(dialect.width):  # Too many to search, or to hold as cells.
        return False
    above = dialect.sample[dialect.layout.header_row][0] - 1
    return bool(_BLANK_LINE.search(text.split("\n", above)[-1]))


def _part(part: str, line: int, text: Text, options: ReadOptions, label: str) -> Table:
    """Return one of a file's several tables. Its title, if it has one, replaces `label`."""
    table = _table(part, iter(()), find_dialect(part, text.name, options), line, text, options)
    table.label = (table.titles[0].strip("#[]: ") if table.titles else "") or label
    return table


def _table(
    first: str, blocks: Iterator[str], dialect: Dialect, line: int, text: Text, how: ReadOptions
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
    reader = row_reader(text, separator, strict=False)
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
        except MalformedError:
            # The strict parser, which notices unclosed quotes, also minds spaces after closed ones.
            tidied = re.sub(rf'" +(?=[{self.separator}\n]|$)', '"', self.text)
            return gather(origin, self._rows(tidied), self.width)

    def _rows(self, text: str) -> Iterator[tuple[int, list[str]]]:
        reader, line = row_reader(text, self.separator, strict=True), self.first_line
        try:
            for row in reader:
                yield line, row
                line = self.first_line + reader.line_num
        except csv.Error as error:
            raise malformed(f"{self.name}, line {line}", error) from None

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
