"""The loop of `greedy`."""

import cython
import numpy as np

from fairlane.solvers.compiled.types import Bool, Bools, FloatRows, Floats, Int, MutBools, MutFloats


def admit(
    costs: FloatRows,
    left: MutFloats,
    kept_open: Floats,
    is_open: MutBools,
    climbs: Bools,
    is_in: MutBools,
) -> None:
    """Let in each entrant that fits after those before it.

    `costs` is by limit and entrant, and negative where the entrant does not pay. A limit `is_open`
    once an entrant that climbs pays in it, and must then have `kept_open` still `left`.
    """
    # Without this, a long running sum would drift by more than a cut's rounding.
    lost: MutFloats = np.zeros(left.shape[0])
    entrant: Int
    limit: Int
    fits: Bool
    cost: float
    rest: float
    with cython.nogil:
        for entrant in range(is_in.shape[0]):
            fits = True
            for limit in range(left.shape[0]):
                cost = costs[limit, entrant]
                rest = kept_open[limit] if is_open[limit] or climbs[entrant] else 0.0
                if cost >= 0 and left[limit] + lost[limit] - cost < rest:
                    fits = False
                    break
            is_in[entrant] = fits
            for limit in range(left.shape[0] if fits else 0):
                cost = costs[limit, entrant]
                if cost >= 0:
                    rest = left[limit] - cost
                    lost[limit] += (left[limit] - rest) - cost
                    left[limit] = rest
                    is_open[limit] = is_open[limit] or climbs[entrant]
