"""What every answer has: a headline, a summary for people, and named tables."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from html import escape
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from fairlane.errors import InputError
from fairlane.output import PathLike
from fairlane.results.table import Columns, RateUnit, Table
from fairlane.text_table import TextTable

if TYPE_CHECKING:
    from pandas import DataFrame


class Facts(NamedTuple):
    """Lines with a label each."""

    rows: Sequence[tuple[str, str]]


Block: TypeAlias = Table | Facts | Sequence[str]
"""A table, facts, or the lines of a paragraph."""
Tables: TypeAlias = Mapping[str, Callable[[], Table]]
"""By name. Each is built when it is asked for, as some are large."""


class Result(ABC):
    """An answer. A subclass says what it holds; every form of it is written from that."""

    @property
    def rate_unit(self) -> RateUnit:
        """The unit in which people see the rates in its tables."""
        return RateUnit()

    @abstractmethod
    def statements(self) -> list[str]:
        """Return the answer in sentences. The first holds when it is quoted alone."""

    @abstractmethod
    def _blocks(self, top: int | None) -> Iterable[Block]:
        """Return what follows the statements, with at most `top` rows in each list."""

    @abstractmethod
    def _tables(self) -> Tables:
        """Return the whole tables, the main one first."""

    @abstractmethod
    def _gist(self) -> str:
        """Return a few words for the repr."""

    def headline(self) -> str:
        """Return the answer in one line."""
        return self.statements()[0].removesuffix(".")

    def blocks(self, top: int | None = 10) -> list[Block]:
        """Return the parts of the summary that follow the statements."""
        return [b for b in self._blocks(top) if len(b.rows if isinstance(b, Facts) else b)]

    def summary(self, top: int | None = 10) -> str:
        """Return the answer for people, with at most `top` rows in each list (None for all)."""
        blocks = [self.statements(), *self.blocks(top)]
        return "\n\n".join("\n".join(_lines(block, self.rate_unit)) for block in blocks)

    @property
    def table_names(self) -> tuple[str, ...]:
        """The names that `table` takes."""
        return tuple(self._tables())

    def columns(self, table: str | None = None) -> Columns:
        """Return a table's columns by heading. Without a name, it is the main table."""
        return self._table(table).columns

    def table(self, table: str | None = None) -> "DataFrame":
        """Return a table, with its rates in Mbit/s. Without a name, it is the main table."""
        return self._table(table).frame()

    def to_excel(self, path: PathLike) -> None:
        """Write a workbook with the summary, and a sheet for each table."""
        from fairlane.results.workbook import write_workbook

        write_workbook(self, map(self._table, self.table_names), path)

    def _table(self, name: str | None) -> Table:
        tables = self._tables()
        if name is not None and name not in tables:
            raise InputError(f"there is no table {name!r}. Use {' or '.join(tables)}.")
        return tables[name or next(iter(tables))]()

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._gist()}>"

    def _repr_html_(self) -> str:
        return "".join(_html(b, self.rate_unit) for b in [self.statements(), *self.blocks()])


def _lines(block: Block, unit: RateUnit) -> Sequence[str]:
    if isinstance(block, Table):
        lines = block.text(unit).lines("  " if block.title else "")
        return [block.title, *lines] if block.title else lines
    if isinstance(block, Facts):
        width = max(14, *(len(label) for label, _ in block.rows))
        return [f"{label:<{width}} {text}" for label, text in block.rows]
    return block


def _html(block: Block, unit: RateUnit) -> str:
    if isinstance(block, Table):
        return block.text(unit).html(block.title)
    if isinstance(block, Facts):
        return TextTable(("", ""), block.rows).html()
    return f"<p>{'<br>'.join(map(escape, block))}</p>"
