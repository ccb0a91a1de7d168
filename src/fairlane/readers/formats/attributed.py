"""Graphs whose nodes and edges carry named attributes, whichever file they came from."""

import math
import re
import unicodedata
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from fairlane.errors import InputError, counted
from fairlane.model.network import Link
from fairlane.readers.account.wording import located, shown, warn
from fairlane.readers.formats.content import Coordinates, Topology, distinct_names, number
from fairlane.readers.options import ReadOptions
from fairlane.readers.tables.cells import Cells, Number
from fairlane.readers.tables.headings import columns_for, parse_heading
from fairlane.readers.tables.numbers import NumberReader
from fairlane.readers.tables.units import BIT, Unit, default_unit, stated_unit

Attributes = Mapping[Any, Any]

_ZOO_SPEED = "LinkSpeedRaw"
_SERIAL_ID = re.compile(r"e?\d+")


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
        edges = [(names[u], names[v], data) for u, v, data in self.edges if u != v]
        if loops := len(self.edges) - len(edges):
            warn(f"{self.name}: dropped {counted(loops, 'link')} from a node to itself.")
        places = [f"{self.name}, link {source}-{target}" for source, target, _ in edges]
        attributes = [data for _, _, data in edges]
        unit, capacities = _capacities(self.name, attributes, places, options)
        weights = _values(attributes, _key_for("link weight", attributes))
        links = [
            Link(u, v, capacity, 1.0 if weight is None else number(weight, "weight", place), id_)
            for (u, v, _), capacity, weight, place, id_ in zip(
                edges, capacities, weights, places, self._link_ids(attributes), strict=True
            )
        ]
        return Topology(
            self.name,
            self.format,
            unit,
            links,
            lambda _: self.name,
            None if self.directed is None else not self.directed,
            list(names.values()),
            _coordinates({names[node]: data for node, data in self.nodes.items()}),
            _label(self.about),
        )

    def _link_ids(self, attributes: Sequence[Attributes]) -> list[str]:
        """A file's serial numbers, like e17, say less than the default ids, which name the ends."""
        ids = ["" if (id_ := data.get("id")) is None else str(id_) for data in attributes]
        given = list(filter(None, ids))
        is_useless = len(set(given)) < len(given) or all(map(_SERIAL_ID.fullmatch, given))
        return [""] * len(ids) if self.labelled and is_useless else ids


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


def _label(attributes: Attributes) -> str:
    labels = (attributes.get(key) for key in ("label", "Label", "name", "Name"))
    label = next((str(label) for label in labels if isinstance(label, str | int)), "")
    # JSON can spell half a character, which no output could hold.
    return unicodedata.normalize("NFC", label.encode(errors="replace").decode()).strip()


def _key_for(role: str, attributes: Iterable[Attributes]) -> str | None:
    keys = list(dict.fromkeys(key for data in attributes for key in data if isinstance(key, str)))
    columns = columns_for(role, keys)
    return keys[columns[0]] if columns else None


def _values(attributes: Iterable[Attributes], key: str | None) -> list[Any]:
    return [data.get(key) for data in attributes]


def _capacities(
    name: str, attributes: Sequence[Attributes], places: list[str], options: ReadOptions
) -> tuple[Unit, list[float]]:
    key, unit = _key_for("capacity", attributes), default_unit(options, of_capacity=True)
    # The Zoo's LinkSpeed is a bare figure whose unit is in yet another attribute.
    if key in (None, "LinkSpeed") and any(
        "LinkSpeedUnits" in d or _ZOO_SPEED in d for d in attributes
    ):
        key, unit = _ZOO_SPEED, BIT
    elif key and (remark := parse_heading(key).remark):
        with located(f"{name}, attribute {shown(key)}"):
            unit = stated_unit(remark, options)
    if options.capacity is not None:
        return unit, [math.nan] * len(attributes)
    texts = [
        value if isinstance(value, str) else "" if value is None else Number(value)
        for value in _values(attributes, key)
    ]
    reader = NumberReader(options)
    cells = _LinkCells("", [texts], list(range(len(texts))), places)
    reader.settle_mark(cells, [0])
    return unit, reader.read(cells, 0, "capacity", unit).tolist()


@dataclass
class _LinkCells(Cells):
    places: list[str]

    def place(self, row: int) -> str:
        return self.places[row]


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
