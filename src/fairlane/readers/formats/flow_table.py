"""The flows table."""

import re
from typing import Any, NamedTuple

import numpy as np

from fairlane.errors import InputError
from fairlane.model.arrays import Bools
from fairlane.model.flows import Flows
from fairlane.readers.account.wording import Locator, located, shown, warn
from fairlane.readers.tables.headings import parse_heading
from fairlane.readers.tables.table import Table
from fairlane.readers.tables.units import Unit

_DEFAULTS = {"demand": np.inf, "weight": 1.0, "priority": 0.0, "minimum": 0.0}
_OPTIONAL = ("flow id", "utility", *_DEFAULTS, "unit", "time", "date")
_BARE_RATE = re.compile(r"full ?= ?[\d.]+ ?[,)]|\( ?[\d.]+ ?[,)]|\d ?:")


class FlowRows(NamedTuple):
    """Flows, the place of each, and which of them state their weight."""

    flows: Flows
    place: Locator
    has_weight: Bools


def read_flow_rows(table: Table) -> FlowRows:
    roles, cells = table.assign(("source", "target"), _OPTIONAL), table.cells
    sources, targets = (cells.names(roles[end], end) for end in ("source", "target"))
    _check_purpose(table, sources, targets)
    demand_unit, minimum_unit = table.unit(roles.get("demand")), table.unit(roles.get("minimum"))
    if minimum_unit.is_assumed and demand_unit.factor != 1 and "minimum" in roles:
        warn(f"{table.name}: demands are in {demand_unit.name}, but bare minimums are Mbit/s.")
    units = {"demand": demand_unit, "minimum": minimum_unit, "weight": None, "priority": None}
    numbers = table.read_numbers(units)
    columns: dict[str, Any] = {
        role: np.where(np.isnan(values), _DEFAULTS[role], values)
        for role, values in numbers.items()
    }
    if "flow id" in roles:
        columns["ids"] = cells.texts(roles["flow id"])
    if "utility" in roles:
        columns["utilities"] = list(map(str.strip, cells.columns[roles["utility"]]))
        _check_utility_unit(table, table.unit(roles["utility"]), columns["utilities"])
    with located(cells.place):
        flows = Flows(sources, targets, generated=table.is_generated, **columns)
    has_weight = ~np.isnan(numbers["weight"]) if "weight" in numbers else np.zeros(len(flows), bool)
    return FlowRows(flows, cells.place, has_weight)


def _check_purpose(table: Table, sources: list[str], targets: list[str]) -> None:
    """Another kind of table would pass for flows, and give a plausible but meaningless plan."""
    roles = table.roles
    has_capacity = any(parse_heading(text).key == "capacity" for text in table.header)
    if has_capacity and "demand" not in roles and "utility" not in roles:
        raise InputError(
            f"{table.name}: this has a capacity column, like a links table. Give the network "
            "first, or call the column 'demand' if it holds what each flow wants."
        )
    clock = [table.cells.columns[roles[role]] for role in ("date", "time") if role in roles]
    if clock and "flow id" not in roles:
        pairs = set(zip(sources, targets, strict=True))
        if len(set(zip(sources, targets, *clock, strict=True))) > len(pairs):
            raise over_time(table.name)


def over_time(name: str) -> InputError:
    return InputError(f"{name}: this is traffic over time, not one set of flows. Use --history.")


def _check_utility_unit(table: Table, unit: Unit, utilities: list[str]) -> None:
    if unit.factor != 1 and (bare := next(filter(_BARE_RATE.search, utilities), None)):
        warn(
            f"{table.name}: bare rates inside a utility, as in {shown(bare)}, are Mbit/s and not "
            f"{unit.name}. For another unit, write it there, like linear(full=2G)."
        )
