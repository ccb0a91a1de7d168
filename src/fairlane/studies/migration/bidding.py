"""A quick, inexact start: flows take turns to pick their cheapest pattern as link prices move."""

import numpy as np

from fairlane.model.arrays import Floats
from fairlane.studies.migration.patterns import Choice, Patterns

_PASSES, _TURNS = 6, 32
_REMEMBERED_PASSES = 2
_STEEPNESS, _DRIFT = 6.0, 10.0
"""How fast the logarithm of a price follows overload: at once, and for good in each pass."""
_CHANGE_COST = 0.02
"""What a change to a flow costs, in parts of what it would cost to stop one of the last class."""


def bid(patterns: Patterns, steps: int, class_costs: Floats) -> tuple[Choice, Choice]:
    """Return a pattern for every flow, which nearly fit, and those that flows gave up last."""
    moves, random = patterns.moves, np.random.default_rng(0)
    count, limit = moves.flow_count, moves.limit[patterns.arcs]
    switch = random.integers(1, steps, count, endpoint=True)
    course = np.where(np.arange(steps + 1) < switch[:, None], 0, 3)
    held = Choice(np.arange(count), np.zeros(count, np.int64), course)
    loads, given_up = patterns.loads(held).sum(axis=0), [held.take([])]
    costs = class_costs[moves.rank], _CHANGE_COST * moves.size, 0 * switch
    level, highest = np.full(len(loads), -2.0), np.log(10 * class_costs.max())
    for passes_left in reversed(range(_PASSES)):
        for flows in np.array_split(random.permutation(count), min(count, _TURNS)):
            excess = (loads - 1).clip(-0.3, 0.3)
            level = (level + _DRIFT / _TURNS * excess).clip(-6, highest)
            prices = np.exp(level + _STEEPNESS * excess).reshape(steps, -1) * limit
            was, now = held.take(flows), patterns.cheapest(flows, prices, *costs)[1]
            differs = (was.depth != now.depth) | (was.course != now.course).any(axis=1)
            was, now = was.take(differs), now.take(differs)
            loads += patterns.loads(now).sum(axis=0) - patterns.loads(was).sum(axis=0)
            held.depth[now.flow], held.course[now.flow] = now.depth, now.course
            given_up += [was] * (passes_left < _REMEMBERED_PASSES)
    return held, Choice.joined(*given_up)
