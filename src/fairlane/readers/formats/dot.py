"""Graphviz's DOT, in which YATES keeps its topologies."""

import re
import warnings
from collections.abc import Hashable, Iterator
from typing import Any

from fairlane.errors import InputError
from fairlane.readers.account.ledger import Part
from fairlane.readers.account.wording import parsed_by_library
from fairlane.readers.files import limits
from fairlane.readers.formats.attributed import AttributedGraph
from fairlane.readers.formats.content import Topology
from fairlane.readers.options import ReadOptions

_DEEPEST = 8  # The parser's time doubles with each level of braces.
_BRACES = re.compile(r'"(?:[^"\\]|\\.)*"|([{}])', re.S)
_WITHOUT_PORT = re.compile(r'"(?:[^"\\]|\\.)*"|[^:]*', re.S)
_Attributes = dict[str, str]
_Edge = tuple[Hashable, Hashable, _Attributes]


def read_dot(text: str, name: str, options: ReadOptions) -> Topology:
    """Where some nodes are of `type=host`, only those send traffic, as in YATES."""
    depth = 0
    for brace in filter(None, _BRACES.findall(text)):
        if (depth := depth + (1 if brace == "{" else -1)) > _DEEPEST:
            raise limits.too_large(name, f"{_DEEPEST} levels of braces", "Flatten the graph.")
    with warnings.catch_warnings(action="ignore"):  # Of deprecations in the parser's own library.
        from pydot.dot_parser import GraphParser
    with parsed_by_library(name, "DOT"), warnings.catch_warnings(action="ignore"):
        graphs = list(GraphParser.parser.parse_string(text, parse_all=True))
        if len(graphs) != 1:
            raise InputError(f"{name}: this must hold exactly one graph. Export one.")
        walk = _Walk()
        walk.graph(graphs[0].obj_dict, {}, {})
    about = {"name": _plain(graphs[0].get_name())} | _attributes(graphs[0].obj_dict) | walk.about
    is_directed = graphs[0].get_type() == "digraph"
    edges = _once_each(walk.edges, is_directed) if graphs[0].get_strict() else walk.edges
    graph = AttributedGraph(name, "DOT", walk.nodes, edges, is_directed, about, labelled=False)
    topology = graph.topology(options)
    kinds = {str(node): attributes.get("type") for node, attributes in walk.nodes.items()}
    if "host" in kinds.values():
        topology.junctions = [node for node, kind in kinds.items() if kind == "switch"]
        topology.account.parts.remove(Part("node attribute", "type", "unused"))
        topology.account.used("node attribute", "type", "junction")
    return topology


def _once_each(edges: list[_Edge], is_directed: bool) -> list[_Edge]:
    """In a strict graph, a repeated edge only adds to the attributes of the first."""
    firsts: dict[Hashable, _Edge] = {}
    for tail, head, attributes in edges:
        ends = (tail, head) if is_directed else frozenset((tail, head))
        firsts.setdefault(ends, (tail, head, {}))[2].update(attributes)
    return list(firsts.values())


class _Walk:
    """Collects nodes and edges through subgraphs, with the defaults that hold where each stands."""

    def __init__(self) -> None:
        self.nodes: dict[Hashable, _Attributes] = {}
        self.edges: list[_Edge] = []
        self.about: _Attributes = {}

    def graph(self, graph: Any, of_nodes: _Attributes, of_edges: _Attributes) -> list[str]:
        """Return the nodes that a graph or subgraph mentions."""
        mentioned: list[str] = []
        for part, item in sorted(_statements(graph), key=lambda pair: pair[1]["sequence"]):
            if part == "subgraphs":
                mentioned += self.graph(item, of_nodes, of_edges)
            elif part == "edges":
                tails, heads = (self._end(end, of_nodes, of_edges) for end in item["points"])
                self.edges += [(t, h, of_edges | _attributes(item)) for t in tails for h in heads]
                mentioned += tails + heads
            elif item["name"] == "node":
                of_nodes = of_nodes | _attributes(item)
            elif item["name"] == "edge":
                of_edges = of_edges | _attributes(item)
            elif item["name"] == "graph":
                self.about |= _attributes(item)
            else:
                [node] = self._end(item["name"], of_nodes, of_edges)
                self.nodes[node] |= _attributes(item)
                mentioned.append(node)
        return list(dict.fromkeys(mentioned))

    def _end(self, end: Any, of_nodes: _Attributes, of_edges: _Attributes) -> list[str]:
        if not isinstance(end, str):
            return self.graph(end, of_nodes, of_edges)
        node = _plain(_WITHOUT_PORT.findall(end)[0])
        self.nodes.setdefault(node, dict(of_nodes))
        return [node]


def _statements(graph: Any) -> Iterator[tuple[str, Any]]:
    for part in ("nodes", "edges", "subgraphs"):
        yield from ((part, item) for items in graph[part].values() for item in items)


def _attributes(item: Any) -> _Attributes:
    return {_plain(key): _plain(value or "") for key, value in item["attributes"].items()}


def _plain(text: str) -> str:
    return text[1:-1].replace('\\"', '"') if text.startswith('"') else text
