"""Networks from NetworkX graphs."""

from typing import Any

from fairlane.errors import InputError
from fairlane.model.network import Network
from fairlane.readers.formats.attributed import from_networkx
from fairlane.readers.networks import network_of
from fairlane.readers.options import reading


def network_from_graph(graph: Any, **options: Any) -> Network:
    """Convert a NetworkX graph whose edges have a `capacity`, and perhaps a `weight` and an `id`.

    An undirected graph gives full-duplex links. Each node is called `str(node)`. The keywords are
    those of `read_network`, such as `capacity` and `default_capacity`.
    """
    if not hasattr(graph, "is_directed"):
        raise InputError(
            f"a {type(graph).__name__} is not a network. Give a Network or a NetworkX graph."
        )
    with reading(options) as how:
        topology = from_networkx(graph, "the graph", "NetworkX", labelled=False).topology(how)
        topology.no_capacity = "Give each edge a `capacity` attribute. "
        return network_of(topology, how)
