"""FRRouting's traffic engineering database, from `show isis mpls-te database json`."""

from collections import defaultdict
from contextlib import suppress
from ipaddress import IPv4Interface

import msgspec

from fairlane.errors import InputError, counted, listing
from fairlane.readers.account.wording import parsed_by_library, warn
from fairlane.readers.formats.content import Topology, distinct_names, number
from fairlane.readers.formats.link_state import (
    Adjacency,
    Router,
    address_of,
    pair_directions,
    topology_of,
)
from fairlane.readers.options import ReadOptions

_BETTER = "`show isis database detail` has"


class _Record(msgspec.Struct, rename="kebab"):
    pass


class _Routing(_Record):
    srgb_lower: int | None = None
    msd: int | None = None
    pref_sid: int | None = None
    algo: int = 0
    adj_sid: int | None = None
    flags: str = "0"


class _Vertex(_Record):
    vertex_id: int
    name: str = ""
    router_id: str = ""
    segment_routing: _Routing = msgspec.field(default_factory=_Routing)


class _Attributes(_Record):
    local_address: str = ""
    remote_address: str = ""
    max_link_bandwidth: float = 0.0
    delay: float | None = None


class _Edge(_Record):
    local_vertex_id: int | None = None
    remote_vertex_id: int | None = None
    metric: float | None = None
    edge_attributes: _Attributes = msgspec.field(default_factory=_Attributes)
    segment_routing: list[_Routing] = []


class _Subnet(_Record):
    subnet_id: str = ""
    vertex_id: int | None = None
    segment_routing: _Routing = msgspec.field(default_factory=_Routing)


class _Database(_Record):
    vertices: list[_Vertex] = []
    edges: list[_Edge] = []
    subnets: list[_Subnet] = []


def read_ted(document: object, name: str, options: ReadOptions) -> Topology:
    with parsed_by_library(name, "JSON of a traffic engineering database"):
        ted = msgspec.convert(document, _Database, strict=False)
    if not ted.edges:
        raise InputError(
            f"{name}: this traffic engineering database has no links. Turn mpls-te on, or give the "
            "output of `show isis database detail`."
        )
    routers = _routers(ted)
    adjacencies = _adjacencies(ted, routers, name)
    pair_directions(adjacencies)
    if lacking := [one.reverse() for one in adjacencies if not one.back]:
        warn(
            f"{name}: this lacks {counted(len(lacking), 'direction')} of its links: "
            f"{listing(map(str, lacking))}. Each gets the metric, bandwidth and delay of the "
            f"other direction. {_BETTER} them all."
        )
    _warn_of_lost_links(ted, routers, adjacencies, name)
    if options.nodes is None:
        warn(
            f"{name}: this does not say which routers have the overload bit, so all pass traffic "
            f"on. Give --nodes a table with a transit column. {_BETTER} the bit."
        )
    return topology_of(name, "FRRouting TE database", [*routers.values()], adjacencies + lacking)


def _routers(ted: _Database) -> dict[int | None, Router]:
    labels = [vertex.name.strip() or vertex.router_id for vertex in ted.vertices]
    names = distinct_names(labels, [vertex.vertex_id for vertex in ted.vertices])
    routers: dict[int | None, Router] = {}
    for vertex, name in zip(ted.vertices, names, strict=True):
        own = vertex.segment_routing
        routers[vertex.vertex_id] = Router(
            name, vertex.router_id.strip(), srgb=own.srgb_lower, max_segments=own.msd
        )
    for subnet in ted.subnets:
        router, own = routers.get(subnet.vertex_id), subnet.segment_routing
        if router and subnet.subnet_id == f"{router.router_id}/32" and own.algo == 0:
            router.sid = own.pref_sid
    return routers


def _adjacencies(ted: _Database, routers: dict[int | None, Router], name: str) -> list[Adjacency]:
    owners = {subnet.subnet_id.partition("/")[0]: subnet.vertex_id for subnet in ted.subnets}
    adjacencies, loose = [], []
    for position, edge in enumerate(ted.edges, 1):
        place, own = f"{name}, edge {position}", edge.edge_attributes
        source = routers.get(edge.local_vertex_id)
        target = routers.get(edge.remote_vertex_id) or routers.get(owners.get(own.remote_address))
        if not (source and target):
            loose.append(own.local_address or f"edge {position}")
            continue
        one = Adjacency(place, source, target, number(edge.metric, "metric", place))
        one.local, one.remote = address_of(own.local_address), address_of(own.remote_address)
        one.bandwidth, one.delay = number(own.max_link_bandwidth, "bandwidth", place), own.delay
        # These flags mark a label for IPv4, without and with a backup path.
        sids = {sid.flags: sid.adj_sid for sid in edge.segment_routing}
        one.sid = next(filter(None, map(sids.get, ("0x30", "0x34", "0x70", "0x74"))), None)
        adjacencies.append(one)
    if loose:
        warn(f"{name}: left out the edges that lack an end: {listing(loose)}. {_BETTER} them all.")
    return adjacencies


def _warn_of_lost_links(
    ted: _Database, routers: dict[int | None, Router], adjacencies: list[Adjacency], name: str
) -> None:
    """A link that is missing in both directions still shows as a subnet of two routers."""
    holders = defaultdict(set)
    for subnet in ted.subnets:
        with suppress(ValueError, KeyError):
            holders[IPv4Interface(subnet.subnet_id).network].add(routers[subnet.vertex_id].name)
    addresses = {address for one in adjacencies for address in (one.local, one.remote)}
    if lost := [
        f"{'-'.join(sorted(ends))} ({subnet})"
        for subnet, ends in holders.items()
        if len(ends) == 2 and subnet.prefixlen in (30, 31) and addresses.isdisjoint(subnet)
    ]:
        warn(f"{name}: this lacks both directions of {listing(lost)}. {_BETTER} them all.")
