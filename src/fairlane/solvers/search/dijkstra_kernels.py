"""Dijkstra's algorithm, with only the junctions in the heap.

Most nodes of a real network lie on chains. Walking a chain at once, and correcting its far part
when the other end is settled, takes a fraction of the time.
"""

import cython
import numpy as np

from fairlane.solvers.compiled.types import (
    INF,
    Floats,
    Int,
    Int32s,
    Ints,
    MutFloats,
    MutInt32s,
    MutInts,
    Void,
)

_JUNCTION = cython.declare(cython.int, -1)
_DEAD_END = cython.declare(cython.int, -2)
_SIGNATURE_MASK = cython.declare(cython.longlong, 0x3FFFFFFFFFFFFFFF)


def ways_on(first: Ints, heads: Ints) -> np.ndarray:
    """For each slot of an adjacency, return the only slot that can follow it, or a mark below 0."""
    onward: MutInt32s = np.empty(len(heads), np.int32)
    feeders: MutInt32s = np.zeros(len(heads), np.int32)
    is_junction: MutInt32s = np.zeros(len(first), np.int32)
    with cython.nogil:
        for node in range(len(first) - 1):
            for slot in range(first[node], first[node + 1]):
                head = heads[slot]
                onward[slot] = _DEAD_END
                is_junction[head] |= first[head + 1] - first[head] > 2
                for way in range(
                    first[head], first[head] if is_junction[head] else first[head + 1]
                ):
                    if heads[way] != node:
                        is_junction[head] |= onward[slot] >= 0 or feeders[way] > 0
                        onward[slot], feeders[way] = way, 1
        for slot in range(len(heads)):
            if is_junction[heads[slot]]:
                onward[slot] = _JUNCTION
    return np.asarray(onward)


def grow(
    first: Ints,
    arcs: Ints,
    heads: Ints,
    onward: Int32s,
    lengths: Floats,
    signatures: Ints,
    sources: Ints,
    parent: MutInt32s,
    via: MutInt32s,
    cost: MutFloats,
    signature: MutInts,
) -> None:
    """Fill in a tree for each source. `lengths` and `signatures` are by slot."""
    node_count: Int = len(first) - 1
    # A node leaves the heap once, and each of its arcs then leads to at most one new entry.
    heap_cost: MutFloats = np.empty(len(arcs) + 2)
    heap_node: MutInts = np.empty(len(arcs) + 2, np.int64)
    queued: Int
    slot: Int
    with cython.nogil:
        for tree in range(len(sources)):
            base = tree * node_count
            for point in range(base, base + node_count):
                parent[point], cost[point], signature[point] = -1, INF, 0
            cost[base + sources[tree]] = 0.0
            heap_cost[0], heap_node[0], queued = 0.0, sources[tree], 1
            while queued:
                node, settled = heap_node[0], heap_cost[0]
                queued -= 1
                _sift_down(heap_cost, heap_node, queued)
                if settled > cost[base + node]:
                    continue
                for way in range(first[node], first[node + 1]):
                    slot, here, reached, mark = way, base + node, settled, signature[base + node]
                    while slot >= 0:
                        reached += lengths[slot]
                        there = base + heads[slot]
                        if reached >= cost[there]:
                            break
                        mark = (mark + signatures[slot]) & _SIGNATURE_MASK
                        cost[there], signature[there] = reached, mark
                        parent[there], via[there] = here, arcs[slot]
                        here, slot = there, onward[slot]
                    if slot == _JUNCTION:
                        _sift_up(heap_cost, heap_node, queued, reached, here - base)
                        queued += 1


@cython.cfunc
@cython.inline
@cython.nogil
def _sift_up(costs: MutFloats, nodes: MutInts, hole: Int, cost: float, node: Int) -> Void:
    while hole and costs[(hole - 1) >> 1] > cost:
        above = (hole - 1) >> 1
        costs[hole], nodes[hole] = costs[above], nodes[above]
        hole = above
    costs[hole], nodes[hole] = cost, node


@cython.cfunc
@cython.inline
@cython.nogil
def _sift_down(costs: MutFloats, nodes: MutInts, size: Int) -> Void:
    """Fill the top of a heap with the entry just past its new size."""
    hole: Int = 0
    below: Int = 1
    last = costs[size]
    while below < size:
        below += costs[below + 1] < costs[below]
        if costs[below] >= last:
            break
        costs[hole], nodes[hole] = costs[below], nodes[below]
        hole, below = below, 2 * below + 1
    costs[hole], nodes[hole] = last, nodes[size]
