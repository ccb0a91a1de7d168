"""Graphviz's DOT, in which YATES keeps its topologies."""

from collections.abc import Hashable

from fairlane.readers.account.ledger import Part
from fairlane.readers.formats.attributed import AttributedGraph
from fairlane.readers.formats.content import Topology
from fairlane.readers.formats.dot_syntax import DotGraph, Edge
from fairlane.readers.options import ReadOptions


def read_dot(text: str, name: str, options: ReadOptions) -> Topology:
    """Where some nodes are of `type=host`, only those send traffic, as in YATES."""
    dot = DotGraph(text, name)
    edges = _once_each(dot.edges, dot.is_directed) if dot.is_strict else dot.edges
    graph = AttributedGraph(name, "DOT", dot.nodes, edges, dot.is_directed, dot.about, False)
    topology = graph.topology(options)
    kinds = {str(node): attributes.get("type") for node, attributes in dot.nodes.items()}
    if "host" in kinds.values():
        topology.junctions = [node for node, kind in kinds.items() if kind == "switch"]
        topology.account.parts.remove(Part("node attribute", "type", "unused"))
        topology.account.used("node attribute", "type", "junction")
    return topology


def _once_each(edges: list[Edge], is_directed: bool) -> list[Edge]:
    """In a strict graph, a repeated edge only adds to the attributes of the first."""
    firsts: dict[Hashable, Edge] = {}
    for tail, head, attributes in edges:
        ends = (tail, head) if is_directed else frozenset((tail, head))
        firsts.setdefault(ends, (tail, head, {}))[2].update(attributes)
    return list(firsts.values())
