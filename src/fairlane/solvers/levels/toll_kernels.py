"""Sums of toll x rate over a cut's payers.

Short blocks are added up by Kahan's method, so the error does not grow with the number of payers.
"""

import cython

from fairlane.solvers.compiled.types import INF, Floats, Int, Int32s, Ints, MutFloats, MutInts

_BLOCK = cython.declare(cython.longlong, 16)


def paid(payers: Ints, tolls: Floats, rates: Floats) -> float:
    total: float = 0.0
    lost: float = 0.0
    block: float
    with cython.nogil:
        for number in range((len(payers) + _BLOCK - 1) // _BLOCK):
            block = 0.0
            for index in range(number * _BLOCK, min((number + 1) * _BLOCK, len(payers))):
                block += tolls[index] * rates[payers[index]]
            if block == INF:
                total = INF
                break
            block += lost
            total, lost = total + block, block - ((total + block) - total)
    return total


def paid_until(
    step: Int,
    step_of: Int32s,
    payers: Ints,
    tolls: Floats,
    rates: Floats,
    later: MutInts,
    later_tolls: MutFloats,
) -> tuple[float, int]:
    """Return what the flows frozen by `step` or before pay. List the others, and count them."""
    total: float = 0.0
    lost: float = 0.0
    block: float
    count: Int = 0
    with cython.nogil:
        for number in range((len(payers) + _BLOCK - 1) // _BLOCK):
            block = 0.0
            for index in range(number * _BLOCK, min((number + 1) * _BLOCK, len(payers))):
                flow = payers[index]
                if step_of[flow] <= step:
                    block += tolls[index] * rates[flow]
                else:
                    later[count], later_tolls[count] = flow, tolls[index]
                    count += 1
            block += lost
            total, lost = total + block, block - ((total + block) - total)
    return total, count


def paid_within(
    wanted: Floats, factor: float, floor: Floats, ceiling: Floats, tolls: Floats, rates: MutFloats
) -> float:
    """Set `rates` to `wanted` x `factor`, kept between floor and ceiling. Return what they pay."""
    total: float = 0.0
    lost: float = 0.0
    block: float
    with cython.nogil:
        for flow in range(len(rates)):
            rates[flow] = min(max(wanted[flow] * factor, floor[flow]), ceiling[flow])
        for number in range((len(rates) + _BLOCK - 1) // _BLOCK):
            block = 0.0
            for flow in range(number * _BLOCK, min((number + 1) * _BLOCK, len(rates))):
                block += tolls[flow] * rates[flow]
            if block == INF:
                total = INF
                break
            block += lost
            total, lost = total + block, block - ((total + block) - total)
    return total
