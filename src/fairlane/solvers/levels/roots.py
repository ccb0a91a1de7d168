"""Solving one cut for its level: a monotone root in one variable.

SciPy's root finders return one point. Where needs jump, the answer lies between two neighbouring
floats and both are wanted. Importing them would also take longer than most solves.
"""

import math
from itertools import count
from typing import Protocol

import numpy as np

from fairlane.model.arrays import Floats, Ints
from fairlane.solvers.levels.stages import Needs

_HIGHEST_LEVEL = 1e200
_FALSE_POSITIONS = 30


class Payers(Protocol):
    def paid_at(self, level: float, tolls: Floats) -> tuple[Floats, float]:
        """Return their rates at a level, and the sum of rate x toll."""


def weighted_sum(weights: Floats, values: Floats) -> float:
    """Sum pairwise. Unlike a BLAS product, that is accurate and the same on any number of cores."""
    return float(np.add.reduce(weights * values))


def level_that_fills(
    needs: Payers,
    tolls: Floats,
    room: float,
    bounds: tuple[float, float],
    tolerance: float,
    least_rise: float = 0.0,
) -> tuple[float, Floats]:
    """Return the level within bounds, and its rates, at which the tolls paid add up to `room`.

    If no more than `least_rise` is left at the lower bound, that bound is the answer.
    """
    low, high = bounds

    def evaluate(level: float) -> tuple[Floats, float]:
        rates, paid = needs.paid_at(level, tolls)
        return rates, paid - room

    low_rates, under = evaluate(low)
    if under >= -max(tolerance, least_rise):
        return low, low_rates
    if high == math.inf:
        high = 2 * low or 1.0
        while evaluate(high)[1] < 0 and high < _HIGHEST_LEVEL:
            high *= 16
    high_rates, over = evaluate(high)
    if over <= tolerance:
        return high, high_rates

    older, newer = (low, under), (high, over)
    slow_steps = 0
    while math.nextafter(low, high) < high:
        level = _secant(older, newer)
        if slow_steps >= 2 or not low < level < high:
            level = _halfway(low, high)
        rates, excess = evaluate(level)
        if abs(excess) <= tolerance:
            return level, rates
        slow_steps = slow_steps + 1 if abs(excess) > 0.5 * min(-under, over) else 0
        older, newer = newer, (level, excess)
        if excess < 0:
            low, low_rates, under = level, rates, excess
        else:
            high, high_rates, over = level, rates, excess
    return low, low_rates + under / (under - over) * (high_rates - low_rates)


def rates_that_fill(needs: Needs, group: Ints, rooms: Floats) -> Floats:
    """Return the rates at which each group's flows have one utility, and add up to its room.

    It is regula falsi on all groups at once. An end that stays counts for less each time, so the
    search closes in from both sides, down to neighbouring floats.
    """

    def excess(levels: Floats) -> Floats:
        return np.bincount(group, needs.at_each(levels[group]), len(rooms)) - rooms

    low, high = np.zeros(len(rooms)), np.ones(len(rooms))
    under, over = excess(low), excess(high)
    low[over <= 0], high[under >= 0] = 1.0, 0.0
    pull_low, pull_high, went_up = -under, over.copy(), np.zeros(len(rooms), bool)
    for attempt in count():
        is_open = (np.nextafter(low, high) < high) & (under < 0) & (over > 0)
        if not is_open.any():
            break
        with np.errstate(invalid="ignore", divide="ignore"):
            level = low + (high - low) * (pull_low / (pull_low + pull_high))
        if attempt >= _FALSE_POSITIONS:  # floats order like their bit patterns
            level = ((low.view(np.int64) + high.view(np.int64)) // 2).view(np.float64)
        level = np.clip(level, np.nextafter(low, high), np.nextafter(high, low))
        found = excess(np.where(is_open, level, 0.0))
        up, down = is_open & (found < 0), is_open & (found >= 0)
        pull_high[up & went_up] /= 2
        pull_low[down & ~went_up] /= 2
        low[up], under[up], pull_low[up] = level[up], found[up], -found[up]
        high[down], over[down], pull_high[down] = level[down], found[down], found[down]
        went_up = up
    share = np.divide(
        under, under - over, out=np.zeros(len(rooms)), where=(under < 0) & (over >= 0)
    )
    below, above = needs.at_each(low[group]), needs.at_each(high[group])
    is_above = (over == 0) | (under >= 0)
    return np.where(is_above[group], above, below + share[group] * (above - below))


def _secant(older: tuple[float, float], newer: tuple[float, float]) -> float:
    (x0, y0), (x1, y1) = older, newer
    return x1 - y1 * (x1 - x0) / (y1 - y0) if y1 != y0 else math.nan


def _halfway(low: float, high: float) -> float:
    """Halve the interval, or its orders of magnitude if it spans many."""
    if high <= 16 * low:
        return (low + high) / 2
    return math.sqrt(low) * math.sqrt(high) if low else min(high / 16, high * high) or high / 2
