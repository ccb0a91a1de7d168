"""What is said of each link, be it in a table's columns or in a graph's attributes."""

import math
import re
from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np

from fairlane.errors import InputError, counted, listing
from fairlane.model.links import Link, Module
from fairlane.model.units import circuit_rate
from fairlane.readers.account.columns import ColumnJudge, review_columns
from fairlane.readers.account.lines import has_bare_numbers, review_text, shown_unit
from fairlane.readers.account.wording import located, shown, warn
from fairlane.readers.formats.content import Topology
from fairlane.readers.formats.inventories import implied_unit
from fairlane.readers.tables.cells import Cells, Number
from fairlane.readers.tables.headings import columns_for, is_chosen
from fairlane.readers.tables.name_lists import split_groups
from fairlane.readers.tables.statuses import DOWN, PLANNED, RETIRED, UP, state_of
from fairlane.readers.tables.table import Table
from fairlane.readers.tables.units import BIT, Unit, default_unit

ROLES = (
    *("capacity", "link weight", "link id", "unit"),
    *("latency", "status", "module", "module price", "srlg", "circuit"),
)


def topology_of(
    table: Table, sources: Sequence[str], targets: Sequence[str], harmless: Collection[str] = ()
) -> Topology:
    """Read a table whose `ROLES` have been assigned. `harmless` headings do not matter."""
    roles, cells = table.roles, table.cells
    used = [table.header[column] for column in columns_for("status", table.header)]
    if table.options.capacity is not None:
        overruled = roles.pop("capacity", -1)
        overruled_units = table.unit_columns.pop(overruled, -1)
        used += [table.header[column] for column in (overruled, overruled_units) if column >= 0]
    for role in ("latency", "module"):
        _drop_if_not_numbers(table, role)
    unit = _capacity_unit(table)
    units = {"capacity": unit, "link weight": None, "latency": table.time_unit("latency")}
    numbers = table.read_numbers(units, with_gaps=["latency"])
    absent = np.full(len(cells), math.nan)
    capacities, weights = numbers.get("capacity", absent), numbers.get("link weight", absent)
    latencies = numbers.get("latency", absent) * one_way_share(table, "latency")
    ids, circuits = _texts(table, "link id"), _texts(table, "circuit")
    if "link id" not in roles and table.key("circuit") == "circuitid":
        ids, circuits = circuits, ids  # The network takes an id that two links share as a circuit.
    modules, prices = _modules(table)
    columns = (
        capacities.tolist(),
        np.where(np.isnan(weights), 1, weights).tolist(),
        ids,
        [None if math.isnan(latency) else latency for latency in latencies.tolist()],
        modules,
        circuits,
    )
    links = list(map(Link, sources, targets, *columns))
    topology = Topology(table.name, table.format, unit, links, cells.place, account=table.account)
    topology.prices, topology.states = prices, _states(table)
    if "srlg" in roles:
        topology.groups = list(map(split_groups, _texts(table, "srlg")))
    gaps = np.flatnonzero(np.isnan(capacities)).tolist()
    lacking = "capacity" if gaps and table.options.capacity is None else None
    judge = ColumnJudge(table, lacking, gaps if len(gaps) < len(cells) else None, harmless, used)
    review_columns(table, judge)
    review_text(table, [(roles["capacity"], unit)] if "capacity" in roles else [])
    topology.unit = shown_unit(table, "capacity", unit)
    topology.capacity_in = judge.candidates
    return topology


def one_way_share(table: Table, role: str) -> float:
    """Return the part of a column's times that is one way."""
    heading = shown(table.header[table.roles[role]]) if role in table.roles else ""
    if not re.search("rtt|round.?trip|two.?way", heading, re.I):
        return 1.0
    table.account.remarks.append(f"Half of the round trip in {heading} counts as one way.")
    return 0.5


def _texts(table: Table, role: str) -> list[str]:
    cells = table.cells
    return cells.texts(table.roles[role]) if role in table.roles else [""] * len(cells)


def _drop_if_not_numbers(table: Table, role: str) -> None:
    """An inventory's "module" may be the optic, and its "delay" a word."""
    if role in table.roles and not is_chosen(table.header[table.roles[role]], role):
        words = set(filter(None, _texts(table, role)))
        if words and not any(re.match(r"[-+.]?\d", word) or circuit_rate(word) for word in words):
            del table.roles[role]


def _capacity_unit(table: Table) -> Unit:
    unit = table.unit(table.roles.get("capacity"), of_capacity=True)
    if "capacity" not in table.roles or unit != default_unit(table.options, of_capacity=True):
        return unit
    if re.search(r"[(\[]|bps", table.header[table.roles["capacity"]], re.I):
        return unit
    return BIT if table.key("capacity") == "linkspeedraw" else implied_unit(table, unit)


def _states(table: Table) -> list[str]:
    """Return each link's state, by the worst of all the status columns."""
    if "status" not in table.roles:
        return []
    chosen = table.roles["status"]
    is_only = is_chosen(table.header[chosen], "status")
    columns = []
    for column in [chosen] if is_only else columns_for("status", table.header):
        words = table.cells.texts(column)
        states = {word: state_of(word) for word in Counter(words)}
        if unknown := [word for word, state in states.items() if state is None]:
            count = counted(sum(map(words.count, unknown[:100])), "link")
            warn(
                f"{table.cells.place(words.index(unknown[0]))}: the status "
                f"{listing(map(shown, unknown))} is not known, so {count} counted as up. Write "
                "up, down, planned or decommissioned."
            )
        columns.append([states[word] or UP for word in words])
    return [max(row, key=(UP, PLANNED, DOWN, RETIRED).index) for row in zip(*columns, strict=True)]


def _modules(table: Table) -> tuple[list[tuple[Module, ...]], list[list[float]]]:
    """Return each link's modules, and the prices of the links that name no size."""
    cells, roles = table.cells, table.roles
    if "module" not in roles and "module price" not in roles:
        return [()] * len(cells), []
    unit = table.unit(roles.get("module"), of_capacity=True)
    if "module" in roles and unit.is_assumed and has_bare_numbers(table, roles["module"]):
        of_capacity = _capacity_unit(table)
        if of_capacity.factor != 1:
            warn(
                f"{table.name}: capacities are in {of_capacity.name}, but bare modules are Mbit/s."
            )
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
        for row, cell in enumerate(cells.columns[table.roles[role]])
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
