"""Turns flows' paths into each arc's flows."""

import cython
import numpy as np

from fairlane.solvers.compiled.types import Floats, Int, Int32s, Ints, MutFloats, MutInts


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
