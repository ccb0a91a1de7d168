"""The benchmarks' topologies: Topology Zoo files, topohub names, and tori."""

import os
from pathlib import Path

import networkx as nx
import numpy as np

from benchmarks import DATA, ZOO_VARIABLE

_FIBRE_KM_PER_MS = 200.0


class MissingTopologyError(Exception):
    """The topology is not on this machine. The message says how to get it."""


def topology(name: str) -> nx.Graph:
    """Return the largest connected part of a topology, as a simple graph on 0, 1, 2..."""
    graph = _read(name)
    main_part = max(nx.connected_components(graph), key=len)
    # A subgraph keeps the file's node order, on which the random traffic depends.
    numbered = nx.convert_node_labels_to_integers(graph.subgraph(main_part))
    numbered.remove_edges_from([(node, node) for node in numbered])
    return numbered


def latencies(graph: nx.Graph) -> list[float]:
    """Return each edge's latency as straight fibre, or 1 ms if nothing tells its length."""
    from fairlane.model.fibre import fibre_latency

    places = {
        node: (data["Longitude"], data["Latitude"])
        for node, data in graph.nodes(data=True)
        if "Latitude" in data
    }
    if not places:
        lengths = graph.edges(data="dist", default=_FIBRE_KM_PER_MS)
        return [length / _FIBRE_KM_PER_MS for *_, length in lengths]
    # The Zoo leaves some junctions without coordinates. They go between their neighbours.
    while len(places) < len(graph):
        for node in sorted(set(graph) - set(places)):
            if around := [places[other] for other in graph[node] if other in places]:
                places[node] = tuple(np.mean(around, axis=0))
    return [fibre_latency(places[a], places[b]) for a, b in graph.edges]


def _read(name: str) -> nx.Graph:
    zoo = Path(os.environ.get(ZOO_VARIABLE, DATA / "formats" / "zoo-graphml"))
    for path in (Path(name), zoo / f"{name}.graphml"):
        if path.is_file():
            return nx.Graph(nx.read_graphml(path))
    if name.startswith("torus/"):
        side = int(name.removeprefix("torus/"))
        return nx.grid_2d_graph(side, side, periodic=True)
    if "/" not in name:
        raise MissingTopologyError(
            f"{name}.graphml is not in {zoo}. Give a folder of Topology Zoo files with --zoo."
        )
    import topohub

    try:
        return nx.node_link_graph(topohub.get(name), edges="edges")
    except KeyError:
        raise MissingTopologyError(f"{name} is neither a file nor a topohub name.") from None
