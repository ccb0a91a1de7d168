"""Turns flows' paths into each arc's flows, and sums over those."""

import cython
import numpy as np

from fairlane.solvers.compiled.types import (
    INF,
    Floats,
    Int,
    Int32s,
    Ints,
    MutBools,
    MutFloats,
    MutInts,
)


def list_crossings(
    owner: Ints,
    start: Ints,
    arcs: Int32s,
    shares: Floats,
    end: MutInts,
    flows: MutInts,
    tolls: MutFloats,
) -> None:
    """Append each flow that crosses an arc, once, with its share there, at that arc's `end`."""
    last: MutInts = np.full(len(end), -1, np.int64)
    with cython.nogil:
        for path in range(len(owner)):
            flow: Int = owner[path]
            if shares[path] > 0:
                for hop in range(start[path], start[path + 1]):
                    arc = arcs[hop]
                    if last[arc] == flow:
                        tolls[end[arc] - 1] += shares[path]
                    else:
                        last[arc], flows[end[arc]], tolls[end[arc]] = flow, flow, shares[path]
                        end[arc] += 1


def add_loads(
    first: Ints, end: Ints, flows: Ints, tolls: Floats, rates: Floats, loads: MutFloats
) -> None:
    with cython.nogil:
        for arc in range(len(end)):
            load = 0.0
            for slot in range(first[arc], end[arc]):
                load += tolls[slot] * rates[flows[slot]]
            loads[arc] += load


def estimate_levels(
    crossings: tuple, capacity: Floats, needs: tuple, rising: MutBools, levels: MutFloats
) -> None:
    """Water-fill roughly, and raise each arc's level to where it fills, or to infinity.

    A rising flow takes its weight times the level, from its rate up to its ceiling. Freezing flows
    only raises the levels of other arcs, so only the lowest needs to be brought up to date.
    """
    first: Ints = crossings[0]
    end: Ints = crossings[1]
    flows: Ints = crossings[2]
    tolls: Floats = crossings[3]
    weight: Floats = needs[0]
    rates: MutFloats = needs[1]
    ceiling: Floats = needs[2]
    slots: MutInts = np.empty(len(rates), np.int64)
    waiting: MutFloats = np.array(levels)
    arc: Int = int(np.argmin(waiting))
    count: Int
    flow: Int
    room: float
    level: float
    left: float
    slope: float
    while waiting[arc] < INF:
        count, room, level = 0, capacity[arc], waiting[arc]
        for slot in range(first[arc], end[arc]):
            slots[count] = slot
            count += rising[flows[slot]]
            room -= tolls[slot] * rates[flows[slot]] * (1 - rising[flows[slot]])
        for _ in range(20):  # Newton's method, which cannot overshoot here
            left, slope = room, 0.0
            for index in range(count):
                flow, toll = flows[slots[index]], tolls[slots[index]]
                left -= toll * min(max(weight[flow] * level, rates[flow]), ceiling[flow])
                slope += toll * weight[flow] * (weight[flow] * level < ceiling[flow])
            if slope == 0 or left <= 1e-9 * room:
                break
            level += left / slope
        current, levels[arc] = arc, level if slope > 0 else INF
        waiting[arc] = levels[arc]
        for other in range(len(waiting)):
            arc = other if waiting[other] < waiting[arc] else arc
        if arc == current:
            for index in range(count if slope > 0 else 0):
                flow = flows[slots[index]]
                rates[flow] = min(max(weight[flow] * level, rates[flow]), ceiling[flow])
                rising[flow] = False
            waiting[arc] = INF
            arc = int(np.argmin(waiting))
