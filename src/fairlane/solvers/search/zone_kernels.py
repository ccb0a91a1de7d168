"""The loops of zones.py."""

import cython
import numpy as np

from fairlane.solvers.compiled.types import (
    INF,
    Bool,
    Bools,
    FloatRows,
    Floats,
    Int,
    Int32s,
    IntRows,
    Ints,
    MutBools,
    MutFloatRows,
    MutFloats,
    MutInts,
)


def free_zones(first: Ints, arcs: Ints, heads: Ints, prices: Floats, zone: MutInts) -> int:
    """Number the strongly connected components of the free arcs, by Tarjan's algorithm."""
    node_count = len(zone)
    found: MutInts = np.full(node_count, -1, np.int64)
    lowest: MutInts = np.empty(node_count, np.int64)
    next_slot: MutInts = np.array(first)
    trail: MutInts = np.empty(node_count, np.int64)
    unplaced: MutInts = np.empty(node_count, np.int64)
    found_count: Int = 0
    unplaced_count: Int = 0
    zone_count: Int = 0
    with cython.nogil:
        zone[:] = -1
        for root in range(node_count):
            trail[0], depth = root, 0 if found[root] < 0 else -1
            while depth >= 0:
                node = trail[depth]
                if found[node] < 0:
                    found[node] = lowest[node] = found_count
                    unplaced[unplaced_count] = node
                    found_count, unplaced_count = found_count + 1, unplaced_count + 1
                slot = next_slot[node]
                if slot == first[node + 1]:
                    depth -= 1
                    if lowest[node] == found[node]:
                        while zone[node] < 0:
                            unplaced_count -= 1
                            zone[unplaced[unplaced_count]] = zone_count
                        zone_count += 1
                elif prices[arcs[slot]] == 0 and found[heads[slot]] < 0:
                    depth += 1
                    trail[depth] = heads[slot]
                else:
                    if prices[arcs[slot]] == 0 and zone[heads[slot]] < 0:
                        lowest[node] = min(lowest[node], lowest[heads[slot]])
                    next_slot[node] += 1
    return zone_count


def list_payers(
    zone: Ints,
    row: Ints,
    between: FloatRows,
    runs: Ints,
    sources: Ints,
    targets: Int32s,
    payers: MutInts,
    tolls: MutFloats,
) -> int:
    """List the flows whose toll is finite and above 0, and count them.

    The flows of a run share a source. They are skipped together if no toll is due from its zone.
    """
    count: Int = 0
    charges: MutBools = np.zeros(len(between), np.bool_)
    with cython.nogil:
        for start in range(len(between)):
            for end in range(between.shape[1]):
                if 0 < between[start, end] < INF:
                    charges[start] = True
        for run in range(len(runs) - 1):
            start = row[sources[runs[run]]]
            if charges[start]:
                for flow in range(runs[run], runs[run + 1]):
                    toll = between[start, zone[targets[flow]]]
                    payers[count], tolls[count] = flow, toll
                    count += (toll > 0) & (toll < INF)
    return count


def add_by_zones(
    zone: Ints, starts: Ints, ends: Ints, amounts: Floats, totals: MutFloatRows
) -> None:
    with cython.nogil:
        for index in range(len(amounts)):
            totals[zone[starts[index]], zone[ends[index]]] += amounts[index]


def worst_balls(radii: FloatRows, traffic: tuple, arcs: tuple) -> tuple[np.ndarray, np.ndarray]:
    """For each row of radii by zone, find the ball that sends the most for what its arcs hold.

    `traffic` and `arcs` are (starts, ends, amounts). Return each ball's ratio and radius.
    """
    orders: IntRows = np.argsort(radii, kind="stable")
    places = np.argsort(orders)
    sent: FloatRows = _leaving(places, traffic[0], traffic[1], traffic[2])
    held: FloatRows = _leaving(places, arcs[0], arcs[1], arcs[2])
    ratios: MutFloats = np.zeros(len(radii))
    edges: MutFloats = np.zeros(len(radii))
    with cython.nogil:
        for ball in range(len(radii)):
            for last in range(radii.shape[1] - 1):
                inner, outer = radii[ball, orders[ball, last]], radii[ball, orders[ball, last + 1]]
                is_border: Bool = -INF < inner + 1e-9 < outer < INF and held[ball, last] > 0
                if is_border and sent[ball, last] > ratios[ball] * held[ball, last]:
                    ratios[ball], edges[ball] = sent[ball, last] / held[ball, last], inner
    return np.asarray(ratios), np.asarray(edges)


def _leaving(places: IntRows, starts: Ints, ends: Ints, amounts: Floats) -> np.ndarray:
    """For each order of the zones, and each place in it, sum what goes from there or before on."""
    changes: MutFloatRows = np.zeros((len(places), places.shape[1]))
    with cython.nogil:
        for index in range(len(amounts)):
            start, end, amount = starts[index], ends[index], amounts[index]
            if amount > 0 and start != end:
                for order in range(len(places)):
                    first, last = places[order, start], places[order, end]
                    forwards: float = amount * (first < last)
                    changes[order, first] += forwards
                    changes[order, last] -= forwards
    return np.cumsum(changes, axis=1)


def label_pieces(tail: Ints, head: Ints, joins: Bools, piece: MutInts) -> None:
    """Give each node the lowest number of any that the arcs `joins` connect it to, either way."""
    one: Int
    other: Int
    with cython.nogil:
        for node in range(len(piece)):
            piece[node] = node
        for arc in range(len(tail)):
            if joins[arc]:
                one, other = tail[arc], head[arc]
                while piece[one] != piece[other]:
                    if piece[one] < piece[other]:
                        one, other = other, one
                    above = piece[one]
                    piece[one], one = piece[other], above
        for node in range(len(piece)):
            piece[node] = piece[piece[node]]


def tolls_between(
    first: Ints, arcs: Ints, heads: Ints, prices: Floats, zone: Ints, between: MutFloatRows
) -> None:
    """Find the price from each zone to each, by Floyd and Warshall's algorithm."""
    with cython.nogil:
        between[:, :] = INF
        for node in range(len(zone)):
            here = zone[node]
            between[here, here] = 0
            for slot in range(first[node], first[node + 1]):
                there = zone[heads[slot]]
                between[here, there] = min(between[here, there], prices[arcs[slot]])
        for middle in range(len(between)):
            for start in range(len(between)):
                way: float = between[start, middle]
                for end in range(len(between)):
                    between[start, end] = min(between[start, end], way + between[middle, end])
