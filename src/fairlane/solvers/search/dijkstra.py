"""Dijkstra's algorithm from many sources.

SciPy's version names nodes, not arcs, so it cannot tell parallel links apart, and it takes several
times as long on networks of this size.
"""

from typing import NamedTuple

import numpy as np

from fairlane.model.arrays import Bools, Floats, Ints, offsets
from fairlane.solvers.search.dijkstra_kernels import grow, ways_on
from fairlane.solvers.search.forest import arc_signatures


class Adjacency(NamedTuple):
    """The arcs out of node n are `arc[first[n]:first[n + 1]]`, and they lead to `head[...]`."""

    first: Ints
    arc: Ints
    head: Ints


def adjacency(node_count: int, tail: Ints, head: Ints, is_used: Bools) -> Adjacency:
    arcs = np.flatnonzero(is_used)
    arcs = arcs[np.argsort(tail[arcs], kind="stable")]
    return Adjacency(offsets(np.bincount(tail[arcs], minlength=node_count)), arcs, head[arcs])


def distances(graph: Adjacency, lengths: Floats, sources: Ints) -> Floats:
    """Return the distance from each source (a row) to each node (a column)."""
    cost = grow_trees(graph, lengths, arc_signatures(len(lengths)), sources)[2]
    return cost.reshape(len(sources), -1)


def grow_trees(
    graph: Adjacency, lengths: Floats, signatures: Ints, sources: Ints
) -> tuple[Ints, Ints, Floats, Ints]:
    """Return a forest's points: one for each source and node, source by source."""
    first, arcs, heads = graph
    size = len(sources) * (len(first) - 1)
    parent, via = np.empty(size, np.int32), np.empty(size, np.int32)
    cost, signature = np.empty(size), np.empty(size, np.int64)
    slots = first, arcs, heads, ways_on(first, heads), lengths[arcs], signatures[arcs]
    grow(*slots, sources, parent, via, cost, signature)
    return parent, via, cost, signature
