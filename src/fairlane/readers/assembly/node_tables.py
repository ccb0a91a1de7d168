"""Add to a file's links what the tables of nodes say: its own, and that of --nodes."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

from fairlane.errors import InputError, listing, suggestion
from fairlane.model.routers import checked_router_ids, checked_sids
from fairlane.readers.account.wording import shown, warn
from fairlane.readers.formats.content import Nodes, Routers, Topology
from fairlane.readers.formats.in_memory import is_path
from fairlane.readers.formats.nodes_table import read_nodes
from fairlane.readers.formats.purposes import fit_as_flows
from fairlane.readers.formats.recognition import Recogniser
from fairlane.readers.options import ReadOptions
from fairlane.readers.tables.headings import columns_for
from fairlane.readers.tables.table import Table


def with_node_tables(topology: Topology, options: ReadOptions) -> Topology:
    for table in topology.tables:
        if table.kind == "nodes":
            with optional(table):
                topology = _with_own(topology, read_nodes(table), options)
                table.account.tell(table.name, options.notes)
    if options.nodes is not None:
        topology = _with_listed(topology, Recogniser(options).listed_nodes(), options)
    routers, name = topology.routers, topology.name
    ids = _if_sound(checked_router_ids, routers.ids, name, "router id")
    sids = _if_sound(checked_sids, routers.sids, name, "SID")
    return replace(topology, routers=replace(routers, ids=ids, sids=sids))


@contextmanager
def optional(table: Table) -> Iterator[None]:
    """A fault in a table that nobody asked for need not stop the run."""
    try:
        yield
    except InputError as error:
        warn(f"{error} Until then, {shown(table.label)} is not used.")


def _nodes_of(topology: Topology) -> dict[str, None]:
    ends = (end for link in topology.links for end in (link.source, link.target))
    return dict.fromkeys([*topology.nodes, *ends])


def _with_own(topology: Topology, listed: Nodes, options: ReadOptions) -> Topology:
    """A listed node without links is kept if the file has traffic for it, as pyNTM keeps all."""
    own = _nodes_of(topology)
    orphans = [node for node in listed.names if node not in own]
    if orphans and topology.format != "pyNTM model":
        orphans = list(filter(_ends_of_flows(topology).__contains__, orphans))
    if orphans:
        topology = replace(topology, nodes=[*own, *orphans])
    routers = _by_own_names(listed.routers, _nodes_of(topology), options)
    coordinates = listed.coordinates | topology.coordinates
    return replace(topology, coordinates=coordinates, routers=routers | topology.routers)


def _ends_of_flows(topology: Topology) -> set[str]:
    ends: set[str] = set()
    for table in filter(fit_as_flows, topology.tables):
        for role in ("source", "target"):
            with suppress(InputError):  # It is reported if those flows are read.
                ends.update(*map(table.cells.texts, columns_for(role, table.header)[:1]))
    return ends


def _with_listed(topology: Topology, listed: Nodes, options: ReadOptions) -> Topology:
    """The table of --nodes orders the nodes only if the file itself does not."""
    own, merge = _nodes_of(topology), options.merge
    merged = set(map(merge, own))
    if strangers := [node for node in listed.names if merge(node) not in merged]:
        name = options.nodes if is_path(options.nodes) else "the table of nodes"
        hint = suggestion(strangers[0], sorted(own.keys() - listed.names))
        warn(
            f"{name} lists nodes that {topology.name} lacks: "
            f"{listing(map(shown, strangers))}.{hint}"
        )
    by_merged_name = {merge(node): at for node, at in listed.coordinates.items()}
    placed = {node: by_merged_name[merge(node)] for node in own if merge(node) in by_merged_name}
    return replace(
        topology,
        nodes=topology.nodes or [node for node in listed.names if node in own],
        coordinates=placed | topology.coordinates | listed.coordinates,
        routers=topology.routers | _by_own_names(listed.routers, own, options),
    )


def _by_own_names(routers: Routers, own: Mapping[str, None], options: ReadOptions) -> Routers:
    """A table may call a node by the other name that --merge gives it."""
    parts: dict[str, list[str]] = {}
    for node in own:
        parts.setdefault(options.merge(node), []).append(node)

    def moved(values: Mapping[str, Any], most: int | None) -> dict[str, Any]:
        renamed = {
            part: value
            for node, value in values.items()
            if node not in own
            for part in parts.get(options.merge(node), [])[:most]
        }
        return renamed | {node: value for node, value in values.items() if node in own}

    ids, sids = moved(routers.ids, 1), moved(routers.sids, 1)
    return Routers(moved(routers.transit, None), ids, sids, moved(routers.max_segments, 1))


def _if_sound(check: Callable[[Any], Any], values: Any, name: str, what: str) -> Any:
    """No plan depends on a router's identifiers."""
    try:
        return check(values)
    except InputError as error:
        warn(f"{name}: {error} Until then, no {what} is read.")
        return {}
