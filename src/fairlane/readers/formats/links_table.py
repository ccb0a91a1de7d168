"""The links table, which may also be an inventory's export."""

from collections.abc import Iterable

from fairlane.errors import InputError, counted, listing
from fairlane.readers.account.wording import shown, warn
from fairlane.readers.formats import librenms, netbox
from fairlane.readers.formats.content import Topology
from fairlane.readers.formats.link_columns import ROLES, topology_of
from fairlane.readers.formats.purposes import review_others
from fairlane.readers.tables.cells import is_placeholder
from fairlane.readers.tables.statuses import UP, state_of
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
    librenms.pair_device_ids(table)
    roles, cells = table.assign(("source", "target"), (*ROLES, "direction")), table.cells
    librenms.tidy_neighbours(table)
    _drop_unterminated(table)
    librenms.clear_unknown_speeds(table)
    netbox.tell_circuits_apart(table)
    sources, targets = (cells.names(roles[end], end) for end in ("source", "target"))
    _check_spellings(table.name, [*sources, *targets])
    topology = topology_of(
        table, sources, targets, librenms.PORT_DETAILS, netbox.settle_rates(table)
    )
    topology.tables, topology.origin = table.others, (table.name, table.label)
    review_others(table, {*sources, *targets})
    if "capacity" not in roles:
        topology.no_capacity = "There is no 'capacity' column. "
        topology.may_be_flows = table.has("demand") and not topology.capacity_in
    topology.duplex = _duplex(table)
    _apply_conventions(table, topology)
    return topology


def _drop_unterminated(table: Table) -> None:
    """An inventory lists circuits that join no two sites: ordered, gone, local or to a provider."""
    cells, is_netbox = table.cells, netbox.is_netbox(table)
    if not is_netbox and "status" not in table.roles:
        return
    ends = list(zip(table.texts("source"), table.texts("target"), strict=True))
    statuses = table.texts("status")
    nothing = {"", *filter(is_placeholder, {end for pair in ends for end in pair})}
    open_rows = {row for row, pair in enumerate(ends) if not nothing.isdisjoint(pair)}
    idle = {row for row in open_rows if state_of(statuses[row]) not in (UP, None)}
    local = {row for row, (one, other) in enumerate(ends) if is_netbox and one == other} - open_rows
    loose = open_rows - idle if is_netbox else set()
    if loose:
        warn(
            f"{cells.place(min(loose))}: left out {counted(len(loose), 'circuit')} in service "
            "with a side missing. Fill it in, or remove the row."
        )
    for rows, why in ((idle, "out of service and without ends"), (local, "within one site")):
        table.account.remarks += [f"Left out {counted(len(rows), 'row')} {why}."] * bool(rows)
    cells.drop(idle | local | loose)


def _apply_conventions(table: Table, topology: Topology) -> None:
    """A row of circuits runs both ways. A row of neighbours is one end's view of a link."""
    names = [link.circuit or link.id for link in topology.links] if table.key("circuit") else []
    topology.lists_circuits = bool(names) and len(set(names)) == len(names)
    if netbox.has_own_rates(table) or (netbox.is_netbox(table) and topology.lists_circuits):
        topology.custom = "duplex", "each row is a circuit with two sides"
    elif table.key("target") in librenms.NEIGHBOURS:
        topology.custom = "mirror", "each row is one end's view of a link"
        librenms.check_host_names(table.name, [*table.texts("source"), *table.texts("target")])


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
    if blanks := [node for group in spellings.values() for node in group if is_placeholder(node)]:
        warn(
            f"{name}: {listing(map(shown, blanks))} was read as one node, which joins all its "
            "links. If it stands for a missing end, fill that in, or remove those rows."
        )
    alike = [
        " and ".join(map(shown, sorted(group))) for group in spellings.values() if len(group) > 1
    ]
    if alike:
        warn(
            f"{name}: {listing(alike)} are different nodes. If not, spell them alike or use "
            "--merge."
        )
