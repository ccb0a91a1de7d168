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
    Ints,
    MutBoolRows,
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
            for end in range(len(between)):
                if 0 < between[start, end] < INF:
                    charges[start] = True
        for run in range(len(runs) - 1):
            start = zone[sources[runs[run]]]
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


def worst_balls(
    between: FloatRows,
    sent: FloatRows,
    held: FloatRows,
    centres: Ints,
    ratios: MutFloats,
    is_inside: MutBoolRows,
) -> None:
    """Grow a ball from and to each centre. Keep the radius with the most traffic over capacity."""
    count = len(between)
    distance: MutFloats = np.empty(count)
    is_outside: MutBools = np.empty(count, np.bool_)
    nearest: Int
    traffic: float
    capacity: float
    is_inbound: Bool
    is_border: Bool
    with cython.nogil:
        for ball in range(len(ratios)):
            centre, is_inbound = centres[ball // 2], ball % 2 == 1
            for zone in range(count):
                distance[zone] = between[zone, centre] if is_inbound else between[centre, zone]
                is_outside[zone] = True
            traffic, capacity, nearest = 0.0, 0.0, centre
            for _ in range(count - 1):
                joining, nearest = nearest, -1
                is_outside[joining] = False
                for zone in range(count):
                    if zone != joining:
                        sign = 1.0 if is_outside[zone] else -1.0
                        tail = joining if is_outside[zone] != is_inbound else zone
                        traffic += sign * sent[tail, joining + zone - tail]
                        capacity += sign * held[tail, joining + zone - tail]
                    if is_outside[zone] and (nearest < 0 or distance[zone] < distance[nearest]):
                        nearest = zone
                is_border = distance[joining] + 1e-9 < distance[nearest] < INF
                if is_border and capacity > 0 and traffic > ratios[ball] * capacity:
                    ratios[ball] = traffic / capacity
                    for zone in range(count):
                        is_inside[ball, zone] = is_outside[zone] == is_inbound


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
