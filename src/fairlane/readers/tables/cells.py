"""The body of a table, column by column."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np

from fairlane.errors import InputError, counted
from fairlane.model.arrays import Floats, Ints
from fairlane.output import unescape_cell
from fairlane.readers.account.wording import shown, warn
from fairlane.readers.files import limits
from fairlane.readers.files.patterns import pattern

TOTAL = pattern(
    r"(?:(?:grand )?totals?|sum|summe|gesamt(?:ergebnis|summe)?|total g[eé]n[eé]ral|(?:eind)?totaal"
    r"|totale(?: complessivo)?|total geral|(?:общий )?итого?|总计|合计|合計|総計):?",
    re.I,
)
UNCOMPUTED = "#FORMULA that no spreadsheet has computed"
_SHEET_ERRORS = ("#REF!", "#N/A", "#VALUE!", "#NAME?", "#DIV/0!")
_SENTENCE = pattern(r"[*(\[]|[^\W\d].*(?::|(?: \S+){2}|bps|bit/s)")
# What people, spreadsheets and databases write for "no value". A bare NA may be North America.
_PLACEHOLDERS = frozenset(
    (
        *(
            "-",
            "--",
            "---",
            "\N{EN DASH}",
            "\N{EM DASH}",
            "?",
            "n/a",
            "n.a.",
            "#n/a",
            "nan",
            "<na>",
        ),
        *("null", "(null)", "<null>", "\\n", "nil", "none", "unknown", "tbd", "tba"),
    )
)
_PADDING = "\0\u200b"


class Number(str):
    """The text of a cell that its file stored as a number, so no decimal mark is in doubt."""

    __slots__ = ()


class Held(str):
    """The text of a cell that holds a Python object, such as a utility function."""

    value: Any


class Coded(NamedTuple):
    """A column of text as its distinct values, and each row's position among them."""

    values: list[str]
    codes: Ints


class Measurements(NamedTuple):
    """Rows of a history's table: the columns that say what was measured, and the numbers."""

    keys: list[Coded]
    numbers: Floats
    lines: Sequence[int]


@dataclass(eq=False, repr=False)
class Cells:
    """Columns of text. `origin` is what goes before a row's number, like "links.csv, line".

    `asides` are the comments and footnotes that stood among the rows.
    """

    origin: str
    columns: list[list[str]]
    lines: list[int]
    asides: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.lines)

    def place(self, row: int) -> str:
        return f"{self.origin} {self.lines[row]}"

    def texts(self, column: int) -> list[str]:
        return self._cleaned(column)[0]

    def _cleaned(self, column: int) -> tuple[list[str], set[str]]:
        """Return a column's texts, and the distinct ones."""
        cells = self.columns[column]
        distinct = set(cells)
        untidy = {
            cell: clean(cell) for cell in distinct if not cell.isalnum() or type(cell) is not str
        }
        if all(type(cell) is str and cell == text for cell, text in untidy.items()):
            return cells.copy(), distinct
        return list(map(untidy.get, cells, cells)), distinct.difference(untidy).union(
            untidy.values()
        )

    def names(self, column: int, what: str) -> list[str]:
        """Return a column in which no cell may be empty."""
        names, distinct = self._cleaned(column)
        for fault in distinct.intersection(("", UNCOMPUTED, *_SHEET_ERRORS)):
            place = self.place(names.index(fault))
            if fault == UNCOMPUTED:
                raise InputError(f"{place}: {uncomputed(what)}")
            texts = [text for cells in self.columns if (text := cells[names.index(fault)].strip())]
            if not fault and len(texts) == 1 and not texts[0].isalnum():
                raise InputError(
                    f"{place}: the {what} is empty. Fill it in. If {shown(texts[0])} is a "
                    "sub-heading, move any unit or status in it to the rows, and remove it."
                )
            raise InputError(
                f"{place}: the {what} is {fault or 'empty'}. Fill it in, or remove the row."
            )
        return names

    def coded(self, column: int) -> Coded:
        positions: dict[str, int] = {}
        codes = [positions.setdefault(cell, len(positions)) for cell in self.columns[column]]
        return Coded(list(map(clean, positions)), np.array(codes, dtype=np.int32))

    def drop(self, rows: Iterable[int]) -> None:
        for row in sorted(rows, reverse=True):
            del self.lines[row]
            for column in self.columns:
                del column[row]


