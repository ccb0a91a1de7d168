"""Read a network."""

from dataclasses import replace
from typing import Any

from fairlane.errors import InputError, listing, suggestion
from fairlane.model.network import Network
from fairlane.output import PathLike
from fairlane.readers.account.wording import shown, warn
from fairlane.readers.assembly.building import build_network
from fairlane.readers.formats.content import Topology, Traffic
from fairlane.readers.formats.network_tables import is_links_table, read_links
from fairlane.readers.formats.recognition import Content, Recogniser
from fairlane.readers.options import ReadOptions
from fairlane.readers.tables.table import Table


def read_network(source: PathLike, **options: Any) -> Network:
    """Read a network from a file in any known format, or from a name like `topohub:sndlib/geant`.

    The keywords match the command's options: `capacity`, `default_capacity`, `links`, `nodes`,
    `merge` (a mapping from old names to new), `capacity_unit`, `decimal`, `encoding` and `sheet`.
    """
    how = ReadOptions.of(options)
    return network_of(read_topology(source, how), how)


def read_topology(source: PathLike, options: ReadOptions) -> Topology:
    return as_topology(Recogniser(options, is_links_table).path(source))


def as_topology(content: Content) -> Topology:
    if isinstance(content, Traffic):
        raise InputError(
            f"{content.name}: this holds traffic ({content.format}) but no links. "
            "Give the network first."
        )
    return read_links(content) if isinstance(content, Table) else content


def network_of(topology: Topology, options: ReadOptions) -> Network:
    return options.merge.network(build_network(_with_listed_nodes(topology, options), options))


def _with_listed_nodes(topology: Topology, options: ReadOptions) -> Topology:
    """Add the nodes table's coordinates. It orders the nodes only if the file itself does not."""
    if options.nodes is None:
        return topology
    listed, coordinates = Recogniser(options).listed_nodes()
    own = {*topology.nodes, *(end for link in topology.links for end in (link.source, link.target))}
    merged = set(map(options.merge, own))
    if strangers := [node for node in listed if options.merge(node) not in merged]:
        warn(
            f"{options.nodes} lists nodes that {topology.name} lacks: "
            f"{listing(map(shown, strangers))}.{suggestion(strangers[0], sorted(own - {*listed}))}"
        )
    by_merged_name = {options.merge(node): at for node, at in coordinates.items()}
    placed = {
        node: by_merged_name[options.merge(node)]
        for node in own
        if options.merge(node) in by_merged_name
    }
    return replace(
        topology,
        nodes=topology.nodes or [node for node in listed if node in own],
        coordinates=placed | topology.coordinates | coordinates,
    )
