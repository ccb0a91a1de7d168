"""Graphs whose nodes and edges carry named attributes, whichever file they came from."""

import math
import re
import unicodedata
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from fairlane.errors import InputError
from fairlane.readers.account.wording import shown
from fairlane.readers.formats.content import Coordinates, Topology, distinct_names
from fairlane.readers.formats.link_columns import ROLES, topology_of
from fairlane.readers.formats.nodes_table import read_routers
from fairlane.readers.options import ReadOptions
from fairlane.readers.tables.headings import ROUTER_ROLES, columns_for, role_name
from fairlane.readers.tables.records import records_table
from fairlane.readers.tables.statuses import DOWN, UP, state_of

Attributes = Mapping[Any, Any]

_ZOO_SPEED = ("LinkSpeed", "LinkSpeedUnits")
_SERIAL_ID = re.compile(r"e?\d+")
_FIGURE = re.compile(r"[\d.]+")
_LABELS = ("label", "Label", "name", "Name")
_NODE_LIMITS = re.compile("capacity|bandwidth|demand|latency|delay|limit", re.I)


@dataclass
class AttributedGraph:
    """`labelled` says that nodes go by their labels, as in files, rather than by their ids."""

    name: str
    format: str
    nodes: Mapping[Hashable, Attributes]
    edges: Sequence[tuple[Hashable, Hashable, Attributes]]
    directed: bool | None
    about: Attributes = field(default_factory=dict)
    labelled: bool = True

    def node_names(self) -> dict[Hashable, str]:
        if self.labelled:
            labels = [_label(attributes) for attributes in self.nodes.values()]
            return dict(zip(self.nodes, distinct_names(labels, list(self.nodes)), strict=True))
        owners: dict[str, Hashable] = {}
        for node in self.nodes:
            if (owner := owners.setdefault(str(node), node)) is not node:
                raise InputError(
                    f"{self.name}: the nodes {owner!r} and {node!r} would both be called "
                    f"{shown(node)}. Relabel one."
                )
        return {node: name for name, node in owners.items()}

    def topology(self, options: ReadOptions) -> Topology:
        names = self.node_names()
        sources, targets = ([names[edge[end]] for edge in self.edges] for end in (0, 1))
        places = [f"{self.name}, link {s}-{t}" for s, t in zip(sources, targets, strict=True)]
        records = [_flattened(_with_zoo_speed(data)) for _, _, data in self.edges]
        table = records_table(
            self.name, self.format, records, options, places, without=("source", "target", "key")
        )
        table.context = remarks_in(self.about)
        table.assign((), ROLES)
        topology = topology_of(table, sources, targets)
        nodes = {names[node]: data for node, data in self.nodes.items()}
        topology = replace(
            topology,
            duplex=None if self.directed is None else not self.directed,
            nodes=list(nodes),
            coordinates=_coordinates(nodes),
            title=_label(self.about),
            junctions=[node for node, data in nodes.items() if data.get("hyperedge") in (1, "1")],
        )
        self._drop_useless_ids(topology)
        _apply_nodes(topology, nodes, options)
        return topology.without_loops()

    def _drop_useless_ids(self, topology: Topology) -> None:
        """A file's serial numbers, like e17, say less than the default ids, which name the ends."""
        given = [link.id for link in topology.links if link.id]
        is_useless = len(set(given)) < len(given) or all(map(_SERIAL_ID.fullmatch, given))
        if self.labelled and given and is_useless:
            is_shared = not topology.duplex and _are_circuits(topology)
            topology.links = [
                replace(k, id="", circuit=k.circuit or k.id * is_shared) for k in topology.links
            ]


def _are_circuits(topology: Topology) -> bool:
    named = {(link.id, link.source, link.target) for link in topology.links}
    return len({name for name, _, _ in named}) * 2 == len(named) and all(
        (name, t, s) in named for name, s, t in named
    )


def remarks_in(about: Attributes) -> list[str]:
    """Return what a document says of itself in words."""
    members = _flattened(about).items()
    return [f"{key}: {value}" for key, value in members if isinstance(value, str)]


def _flattened(attributes: Attributes) -> Attributes:
    """Bring nested attributes up a level, as `parent.child`, so that none goes unseen."""
    flat: dict[Any, Any] = {}
    for key, value in attributes.items():
        if isinstance(value, dict) and key != "graphics":
            flat |= {f"{key}.{inner}": item for inner, item in value.items()}
        else:
            flat[key] = value
    return flat


