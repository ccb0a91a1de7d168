"""Networks from NetworkX graphs."""

from typing import Any

from fairlane.model.network import Network


def network_from_graph(graph: Any, capacity: float | str | None = None) -> Network:
    """Convert a graph whose edges have a `capacity` and perhaps a `weight`."""
    return Network(
        [
            (source, target, capacity or edge.get("capacity"), edge.get("weight", 1))
            for source, target, edge in graph.edges(data=True)
        ],
        duplex=not graph.is_directed(),
        nodes=graph.nodes,
        coordinates={node: at for node, at in graph.nodes(data="pos") if at},
    )
