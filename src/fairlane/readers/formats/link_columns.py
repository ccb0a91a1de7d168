"""What is said of each link, be it in a table's columns or in a graph's attributes."""

import math
import re
from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np

from fairlane.errors import counted, listing
from fairlane.model.links import Link
from fairlane.readers.account.columns import ColumnJudge, review_columns
from fairlane.readers.account.lines import review_text, shown_unit
from fairlane.readers.account.wording import shown, warn
from fairlane.readers.formats.content import Topology
from fairlane.readers.formats.librenms import SNMP_UNITS
from fairlane.readers.formats.link_extras import prepare_extras, read_extras
from fairlane.readers.formats.netbox import implied_unit
from fairlane.readers.tables.headings import columns_for, is_chosen, parse_heading
from fairlane.readers.tables.name_lists import split_groups
from fairlane.readers.tables.statuses import DOWN, PLANNED, RETIRED, UP, flag_of, state_of
from fairlane.readers.tables.table import Table
from fairlane.readers.tables.units import BIT, Unit, default_unit

ROLES = (
    *("capacity", "link weight", "link id", "unit"),
    *("latency", "status", "module", "module price", "srlg", "circuit", "bundle", "min links"),
)


def topology_of(
    table: Table,
    sources: Sequence[str],
    targets: Sequence[str],
    harmless: Collection[str] = (),
    read: Collection[str] = (),
) -> Topology:
    """Read a table whose `ROLES` have been assigned.

    `harmless` headings do not matter, and those in `read` have been worked into other columns.
    """
    roles, cells = table.roles, table.cells
    used = [*read, *(table.header[column] for column in columns_for("status", table.header))]
    if table.options.capacity is not None:
        overruled = roles.pop("capacity", -1)
        overruled_units = table.unit_columns.pop(overruled, -1)
        used += [table.header[column] for column in (overruled, overruled_units) if column >= 0]
    table.clear_placeholders("capacity", "latency", "module", "srlg", "bundle", "min links")
    table.clear_placeholders("link id", "circuit", least=2)
    unit = _capacity_unit(table)
    prepare_extras(table)
    numbers = table.read_numbers({"capacity": unit, "link weight": None})
    absent = np.full(len(cells), math.nan)
    capacities, weights = numbers.get("capacity", absent), numbers.get("link weight", absent)
    if 0 < len(blanks := np.flatnonzero(np.isnan(weights))) < len(cells):
        warn(
            f"{cells.place(blanks[0])}: the weight is empty in {counted(len(blanks), 'row')}, and "
            "was taken as 1, which draws shortest paths there. Fill it in."
        )
    ids, circuits = table.texts("link id"), table.texts("circuit")
    if "link id" not in roles and table.key("circuit") == "circuitid":
        ids, circuits = circuits, ids  # The network takes an id that two links share as a circuit.
    extras = read_extras(table, unit)
    columns = (
        capacities.tolist(),
        np.where(np.isnan(weights), 1, weights).tolist(),
        ids,
        extras.latencies,
        extras.modules,
        circuits,
        *_bundles(table, sources, targets),
    )
    links = list(map(Link, sources, targets, *columns))
    topology = Topology(table.name, table.format, unit, links, cells.place, account=table.account)
    topology.prices, topology.unread = extras.prices, extras.unread
    topology.states = _states(table)
    if "srlg" in roles:
        topology.groups = list(map(split_groups, table.texts("srlg")))
    gaps = np.flatnonzero(np.isnan(capacities)).tolist()
    lacking = "capacity" if gaps and table.options.capacity is None else None
    judge = ColumnJudge(table, lacking, gaps if len(gaps) < len(cells) else None, harmless, used)
    review_columns(table, judge)
    review_text(table, [(roles["capacity"], unit)] if "capacity" in roles else [])
    topology.unit = shown_unit(table, "capacity", unit)
    topology.capacity_in = judge.candidates
    return topology


def _capacity_unit(table: Table) -> Unit:
    unit = table.unit(table.roles.get("capacity"), of_capacity=True)
    if "capacity" not in table.roles or unit != default_unit(table.options, of_capacity=True):
        return unit
    if re.search(r"[(\[]|bps", table.header[table.roles["capacity"]], re.I):
        return unit
    return {**SNMP_UNITS, "linkspeedraw": BIT}.get(table.key("capacity")) or implied_unit(
        table, unit
    )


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


def _bundles(
    table: Table, sources: Sequence[str], targets: Sequence[str]
) -> tuple[list[str], list[int]]:
    """Return each link's bundle, and how many of its members must be up."""
    roles, names = table.roles, table.texts("bundle")
    if "bundle" in roles and not is_chosen(heading := table.header[roles["bundle"]], "bundle"):
        if all(flag_of(name) is not None for name in names if name) and any(names):
            names = ["lag" if flag_of(name) else "" for name in names]
        members = [member for member in zip(names, sources, targets, strict=True) if member[0]]
        is_alone = len(set(members)) == len(members) and table.key("bundle") in ("bundle", "lag")
        # Numbers that join no links count a row's members, or are a time lag.
        is_figure = all(re.fullmatch(r"[\d.,]*", name) for name in names)
        is_time = all(re.fullmatch(r"(?:[\d.,]+ ?[mµu]?s)?", name) for name in names)
        if members and (is_time or (is_figure and (is_alone or parse_heading(heading).remark))):
            del roles["bundle"]
            names = [""] * len(names)
    if "min links" in roles and not any(names):
        del roles["min links"]  # It is then named as a limit that is not kept.
    return names, _min_links(table, list(zip(names, sources, targets, strict=True)))


def _min_links(table: Table, members: list[tuple[str, str, str]]) -> list[int]:
    """An inventory may give a whole bundle one row, whose members then cannot fail one by one."""
    if "min links" not in table.roles:
        return [1] * len(members)
    stated, uses = table.read_numbers({"min links": None})["min links"].tolist(), Counter(members)
    is_joined = [bool(n) and max(uses[n, s, t], uses[n, t, s]) > 1 for n, s, t in members]
    if alone := [row for row, least in enumerate(stated) if least > 1 and not is_joined[row]]:
        warn(
            f"{table.cells.place(alone[0])}: ignored the min_links of "
            f"{counted(len(alone), 'link')} with no other in the same bundle. Give each member a "
            "row, and the bundle's name."
        )
    return [
        least if joined and least and not math.isnan(least) else 1
        for least, joined in zip(stated, is_joined, strict=True)
    ]
