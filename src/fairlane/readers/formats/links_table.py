"""The links table, which may also be an inventory's export."""

import re
from collections.abc import Iterable

from fairlane.errors import InputError, counted, listing
from fairlane.readers.account.wording import shown, warn
from fairlane.readers.formats.content import Topology
from fairlane.readers.formats.link_columns import NETBOX_ENDS, ROLES, topology_of
from fairlane.readers.formats.purposes import review_others
from fairlane.readers.tables.headings import Chosen, parse_heading
from fairlane.readers.tables.statuses import UP, state_of
from fairlane.readers.tables.table import Table

_IS_DUPLEX = {
    **dict.fromkeys(("directed", "one-way", "unidirectional", "simplex"), False),
    **dict.fromkeys(("duplex", "full-duplex", "both", "bidirectional", "undirected"), True),
}
_NEIGHBOURS = ("remotehostname", "remotedevice", "remotedeviceid")
_NO_END = ("", "—")


def read_links(table: Table) -> Topology:
    if table.kind in ("wide", "matrix", "nodes") or (
        table.has("utility") and not table.has("capacity")
    ):
        what = {"nodes": "nodes", "pairs": "flows"}.get(table.kind or "pairs", "traffic")
        raise InputError(
            f"{table.name}: this is a table of {what}, not of links. "
            "Give the network first, with the columns source,target,capacity."
        )
    _pair_device_ids(table)
    roles, cells = table.assign(("source", "target"), (*ROLES, "direction")), table.cells
    _drop_unterminated(table)
    sources, targets = (cells.names(roles[end], end) for end in ("source", "target"))
    _check_spellings(table.name, [*sources, *targets])
    topology = topology_of(table, sources, targets, known=["ifduplex"])
    topology.tables, topology.origin = table.others, (table.name, table.label)
    review_others(table)
    if "capacity" not in roles:
        topology.no_capacity = "There is no 'capacity' column. "
        topology.may_be_flows = table.has("demand") and not topology.capacity_in
    topology.duplex = _duplex(table)
    _apply_conventions(table, topology)
    return topology


def _pair_device_ids(table: Table) -> None:
    """LibreNMS gives the far end's name as well as its id, but of the near end only the id."""
    keys = [parse_heading(text).key for text in table.header]
    has_choice = any(isinstance(text, Chosen) and "target" in text.roles for text in table.header)
    has_name = not {"hostname", "localhostname", "localdevice", "source"}.isdisjoint(keys)
    if {"localdeviceid", "remotedeviceid"} <= {*keys} and not (has_choice or has_name):
        column = keys.index("remotedeviceid")
        table.header[column] = Chosen(table.header[column], ("target",))


def _drop_unterminated(table: Table) -> None:
    """An inventory lists circuits that are ordered or gone, and so have no ends."""
    cells, roles = table.cells, table.roles
    ends = zip(cells.texts(roles["source"]), cells.texts(roles["target"]), strict=True)
    open_rows = [row for row, pair in enumerate(ends) if pair[0] in _NO_END or pair[1] in _NO_END]
    if "status" in roles and open_rows:
        statuses = cells.texts(roles["status"])
        idle = [row for row in open_rows if state_of(statuses[row]) not in (UP, None)]
        cells.drop(idle)
        if idle:
            rows = counted(len(idle), "row")
            table.account.remarks.append(f"Left out {rows} out of service and without ends.")
    for role in ("source", "target") if open_rows else ():
        cells.columns[roles[role]] = [
            "" if cell.strip() in _NO_END else cell for cell in cells.columns[roles[role]]
        ]


def _apply_conventions(table: Table, topology: Topology) -> None:
    """A row of circuits runs both ways. A row of neighbours is one end's view of a link."""
    names = [link.circuit or link.id for link in topology.links] if table.key("circuit") else []
    topology.lists_circuits = bool(names) and len(set(names)) == len(names)
    if table.key("source") in NETBOX_ENDS and topology.lists_circuits:
        topology.custom = "duplex", "each row is a circuit with two sides"
    elif table.key("target") in _NEIGHBOURS:
        topology.custom = "mirror", "each row is one end's view of a link"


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
