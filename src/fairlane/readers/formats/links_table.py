"""The links table, which may also be an inventory's export."""

from collections.abc import Iterable

from fairlane.errors import InputError, listing
from fairlane.readers.account.wording import shown, warn
from fairlane.readers.formats import inventories
from fairlane.readers.formats.content import Topology
from fairlane.readers.formats.link_columns import ROLES, topology_of
from fairlane.readers.formats.purposes import review_others
from fairlane.readers.tables.table import Table

_IS_DUPLEX = {
    **dict.fromkeys(("directed", "one-way", "unidirectional", "simplex"), False),
    **dict.fromkeys(("duplex", "full-duplex", "both", "bidirectional", "undirected"), True),
}


def read_links(table: Table) -> Topology:
    if table.kind in ("wide", "matrix", "nodes") or (
        table.has("utility") and not table.has("capacity")
    ):
        what = {"nodes": "nodes", "pairs": "flows"}.get(table.kind or "pairs", "traffic")
        raise InputError(
            f"{table.name}: this is a table of {what}, not of links. "
            "Give the network first, with the columns source,target,capacity."
        )
    inventories.pair_device_ids(table)
    roles, cells = table.assign(("source", "target"), (*ROLES, "direction")), table.cells
    inventories.drop_unterminated(table)
    sources, targets = (cells.names(roles[end], end) for end in ("source", "target"))
    _check_spellings(table.name, [*sources, *targets])
    topology = topology_of(table, sources, targets, inventories.PORT_DETAILS)
    topology.tables, topology.origin = table.others, (table.name, table.label)
    review_others(table, {*sources, *targets})
    if "capacity" not in roles:
        topology.no_capacity = "There is no 'capacity' column. "
        topology.may_be_flows = table.has("demand") and not topology.capacity_in
    topology.duplex = _duplex(table)
    inventories.apply_conventions(table, topology)
    return topology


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
        spellings.setdefault("".join(node.casefold().removeprefix("#").split()), []).append(node)
    alike = [
        " and ".join(map(shown, sorted(group))) for group in spellings.values() if len(group) > 1
    ]
    if alike:
        warn(
            f"{name}: {listing(alike)} are different nodes. If not, spell them alike or use "
            "--merge."
        )
