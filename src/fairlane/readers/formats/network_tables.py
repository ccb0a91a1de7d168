"""The links table and the nodes table."""

import math
import re
from collections.abc import Iterable

import numpy as np

from fairlane.errors import InputError, listing
from fairlane.model.network import Link
from fairlane.readers.account.wording import shown, warn
from fairlane.readers.formats.content import Coordinates, Topology
from fairlane.readers.tables.headings import parse_heading
from fairlane.readers.tables.table import Table

_IS_DUPLEX = {
    **dict.fromkeys(("directed", "one-way", "unidirectional", "simplex"), False),
    **dict.fromkeys(("duplex", "full-duplex", "both", "bidirectional", "undirected"), True),
}


def is_links_table(table: Table) -> bool:
    keys = {parse_heading(text).key for text in table.header}
    is_flows = not keys.isdisjoint(("demand", "utility", "rate")) and "capacity" not in keys
    has_link_columns = table.has("capacity") or not keys.isdisjoint(("metric", "ospfweight"))
    return table.kind == "pairs" and has_link_columns and not is_flows


def read_links(table: Table) -> Topology:
    if table.kind in ("wide", "matrix", "nodes") or (
        table.has("utility") and not table.has("capacity")
    ):
        what = {"nodes": "nodes", "pairs": "flows"}.get(table.kind or "pairs", "traffic")
        raise InputError(
            f"{table.name}: this is a table of {what}, not of links. "
            "Give the network first, with the columns source,target,capacity."
        )
    optional = ("capacity", "link weight", "link id", "direction", "unit")
    roles, cells = table.assign(("source", "target"), optional), table.cells
    sources, targets = (cells.names(roles[end], end) for end in ("source", "target"))
    _check_spellings(table.name, [*sources, *targets])
    if table.options.capacity is not None:
        roles.pop("capacity", None)
    unit = table.unit(roles.get("capacity"), of_capacity=True)
    numbers = table.read_numbers({"capacity": unit, "link weight": None})
    absent = np.full(len(cells), math.nan)
    weights = numbers.get("link weight", absent)
    ids = cells.texts(roles["link id"]) if "link id" in roles else [""] * len(cells)
    columns = (
        numbers.get("capacity", absent).tolist(),
        np.where(np.isnan(weights), 1, weights).tolist(),
    )
    links = list(map(Link, sources, targets, *columns, ids))
    why = "" if "capacity" in roles else "There is no 'capacity' column. "
    return Topology(
        table.name, table.format, unit, links, cells.place, _duplex(table), no_capacity=why
    )


def _duplex(table: Table) -> bool | None:
    """Return what a `direction` column says of all the links."""
    if "direction" not in table.roles or table.options.links:
        return None
    words = {word.casefold() for word in table.cells.texts(table.roles["direction"])}
    if not words <= _IS_DUPLEX.keys() or len({_IS_DUPLEX[word] for word in words}) > 1:
        raise InputError(
            f"{table.name}: the direction column has {listing(map(shown, sorted(words)))}. Put "
            "'directed' in every row or 'duplex' in every row, or pass --links to overrule it."
        )
    return _IS_DUPLEX[words.pop()]


def _check_spellings(name: str, nodes: Iterable[str]) -> None:
    """Any spelling makes a node here, so a slip would quietly cut the network in two."""
    spellings: dict[str, list[str]] = {}
    for node in dict.fromkeys(nodes):
        spellings.setdefault(re.sub(r"^#|\s", "", node.casefold()), []).append(node)
    alike = [
        " and ".join(map(shown, sorted(group))) for group in spellings.values() if len(group) > 1
    ]
    if alike:
        warn(f"{name}: {listing(alike)} are different nodes. If not, spell them alike or --merge.")


def read_nodes(table: Table) -> tuple[list[str], Coordinates]:
    """Return the nodes in the table's order, and the coordinates of those that have both."""
    roles, cells = table.assign(("node",), ("longitude", "latitude")), table.cells
    nodes = cells.names(roles["node"], "node")
    if len(set(nodes)) < len(nodes):
        first_rows: dict[str, int] = {}
        row = next(r for r, node in enumerate(nodes) if first_rows.setdefault(node, r) != r)
        raise InputError(f"{cells.place(row)}: {shown(nodes[row])} is listed twice. Keep one row.")
    numbers = table.read_numbers({"longitude": None, "latitude": None})
    if len(numbers) < 2:
        return nodes, {}
    places = zip(numbers["longitude"].tolist(), numbers["latitude"].tolist(), strict=True)
    return nodes, {
        n: at for n, at in zip(nodes, places, strict=True) if all(map(math.isfinite, at))
    }
