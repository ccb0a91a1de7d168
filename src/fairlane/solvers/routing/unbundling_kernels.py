"""Deals flows out to the detours of their bundles."""

import cython
import numpy as np

from fairlane.solvers.compiled.types import Bools, Floats, Int, Int32s, Ints, MutFloats, MutInts


def deal(
    rates: Floats,
    is_listed: Bools,
    bundle_of: Int32s,
    first: Ints,
    detours: Ints,
    unfilled: MutFloats,
    crumb: float,
) -> tuple[np.ndarray, ...]:
    """Return the flow, the detour (or -1) and the rate of each piece."""
    flows: MutInts = np.empty(len(rates) + len(detours), np.int64)
    picks: MutInts = np.empty(len(flows), np.int64)
    pieces: MutFloats = np.empty(len(flows))
    current: MutInts = np.array(first)
    size: Int = 0
    left: float
    with cython.nogil:
        for flow in range(len(rates)):
            left, bundle = rates[flow], bundle_of[flow]
            while is_listed[flow]:
                flows[size], picks[size], pieces[size] = flow, -1, left
                if bundle >= 0 and current[bundle] < first[bundle + 1]:
                    slot = current[bundle]
                    picks[size] = detours[slot]
                    if left > unfilled[slot] + crumb:
                        pieces[size] = unfilled[slot]
                    unfilled[slot] -= pieces[size]
                    current[bundle] += unfilled[slot] <= crumb
                left -= pieces[size]
                size += 1
                if left <= 0:
                    break
    return np.asarray(flows)[:size], np.asarray(picks)[:size], np.asarray(pieces)[:size]