class Chunk(Protocol):
    """Consecutive rows of a table."""

    @property
    def size(self) -> int:
        """The bytes that the rows take up now."""

    def __len__(self) -> int:
        """Return about how many rows there are, if that is known without parsing them."""

    def cells(self) -> Cells: ...

    def typed(self, keys: list[int], values: list[int], mark: str | None) -> Measurements | None:
        """Return the rows quickly if their numbers are plain, with this decimal mark."""


def clean(cell: str) -> str:
    text = cell.strip().strip(_PADDING).strip()
    return unescape_cell(text) if "'" in text else text


def is_placeholder(cell: str) -> bool:
    return clean(cell).casefold() in _PLACEHOLDERS


def uncomputed(what: str) -> InputError:
    return InputError(
        f"the {what} is a {UNCOMPUTED}. Open the workbook in one, recalculate and save it."
    )


def gather(origin: str, rows: Iterable[tuple[int, list[str]]], width: int) -> Cells:
    """Turn numbered rows into columns, leaving out blank rows, comments and footnotes."""
    flat: list[str] = []
    lines: list[int] = []
    short: list[int] = []
    asides: list[str] = []
    most = most_rows(width)
    for count, (line, row) in enumerate(rows):
        if count >= most:
            raise table_too_large(f"{origin} {line}")
        if len(row) != width or not row[0].strip() or row[0][0] in "#`":
            if _is_filler(row, width):
                asides += filter(None, [" ".join(row).strip()])
                continue
            if len(row) < width:
                short.append(line)
            row = _fitted(row, width, f"{origin} {line}")
        flat += row
        lines.append(line)
    while len(lines) > 1 and _is_footnote(flat, width, lines[-1] > lines[-2] + 1):
        asides.append(" ".join(flat[-width:]).strip())
        del flat[-width:]
        if [lines.pop()] == short[-1:]:
            short.pop()
    if short:
        warn(
            f"{origin} {short[0]}: {counted(len(short), 'row')} ended before the last column. "
            "The rest was read as empty."
        )
    return Cells(origin, [flat[column::width] for column in range(width)], lines, asides)


def most_rows(width: int) -> int:
    return min(limits.TABLE_ROWS, limits.TABLE_CELLS // max(1, width))


def table_too_large(place: str) -> InputError:
    what = f"{limits.TABLE_ROWS:,} rows or {limits.TABLE_CELLS:,} cells in a table"
    return limits.too_large(place, what)


def _is_filler(row: list[str], width: int) -> bool:
    if not "".join(row).strip():
        return True
    # A full row is data even if it starts with #, since an id or a name may.
    is_alone = row[0].lstrip().startswith(("#", "```")) and not "".join(row[1:]).strip()
    return is_alone or (row[0].startswith("# ") and len(row) != width)


def _is_footnote(flat: list[str], width: int, is_apart: bool) -> bool:
    """Tell whether the last row is a sentence alone, in a table whose other rows have more.

    A few words will do, if a blank line sets them apart.
    """
    last, first = ([cell for cell in row if cell.strip()] for row in (flat[-width:], flat[:width]))
    if len(first) < 2 or last[0] != flat[-width] or not last[0].strip():
        return False
    is_labelled = len(last) == 2 and last[0].rstrip().endswith(":")
    is_starred = len(last) < len(first) and last[0].startswith("* ")
    if TOTAL.fullmatch(last[0].strip()) or not (len(last) == 1 or is_labelled or is_starred):
        return False
    is_sentence = _SENTENCE.match(last[0]) or (is_apart and " " in last[0].strip())
    return bool(is_sentence) and flat.count(last[0]) == 1 and ">" not in last[0]


def _fitted(row: list[str], width: int, place: str) -> list[str]:
    if "".join(row[width:]).strip():
        row = _with_brackets_joined(row)
    if extra := [cell for cell in row[width:] if cell.strip()]:
        raise InputError(
            f"{place}: there are more cells than the header's {width}, such as {shown(extra[0])}. "
            "Put quotes around any cell that has the separator in it."
        )
    return row[:width] + [""] * (width - len(row))


def _with_brackets_joined(row: list[str]) -> list[str]:
    """Mend a utility like power(full=5, exponent=2) that was typed without quotes."""
    groups: list[list[str]] = []
    depth = 0
    for cell in row:
        if depth <= 0:
            groups.append([])
        groups[-1].append(cell)
        depth = max(depth, 0) + cell.count("(") - cell.count(")")
    return row if depth > 0 else [",".join(group) for group in groups]
