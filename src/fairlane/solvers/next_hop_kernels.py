"""Follows forwarding tables from each flow's source to its target."""

import cython
import numpy as np

from fairlane.solvers.compiled.types import Bool, Int, Ints, MutFloats, MutInt32s, MutInts, Void


def walk_next_hops(
    first: Ints,
    next_hops: Ints,
    head: Ints,
    tables: Ints,
    sources: Ints,
    targets: Ints,
    node_count: Int,
    split: Bool,
    most_hops: Int,
    owner: MutInts,
    start: MutInts,
    arcs: MutInt32s,
    shares: MutFloats,
) -> tuple[int, int]:
    """Follow each flow's next hops depth first. Count the paths, and store those that fit."""
    slot: MutInts = np.empty(node_count, np.int64)
    end: MutInts = np.empty(node_count, np.int64)
    share: MutFloats = np.empty(node_count)
    path: Int = 0
    hop: Int = 0
    with cython.nogil:
        for flow in range(len(sources)):
            node, depth, carried = sources[flow], -1, 1.0
            while hop <= most_hops:
                if node != targets[flow]:
                    depth += 1
                    entry = tables[flow] + node
                    slot[depth], end[depth] = first[entry], first[entry + 1]
                    if slot[depth] == end[depth]:
                        break
                    end[depth] = end[depth] if split else slot[depth] + 1
                    share[depth] = carried / (end[depth] - slot[depth])
                else:
                    if path < len(owner) and hop + depth < len(arcs):
                        owner[path], start[path + 1], shares[path] = flow, hop + depth + 1, carried
                        _copy_hops(next_hops, slot, depth + 1, arcs, hop)
                    path, hop = path + 1, hop + depth + 1
                    while depth >= 0 and slot[depth] + 1 == end[depth]:
                        depth -= 1
                    if depth < 0:
                        break
                    slot[depth] += 1
                node, carried = head[next_hops[slot[depth]]], share[depth]
    return path, hop


@cython.cfunc
@cython.inline
@cython.nogil
def _copy_hops(next_hops: Ints, slots: Ints, count: Int, arcs: MutInt32s, start: Int) -> Void:
    for step in range(count):
        arcs[start + step] = next_hops[slots[step]]
