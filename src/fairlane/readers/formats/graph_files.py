"""GraphML and GML, as the Internet Topology Zoo and NetworkX write them."""

import re
import warnings
from itertools import accumulate
from typing import TYPE_CHECKING, Any

from fairlane.errors import InputError
from fairlane.readers.account.wording import parsed_by_library, shown
from fairlane.readers.files import limits
from fairlane.readers.formats.attributed import from_networkx
from fairlane.readers.formats.content import Topology
from fairlane.readers.options import ReadOptions

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_NAMESPACE = "http://graphml.graphdrawing.org/xmlns"
_GML_BRACKETS = re.compile(r'"[^"]*"|#.*|([\[\]])')
_GML_EXPONENT = re.compile(r'"[^"]*"|(?<![\w.])(\d+)([eE][-+]?\d+)\b')
_GML_START = re.compile(r"^[ \t]*graph\s*\[", re.M)


def read_graphml(root: "Element", name: str, options: ReadOptions) -> Topology:
    """NetworkX gets the tree that was already parsed safely, never the file's own text."""
    from xml.etree.ElementTree import tostring

    import networkx as nx

    _check_ends(root, name)
    # NetworkX takes an edge's id as its key, and would merge parallel links that share one.
    ids = []
    for key, edge in enumerate(root.iter("edge")):
        ids.append(edge.get("id"))
        edge.set("id", str(key))
    root.set("xmlns", _NAMESPACE)
    with parsed_by_library(name, "GraphML"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About ports and untyped keys, which do no harm.
        graph = nx.parse_graphml(tostring(root, "unicode"), force_multigraph=True)
        for *_, key, data in graph.edges(keys=True, data=True):
            _fill(data, graph.graph.get("edge_default", {}) | {"id": ids[key]})
        for _, data in graph.nodes(data=True):
            _fill(data, graph.graph.get("node_default", {}))
    return from_networkx(graph, name, "GraphML").topology(options)


def _fill(data: dict[str, Any], defaults: dict[str, Any]) -> None:
    data.update(defaults | data)


def _check_ends(root: "Element", name: str) -> None:
    """NetworkX would quietly read the first graph only, and invent a node for a misspelt end."""
    if sum(1 for _ in root.iter("graph")) != 1:
        raise InputError(f"{name}: this must hold exactly one graph. Export one, without groups.")
    nodes = {node.get("id") for node in root.iter("node")}
    for edge in root.iter("edge"):
        for end in (edge.get("source"), edge.get("target")):
            if end is None or end not in nodes:
                raise InputError(f"{name}: an edge ends at {shown(end)}, which is no node. Add it.")


def read_gml(text: str, name: str, options: ReadOptions) -> Topology:
    import networkx as nx

    steps = (1 if bracket == "[" else -1 for bracket in _GML_BRACKETS.findall(text) if bracket)
    limits.check_nesting(name, max(accumulate(steps), default=0))
    # The Zoo's files have parallel links without saying so.
    text = _GML_START.sub("graph [ multigraph 1 ", text, count=1)
    # NetworkX wants a decimal point before an exponent, and would read 1e10 as 1.
    if re.search(r"\s[-+]?\d+[eE][-+]?\d", text):
        text = _GML_EXPONENT.sub(lambda at: f"{at[1]}.0{at[2]}" if at[1] else at[0], text)
    with parsed_by_library(name, "GML"):
        graph = nx.parse_gml(text.split("\n"), label=None)
    return from_networkx(graph, name, "GML").topology(options)
