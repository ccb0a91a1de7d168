"""Latencies, modules and prices. Few jobs need them, so a fault in them stops only those jobs."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from fairlane.errors import InputError
from fairlane.model.links import Module
from fairlane.model.units import circuit_rate
from fairlane.readers.account.lines import has_bare_numbers
from fairlane.readers.account.wording import located, shown, warn
from fairlane.readers.formats.content import deferred
from fairlane.readers.tables.cells import UNCOMPUTED, Cells, Number
from fairlane.readers.tables.headings import columns_for, is_chosen
from fairlane.readers.tables.roles import refuse_twins
from fairlane.readers.tables.table import Table
from fairlane.readers.tables.units import Unit


@dataclass
class Extras:
    """A latency and modules for each link. `prices` are those of the links that name no size."""

    latencies: list[float | None]
    modules: list[tuple[Module, ...]]
    prices: list[list[float]] = field(default_factory=list)
    unread: dict[str, str] = field(default_factory=dict)


def prepare_extras(table: Table) -> None:
    """Drop the roles that are something else, and let the latencies help settle the decimal mark.

    An inventory's "module" may be the optic, and its "delay" a word.
    """
    for role, figure in (("latency", r".*\d"), ("module", r"[-+.~]?\d")):
        if role in table.roles and not is_chosen(table.header[table.roles[role]], role):
            words = set(filter(None, table.texts(role)))
            if words and not any(
                re.match(figure, word) or circuit_rate(word) or word == UNCOMPUTED for word in words
            ):
                del table.roles[role]
    if "latency" in table.roles:
        columns = [
            table.roles[r] for r in ("capacity", "link weight", "latency") if r in table.roles
        ]
        with suppress(InputError):  # It comes again, for the column that has the fault.
            table.numbers.settle_mark(table.cells, columns)


def read_extras(table: Table, capacity_unit: Unit) -> Extras:
    extras = Extras([None] * len(table.cells), [()] * len(table.cells))
    if "latency" in table.roles:
        with deferred(extras.unread, "latency"):
            extras.latencies = _latencies(table)
    if "module" in table.roles or "module price" in table.roles:
        with deferred(extras.unread, "modules"):
            extras.modules, extras.prices = _modules(table, capacity_unit)
    return extras


def one_way_share(table: Table, role: str) -> float:
    """Return the part of a column's times that is one way."""
    heading = shown(table.header[table.roles[role]]) if role in table.roles else ""
    if not re.search("rtt|round.?trip|two.?way", heading, re.I):
        return 1.0
    table.account.remarks.append(f"Half of the round trip in {heading} counts as one way.")
    return 0.5


def _column(table: Table, role: str) -> int:
    column = table.roles[role]
    if not is_chosen(table.header[column], role):
        refuse_twins(table.name, role, [table.header[c] for c in columns_for(role, table.header)])
    return column


def _latencies(table: Table) -> list[float | None]:
    cells, column = table.cells, _column(table, "latency")
    table.numbers.settle_mark(cells, [column])
    times = table.numbers.read(cells, column, "latency", table.time_unit("latency"), gaps=True)
    for row in np.flatnonzero((times < 0) | np.isinf(times))[:1].tolist():
        raise InputError(
            f"{cells.place(row)}: the latency is {shown(cells.columns[column][row])}. "
            "Give a finite number, 0 or more, or leave the cell empty."
        )
    times = times * one_way_share(table, "latency")
    return [None if math.isnan(time) else time for time in times.tolist()]


def _modules(table: Table, of_capacity: Unit) -> tuple[list[tuple[Module, ...]], list[list[float]]]:
    cells, roles = table.cells, table.roles
    unit = table.unit(roles.get("module"), of_capacity=True)
    is_bare = "module" in roles and unit.is_assumed and has_bare_numbers(table, roles["module"])
    if is_bare and of_capacity.factor != 1:
        warn(f"{table.name}: capacities are in {of_capacity.name}, but bare modules are Mbit/s.")
    sizes, prices = _lists(table, "module", unit), _lists(table, "module price", None)
    is_priced, modules = any(prices), []
    for row, (own_sizes, own_prices) in enumerate(zip(sizes, prices, strict=True)):
        with located(cells.place(row)):
            if any(price < 0 for price in own_prices):
                raise InputError(
                    f"the module price {min(own_prices):g} is negative. Give 0 or more."
                )
            if is_priced and own_sizes and len(own_prices) != len(own_sizes):
                fault = "is missing" if len(own_prices) < len(own_sizes) else "has no size"
                raise InputError(
                    f"a module price {fault}. Where any module has a price, give each its own."
                )
            modules.append(tuple(map(Module, own_sizes, own_prices or [1.0] * len(own_sizes))))
    return modules, prices if is_priced else []


def _lists(table: Table, role: str, unit: Unit | None) -> list[list[float]]:
    """Return the numbers of a column whose cells may each list several."""
    cells = table.cells
    if role not in table.roles:
        return [[] for _ in cells.lines]
    numbered = [
        (row, cell if isinstance(cell, Number) else piece.strip("$€£ "))
        for row, cell in enumerate(cells.columns[_column(table, role)])
        for piece in re.split("[;|]", cell)
    ]
    pieces = Cells(
        cells.origin, [[text for _, text in numbered]], [cells.lines[r] for r, _ in numbered]
    )
    table.numbers.settle_mark(pieces, [0])
    lists: list[list[float]] = [[] for _ in cells.lines]
    values = table.numbers.read(pieces, 0, role, unit, gaps=True).tolist()
    for (row, _), value in zip(numbered, values, strict=True):
        if not math.isnan(value):
            lists[row].append(value)
    return lists
