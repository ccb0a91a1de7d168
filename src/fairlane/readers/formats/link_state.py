"""From what routers announce of themselves and of their adjacencies, to a topology."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from ipaddress import IPv4Address

from fairlane.errors import counted, listing
from fairlane.model.links import Link
from fairlane.model.names import unique_ids
from fairlane.readers.account.wording import warn
from fairlane.readers.formats.content import Routers, Topology
from fairlane.readers.tables.units import Unit

_BYTES = Unit("bytes/s", 8e-6)
_USUAL_SRGB = 16000
_UNUSABLE_METRIC = 2**24 - 1  # RFC 5305, section 3
_UNSET_BANDWIDTH = 1410.064  # FRRouting's default of 10 Gbit/s, once it has overflowed 32 bits.


@dataclass(eq=False)
class Router:
    """`sid` is an index into the block of labels that starts at `srgb`."""

    name: str
    router_id: str = ""
    is_overloaded: bool = False
    sid: int | None = None
    srgb: int | None = None
    max_segments: int | None = None


@dataclass(eq=False)
class Adjacency:
    """One direction of a link. `bandwidth` is in bytes/s, and `delay` in µs."""

    place: str
    source: Router
    target: Router
    metric: float
    local: IPv4Address | None = None
    remote: IPv4Address | None = None
    bandwidth: float | None = None
    delay: float | None = None
    sid: int | None = None
    back: "Adjacency | None" = field(default=None, repr=False)

    def __str__(self) -> str:
        return f"{self.source.name}>{self.target.name}"

    def reverse(self) -> "Adjacency":
        """Make up its `back`, as its like."""
        ends = replace(self, source=self.target, target=self.source, sid=None, back=self)
        self.back = replace(ends, local=self.remote, remote=self.local)
        return self.back


def address_of(text: object) -> IPv4Address | None:
    try:
        return IPv4Address(str(text))
    except ValueError:
        return None


def pair_directions(adjacencies: Sequence[Adjacency]) -> None:
    """Set each one's `back`, if it has one. Of parallel links, take the nearest addresses."""
    between = defaultdict(list)
    for one in adjacencies:
        between[one.source, one.target].append(one)
    for (source, target), some in between.items():
        pairs = [(one, other) for one in some for other in between.get((target, source), ())]
        for one, other in sorted(pairs, key=lambda pair: _number(pair[0]) ^ _number(pair[1])):
            if one.back is None and other.back is None:
                one.back, other.back = other, one


def _number(adjacency: Adjacency) -> int:
    return int(adjacency.remote or adjacency.local or 0)


def topology_of(
    name: str, format_name: str, routers: Sequence[Router], adjacencies: Sequence[Adjacency]
) -> Topology:
    """Take adjacencies that all have their `back`."""
    if unused := [str(one) for one in adjacencies if one.metric >= _UNUSABLE_METRIC]:
        warn(f"{name}: left out {listing(unused)}, since no route takes the greatest metric.")
    used = sorted(
        (one for one in adjacencies if one.metric < _UNUSABLE_METRIC),
        key=lambda one: (one.source.name, one.target.name, _number(one)),
    )
    ids = unique_ids([""] * len(used), list(map(str, used)), "link")
    links = list(_links(used, ids))
    if borrowed := [str(a) for a in used if not a.bandwidth and a.back and a.back.bandwidth]:
        warn(
            f"{name}: no bandwidth is announced for {listing(borrowed)}, so that of the other "
            "direction is taken. If they differ, `convert` the file and correct the table."
        )
    if unset := [link.id for link in links if link.capacity == _UNSET_BANDWIDTH]:
        warn(
            f"{name}: the bandwidth of {listing(unset)} is 1.41 Gbit/s, which FRRouting announces "
            "when none is set. Set max-bw under link-params, or pass --capacity."
        )
    topology = Topology(name, format_name, _BYTES, links, lambda row: used[row].place, False)
    topology.nodes = [router.name for router in routers]
    topology.no_capacity = "Routers announce bandwidths only with traffic engineering on. "
    topology.routers = Routers(
        {router.name: False for router in routers if router.is_overloaded},
        {router.name: router.router_id for router in routers if router.router_id},
        _sids(name, routers),
        {router.name: router.max_segments for router in routers if router.max_segments},
        {id_: one.sid for id_, one in zip(ids, used, strict=True) if one.sid is not None},
    )
    return topology.without_loops()


def _links(adjacencies: Sequence[Adjacency], ids: Sequence[str]) -> Iterator[Link]:
    circuits: dict[Adjacency, str] = {}
    for one, link_id in zip(adjacencies, ids, strict=True):
        back = one.back or one
        # Routers hold a bandwidth in single precision, which has six sure digits.
        capacity = float(f"{one.bandwidth or back.bandwidth or math.nan:.6g}") / 125_000
        delay = back.delay if one.delay is None else one.delay
        latency = None if delay is None else delay / 1000
        circuits[one] = circuits.get(back, link_id) if _number(one) and _number(back) else ""
        ends = one.source.name, one.target.name
        yield Link(*ends, capacity, one.metric, link_id, latency, circuit=circuits[one])


def _sids(name: str, routers: Sequence[Router]) -> dict[str, int]:
    """`export` adds an index to the usual base, so under another the labels are given instead."""
    sids = {router.name: router.sid for router in routers if router.sid is not None}
    bases = sorted({router.srgb for router in routers if router.srgb is not None})
    if len(bases) > 1:
        warn(
            f"{name}: the routers have {counted(len(bases), 'different block')} of labels (SRGB), "
            "so no node has one label, and no SID is read. Give all routers the same block."
        )
        return {}
    base = bases[0] if bases else _USUAL_SRGB
    if base < _USUAL_SRGB:
        warn(f"{name}: the routers' labels start at {base}. Give `export` that as its SRGB.")
    is_index = base == _USUAL_SRGB and all(sid < base for sid in sids.values())
    return sids if is_index else {node: base + sid for node, sid in sids.items()}
