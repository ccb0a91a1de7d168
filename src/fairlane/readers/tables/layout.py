"""Find the header among a table's first rows, and tell from it what the table holds."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from fairlane.readers.files.patterns import pattern
from fairlane.readers.tables.headings import ROUTER_ROLES, TIME_ROLES, Chosen, columns_for
from fairlane.readers.tables.pair_names import is_pair_name
from fairlane.readers.tables.units import SPELT_TIME, SPELT_UNIT

SAMPLE_ROWS = 64
_COLUMNS_SEARCHED = 256
Rows = Sequence[list[str]]

_UNIT_CELL = pattern(rf"[(\[]?(?:in )?({SPELT_UNIT}|{SPELT_TIME})[)\]]?", re.I)


_DATE_OR_NUMBER = pattern(r"\d+(?:$|[-/.]\d)")


class Layout(NamedTuple):
    """`is_sure` says that the header was recognised, rather than chosen by its width."""

    kind: str | None
    header_row: int
    body_row: int
    units: list[str]
    is_sure: bool = False


def find_layout(rows: Rows) -> Layout:
    """Look at rows with stripped cells, none of them blank."""
    for index, row in enumerate(rows):
        if kind := header_kind(row, rows[index + 1 :]):
            return _layout(kind, index, rows)._replace(is_sure=True)
    width = usual_width(rows)
    index = next((i for i, row in enumerate(rows) if _width(row) >= width), 0)
    return _layout(_likely_kind(rows[index], rows[index + 1 :]), index, rows)


def _likely_kind(header: list[str], below: Rows) -> str | None:
    """Spot pairs headed like A_B, and matrices whose rows and columns are different nodes."""
    if len(header) < 2 or _has(header, "source") or _has(header, "target"):
        return None
    if _has(header, "time") or _has(header, "date"):
        return "wide"
    if header[0] or not below or not all(row[0] for row in below):
        return None
    return "wide" if all(_DATE_OR_NUMBER.match(row[0]) for row in below) else "matrix"


def usual_width(rows: Rows) -> int:
    widths = Counter(map(_width, rows))
    return max(widths, key=lambda width: (widths[width], width), default=0)


def _width(row: list[str]) -> int:
    if row[0].startswith("#") and not any(row[2:]):
        return 1
    if row[-1]:
        return len(row)
    return next((len(row) - back for back, cell in enumerate(reversed(row)) if cell), 0)


def _layout(kind: str | None, index: int, rows: Rows) -> Layout:
    below = rows[index + 1] if index + 1 < len(rows) else []
    if kind == "nodes" or any(cell[:1].isdigit() for cell in below):
        return Layout(kind, index, index + 1, [])
    units = [match[1] if (match := _UNIT_CELL.fullmatch(cell)) else "" for cell in below]
    if any(units):
        rate_columns = [
            c
            for role in ("capacity", "demand", *TIME_ROLES)
            for c in columns_for(role, rows[index])
        ]
        if kind != "pairs" or any(units[c] for c in rate_columns if c < len(units)):
            return Layout(kind, index, index + 2, units)
    return Layout(kind, index, index + 1, [])


def _has(row: list[str], role: str) -> bool:
    return bool(columns_for(role, row[:_COLUMNS_SEARCHED]))


def header_kind(row: list[str], below: Rows) -> str | None:
    """Return the kind of table that a row heads, if it is a known header."""
    if _is_matrix(row, below):
        return "matrix"
    if _has(row, "source") and _has(row, "target") and not _is_data(row):
        return "pairs"
    if _width(row) < usual_width(below):
        return None
    pairs = sum(map(is_pair_name, row))
    if pairs and 2 * pairs >= sum(map(bool, row)) and not _has_pair_names(below[:1]):
        return "wide" if below or _has(row, "time") else None
    if _has(row, "method"):
        return "results"
    is_placed = _has(row, "longitude") and _has(row, "latitude")
    if _has(row, "node") and (is_placed or any(_has(row, role) for role in ROUTER_ROLES)):
        return "nodes"
    if (_has(row, "hops") and not _has(row, "group")) or (_has(row, "links") and _has(row, "flow")):
        return "tunnels"
    if _has(row, "source") != _has(row, "target") and _has(row, "capacity"):
        return None  # A links table that lacks an end.
    has_members = _has(row, "member") or _has(row, "member node")
    return "groups" if _has(row, "group") and has_members else None


def _has_pair_names(rows: Rows) -> bool:
    return any(is_pair_name(cell) for row in rows for cell in row)


def _is_data(row: list[str]) -> bool:
    """Nodes are often called A and B, so those head columns only beside another known heading."""
    ends = [row[columns_for(role, row)[0]] for role in ("source", "target")]
    others = ("capacity", "demand", "utility", "time")
    are_letters = all(len(end) == 1 and not isinstance(end, Chosen) for end in ends)
    return are_letters and not any(_has(row, role) for role in others)


def _is_matrix(row: list[str], below: Rows) -> bool:
    """Most rows below are labelled with this row's cells, and hold no such labels themselves."""
    labels = {cell.casefold() for cell in row[1:] if cell}
    labelled = [other for other in below if other[0].casefold() in labels]
    distinct = len({other[0] for other in labelled})
    if distinct < 2 or 2 * distinct <= len(below) or _width(row) < usual_width(below):
        return False
    return not any(
        cell.casefold() in labels and not cell.isdigit() for other in labelled for cell in other[1:]
    )