def _with_zoo_speed(edge: Attributes) -> Attributes:
    """The Zoo gives a speed in bit/s, or else as a figure whose unit is in another attribute."""
    if "LinkSpeedRaw" not in edge and "LinkSpeedUnits" not in edge:
        return edge
    rest = {key: value for key, value in edge.items() if key not in _ZOO_SPEED}
    if "LinkSpeedRaw" not in edge and "LinkSpeed" in edge:
        rest["LinkSpeedRaw"] = f"{edge['LinkSpeed']} {edge['LinkSpeedUnits']}"
        if not _FIGURE.fullmatch(str(edge["LinkSpeed"])):  # A range, say, which is no capacity.
            rest["LinkSpeedText"] = rest.pop("LinkSpeedRaw")
    return rest


def _apply_nodes(topology: Topology, nodes: Mapping[str, Attributes], options: ReadOptions) -> None:
    """Take down the links of nodes that are down, and account for the nodes' attributes."""
    keys = _keys(nodes.values())
    used = {key: "name" for key in keys if key in (*_LABELS, "id")} | {
        "pos": "coordinates",
        "hyperedge": "junction",
    }
    used |= {
        keys[columns[0]]: role
        for role in ("longitude", "latitude", "status")
        if (columns := columns_for(role, keys))
    }
    used |= _read_routers(topology, nodes, options)
    for key in keys:
        if key in used:
            topology.account.used("node attribute", key, used[key])
        elif _NODE_LIMITS.search(key) and not options.column.ignores(key):
            doubt = f"Nodes have no limits or demands. To accept that: --column ignore={key}."
            topology.account.unused("node attribute", key, doubt)
        else:
            topology.account.unused("node attribute", key)
    status = _key_for("status", nodes.values())
    states = {node: data[status] for node, data in nodes.items() if status in data}
    idle = {node for node, word in states.items() if state_of(str(word)) not in (UP, None)}
    if idle:
        topology.states = [
            topology.state(row) if idle.isdisjoint((link.source, link.target)) else DOWN
            for row, link in enumerate(topology.links)
        ]


def _read_routers(
    topology: Topology, nodes: Mapping[str, Attributes], options: ReadOptions
) -> dict[str, str]:
    """Give the topology its routers, and return the role of each attribute that this used."""
    keys = options.column.marked(_keys(nodes.values()))
    wanted = [keys[column] for role in ROUTER_ROLES for column in columns_for(role, keys)]
    if not wanted:
        return {}
    records = [{key: data.get(key) for key in wanted} for data in nodes.values()]
    places = [f"{topology.name}, node {shown(node)}" for node in nodes]
    table = records_table(topology.name, topology.format, records, options, places)
    table.assign((), ROUTER_ROLES)
    topology.routers = read_routers(table, list(nodes))
    return {table.header[column]: role_name(role) for role, column in table.roles.items()}


def from_networkx(
    graph: Any, name: str, format_name: str, labelled: bool = True
) -> AttributedGraph:
    nodes, edges = dict(graph.nodes(data=True)), list(graph.edges(data=True))
    if labelled:
        # The Zoo lists the same links in one order in GML, and in another in GraphML.
        position = {node: index for index, node in enumerate(nodes)}
        edges.sort(key=lambda edge: (position[edge[0]], position[edge[1]]))
    return AttributedGraph(
        name, format_name, nodes, edges, graph.is_directed(), graph.graph, labelled
    )


def read_graph(graph: Any, options: ReadOptions) -> Topology:
    """Read a NetworkX graph that is in memory. Each node is called `str(node)`."""
    topology = from_networkx(graph, "the graph", "NetworkX", labelled=False).topology(options)
    topology.no_capacity = "Give each edge a `capacity` attribute. "
    return topology


def _label(attributes: Attributes) -> str:
    labels = (attributes.get(key) for key in _LABELS)
    label = next((str(label) for label in labels if isinstance(label, str | int)), "")
    # JSON can spell half a character, which no output could hold.
    return unicodedata.normalize("NFC", label.encode(errors="replace").decode()).strip()


def _keys(attributes: Iterable[Attributes]) -> list[str]:
    return list(dict.fromkeys(key for data in attributes for key in data if isinstance(key, str)))


def _key_for(role: str, attributes: Iterable[Attributes]) -> str | None:
    keys = _keys(attributes)
    columns = columns_for(role, keys)
    return keys[columns[0]] if columns else None


def _coordinates(nodes: Mapping[str, Attributes]) -> Coordinates:
    """Coordinates only place nodes on a map, so a node with unusable ones simply has none."""
    x_key, y_key = (_key_for(role, nodes.values()) for role in ("longitude", "latitude"))
    coordinates = {}
    for node, data in nodes.items():
        try:
            x, y = map(float, (data[x_key], data[y_key]) if x_key in data else data["pos"])
        except (KeyError, TypeError, ValueError, OverflowError):
            continue
        if math.isfinite(x) and math.isfinite(y):
            coordinates[node] = x, y
    return coordinates
