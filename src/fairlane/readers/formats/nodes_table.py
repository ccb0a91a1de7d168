"""The nodes table, whose columns may also be the attributes of a graph's nodes."""

import math
import re
from collections.abc import Sequence

from fairlane.errors import InputError
from fairlane.readers.account.columns import ColumnJudge, review_columns
from fairlane.readers.account.lines import review_text
from fairlane.readers.account.wording import shown, warn
from fairlane.readers.formats.content import Nodes, Routers
from fairlane.readers.tables.headings import ROUTER_ROLES, is_chosen
from fairlane.readers.tables.statuses import flag_of
from fairlane.readers.tables.table import Table


def read_nodes(table: Table) -> Nodes:
    """Return the nodes in the table's order. One has coordinates only if it has both."""
    roles = table.assign(("node",), ("longitude", "latitude", *ROUTER_ROLES))
    cells = table.cells
    nodes = cells.names(roles["node"], "node")
    if len(set(nodes)) < len(nodes):
        first_rows: dict[str, int] = {}
        row = next(r for r, node in enumerate(nodes) if first_rows.setdefault(node, r) != r)
        raise InputError(f"{cells.place(row)}: {shown(nodes[row])} is listed twice. Keep one row.")
    table.clear_placeholders("longitude", "latitude")
    numbers = table.read_numbers({"longitude": None, "latitude": None})
    routers = read_routers(table, nodes)
    review_columns(table, ColumnJudge(table))
    review_text(table)
    places = zip(*(values.tolist() for values in numbers.values()), strict=True)
    coordinates = {
        node: (at[0], at[1])
        for node, at in zip(nodes, places, strict=False)
        if len(at) == 2 and all(map(math.isfinite, at))
    }
    return Nodes(nodes, coordinates, routers)


def read_routers(table: Table, nodes: Sequence[str]) -> Routers:
    """Read a table whose `ROUTER_ROLES` have been assigned."""
    table.clear_placeholders(*ROUTER_ROLES)
    transit = _flags(table, "transit", nodes)
    for node, is_overloaded in _flags(table, "overload", nodes).items():
        transit[node] = transit.get(node, True) and not is_overloaded
    ids = {node: text for node, text in zip(nodes, table.texts("router id"), strict=True) if text}
    return Routers(transit, ids, _sids(table, nodes))


def _flags(table: Table, role: str, nodes: Sequence[str]) -> dict[str, bool]:
    words = table.texts(role)
    flags = {node: flag_of(word) for node, word in zip(nodes, words, strict=True) if word}
    stated = {node: flag for node, flag in flags.items() if flag is not None}
    for row in [row for row, node in enumerate(nodes) if node in flags and node not in stated][:1]:
        heading = table.header[table.roles[role]]
        problem = f"{table.cells.place(row)}: the {role} is {shown(words[row])}. Write yes or no"
        if stated or is_chosen(heading, role):
            raise InputError(f"{problem}.")
        # A column without any yes or no is something else, such as the transit provider.
        warn(f"{problem}, or pass --column ignore={shown(heading)}. Until then, it is not used.")
        del table.roles[role]
    return stated


def _sids(table: Table, nodes: Sequence[str]) -> dict[str, int]:
    sids = {}
    for row, text in enumerate(table.texts("sid")):
        if whole := re.fullmatch(r"([0-9]{1,9})(?:\.0*)?", text):
            sids[nodes[row]] = int(whole[1])
        elif text:
            heading = shown(table.header[table.roles.pop("sid")])
            warn(
                f"{table.cells.place(row)}: the SID {shown(text)} is not a whole number. Correct "
                f"it, or pass --column ignore={heading}. Until then, no SID is read."
            )
            return {}
    return sids
