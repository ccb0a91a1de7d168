"""Between paths for single flows and amounts on the edges of their blocks."""

import numpy as np

from fairlane.solvers.compiled.types import Floats, Int, Int32s, Ints, MutFloats, MutInt32s, MutInts


def pour(start: Ints, arcs: Int32s, rates: Floats, first_edge: Ints, amount: MutFloats) -> None:
    """Add each path's rate to edge `first_edge[path] + arc` for its arcs, unless that is -1."""
    for path in range(len(rates)):
        if first_edge[path] >= 0:
            for hop in range(start[path], start[path + 1]):
                amount[first_edge[path] + arcs[hop]] += rates[path]


def deal(
    flows: Ints, ends: Ints, roots: Ints, rates: Floats, inflows: tuple, longest: Int, room: Int
) -> tuple[np.ndarray, ...]:
    """Follow each flow back from its end, and use up one edge into a point before the next.

    `inflows` lists the edges in use by their heads, the largest last. That one takes whatever is
    left, so rounding errors land on large amounts. Return the flows, offsets, arcs and rates of the
    paths. An edge that leads to a dead end holds only a rounding error, and is passed over. A flow
    that finds nothing else gets no path. `room` is a guess at the number of hops.
    """
    first: Ints = inflows[0]
    tail: Int32s = inflows[1]
    arc: Int32s = inflows[2]
    undealt: MutFloats = inflows[3]
    noise: Floats = inflows[4]
    current: MutInts = np.array(first)
    trail: MutInts = np.empty(longest, np.int64)
    most: Int = len(flows) + len(arc) - int(np.count_nonzero(np.diff(first)))
    owner: MutInts = np.empty(most, np.int64)
    start: MutInts = np.zeros(most + 1, np.int64)
    pieces: MutFloats = np.empty(most)
    arcs: MutInt32s = np.empty(room, np.int32)
    count: Int = 0
    hops: Int
    point: Int
    fork: Int
    for index in range(len(flows)):
        left = rates[index]
        while left > 0:
            point, hops, piece, fork = ends[index], 0, left, -1
            while point != roots[index] and hops < longest and first[point] < first[point + 1]:
                edge = current[point]
                if edge + 1 < first[point + 1]:
                    fork = point
                    if left > undealt[edge] + noise[edge]:
                        piece = min(piece, undealt[edge])
                trail[hops], hops, point = edge, hops + 1, tail[edge]
            if point != roots[index]:
                if fork < 0:
                    break
                current[fork] += 1
                continue
            if start[count] + hops > len(arcs):
                arcs = np.pad(arcs, (0, len(arcs) // 8 + longest))
            point = ends[index]
            for hop in range(hops):
                edge = trail[hop]
                undealt[edge] -= piece
                if edge + 1 < first[point + 1] and undealt[edge] <= noise[edge]:
                    current[point] += 1
                arcs[start[count] + hops - 1 - hop], point = arc[edge], tail[edge]
            owner[count], pieces[count], start[count + 1] = flows[index], piece, start[count] + hops
            left, count = left - piece, count + 1
    return (
        np.asarray(owner)[:count],
        np.asarray(start)[: count + 1],
        np.asarray(arcs)[: start[count]],
        np.asarray(pieces)[:count],
    )
