"""Nodes and the links between them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import compress
from numbers import Integral
from typing import Any

import numpy as np

from fairlane.errors import InputError, listing, suggestion
from fairlane.model.arrays import Bools, Floats, Ints
from fairlane.model.bundles import Bundles
from fairlane.model.fibre import fibre_latency
from fairlane.model.link_names import LinkNames
from fairlane.model.links import Link, Module, checked_link, with_id
from fairlane.model.merging import inherited, moved_links, wholly
from fairlane.model.names import unique_ids
from fairlane.model.routers import checked_router_ids, checked_sids
from fairlane.model.spans import Pairing, with_circuits_from_ids
from fairlane.model.units import parse_capacity

_NODE_SETS = ("junctions", "no_transit", "failed_nodes")
_NODE_VALUES = ("router_ids", "sids", "max_segments")
_SETTINGS = (
    "duplex",
    "nodes",
    "coordinates",
    "name",
    "format",
    "unread",
    "adjacency_sids",
    *_NODE_SETS,
    *_NODE_VALUES,
)


class Network:
    """An immutable network. Parallel links stay distinct.

    `links` holds `Link` objects or `(source, target, capacity[, weight[, id]])` tuples. In a
    `duplex` network each link has its capacity in both directions; otherwise it runs one way.
    `nodes` fixes the node order and may add nodes without links. `coordinates` maps a node to its
    `(longitude, latitude)`. `risk_groups` maps a name to the links and nodes that fail together.
    `junctions` are nodes that only pass traffic on, so they are left out of "all pairs".
    `no_transit` nodes send and receive, but pass nothing on. `router_ids` and `sids` map nodes to
    their router ids and segment identifiers, and `max_segments` to the longest segment list that
    they can push. `adjacency_sids` maps a link's id to its label at its source. Readers note the
    file's `format`, and in `unread` the error of a column ("latency" or "modules") that only some
    jobs need. `with_down` notes the `failed_nodes`.

    Solvers see *arcs*, one for each direction of a link, as the arrays `tail`, `head`, `capacity`,
    `weight`, `latency` (NaN where it is not known) and `arc_link`. Duplex link k has the arcs 2k
    and 2k + 1. The arcs of a bundle share their least weight and their greatest latency, and have
    no capacity while fewer than its `min_links` are up.

    >>> Network([("A", "B", "10G"), ("B", "C", "2.5G")])
    <Network: 3 nodes, 2 duplex links>
    """

    def __init__(
        self,
        links: Iterable[Link | Sequence[Any]],
        *,
        duplex: bool = True,
        nodes: Iterable[str] = (),
        coordinates: Mapping[str, tuple[float, float]] | None = None,
        name: str = "",
        risk_groups: Mapping[str, Iterable[str]] | None = None,
        junctions: Iterable[str] = (),
        no_transit: Iterable[str] = (),
        router_ids: Mapping[str, str] | None = None,
        sids: Mapping[str, int] | None = None,
        format: str = "",
        unread: Mapping[str, str] | None = None,
        failed_nodes: Iterable[str] = (),
        max_segments: Mapping[str, int] | None = None,
        adjacency_sids: Mapping[str, int] | None = None,
    ) -> None:
        checked = [checked_link(link, row) for row, link in enumerate(links)]
        if not duplex:
            checked = with_circuits_from_ids(checked)
        joint = "-" if duplex else ">"
        defaults = [f"{link.source}{joint}{link.target}" for link in checked]
        ids = unique_ids([link.id for link in checked], defaults, "link")
        self.links = tuple(
            link if link.id == id_ else with_id(link, id_)
            for link, id_ in zip(checked, ids, strict=True)
        )
        self.duplex = duplex
        self.name, self.format, self.unread = name, format, dict(unread or {})
        ends = [end for link in checked for end in (link.source, link.target)]
        self.nodes = tuple(dict.fromkeys([*map(str, nodes), *ends]))
        self.node_index = {node: index for index, node in enumerate(self.nodes)}
        self.junctions = frozenset(map(str, junctions)).intersection(self.nodes)
        self.coordinates = {
            str(node): (float(longitude), float(latitude))
            for node, (longitude, latitude) in (coordinates or {}).items()
            if str(node) in self.node_index
        }
        closed = [no_transit] if isinstance(no_transit, str) else no_transit
        self.no_transit = frozenset(map(str, closed))
        self.router_ids, self.sids = checked_router_ids(router_ids), checked_sids(sids)
        self.max_segments = dict(max_segments or {})
        self.adjacency_sids = dict(adjacency_sids or {})
        self.failed_nodes = frozenset(map(str, failed_nodes))
        for node in (*sorted(self.no_transit | self.failed_nodes), *self.router_ids, *self.sids):
            self.node(node)

        pairs = np.array([self.node_index[end] for end in ends], dtype=np.int64).reshape(-1, 2)
        self.tail: Ints = (pairs if duplex else pairs[:, 0]).flatten()
        self.head: Ints = (pairs[:, ::-1] if duplex else pairs[:, 1]).flatten()
        self.arc_link: Ints = np.repeat(np.arange(len(checked)), 2 if duplex else 1)
        self.capacity: Floats = np.array([link.capacity for link in checked])[self.arc_link]
        self.weight: Floats = np.array([link.weight for link in checked])[self.arc_link]
        self.latency: Floats = np.array([link.latency for link in checked], float)[self.arc_link]
        self.bundles = Bundles(self.links, self.arc_link, self.tail)
        if self.bundles:
            self.capacity[self.bundles.too_few(self.capacity > 0)] = 0.0
            self.weight = self.bundles.least(self.weight)
            self.latency = self.bundles.slowest(self.latency, self.capacity > 0)

        self._pairing = Pairing(self.links)
        self.risk_groups = _as_groups(risk_groups or {})
        if self.risk_groups:
            self._names.check_groups()

    def __repr__(self) -> str:
        kind = "duplex" if self.duplex else "directed"
        return f"<Network: {len(self.nodes):,} nodes, {len(self.links):,} {kind} links>"

    def require(self, what: str) -> None:
        """Refuse a job that needs the "latency" or "modules" that could not be read."""
        if what in self.unread:
            raise InputError(self.unread[what])

    def node(self, name: str) -> int:
        """Return a node's position, or raise an error that suggests the nearest name."""
        if name not in self.node_index:
            hint = suggestion(name, self.nodes) or " Check the name, or add its links."
            raise InputError(f"the network has no node {name!r}.{hint}")
        return self.node_index[name]

    def link(self, link_id: str) -> int:
        """Return a link's position, or raise an error that suggests the nearest id."""
        if link_id not in self._link_index:
            hint = suggestion(link_id, self._link_index) or " Check the id."
            raise InputError(f"the network has no link {link_id!r}.{hint}")
        return self._link_index[link_id]

    @cached_property
    def _link_index(self) -> dict[str, int]:
        return {link.id: index for index, link in enumerate(self.links)}

    def link_name(self, position: int) -> str:
        """Name a circuit for people: by its id, and its sites unless the id tells them.

        >>> network = Network([Link("CHI", "NYC", 10, id="CKT1071"), Link("CHI", "NYC", 10)])
        >>> network.link_name(0), network.link_name(1)
        ('CKT1071 (CHI-NYC)', 'CHI-NYC')
        """
        link = self.links[position]
        one, other = link.source, link.target
        name = link.circuit if link.id == f"{link.circuit}:{one}>{other}" else link.id
        plain = (f"{one}-{other}", f"{other}-{one}", f"{one}>{other}")
        return name if name in plain or name.rpartition("#")[0] in plain else f"{name} ({plain[0]})"

    def arc_name(self, arc: int) -> str:
        """Name one direction of a link, adding the link's id where the ends do not tell it."""
        link = self.links[self.arc_link[arc]]
        ends = f"{self.nodes[self.tail[arc]]}>{self.nodes[self.head[arc]]}"
        is_default = link.id in (f"{link.source}-{link.target}", f"{link.source}>{link.target}")
        name = link.circuit if link.id == f"{link.circuit}:{ends}" else link.id
        return ends if is_default else f"{ends} ({name})"

    def describe(self, arcs: Ints) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """Return the node names and the link ids along a path of arcs."""
        stops = [self.tail[arcs[0]], *self.head[arcs].tolist()]
        links = self.arc_link[arcs].tolist()
        return tuple(self.nodes[n] for n in stops), tuple(self.links[k].id for k in links)

    @property
    def sites(self) -> tuple[str, ...]:
        """The nodes that send and receive traffic: all but the junctions."""
        return tuple(node for node in self.nodes if node not in self.junctions)

    @cached_property
    def is_transit(self) -> Bools:
        """Which nodes pass traffic on."""
        return np.array([node not in self.no_transit for node in self.nodes], bool)

    @property
    def has_latency(self) -> bool:
        """Whether any link has a latency."""
        return not np.isnan(self.latency).all()

    def spans(self) -> list[tuple[int, ...]]:
        """Group link positions into physical spans: a directed link goes with its reverse.

        Parallel circuits are paired by their circuit, and then by capacity and weight.
        """
        if self.duplex:
            return [(position,) for position in range(len(self.links))]
        return list(self._pairing.spans)

    def links_of(self, name: str) -> list[int]:
        """Return the positions of the links meant by a link, a bundle, a node or a risk group.

        "A-B" is every link between two nodes, unless one has that id. Write `link:`, `bundle:`,
        `node:` or `group:` before a name that could mean several of these.
        """
        named = self._names.of(name)
        return sorted(link for span in self.spans() if named.intersection(span) for link in span)

    def links_down_with(self, names: str | Iterable[str]) -> list[int]:
        """Return the positions of the named links, and of the bundles that they bring down.

        >>> members = [Link("A", "B", 10, bundle="ae0", min_links=2)] * 2
        >>> Network(members).links_down_with("A-B#2")
        [0, 1]
        """
        fails = np.isin(
            self.arc_link, [k for name in _as_names(names) for k in self.links_of(name)]
        )
        was_up = self.capacity > 0
        fails |= self.bundles.too_few(was_up & ~fails) & was_up
        return np.unique(self.arc_link[fails]).tolist()

    @cached_property
    def _names(self) -> LinkNames:
        return LinkNames(self.links, self.duplex, self.node_index, self.risk_groups)

    def with_down(self, names: str | Iterable[str]) -> "Network":
        """Return a copy in which the named links, bundles, nodes and risk groups have failed."""
        names = _as_names(names)
        down = {link for name in names for link in self.links_of(name)}
        copy = self.with_links(
            replace(link, capacity=0.0, modules=()) if position in down else link
            for position, link in enumerate(self.links)
        )
        copy.failed_nodes = copy.failed_nodes.union(*map(self._names.nodes_of, names))
        return copy

    def with_risk_groups(self, groups: Mapping[str, Iterable[str]]) -> "Network":
        """Return a copy with more risk groups. A group that it has already gains the members."""
        joined = dict(self.risk_groups)
        for name, members in _as_groups(groups).items():
            joined[name] = joined.get(name, ()) + members
        return self.with_links(self.links, joined)

    def with_fibre_latency(self) -> "Network":
        """Return a copy in which links without a latency have that of straight fibre."""
        places = self.coordinates
        lacking = [link for link in self.links if link.latency is None]
        ends = dict.fromkeys(end for link in lacking for end in (link.source, link.target))
        if unplaced := [node for node in ends if node not in places]:
            raise InputError(
                f"latency cannot be worked out without the coordinates of {listing(unplaced)}. "
                "Give them in a table of nodes, or give their links a latency."
            )
        return self.with_links(
            replace(link, latency=fibre_latency(places[link.source], places[link.target]))
            if link.latency is None
            else link
            for link in self.links
        )

    def with_capacity(self, capacity: float | str | Mapping[str, float | str]) -> "Network":
        """Return a copy with one capacity on every link, or new ones by link id (0 fails it)."""
        changes: dict[int, Any]
        if isinstance(capacity, Mapping):
            changes = {self.link(link_id): value for link_id, value in capacity.items()}
        else:
            changes = dict.fromkeys(range(len(self.links)), parse_capacity(capacity))
        return self.with_links(
            replace(link, capacity=changes[index]) if index in changes else link
            for index, link in enumerate(self.links)
        )

    def with_modules(self, modules: Mapping[str, Iterable[Module]]) -> "Network":
        """Return a copy in which the links with these ids have these modules for sale."""
        changes = {self.link(link_id): tuple(offered) for link_id, offered in modules.items()}
        return self.with_links(
            replace(link, modules=changes.get(index, link.modules))
            for index, link in enumerate(self.links)
        )

    def scaled(self, factor: float) -> "Network":
        """Return a copy with every capacity multiplied by `factor`."""
        return self.with_capacity({k.id: factor and k.capacity * factor for k in self.links})

    def merged(self, renames: Mapping[str, str]) -> "Network":
        """Return a copy in which each old node is part of its new one. Links inside are dropped."""
        moved = moved_links(self.links, renames)
        is_kept = [link.source != link.target for link in moved]
        places = {renames[old]: at for old, at in self.coordinates.items() if old in renames}
        return self._copy(
            compress(moved, is_kept),
            nodes=(renames.get(node, node) for node in self.nodes),
            coordinates=places | self.coordinates,
            risk_groups={
                group: [moved[k].id for k in sorted(self._names.of_group(group)) if is_kept[k]]
                for group in self.risk_groups
            },
            **{name: wholly(getattr(self, name), self.nodes, renames) for name in _NODE_SETS},
            **{name: inherited(getattr(self, name), self.nodes, renames) for name in _NODE_VALUES},
        )

    @cached_property
    def pooled(self) -> "Network":
        """A copy in which the first member of each bundle has all of its capacity."""
        links, totals = list(self.links), self.bundles.total(self.capacity)
        for arc in range(0, len(self.tail), 2 if self.duplex else 1):
            if (link := links[self.arc_link[arc]]).bundle:
                capacity = totals[arc] if self.bundles.lead[arc] == arc else 0.0
                latency = None if np.isnan(self.latency[arc]) else self.latency[arc]
                links[self.arc_link[arc]] = replace(
                    link, capacity=capacity, weight=self.weight[arc], latency=latency, min_links=1
                )
        return self.with_links(links)

    def _copy(self, links: Iterable[Link], **changes: Any) -> "Network":
        settings = {name: getattr(self, name) for name in _SETTINGS}
        return Network(links, **settings | changes)

    def with_links(
        self, links: Iterable[Link], risk_groups: Mapping[str, Iterable[str]] | None = None
    ) -> "Network":
        """Return a copy with other links, and other risk groups if they are given."""
        copy = self._copy(links, risk_groups=risk_groups)
        if self.failed_nodes:  # A node that is given capacity again has been mended.
            live = [link for link in copy.links if link.capacity]
            copy.failed_nodes -= {end for link in live for end in (link.source, link.target)}
        if len(copy.links) == len(self.links):
            copy._pairing = self._pairing
        if risk_groups is None:
            copy.risk_groups = self.risk_groups
        return copy


def _as_names(given: Any) -> list[str]:
    """A graph's user knows a node by its number, and a link by its two ends."""
    return [
        "link:" + "-".join(map(str, name)) if isinstance(name, tuple) else str(name)
        for name in ([given] if isinstance(given, str | Integral) else given)
    ]


def _as_groups(groups: Mapping[str, Iterable[str]]) -> dict[str, tuple[str, ...]]:
    return {
        str(name): (members,) if isinstance(members, str) else (*dict.fromkeys(map(str, members)),)
        for name, members in groups.items()
    }
