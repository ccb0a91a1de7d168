"""The flows table."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from fairlane.errors import InputError, counted
from fairlane.model.arrays import Bools, Ints
from fairlane.model.flows import Flows
from fairlane.readers.account.columns import ColumnJudge, review_columns
from fairlane.readers.account.lines import doubt_volume, review_text, shown_unit
from fairlane.readers.account.wording import Locator, located, shown, warn
from fairlane.readers.files.patterns import pattern
from fairlane.readers.formats.link_extras import one_way_share
from fairlane.readers.formats.priorities import read_priorities
from fairlane.readers.formats.purposes import review_others
from fairlane.readers.formats.tenant_columns import (
    TENANT,
    review_tenants,
    tenant_columns,
    tenant_weights,
)
from fairlane.readers.tables.cells import Held
from fairlane.readers.tables.headings import is_chosen, parse_heading
from fairlane.readers.tables.statuses import UP, state_of
from fairlane.readers.tables.table import Table
from fairlane.readers.tables.units import Unit

_DEFAULTS = {
    "demand": np.inf,
    "weight": 1.0,
    "minimum": 0.0,
    "max latency": np.inf,
    "max hops": np.inf,
}
_OPTIONAL = ("flow id", "utility", "priority", *_DEFAULTS, "unit", "time", "date", "avoid")
_BARE_RATE = pattern(r"full ?= ?[\d.]+ ?[,)]|\( ?[\d.]+ ?[,)]|\d ?:")
_WANTS = ("demand", "utility")
_FLAGS = ("", "yes", "no", "true", "false")
_NOTHING = ("-", "none", "n/a")


class FlowRows(NamedTuple):
    """Flows, the place of each, which of them state their weight, and the unit of their demands."""

    flows: Flows
    place: Locator
    has_weight: Bools
    unit: Unit

    def take(self, rows: Ints) -> "FlowRows":
        return FlowRows(
            self.flows.take(rows),
            lambda row: self.place(rows[row]),
            self.has_weight[rows],
            self.unit,
        )


def read_flow_rows(table: Table, needs_demand: bool = True) -> FlowRows:
    """Without `needs_demand`, something else says what the flows want."""
    # A flow that is only planned is still to be planned for, so a status counts only on request.
    has_status = any(is_chosen(text, "status") for text in table.header)
    optional = (*_OPTIONAL, "priority name", *["status"] * has_status)
    roles, cells = table.assign(("source", "target"), optional), table.cells
    if has_status:
        _drop_idle(table)
    sources, targets = (cells.names(roles[end], end) for end in ("source", "target"))
    _check_purpose(table, sources, targets)
    units = {role: table.unit(roles.get(role)) for role in ("demand", "minimum")}
    columns = _numbers(table, units)
    has_weight = ~np.isnan(columns.get("weight", np.full(len(cells), np.nan)))
    columns = {
        role.replace(" ", "_"): np.where(np.isnan(values), _DEFAULTS[role], values)
        for role, values in columns.items()
    }
    columns |= _texts(table)
    classes, columns["priority_names"] = read_priorities(table)
    columns["priority"] = 0 if classes is None else classes
    columns["extra"] = _own_columns(table, needs_demand)
    review_text(table, [(roles[role], unit) for role, unit in units.items() if role in roles])
    review_others(table)
    with located(cells.place):
        flows = Flows(sources, targets, fair=table.options.fair, **table.marks, **columns)
        review_tenants(table, flows)
    return FlowRows(flows, cells.place, has_weight, shown_unit(table, "demand", units["demand"]))


def _drop_idle(table: Table) -> None:
    words = table.cells.texts(table.roles["status"])
    idle = [row for row, word in enumerate(words) if state_of(word) not in (UP, None)]
    table.cells.drop(idle)
    table.account.remarks += [f"Left out by status: {counted(len(idle), 'flow')}."] * bool(idle)
    if not table.cells:
        raise InputError(f"{table.name}: no flow's status is up. Drop --column status.")


def _numbers(table: Table, units: dict[str, Unit]) -> dict[str, Any]:
    roles, demand = table.roles, units["demand"]
    if units["minimum"].is_assumed and demand.factor != 1 and "minimum" in roles:
        warn(f"{table.name}: demands are in {demand.name}, but bare minimums are Mbit/s.")
    doubt_volume(table, "demand", demand)
    others = {"weight": None, "max latency": table.time_unit("max latency"), "max hops": None}
    # NaN and #N/A are failed look-ups, which must not pass for "no limit".
    for cells in (table.cells.columns[roles[r]] for r in ("max latency", "max hops") if r in roles):
        cells[:] = ["" if cell.strip().lower() in _NOTHING else cell for cell in cells]
    numbers = table.read_numbers({**units, **others})
    if "max latency" in numbers:
        numbers["max latency"] *= one_way_share(table, "max latency")
    return numbers


def _texts(table: Table) -> dict[str, Any]:
    roles, cells = table.roles, table.cells
    columns: dict[str, Any] = {}
    if "flow id" in roles:
        table.clear_placeholders("flow id", least=2)
        columns["ids"] = table.texts("flow id")
    if "utility" in roles:
        given = cells.columns[roles["utility"]]
        columns["utilities"] = texts = list(map(str.strip, given))
        if Held in set(map(type, given)):
            columns["utilities"] = [c.value if isinstance(c, Held) else c.strip() for c in given]
            texts = [utility for utility in columns["utilities"] if isinstance(utility, str)]
        _check_utility_unit(table, table.unit(roles["utility"]), texts)
    if "avoid" in roles:
        names = cells.texts(roles["avoid"])
        if any(names) and all(name.lower() in _FLAGS for name in set(names)):
            del roles["avoid"]  # "Exclude: yes" is about the flow, and names nothing to avoid.
        else:
            columns["avoid"] = ["" if name.lower() in _NOTHING else name for name in names]
    return columns


def _without_wants(table: Table) -> list[int]:
    """Return the rows that give neither a demand nor a utility."""
    rows: Iterable[int] = range(len(table.cells))
    for cells in (table.cells.columns[table.roles[r]] for r in _WANTS if r in table.roles):
        rows = [row for row in rows if not cells[row].strip()]
    return list(rows)


def _own_columns(table: Table, needs_demand: bool) -> dict[str, list[Any]]:
    """Return the columns that mean nothing here, which results carry along."""
    roles, cells = table.roles, table.cells
    is_timed = "time" in roles or "date" in roles
    is_named = table.key("priority name") == "priorityname"
    for role in ("time", "date") if is_named else ("time", "date", "priority name"):
        roles.pop(role, None)

    def repeats() -> bool:
        pairs = zip(*(cells.columns[roles[end]] for end in ("source", "target")), strict=True)
        return not is_timed and len(set(pairs)) < len(cells)

    gaps = _without_wants(table) if needs_demand and len(roles) < len(table.header) else []
    judge = ColumnJudge(table, "demand" if gaps else None, repeats_pairs=repeats)
    judge.gaps = gaps if len(gaps) < len(cells) else None
    judge.settled = tenant_columns(table)
    own: dict[str, list[Any]] = {}
    for column in review_columns(table, judge, carry=True):
        heading = str(table.header[column])
        role = judge.settled.get(column, TENANT)
        values = (
            cells.texts(column) if role == TENANT else tenant_weights(table, column, bool(role))
        )
        own[f"{heading} ({column + 1})" if heading in own else heading] = values
    return own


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
