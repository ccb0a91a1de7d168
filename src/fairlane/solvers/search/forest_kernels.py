"""Walks from the leaves of a forest to its roots."""

import cython

from fairlane.solvers.compiled.types import Int, Int32s, Ints, MutInt32s, MutInts


def count_hops(leaves: Ints, parent: Int32s, hops: MutInts) -> None:
    count: Int
    with cython.nogil:
        for path in range(len(leaves)):
            point, count = parent[leaves[path]], 0
            while point >= 0:
                point, count = parent[point], count + 1
            hops[path] = count


def copy_hops(leaves: Ints, parent: Int32s, via: Int32s, start: Ints, arcs: MutInt32s) -> None:
    point: Int
    with cython.nogil:
        for path in range(len(leaves)):
            point = leaves[path]
            for position in range(start[path + 1] - 1, start[path] - 1, -1):
                arcs[position], point = via[point], parent[point]
