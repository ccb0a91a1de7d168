"""Nodes and the links between them."""

import math
from collections import defaultdict, deque
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from fairlane.errors import InputError, RowError, suggestion
from fairlane.model.arrays import Floats, Ints
from fairlane.model.names import unique_ids
from fairlane.model.units import parse_rate


@dataclass(frozen=True)
class Link:
    """A link, with its capacity in Mbit/s and its routing weight."""

    source: str
    target: str
    capacity: float
    weight: float = 1.0
    id: str = ""


class Network:
    """An immutable network. Parallel links stay distinct.

    `links` holds `Link` objects or `(source, target, capacity[, weight[, id]])` tuples. In a
    `duplex` network each link has its capacity in both directions; otherwise it runs one way.
    `nodes` fixes the node order and may add nodes without links. `coordinates` maps a node to its
    `(longitude, latitude)`.

    Solvers see *arcs*, one for each direction of a link, as the arrays `tail`, `head`, `capacity`,
    `weight` and `arc_link`. Duplex link k has the arcs 2k and 2k + 1.
    """

    def __init__(
        self,
        links: Iterable[Link | Sequence[Any]],
        *,
        duplex: bool = True,
        nodes: Iterable[str] = (),
        coordinates: Mapping[str, tuple[float, float]] | None = None,
        name: str = "",
    ) -> None:
        checked = [_checked(link, row) for row, link in enumerate(links)]
        joint = "-" if duplex else ">"
        defaults = [f"{link.source}{joint}{link.target}" for link in checked]
        ids = unique_ids([link.id for link in checked], defaults, "link")
        self.links = tuple(replace(link, id=id_) for link, id_ in zip(checked, ids, strict=True))
        self.duplex = duplex
        self.name = name
        ends = [end for link in checked for end in (link.source, link.target)]
        self.nodes = tuple(dict.fromkeys([*map(str, nodes), *ends]))
        self.node_index = {node: index for index, node in enumerate(self.nodes)}
        self.coordinates = {
            str(node): (float(longitude), float(latitude))
            for node, (longitude, latitude) in (coordinates or {}).items()
            if str(node) in self.node_index
        }

        pairs = np.array([self.node_index[end] for end in ends], dtype=np.int64).reshape(-1, 2)
        self.tail: Ints = (pairs if duplex else pairs[:, 0]).flatten()
        self.head: Ints = (pairs[:, ::-1] if duplex else pairs[:, 1]).flatten()
        self.arc_link: Ints = np.repeat(np.arange(len(checked)), 2 if duplex else 1)
        self.capacity: Floats = np.array([link.capacity for link in checked])[self.arc_link]
        self.weight: Floats = np.array([link.weight for link in checked])[self.arc_link]

    def __repr__(self) -> str:
        kind = "duplex" if self.duplex else "directed"
        return f"<Network: {len(self.nodes):,} nodes, {len(self.links):,} {kind} links>"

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

    def arc_name(self, arc: int) -> str:
        """Name one direction of a link, adding the link's id where the ends do not tell it."""
        link = self.links[self.arc_link[arc]]
        ends = f"{self.nodes[self.tail[arc]]}>{self.nodes[self.head[arc]]}"
        is_default = link.id in (f"{link.source}-{link.target}", f"{link.source}>{link.target}")
        return ends if is_default else f"{ends} ({link.id})"

    def describe(self, arcs: Ints) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """Return the node names and the link ids along a path of arcs."""
        stops = [self.tail[arcs[0]], *self.head[arcs].tolist()]
        links = self.arc_link[arcs].tolist()
        return tuple(self.nodes[n] for n in stops), tuple(self.links[k].id for k in links)

    def spans(self) -> list[tuple[int, ...]]:
        """Group link positions into physical spans: a directed link goes with its reverse."""
        spans: list[tuple[int, ...]] = []
        unpaired: dict[tuple[str, str], deque[int]] = defaultdict(deque)
        for index, link in enumerate(self.links):
            reverses = unpaired[link.target, link.source]
            if reverses and not self.duplex:
                spans[reverses.popleft()] += (index,)
            else:
                unpaired[link.source, link.target].append(len(spans))
                spans.append((index,))
        return spans

    def with_capacity(self, capacity: float | str | Mapping[str, float | str]) -> "Network":
        """Return a copy with one capacity on every link, or new ones by link id (0 fails it)."""
        changes: dict[int, Any]
        if isinstance(capacity, Mapping):
            changes = {self.link(link_id): value for link_id, value in capacity.items()}
        else:
            changes = dict.fromkeys(range(len(self.links)), parse_rate(capacity))
        return self._with_links(
            replace(link, capacity=changes[index]) if index in changes else link
            for index, link in enumerate(self.links)
        )

    def scaled(self, factor: float) -> "Network":
        """Return a copy with every capacity multiplied by `factor`."""
        return self.with_capacity({link.id: link.capacity * factor for link in self.links})

    def merged(self, renames: Mapping[str, str]) -> "Network":
        """Return a copy in which each old node is part of its new one. Links inside are dropped."""
        moved = [
            replace(
                link,
                source=renames.get(link.source, link.source),
                target=renames.get(link.target, link.target),
            )
            for link in self.links
        ]
        renamed = {renames[old]: at for old, at in self.coordinates.items() if old in renames}
        return Network(
            (link for link in moved if link.source != link.target),
            duplex=self.duplex,
            nodes=(renames.get(node, node) for node in self.nodes),
            coordinates=renamed | self.coordinates,
            name=self.name,
        )

    def _with_links(self, links: Iterable[Link]) -> "Network":
        return Network(
            links,
            duplex=self.duplex,
            nodes=self.nodes,
            coordinates=self.coordinates,
            name=self.name,
        )


def _checked(given: Link | Sequence[Any], row: int) -> Link:
    try:
        link = given if isinstance(given, Link) else Link(*given)
    except TypeError as error:
        raise RowError(f"{given!r} is not a link. Give (source, target, capacity).", row) from error
    source, target = str(link.source), str(link.target)
    place = f"link {source}>{target}"
    if source == target:
        raise RowError(f"{place} joins a node to itself. Remove it.", row)
    try:
        capacity, weight = parse_rate(link.capacity), float(link.weight)
    except (TypeError, ValueError) as error:
        raise RowError(f"{place}: {error}", row) from error
    if not 0 <= weight < math.inf:
        raise RowError(f"{place} has weight {weight}. Give a finite number, 0 or more.", row)
    return Link(source, target, capacity, weight, "" if link.id is None else str(link.id))
