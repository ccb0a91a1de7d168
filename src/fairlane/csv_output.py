"""Tables as CSV, at full precision and with no cell that a spreadsheet would run."""

import io
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from fairlane.output import PathLike, atomic_path, escape_cell

_RISKY_START = re.compile(r"\x00['=+\-@\t]")
_QUOTED = ',"\r\n'
_BLOCK_ROWS = 50_000
_START = ContextVar("csv_start", default="")


@contextmanager
def csv_for_excel() -> Iterator[None]:
    """Start each CSV file written within with a byte-order mark, so that Excel reads it as UTF-8.

    Without the mark, Excel garbles names like Zürich. fairlane reads its files either way.

    >>> with csv_for_excel():
    ...     write_links({("Zürich", "Bern"): "10G"}, "links.csv")
    >>> open("links.csv", "rb").read(5)
    b'\\xef\\xbb\\xbfid'
    """
    token = _START.set("\ufeff")
    try:
        yield
    finally:
        _START.reset(token)


def csv_start() -> str:
    """Return what comes before a table's first line."""
    return _START.get()


def write_csv(path: PathLike, columns: Mapping[str, Iterable[Any]]) -> None:
    """Write columns (or a DataFrame) at full precision, with NaN and None as empty cells."""
    with atomic_path(path) as scratch, scratch.open("w", newline="", encoding="utf-8") as file:
        file.write(csv_start())
        file.writelines(_csv_blocks(columns))


def csv_text(columns: Mapping[str, Iterable[Any]]) -> str:
    """Return what `write_csv` would write, for printing."""
    text = io.StringIO(newline=None)
    text.writelines(_csv_blocks(columns))
    return text.getvalue()


def _csv_blocks(columns: Mapping[str, Iterable[Any]]) -> Iterator[str]:
    """Format a column at a time. Through `csv.writer`, writing would take longer than solving."""
    yield _csv_lines([[_cell(str(name))] for name in columns])
    arrays: list[Any] = [c if hasattr(c, "flat") else list(c) for _, c in columns.items()]
    for first in range(0, max(map(len, arrays), default=0), _BLOCK_ROWS):
        yield _csv_lines([_cells(array[first : first + _BLOCK_ROWS]) for array in arrays])


def _csv_lines(columns: list[list[str]]) -> str:
    lines: Iterable[str] = map(",".join, zip(*columns, strict=True))
    if len(columns) == 1:
        lines = (line or '""' for line in lines)  # a blank line would be no row
    return "\r\n".join(lines) + "\r\n"


def _cells(column: Any) -> list[str]:
    kind = str(getattr(column, "dtype", ""))
    if kind == "float64":
        return _float_cells(column)
    values = column.tolist() if kind else column
    if kind == "int64":
        return list(map(str, values))
    if set(map(type, values)) == {str} and _is_plain("\0" + "\0".join(values)):
        return values
    return list(map(_cell, values))


def _is_plain(joined: str) -> bool:
    """Say whether no text, each of which follows a NUL, needs quotes or an apostrophe."""
    return not any(mark in joined for mark in _QUOTED) and not _RISKY_START.search(joined)


def _float_cells(column: Any) -> list[str]:
    import numpy as np
    from msgspec import json

    # JSON has the digits of `repr`, several times sooner, but spells exponents in another way.
    cells = json.encode(column.tolist()).decode()[1:-1].replace("null", "").split(",")
    size = np.abs(column)
    for row in np.flatnonzero((size >= 1e15) | ((size < 1e-4) & (size > 0))).tolist():
        cells[row] = repr(float(column[row]))
    return cells


def _cell(value: Any) -> str:
    if value is None or value != value:
        return ""
    text = escape_cell(value) if isinstance(value, str) else str(value)
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in _QUOTED) else text
