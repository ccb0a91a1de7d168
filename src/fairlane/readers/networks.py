"""Read a network."""

from typing import Any

from fairlane.errors import InputError
from fairlane.model.network import Network
from fairlane.output import PathLike
from fairlane.readers.account.wording import located
from fairlane.readers.assembly.building import build_network
from fairlane.readers.assembly.node_tables import optional, with_node_tables
from fairlane.readers.formats.content import Topology, Traffic
from fairlane.readers.formats.in_memory import NetworkLike, has_headings, is_path, plain_network
from fairlane.readers.formats.links_table import read_links
from fairlane.readers.formats.purposes import is_links_table
from fairlane.readers.formats.recognition import Content, Recogniser
from fairlane.readers.options import ReadOptions, reading
from fairlane.readers.tables.table import Table


def read_network(source: "PathLike | NetworkLike", **options: Any) -> Network:
    """Return the network in a file of any known format.

    `source` is a path, perhaps with a sheet as in "wan.xlsx#Links", a name like
    "topohub:sndlib/geant", or any object that serves as a network, such as a DataFrame or a graph.
    The keywords match the command's options, such as `capacity`, `default_capacity`, `links`,
    `nodes`, `risk_groups`, `fibre_latency`, `capacity_unit` and `strict`. `merge` maps old node
    names to new ones, and `column` maps roles to headings.

    >>> read_network("topohub:sndlib/polska", capacity="2x10G", fibre_latency=True)
    <Network: 12 nodes, 18 duplex links>
    """
    with reading(options) as how:
        if isinstance(source, Network) and not how.alters_networks:
            return source
        return network_of(read_topology(source, how), how)


def read_topology(source: "PathLike | NetworkLike", options: ReadOptions) -> Topology:
    if is_path(source) or has_headings(source):
        return as_topology(Recogniser(options, is_links_table).path(source))
    return Topology.of(plain_network(source, options))


def as_topology(content: Content) -> Topology:
    if isinstance(content, Traffic):
        raise InputError(
            f"{content.name}: this holds traffic ({content.format}) but no links. "
            "Give the network first."
        )
    return read_links(content) if isinstance(content, Table) else content


def network_of(topology: Topology, options: ReadOptions) -> Network:
    """Build the network, with what the tables beside its links and those of the options add."""
    topology = with_node_tables(topology, options)
    network = build_network(topology, options)
    if options.fibre_latency:
        with located("--fibre-latency"):
            network = network.with_fibre_latency()
    network = options.merge.network(network, options.note)
    if options.risk_groups is None and not topology.tables:
        return network
    return _with_groups(network, topology, options)


def _with_groups(network: Network, topology: Topology, options: ReadOptions) -> Network:
    from fairlane.readers.risk_groups import groups_in, listed_groups

    if options.risk_groups is not None:
        return network.with_risk_groups(listed_groups(options.risk_groups, network, options))
    for table in topology.tables:
        if table.kind == "groups" and (
            table.has("srlg") or "group" in map(str.lower, table.header)
        ):
            with optional(table):
                network = network.with_risk_groups(groups_in(table, network))
    return network
