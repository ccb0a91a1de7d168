"""Which separator parts the cells of a text, and whether that makes it a table at all."""

import csv
import io
import re
import sys
from itertools import islice
from typing import Any, NamedTuple

from fairlane.errors import InputError
from fairlane.readers.account.wording import shown
from fairlane.readers.files import limits
from fairlane.readers.options import ReadOptions
from fairlane.readers.tables.cells import clean
from fairlane.readers.tables.headings import NAMES, Chosen, columns_for
from fairlane.readers.tables.layout import SAMPLE_ROWS, Layout, find_layout, usual_width

_Sample = list[tuple[int, list[str]]]


class Dialect(NamedTuple):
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
    def fits_rows(self) -> bool:
        """Whether the separator parts every row, and none into more cells than the header has."""
        width, *below = self._widths
        return all(own == width or 1 < own < width for own in below)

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


def find_dialect(text: str, name: str, options: ReadOptions) -> Dialect:
    start = text[: limits.MIB]
    stated = re.match(r'"?sep=([,;\t|])', start)
    tried: list[Dialect] = []
    for separator in [*(stated[1] if stated else filter(start.__contains__, ",;\t|")), " "]:
        if rows := _sample(text, separator, name):
            sample = [(line, options.column.marked(row)) for line, row in rows]
            dialect = Dialect(separator, sample, find_layout([row for _, row in sample]))
            is_plain = separator in ",;|" or (separator == "\t" and dialect.fits_rows)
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
        best = Dialect(",", best.sample, Layout(None, 0, 1, []))  # One column, with spaces in it.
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


def _is_lined_up(spaced: Dialect, others: list[Dialect]) -> bool:
    """Columns that were lined up by hand have tabs and spaces in any mix."""
    rivals = [other for other in others if other.separator != "\t" or other.fits_rows]
    if any(r.layout.is_sure or (r.width > 1 and spaced.layout.kind != "pairs") for r in rivals):
        return False
    return spaced.layout.is_sure and spaced.width > 1 and spaced.is_even and spaced.is_table


def _is_heading(cell: str) -> bool:
    return isinstance(cell, Chosen) or any(columns_for(role, [cell]) for role in NAMES)


def _sample(text: str, separator: str, name: str) -> _Sample:
    start = "\n".join(text.split("\n", 8 * SAMPLE_ROWS)[: 8 * SAMPLE_ROWS])
    reader = row_reader(start, separator, strict=False)
    sample, cells = [], 0
    try:
        for row in islice((row for row in reader if "".join(row).strip()), SAMPLE_ROWS):
            if len(row) > limits.TABLE_COLUMNS:
                raise limits.too_large(name, f"{limits.TABLE_COLUMNS:,} columns")
            sample.append((reader.line_num, list(map(clean, row))))
            if (cells := cells + len(row)) > 20_000 and len(sample) > 12:
                break
    except csv.Error as error:
        raise malformed(f"{name}, line {reader.line_num}", error) from None
    return [(line, row) for line, row in sample if any(row)]


def row_reader(text: str, separator: str, strict: bool) -> Any:
    lines: Any = io.StringIO(text)
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


class MalformedError(InputError):
    """The quotes of a row do not add up."""


def malformed(place: str, error: csv.Error) -> InputError:
    return MalformedError(
        f"{place}: the row is malformed ({error}). Close each double quote, and double any that "
        "is inside a quoted cell."
    )
