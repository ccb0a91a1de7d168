"""Shares tenants' totals among their flows, where needs are in proportion to the level."""

import cython

from fairlane.solvers.compiled.types import INF, Floats, Int, Int32s, Ints, MutFloats, MutInts


def inner_levels(
    tenants: Ints,
    totals: Floats,
    first: Ints,
    members: Ints,
    slope: Floats,
    floor: Floats,
    ceiling: Floats,
    steps: Int,
    step_of: Int32s,
    rates: Floats,
    free: MutInts,
    levels: MutFloats,
) -> None:
    """Find the level at which each tenant's flows add up to its total.

    Those that the first `steps` froze keep their `rates`. The others share the rest as if they had
    no bounds. If more then lies above ceilings than below floors, the level must rise, so those
    above stay at their ceilings; otherwise those below stay at their floors (Bitran and Hax).
    """
    count: Int
    kept: Int
    held: float
    pace: float
    level: float
    surplus: float
    rate: float
    with cython.nogil:
        for number in range(len(tenants)):
            count, held, pace, level = 0, 0.0, 0.0, 0.0
            for member in range(first[tenants[number]], first[tenants[number] + 1]):
                if step_of[members[member]] < steps:
                    held += rates[members[member]]
                elif ceiling[member] <= floor[member]:
                    held += floor[member]
                else:
                    free[count] = member
                    count += 1
                    pace += slope[member]
            while count:
                level = (totals[number] - held) / pace
                if level == INF:
                    break
                surplus = 0.0
                for place in range(count):
                    rate = slope[free[place]] * level
                    surplus += rate - min(max(rate, floor[free[place]]), ceiling[free[place]])
                if surplus == 0:
                    break
                kept, pace = 0, 0.0
                for place in range(count):
                    member = free[place]
                    rate = slope[member] * level
                    if surplus > 0 and rate >= ceiling[member]:
                        held += ceiling[member]
                    elif surplus < 0 and rate <= floor[member]:
                        held += floor[member]
                    else:
                        free[kept] = member
                        kept += 1
                        pace += slope[member]
                count = kept
            levels[tenants[number]] = level
