"""Loops over given paths, which are stored as a trie: paths that begin alike share points.

Point 0 stands for no path, and point 1 is the root. Every other point comes after its parent.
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
)


def merge_beginnings(start: Ints, arcs: Int32s, arc_count: Int) -> tuple[np.ndarray, ...]:
    """Return each point's parent and arc, and the point at which each path ends."""
    room = len(arcs) + 2  # pages that are never written to take no memory
    parent: MutInt32s = np.empty(room, np.int32)
    via: MutInt32s = np.empty(room, np.int32)
    child: MutInt32s = np.empty(room, np.int32)
    sibling: MutInt32s = np.empty(room, np.int32)
    below_root: MutInt32s = np.zeros(arc_count, np.int32)
    end: MutInt32s = np.empty(len(start) - 1, np.int32)
    size: Int = 2
    parent[0] = parent[1] = -1
    via[0] = via[1] = child[1] = 0
    with cython.nogil:
        for path in range(len(end)):
            point: Int = 1
            for hop in range(start[path], start[path + 1]):
                arc = arcs[hop]
                following: Int = below_root[arc] if point == 1 else child[point]
                while following and via[following] != arc:
                    following = sibling[following]
                if not following:
                    following = size
                    size += 1
                    parent[following], via[following], child[following] = point, arc, 0
                    sibling[following], child[point] = child[point], following
                    if point == 1:
                        below_root[arc] = following
                point = following
            end[path] = point
    return np.array(parent[:size]), np.array(via[:size]), np.asarray(end)


def sum_signatures(parent: Int32s, via: Int32s, signatures: Ints, mask: Int) -> np.ndarray:
    total: MutInts = np.zeros(len(parent), np.int64)
    with cython.nogil:
        for point in range(2, len(parent)):
            total[point] = (total[parent[point]] + signatures[via[point]]) & mask
    return np.asarray(total)


def line_up(parent: Int32s, via: Int32s, end: Int32s, first_run: Ints) -> tuple[np.ndarray, ...]:
    """Give each path a place, such that the paths through any one point form a run of places.

    Return the places, and where each run starts and stops. Arc a's runs begin at `first_run[a]`.
    """
    count: MutInt32s = np.zeros(len(parent), np.int32)
    free: MutInt32s = np.zeros(len(parent), np.int32)
    place: MutInt32s = np.empty(len(end), np.int32)
    run_start: MutInt32s = np.empty(len(parent) - 2, np.int32)
    run_stop: MutInt32s = np.empty(len(parent) - 2, np.int32)
    next_run: MutInts = np.array(first_run)
    with cython.nogil:
        for path in range(len(end)):
            count[end[path]] += 1
        for point in range(len(parent) - 1, 1, -1):
            count[parent[point]] += count[point]
        for point in range(2, len(parent)):
            free[point] = free[parent[point]]
            free[parent[point]] += count[point]
            run = next_run[via[point]]
            run_start[run], run_stop[run] = free[point], free[point] + count[point]
            next_run[via[point]] += 1
        for path in range(len(end)):
            place[path] = free[end[path]]
            free[end[path]] += 1
    return np.asarray(place), np.asarray(run_start), np.asarray(run_stop)


def charge(
    prices: Floats, first_run: Ints, run_start: Int32s, run_stop: Int32s, paid: MutFloats
) -> None:
    """Add each arc's price to what the paths over it have paid."""
    with cython.nogil:
        for arc in range(len(prices)):
            price = prices[arc]
            if price:
                for run in range(first_run[arc], first_run[arc + 1]):
                    for place in range(run_start[run], run_stop[run]):
                        paid[place] += price


def point_costs(parent: Int32s, via: Int32s, lengths: Floats) -> np.ndarray:
    cost: MutFloats = np.empty(len(parent))
    cost[0], cost[1] = INF, 0.0
    with cython.nogil:
        for point in range(2, len(parent)):
            cost[point] = cost[parent[point]] + lengths[via[point]]
    return np.asarray(cost)


def cheapest(first: Ints, choices: Int32s, cost: Floats) -> tuple[np.ndarray, ...]:
    """Return the first cheapest of each flow's `choices`, or else 0, and its cost."""
    choice: MutInts = np.zeros(len(first) - 1, np.int64)
    least: MutFloats = np.empty(len(first) - 1)
    with cython.nogil:
        for flow in range(len(least)):
            best: float = INF
            for slot in range(first[flow], first[flow + 1]):
                if cost[choices[slot]] < best:
                    choice[flow], best = choices[slot], cost[choices[slot]]
                    if best == 0:
                        break
            least[flow] = best
    return np.asarray(choice), np.asarray(least)


def list_payers(
    first: Ints, choices: Int32s, cost: Floats, payers: MutInts, tolls: MutFloats
) -> int:
    """List the flows whose cheapest choice costs a finite toll above 0, and count them.

    Most flows are ruled out by their first choice. Neither pass branches on a cost, as those
    branches could not be predicted.
    """
    suspects: Int = 0
    count: Int = 0
    with cython.nogil:
        for flow in range(len(payers)):
            if first[flow] < first[flow + 1]:
                payers[suspects] = flow
                suspects += cost[choices[first[flow]]] > 0
        for index in range(suspects):
            payer: Int = payers[index]
            toll: float = INF
            for slot in range(first[payer], first[payer + 1]):
                toll = min(toll, cost[choices[slot]])
            payers[count], tolls[count] = payer, toll
            count += (toll > 0) & (toll < INF)
    return count
