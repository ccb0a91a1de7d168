"""Read a network."""

import csv
from pathlib import Path
from typing import Any

from fairlane.model.network import Link, Network
from fairlane.output import PathLike
from fairlane.readers.graphs import network_from_graph
from fairlane.readers.options import ReadOptions


def read_network(source: PathLike, **options: Any) -> Network:
    """Read a links table, a GraphML file or a topohub name."""
    how, name = ReadOptions.of(options), str(source)
    if name.startswith("topohub:") or name.endswith(".graphml"):
        import networkx as nx
        import topohub

        if name.startswith("topohub:"):
            graph = nx.node_link_graph(topohub.get(name[8:], use_names=True), edges="edges")
        else:
            graph = nx.read_graphml(name)
        network = network_from_graph(graph, capacity=how.capacity or how.default_capacity)
    else:
        with Path(source).open(newline="", encoding="utf-8") as file:
            rows = [
                {k.removesuffix("_mbps"): v for k, v in r.items()} for r in csv.DictReader(file)
            ]
        links = [
            Link(
                row["source"],
                row["target"],
                how.capacity or row["capacity"],  # type: ignore[arg-type]
                float(row.get("weight") or row.get("ospf_weight") or 1),
                row.get("id", ""),
            )
            for row in rows
        ]
        ends = {(link.source, link.target) for link in links}
        directed = how.links == "directed" if how.links else all((t, s) in ends for s, t in ends)
        network = Network(links, duplex=not directed)
    return how.merge.network(network)
