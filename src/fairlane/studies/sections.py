"""Small titled tables of plain text, for summaries."""

from collections.abc import Iterable, Sequence

from fairlane.errors import counted


def section(
    title: str, header: Sequence[str], rows: Iterable[Sequence[str]], top: int | None = None
) -> list[str]:
    """Return a title over the first `top` rows in aligned columns, or nothing without rows."""
    rows = list(rows)
    if not rows:
        return []
    if top is not None and len(rows) > top:
        title += f" (first {top:,} of {counted(len(rows), 'row')})"
    table = [header, *rows[:top]]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return [title] + [("  " + "  ".join(map(str.ljust, row, widths))).rstrip() for row in table]


def join_sections(*sections: Sequence[str]) -> str:
    return "\n\n".join("\n".join(lines) for lines in sections if lines)
