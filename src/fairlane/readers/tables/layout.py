"""Find the header among a table's first rows, and tell from it what the table holds."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from fairlane.readers.pair_names import is_pair_name
from fairlane.readers.tables.headings import columns_for
from fairlane.readers.tables.units import SPELT_UNIT

SAMPLE_ROWS = 64
Rows = Sequence[list[str]]

_UNIT_CELL = re.compile(rf"[(\[]?(?:in )?({SPELT_UNIT})[)\]]?", re.I)


class Layout(NamedTuple):
    """`kind` is None if the header was chosen by its width alone."""

    kind: str | None
    header_row: int
    body_row: int
    units: list[str]


def find_layout(rows: Rows) -> Layout:
    """Look at rows with stripped cells, none of them blank."""
    for index, row in enumerate(rows):
        if kind := _kind(row, rows[index + 1 :]):
            return _layout(kind, index, rows)
    width = usual_width(rows)
    index = next((i for i, row in enumerate(rows) if _width(row) >= width), 0)
    header = rows[index]
    is_timed = _has(header, "time") or _has(header, "date")
    is_wide = is_timed and width > 1 and not _has(header, "source") and not _has(header, "target")
    return _layout("wide" if is_wide else None, index, rows)


def usual_width(rows: Rows) -> int:
    widths = Counter(map(_width, rows))
    return max(widths, key=lambda width: (widths[width], width), default=0)


def _width(row: list[str]) -> int:
    if row[0].startswith("#") and not any(row[2:]):
        return 1
    return next((len(row) - back for back, cell in enumerate(reversed(row)) if cell), 0)


def _layout(kind: str | None, index: int, rows: Rows) -> Layout:
    below = rows[index + 1] if index + 1 < len(rows) else []
    units = [match[1] if (match := _UNIT_CELL.fullmatch(cell)) else "" for cell in below]
    if any(units) and not any(cell[:1].isdigit() for cell in below) and kind != "nodes":
        rate_columns = [
            c for role in ("capacity", "demand") for c in columns_for(role, rows[index])
        ]
        if kind != "pairs" or any(units[c] for c in rate_columns if c < len(units)):
            return Layout(kind, index, index + 2, units)
    return Layout(kind, index, index + 1, [])


def _has(row: list[str], role: str) -> bool:
    return bool(columns_for(role, row))


def _kind(row: list[str], below: Rows) -> str | None:
    if _is_matrix(row, below):
        return "matrix"
    if _has(row, "source") and _has(row, "target") and not _is_data(row):
        return "pairs"
    if _width(row) < usual_width(below):
        return None
    pairs = sum(map(is_pair_name, row))
    if pairs and 2 * pairs >= sum(map(bool, row)) and not _has_pair_names(below[:1]):
        return "wide" if below or _has(row, "time") else None
    if _has(row, "node") and _has(row, "longitude") and _has(row, "latitude"):
        return "nodes"
    if _has(row, "hops") or (_has(row, "links") and _has(row, "flow")):
        return "tunnels"
    return "groups" if _has(row, "group") and _has(row, "member") else None


def _has_pair_names(rows: Rows) -> bool:
    return any(is_pair_name(cell) for row in rows for cell in row)


def _is_data(row: list[str]) -> bool:
    """Nodes are often called A and B, so those head columns only beside another known heading."""
    ends = [row[columns_for(role, row)[0]] for role in ("source", "target")]
    others = ("capacity", "demand", "utility", "time")
    return all(len(end) == 1 for end in ends) and not any(_has(row, role) for role in others)


def _is_matrix(row: list[str], below: Rows) -> bool:
    """Most rows below are labelled with this row's cells, and hold no such labels themselves."""
    labels = set(filter(None, row[1:]))
    labelled = [other for other in below if other[0] in labels]
    distinct = len({other[0] for other in labelled})
    if distinct < 2 or 2 * distinct <= len(below) or _width(row) < usual_width(below):
        return False
    return not any(
        cell in labels and not cell.isdigit() for other in labelled for cell in other[1:]
    )
