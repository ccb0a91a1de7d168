"""CSV and its relatives, with commas, semicolons, tabs, bars or spaces between cells."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

from fairlane.errors import InputError
from fairlane.readers import limits
from fairlane.readers.files.decoding import Text
from fairlane.readers.options import ReadOptions
from fairlane.readers.tables.cells import TOTAL, Cells, Measurements, clean, gather
from fairlane.readers.tables.layout import SAMPLE_ROWS, Layout, find_layout, usual_width
from fairlane.readers.tables.numbers import NumberReader
from fairlane.readers.tables.table import Table

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_QUICK_PARSER_CHARACTERS = 200_000  # Below this, loading Arrow takes longer than it saves.

_Sample = list[tuple[int, list[str]]]


def open_delimited(text: Text, options: ReadOptions) -> Table:
    csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_BYTES))
    blocks = _whole_records(text)
    first = ""
    while first.count("\n") < SAMPLE_ROWS and (block := next(blocks, None)) is not None:
        first += block
    separator, sample, layout = _find_dialect(first, text.name)
    header = sample[layout.header_row][1]
    above = sample[layout.body_row - 1][0]
    body = "".join(first.split("\n", above)[above:])
    titles = [" ".join(filter(None, row)) for _, row in sample[: layout.header_row]]
    titles += [cell for _, row in sample[: layout.header_row] for cell in row[1:]]
    encoding = "" if text.encoding.startswith("utf-8") else f", {text.encoding}"
    return Table(
        text.name,
        f"text separated by {_SEPARATORS[separator]}{encoding}",
        layout.kind,
        header,
        _chunks(chain([body], blocks), text.name, separator, len(header), above + 1),
        options,
        NumberReader(options, expects_commas=separator == ";"),
        titles,
        layout.units,
    )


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


def _find_dialect(text: str, name: str) -> tuple[str, _Sample, Layout]:
    """Choose the separator under which a header shows, or else the one that gives most columns."""
    start = text[: limits.MIB]
    if not text.strip(' \n\t,;"'):
        raise InputError(f"{name}: the file is empty. Check the export that made it.")
    stated = re.match(r'"?sep=([,;\t|])', start)
    candidates = [stated[1]] if stated else sorted(",;\t|", key=start.count, reverse=True)
    tried: list[tuple[str, _Sample, Layout]] = []
    for separator in [*(c for c in candidates if c in start), " "]:
        if separator == " " and any(_width(sample) > 1 for _, sample, _ in tried):
            break
        if sample := _sample(text, separator, name):
            layout = find_layout([row for _, row in sample])
            tried.append((separator, sample, layout))
            if layout.kind:
                return tried[-1]
    if not tried:
        raise InputError(f"{name}: there is no table in this file. Check the export that made it.")
    if tried[-1][0] == " " and len(tried[-1][1][0][1]) == 1:
        # A lone heading: the spaces below it are inside names.
        sample = _sample(text, ",", name) or tried[-1][1]
        return ",", sample, Layout(None, 0, 1, [])
    return max(tried, key=lambda attempt: _width(attempt[1]))


def _width(sample: _Sample) -> int:
    return usual_width([row for _, row in sample])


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


@dataclass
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
        needs_care = any(not word or word[0] == "#" or TOTAL.fullmatch(word) for word in words)
        return None if needs_care else rows


def _chunks(
    blocks: Iterator[str], name: str, separator: str, width: int, line: int
) -> Iterator[_TextChunk]:
    for block in filter(None, blocks):
        yield _TextChunk(block, name, separator, width, line)
        line += block.count("\n")
