"""The graph in which solvers look for paths."""

from typing import NamedTuple

import numpy as np

from fairlane.model.arrays import Bools, Ints
from fairlane.model.network import Network
from fairlane.model.routing import Paths


class Graph(NamedTuple):
    """The network's arcs and the flows' ends, between `size` vertices.

    A vertex is a node, except that a node without transit is two. Arcs leave it at its own
    position, and enter it at a further vertex that nothing leaves. So every path here is allowed,
    and no search needs to know of transit. Arcs keep their numbers.
    """

    size: int
    tail: Ints
    head: Ints
    sources: Ints
    targets: Ints


def graph_of(network: Network, sources: Ints, targets: Ints) -> Graph:
    size, count = len(network.nodes), len(network.no_transit)
    if not count:
        return Graph(size, network.tail, network.head, sources, targets)
    entry = np.arange(size)
    entry[~network.is_transit] = size + np.arange(count)
    return Graph(size + count, network.tail, entry[network.head], sources, entry[targets])


def lacks_transit(network: Network, paths: Paths) -> Bools:
    """Return which paths pass through a node that passes nothing on."""
    is_barred = ~network.is_transit[network.tail][paths.arcs]
    is_barred[paths.start[:-1]] = False
    return np.logical_or.reduceat(is_barred, paths.start[:-1])
