"""A table from any kind of file: its header now, and its rows when they are asked for."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fairlane.errors import InputError, listing
from fairlane.model.arrays import Floats
from fairlane.readers.account.wording import located, shown, warn
from fairlane.readers.files import limits
from fairlane.readers.options import ReadOptions
from fairlane.readers.tables.cells import TOTAL, Cells, Chunk, Measurements, table_too_large
from fairlane.readers.tables.headings import NAMES, columns_for, parse_heading, resembled_role
from fairlane.readers.tables.numbers import NumberReader
from fairlane.readers.tables.units import SPELT_UNIT, Unit, default_unit, stated_unit

GENERATED_MARK = "# generated traffic"
TIMEZONE_MARK = "# timezone: "

# "Capacities in Gbps" and "Unit: Gbps" state a unit. "The 100 Gbps backbone" does not.
_UNIT_IN_TITLE = re.compile(rf"(?:^|\bin |\bunits?\W{{1,3}}|[(\[])({SPELT_UNIT})(?![\w/])", re.I)
# An export's "# generated on 2004-03-01" is about the file, not about its traffic.
_GENERATED = re.compile(r"# generated(?![ :]+(?:on\b|at\b|by (?!fairlane)|\d))")
_STATISTICS = ("", "avg", "average", "mean", "peak", "max", "min", "total", "optional")


@dataclass
class Table:
    """`kind` is pairs, wide, matrix, nodes, tunnels, groups or results, if the header shows it."""

    name: str
    format: str
    kind: str | None
    header: list[str]
    chunks: Iterable[Chunk]
    options: ReadOptions
    numbers: NumberReader
    titles: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    timezone: str | None = None
    row_word: str = "line"
    roles: dict[str, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if len(self.header) > limits.TABLE_COLUMNS:
            raise limits.too_large(self.name, f"{limits.TABLE_COLUMNS:,} columns")

    def has(self, role: str) -> bool:
        return bool(columns_for(role, self.header))

    def assign(self, required: Sequence[str], optional: Sequence[str] = ()) -> dict[str, int]:
        """Find the column of each role, and warn of those left over that look meant for one."""
        self.roles = {}
        for role in (*required, *optional):
            free = [c for c in columns_for(role, self.header) if c not in self.roles.values()]
            if self.kind is None:  # Then A and B are more likely nodes in a table without a header.
                free = [column for column in free if len(self.header[column]) > 1]
            if free:
                self.roles[role] = self._best(role, free)
        unused = [text for c, text in enumerate(self.header) if c not in self.roles.values()]
        for role in required:
            if role not in self.roles:
                raise self._missing(role, unused)
        for text in unused[:200]:
            if meant := resembled_role(text, [r for r in optional if r not in self.roles]):
                warn(
                    f"{self.name}: ignored the column {shown(text)}. "
                    f"If it is the {meant}, call it {NAMES[meant][0]!r}."
                )
        return self.roles

    def _best(self, role: str, columns: list[int]) -> int:
        first, *others = (self.header[column] for column in columns)
        if others and parse_heading(first).key == parse_heading(others[0]).key:
            raise InputError(
                f"{self.name}: the columns {shown(first)} and {shown(others[0])} both give the "
                f"{role}. Remove or rename one."
            )
        if others and parse_heading(first).key != "node":
            rest = listing(map(shown, others))
            warn(f"{self.name}: took the {role} from the column {shown(first)}, not from {rest}.")
        return columns[0]

    def _missing(self, role: str, unused: list[str]) -> InputError:
        wanted = NAMES[role][0]
        near = [text for text in unused[:200] if resembled_role(text, [role])]
        remedy = f"Is {shown(near[0])} a misspelling?" if near else "Add one, or a header row."
        return InputError(
            f"{self.name}: there is no {wanted!r} column among "
            f"{listing(map(shown, self.header), 8)}. {remedy}"
        )

    def unit(self, column: int | None, of_capacity: bool = False) -> Unit:
        """Return the unit of a column's bare numbers, or of the table's if no column is given."""
        if column is not None:
            remark = parse_heading(self.header[column]).remark
            stated = self.unit_below(column) or ("" if remark.casefold() in _STATISTICS else remark)
            with located(f"{self.name}, column {shown(self.header[column])}"):
                if stated:
                    return stated_unit(stated, self.options)
        return self.title_unit or default_unit(self.options, of_capacity)

    @property
    def is_generated(self) -> bool:
        return any(map(_GENERATED.match, self.titles))

    def unit_below(self, column: int) -> str:
        return self.units[column] if column < len(self.units) else ""

    @cached_property
    def title_unit(self) -> Unit | None:
        texts = [text for title in self.titles for text in _UNIT_IN_TITLE.findall(title)]
        with located(self.name):
            units = list({(u := stated_unit(t, self.options)).factor: u for t in texts}.values())
        if len(units) > 1:
            raise InputError(
                f"{self.name}: the lines above the header name several units. "
                "Put each column's unit in its heading, like 'capacity (Gbps)'."
            )
        if units and units[0].factor != 1:
            warn(f"{self.name}: took the unit {units[0].name} from the text above the header.")
        return units[0] if units else None

    @cached_property
    def cells(self) -> Cells:
        """All the rows."""
        whole = Cells(f"{self.name}, {self.row_word}", [[] for _ in self.header], [])
        for part in (chunk.cells() for chunk in self.chunks):
            whole.lines += part.lines
            for column, more in zip(whole.columns, part.columns, strict=True):
                column += more
            if len(whole) > min(limits.TABLE_ROWS, limits.TABLE_CELLS // len(self.header)):
                raise table_too_large(self.name)
        self._drop_total(whole)
        if not whole:
            raise self.no_rows()
        self._check_unnamed(whole)
        return whole

    def hold(self) -> None:
        """Take the text from the file now, since the file is about to be closed."""
        held, size = [], 0
        for chunk in self.chunks:
            held.append(chunk)
            if (size := size + chunk.size) > limits.DOCUMENT_BYTES:
                raise limits.document_too_large(self.name)
        self.chunks = held

    def no_rows(self) -> InputError:
        return InputError(f"{self.name}: there are no rows below the header. Check the export.")

    def _drop_total(self, cells: Cells) -> None:
        if not cells or self.kind not in ("pairs", "wide", "nodes", "results"):
            return
        last = [column[-1].strip() for column in cells.columns]
        roles = ("source", "target", "method")
        names = [last[column] for role in roles for column in columns_for(role, self.header)]
        if any(map(TOTAL.fullmatch, last)) and not (names and all(names)):
            warn(f"{cells.place(-1)}: ignored the row of totals.")
            cells.drop_last()

    def _check_unnamed(self, cells: Cells) -> None:
        for column, text in enumerate(self.header):
            if column and not text and "".join(cells.columns[column]).strip():
                warn(f"{self.name}: ignored column {column + 1}, which has values but no heading.")

    def read_numbers(self, units: dict[str, Unit | None]) -> dict[str, Floats]:
        """Return the columns of those of the given roles that the table has."""
        columns = {role: self.roles[role] for role in units if role in self.roles}
        self._attach_units(self.cells, [columns[role] for role in columns if units[role]])
        self.numbers.settle_mark(self.cells, columns.values())
        return {
            role: self.numbers.read(self.cells, column, role, units[role])
            for role, column in columns.items()
        }

    def _attach_units(self, cells: Cells, columns: list[int]) -> None:
        """Move the text of a `unit` column to the rates in its row."""
        if "unit" in self.roles:
            units = cells.texts(self.roles["unit"])
            for column in columns:
                rows = zip(cells.columns[column], units, strict=True)
                cells.columns[column] = [
                    f"{rate.strip()} {unit}" if rate.strip()[-1:].isdigit() else rate
                    for rate, unit in rows
                ]

    def measurements(self, keys: list[int], units: dict[int, Unit]) -> Iterator[Measurements]:
        """Yield a history's rows in Mbit/s, a chunk at a time. `units` has the rate columns."""
        values = list(units)
        for chunk in self.chunks:
            mark = self.numbers.likely_mark
            rows = None if "unit" in self.roles else chunk.typed(keys, values, mark)
            if rows:
                _convert(rows.numbers, list(units.values()))
                self._check_rates(rows.numbers, values, rows.lines)
            else:
                rows = self._read_slowly(chunk.cells(), keys, units)
            if rows.lines:
                yield rows

    def _read_slowly(self, cells: Cells, keys: list[int], units: dict[int, Unit]) -> Measurements:
        self._drop_total(cells)
        self._check_unnamed(cells)
        return Measurements(list(map(cells.coded, keys)), self.rates_in(cells, units), cells.lines)

    def rates_in(self, cells: Cells, units: dict[int, Unit]) -> Floats:
        """Return columns of measured traffic, with NaN for any way of saying "not measured"."""
        self._attach_units(cells, list(units))
        self.numbers.settle_mark(cells, units)
        columns = [
            self.numbers.read(cells, column, f"{self.header[column][:60]} value", unit, gaps=True)
            for column, unit in units.items()
        ]
        rates = np.column_stack(columns)
        self._check_rates(rates, list(units), cells.lines)
        return rates

    def _check_rates(self, rates: Floats, columns: list[int], lines: Sequence[int]) -> None:
        wrong = (rates < 0) | (rates == np.inf)
        if wrong.any():
            row, column = np.argwhere(wrong)[0]
            raise InputError(
                f"{self.place(lines[row])}: {shown(self.header[columns[column]])} has the value "
                f"{rates[row, column]:g}. Give a finite rate, 0 or more, or leave the cell empty."
            )

    def place(self, line: int) -> str:
        return f"{self.name}, {self.row_word} {line}"


def _convert(numbers: Floats, units: list[Unit]) -> None:
    for unit in set(units):
        if unit.factor != 1:
            columns = [column for column, own in enumerate(units) if own == unit]
            numbers[:, columns] = unit.convert(numbers[:, columns])
