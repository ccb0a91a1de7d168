"""A table from any kind of file: its header now, and its rows when they are asked for."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from fairlane.errors import InputError
from fairlane.model.arrays import Floats
from fairlane.model.origin import MARKS
from fairlane.readers.account.ledger import Account
from fairlane.readers.account.wording import located, shown, warn
from fairlane.readers.files import limits
from fairlane.readers.files.patterns import pattern
from fairlane.readers.options import ReadOptions
from fairlane.readers.tables.cells import (
    TOTAL,
    UNCOMPUTED,
    Cells,
    Chunk,
    is_placeholder,
    most_rows,
    table_too_large,
    uncomputed,
)
from fairlane.readers.tables.headings import (
    IGNORED,
    RATE_ROLES,
    SELDOM_NEEDED,
    TIME_ROLES,
    Chosen,
    columns_for,
    parse_heading,
    role_name,
)
from fairlane.readers.tables.numbers import NumberReader
from fairlane.readers.tables.roles import find_roles, table_beside
from fairlane.readers.tables.stated_units import (
    attach_units,
    is_amount,
    is_plainly_stated,
    unit_column,
    unit_in_heading,
    units_in_text,
)
from fairlane.readers.tables.units import SPELT_TIME, Unit, default_unit, stated_unit, time_unit

ORIGIN_MARKS = {mark: f"# {mark} traffic" for mark in MARKS}
BASIS = "basis"
"""The heading of a column that holds such a mark, as a sheet or a DataFrame can."""
TIMEZONE_MARK = "# timezone: "

# An export's "# generated on 2004-03-01" is about the file, not about its traffic.
_GENERATED = pattern(r"# generated(?![ :]+(?:on\b|at\b|by (?!fairlane)|\d))")
_IS_MEASURE = pattern(f"{SPELT_TIME}|km|mi|miles|min|%", re.I)
_UNIT_ROLES = (*RATE_ROLES, "minimum", "module")


@dataclass(eq=False, repr=False)
class Table:
    """`kind` is pairs, wide, matrix, nodes, tunnels, groups or results, if the header shows it.

    `sample` has the first rows. `titles` is the text above the header, and `asides` any other that
    is no row, as far as it has been met. `context` is text from elsewhere in the file. In a file of
    several tables, `label` is this one's name and `others` are the rest.
    """

    name: str
    format: str
    kind: str | None
    header: list[str]
    chunks: Iterable[Chunk]
    options: ReadOptions
    numbers: NumberReader
    sample: Sequence[Sequence[str]] = ()
    titles: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    timezone: str | None = None
    row_word: str = "line"
    column_word: str = "column"
    label: str = ""
    others: list["Table"] = field(default_factory=list, repr=False)
    asides: list[str] = field(default_factory=list)
    context: Sequence[str] = ()
    account: Account = field(default_factory=Account)

    def __post_init__(self) -> None:
        if len(self.header) > limits.TABLE_COLUMNS:
            raise limits.too_large(self.name, f"{limits.TABLE_COLUMNS:,} columns")
        self.roles: dict[str, int] = {}
        self.sought: Sequence[str] = ()
        self.unit_columns: dict[int, int] = {}
        self.took_title_unit = self.was_named = False

    def has(self, role: str) -> bool:
        return bool(columns_for(role, self.header))

    def key(self, role: str) -> str:
        """Return the bare name in the heading of a role's column, if it has one."""
        return parse_heading(self.header[self.roles[role]]).key if role in self.roles else ""

    def assign(self, required: Sequence[str], optional: Sequence[str] = ()) -> dict[str, int]:
        """Find the column of each role, and the columns that hold their units."""
        self.sought = (*required, *optional)
        self.options.column.meet(self.header, self.sought)
        if beside := table_beside(self.header):
            doubt = "It stands beside another. Move it below, after a blank row, or to a sheet."
            self.account.unused("table", ", ".join(filter(None, self.header[beside:])), doubt)
            self.header[beside:] = [Chosen(text, (IGNORED,)) for text in self.header[beside:]]
        self.roles = find_roles(self.name, self.header, required, optional, self.kind is not None)
        self.unit_columns = {}
        for role, column in self.roles.items():
            if role in _UNIT_ROLES or role in TIME_ROLES:
                own = unit_column(self.header, column, role)
                units = self.roles.get("unit") if own is None and role in _UNIT_ROLES else own
                if units is not None:
                    self.unit_columns[column] = units
        return self.roles

    def seen(self, column: int) -> list[str]:
        """Return a column's cells if the rows are held, or else its first few."""
        if "cells" in vars(self):
            return self.cells.columns[column]
        return [row[column] if column < len(row) else "" for row in self.sample]

    def unit(self, column: int | None, of_capacity: bool = False) -> Unit:
        """Return the unit of a column's bare numbers, or of the table's if no column is given."""
        if column is not None:
            heading = self.header[column]
            if stated := self.unit_below(column) or unit_in_heading(heading):
                with located(f"{self.name}, {self.column_word} {shown(heading)}"):
                    return stated_unit(
                        stated, self.options, of_capacity, is_amount(heading, stated)
                    )
        return self._title_unit(of_capacity) or default_unit(self.options, of_capacity)

    def time_unit(self, role: str) -> Unit:
        """Return the unit of a column of latencies."""
        if role not in self.roles:
            return time_unit("")
        heading = self.header[self.roles[role]]
        with located(f"{self.name}, {self.column_word} {shown(heading)}"):
            remark = parse_heading(heading).remark
            remark = remark if _IS_MEASURE.fullmatch(remark) else ""
            return time_unit(self.unit_below(self.roles[role]) or remark, heading)

    def unit_below(self, column: int) -> str:
        return self.units[column] if column < len(self.units) else ""

    def _title_unit(self, of_capacity: bool) -> Unit | None:
        with located(self.name):
            texts = units_in_text(self.titles, of_capacity)
            stated = [stated_unit(text, self.options, of_capacity) for text in texts]
        if len({unit.factor for unit in stated}) > 1:
            raise InputError(
                f"{self.name}: the lines above the header name several units. "
                "Put each column's unit in its heading, like 'capacity (Gbps)'."
            )
        if not stated:
            return None
        is_news = stated[0].factor != default_unit(self.options, of_capacity).factor
        if is_news and not self.took_title_unit and is_plainly_stated(self.titles, of_capacity):
            self.account.remarks.append(f"The unit is {stated[0].name}, as said above the header.")
        elif is_news and not self.took_title_unit:
            warn(
                f"{self.name}: took the unit {stated[0].name} from the text above the header. "
                "To be sure of it, put it in the column's heading."
            )
        self.took_title_unit = True
        return stated[0]

    @property
    def marks(self) -> dict[str, Any]:
        """How the traffic came about, if the table says that it was not measured."""
        columns = [at for at, text in enumerate(self.header) if text.casefold() == BASIS]
        said = {cell.strip().casefold() for column in columns for cell in self.seen(column)}
        for title in self.titles:
            said.update(["generated"] * bool(_GENERATED.match(title)))
            said.update(mark for mark, line in ORIGIN_MARKS.items() if title.startswith(line))
        return {mark: True for mark in MARKS if mark in said}

    @cached_property
    def cells(self) -> Cells:
        """All the rows."""
        self.hold(most_rows(len(self.header)))
        whole = Cells(f"{self.name}, {self.row_word}", [[] for _ in self.header], [])
        for part in (chunk.cells() for chunk in self.chunks):
            whole.lines += part.lines
            whole.asides += part.asides
            for column, more in zip(whole.columns, part.columns, strict=True):
                column += more
        if not self.tidied(whole):
            raise self.no_rows()
        return whole

    def hold(self, most: float = math.inf) -> None:
        """Take the text from the file now, and refuse over `most` rows before any is parsed."""
        held, size, rows = [], 0, 0
        for chunk in self.chunks:
            held.append(chunk)
            if (rows := rows + len(chunk)) > most:
                raise table_too_large(self.name)
            if (size := size + chunk.size) > limits.DOCUMENT_BYTES:
                raise limits.document_too_large(self.name)
        self.chunks = held

    def no_rows(self) -> InputError:
        return InputError(f"{self.name}: there are no rows below the header. Check the export.")

    def tidied(self, cells: Cells) -> Cells:
        """Set aside what is among the rows but is none."""
        self.asides += cells.asides
        self._drop_total(cells)
        for column, text in enumerate(self.header):
            if column and not text and (value := max(cells.columns[column], default="").strip()):
                warn(
                    f"{self.name}: ignored column {column + 1}, which has values such as "
                    f"{shown(value)} but no heading. Give it one."
                )
        return cells

    def _drop_total(self, cells: Cells) -> None:
        if not cells or self.kind not in ("pairs", "wide", "nodes", "results"):
            return
        last = [column[-1].strip() for column in cells.columns]
        roles = ("source", "target", "method")
        names = [last[column] for role in roles for column in columns_for(role, self.header)]
        if any(map(TOTAL.fullmatch, last)) and not (
            names and all(names) and len({*names}) == len(names)
        ):
            self.account.remarks.append(
                f"Left out the totals in {self.row_word} {cells.lines[-1]}."
            )
            cells.drop([len(cells) - 1])

    def clear_placeholders(self, *roles: str, least: int = 1) -> None:
        """Empty the cells that only say "n/a" or the like, where `least` rows say the same."""
        for cells in (self.cells.columns[self.roles[role]] for role in roles if role in self.roles):
            if found := {
                c for c, uses in Counter(cells).items() if uses >= least and is_placeholder(c)
            }:
                cells[:] = ["" if cell in found else cell for cell in cells]

    def texts(self, role: str) -> list[str]:
        """Return a role's column, which is all empty if the table lacks it."""
        return self.cells.texts(self.roles[role]) if role in self.roles else [""] * len(self.cells)

    def read_numbers(self, units: dict[str, Unit | None]) -> dict[str, Floats]:
        """Return the columns of those of the given roles that the table has."""
        columns = {role: self.roles[role] for role in units if role in self.roles}
        for role, column in self.roles.items() if self.format == "xlsx" else ():
            if role not in SELDOM_NEEDED and UNCOMPUTED in (cells := self.cells.columns[column]):
                with located(self.cells.place(cells.index(UNCOMPUTED))):
                    raise uncomputed(role_name(role))
        self.attach_units(self.cells)
        self.numbers.settle_mark(self.cells, columns.values())
        return {
            role: self.numbers.read(self.cells, column, role, units[role])
            for role, column in columns.items()
        }

    def attach_units(self, cells: Cells) -> None:
        """Move the text of each column of units to the numbers in its rows."""
        for column, of_units in self.unit_columns.items():
            attach_units(cells, column, of_units, self.header[of_units])

    def place(self, line: int) -> str:
        return f"{self.name}, {self.row_word} {line}"
