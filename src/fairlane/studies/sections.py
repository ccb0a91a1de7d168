"""Summaries for people: sentences and small titled tables, as plain text or as HTML."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from html import escape
from typing import NamedTuple, TypeAlias

from fairlane.errors import counted
from fairlane.text_table import Table


class Section(NamedTuple):
    title: str
    table: Table


Block: TypeAlias = Section | Sequence[str]
"""A table, or the lines of a paragraph."""


def section(
    title: str,
    header: Sequence[str],
    rows: Iterable[Sequence[str]],
    top: int | None = None,
    numbers: Sequence[int] = (),
) -> Block:
    """Return a title over the first `top` rows, or nothing without rows."""
    rows = list(rows)
    if not rows:
        return []
    if top is not None and len(rows) > top:
        title += f" (first {top:,} of {counted(len(rows), 'row')})"
    return Section(title, Table(header, rows[:top], numbers))


def join_sections(*blocks: Block) -> str:
    """Return the blocks as plain text."""
    parts = ([b.title, *b.table.lines("  ")] if isinstance(b, Section) else b for b in blocks)
    return "\n\n".join("\n".join(lines) for lines in parts if lines)


def _html(block: Block) -> str:
    if isinstance(block, Section):
        return block.table.html(block.title)
    return f"<p>{'<br>'.join(map(escape, block))}</p>" if block else ""


class Summarised(ABC):
    """A result that shows the same summary in a terminal and in a notebook."""

    @abstractmethod
    def _gist(self) -> str:
        """Return a few words for the repr."""

    @abstractmethod
    def _blocks(self, top: int | None) -> list[Block]:
        """Return the summary, with the answer first."""

    def summary(self, top: int | None = 10) -> str:
        """Return the answer for people, with at most `top` rows in each list (None for all)."""
        return join_sections(*self._blocks(top))

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._gist()}>"

    def _repr_html_(self) -> str:
        return "".join(map(_html, self._blocks(10)))
