"""Dijkstra's algorithm from many sources.

SciPy's version names nodes, not arcs, so it cannot tell parallel links apart, and it takes several
times as long on networks of this size.
"""

from typing import NamedTuple

import numpy as np

from fairlane.model.arrays import Bools, Floats, Ints, offsets
from fairlane.solvers.jit import helper, kernel
from fairlane.solvers.search.forest import SIGNATURE_MASK, arc_signatures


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


@kernel
def grow_trees(
    graph: Adjacency, lengths: Floats, signatures: Ints, sources: Ints
) -> tuple[Ints, Ints, Floats, Ints]:
    """Return a forest's points: one for each source and node, source by source."""
    first, arcs, heads = graph
    node_count = len(first) - 1
    size = len(sources) * node_count
    parent, via = np.full(size, -1, np.int32), np.empty(size, np.int32)
    cost, signature = np.full(size, np.inf), np.zeros(size, np.int64)
    # A node leaves the heap once, and each of its arcs then leads to at most one new entry.
    heap_cost, heap_node = np.empty(len(arcs) + 2), np.empty(len(arcs) + 2, np.int64)
    stack = np.empty(len(arcs) + 2, np.int64)
    for tree in range(len(sources)):
        base = tree * node_count
        cost[base + sources[tree]] = 0.0
        stack[0], stacked, queued = sources[tree], 1, 0
        while stacked or queued:
            if stacked:
                stacked -= 1
                node = stack[stacked]
            else:
                node, is_stale = heap_node[0], heap_cost[0] > cost[base + heap_node[0]]
                queued -= 1
                _sift_down(heap_cost, heap_node, queued)
                if is_stale:
                    continue
            here = base + node
            for slot in range(first[node], first[node + 1]):
                arc, head = arcs[slot], heads[slot]
                reached, there = cost[here] + lengths[arc], base + head
                if reached < cost[there]:
                    cost[there], parent[there], via[there] = reached, here, arc
                    signature[there] = (signature[here] + signatures[arc]) & SIGNATURE_MASK
                    if _has_one_way_on(first, heads, head, node):
                        # Along a chain, going on at once and correcting later beats the heap.
                        stack[stacked] = head
                        stacked += 1
                    else:
                        _sift_up(heap_cost, heap_node, queued, reached, head)
                        queued += 1
    return parent, via, cost, signature


@helper
def _has_one_way_on(first: Ints, heads: Ints, node: int, previous: int) -> bool:
    slot = first[node]
    degree = first[node + 1] - slot
    return degree < 2 or (degree == 2 and (heads[slot] == previous or heads[slot + 1] == previous))


@helper
def _sift_up(costs: Floats, nodes: Ints, hole: int, cost: float, node: int) -> None:
    while hole and costs[(hole - 1) >> 1] > cost:
        above = (hole - 1) >> 1
        costs[hole], nodes[hole] = costs[above], nodes[above]
        hole = above
    costs[hole], nodes[hole] = cost, node


@helper
def _sift_down(costs: Floats, nodes: Ints, size: int) -> None:
    """Fill the top of a heap with the entry just past its new size."""
    hole, below = 0, 1
    while below < size:
        below += costs[below + 1] < costs[below]
        if costs[below] >= costs[size]:
            break
        costs[hole], nodes[hole] = costs[below], nodes[below]
        hole, below = below, 2 * below + 1
    costs[hole], nodes[hole] = costs[size], nodes[size]
