"""A table's rows as a worksheet's XML (ECMA-376, 18.3.1.73), made a column at a time.

XlsxWriter takes a dozen calls for each cell, which is minutes for a large plan.
"""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

LEAST_STYLED = 0.0005
"""A number format would show less as 0.0."""
_MOST_CHARACTERS = 32_767
_UNSAFE = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def rows_xml(columns: Sequence[Sequence[Any]], styles: Sequence[int], first: int) -> bytes:
    """Return the rows from number `first` on. `styles` has each column's index of a format."""
    from xlsxwriter.utility import xl_col_to_name

    cells = (
        _cells(column, xl_col_to_name(at), styles[at], first) for at, column in enumerate(columns)
    )
    rows = enumerate(zip(*cells, strict=True), first)
    return "".join(f'<row r="{number}">{"".join(row)}</row>' for number, row in rows).encode()


def _cells(column: Sequence[Any], letter: str, style: int, first: int) -> Iterator[str]:
    for row, cell in enumerate(column, first):
        if isinstance(cell, bool):
            yield f'<c r="{letter}{row}" t="b"><v>{cell:d}</v></c>'
        elif isinstance(cell, (int, float)) and math.isfinite(cell):
            own = 0 if 0 < abs(cell) < LEAST_STYLED else style
            yield f'<c r="{letter}{row}" s="{own}"><v>{cell:.16G}</v></c>'
        elif text := as_text(cell):
            text = _UNSAFE.sub(_coded, text)
            text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
            inline = f'<is><t xml:space="preserve">{text}</t></is>'
            yield f'<c r="{letter}{row}" t="inlineStr">{inline}</c>'
        else:
            yield ""


def _coded(found: re.Match[str]) -> str:
    return f"_x{ord(found[0]):04X}_"


def as_text(cell: Any) -> str:
    """Return as much as a cell holds, which is counted in UTF-16."""
    if cell is None or cell != cell:
        return ""
    text = ", ".join(cell) if isinstance(cell, tuple) else str(cell)
    if len(text) > _MOST_CHARACTERS // 2:
        return text.encode("utf-16-le", "replace")[: 2 * _MOST_CHARACTERS].decode(
            "utf-16-le", "ignore"
        )
    return text
