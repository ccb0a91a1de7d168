"""Among the routings of given rates, the shortest for class 0, then for class 1, and so on.

Each goal is minimised in turn, and then held by a row of the LP. The price of that row says how
much its class cares for length while paths are priced for the later goals.
"""

from typing import NamedTuple

import numpy as np

from fairlane.model.arrays import Floats, Ints
from fairlane.model.problem import Problem
from fairlane.solvers.levels.roots import weighted_sum
from fairlane.solvers.routing.master import Costs, Optimum
from fairlane.solvers.routing.program import CLEAR_GAIN, LEAST_GAIN, PathProgram
from fairlane.solvers.shortest_routes import positive_weights

# Overload must cost more than any saving. How much that is only shows by trying.
_PENALTIES = (1.0, 1e2, 1e4, 1e6)
_HELD_ROUNDING = 1e-15


class _Goal(NamedTuple):
    rank: int
    """The class's place in order of urgency."""
    lengths: Floats


def measures_of_length(problem: Problem) -> list[Floats]:
    """Return the arc lengths to minimise, and any that settle ties. None is 0 or above 1."""
    network, weights, is_up = problem.network, positive_weights(problem), problem.capacity > 0
    latency = network.latency[is_up]
    if np.isnan(latency).any() or not latency.any():
        return [weights]
    delays = np.clip(np.nan_to_num(network.latency) / latency.max(), 1e-9, 1)
    if np.ptp(weights[is_up]) == 0:
        # Links that take no time must not invite detours.
        return [delays] if latency.all() else [delays, weights]
    ratios = (delays / weights)[is_up]
    return [weights] if np.ptp(ratios) <= 1e-12 * ratios.max() else [weights, delays]


def shorten(program: PathProgram, tight: list[Ints]) -> None:
    """Reroute the program's rates, which fit its limits. `tight` holds the arcs of tight cuts."""
    priority, is_active = program.problem.flows.priority, program.rates > 0
    classes = np.unique(priority[is_active]) if priority.any() else np.zeros(1)
    ranks = np.searchsorted(classes, priority) if len(classes) > 1 else None
    shortening, measures = _Shortening(program, ranks), measures_of_length(program.problem)
    for rank in range(len(classes)):
        for lengths in measures:
            shortening.minimise(_Goal(rank, lengths))


class _Shortening:
    def __init__(self, program: PathProgram, ranks: Ints | None) -> None:
        self._program, self._ranks = program, ranks
        self._goals: list[_Goal] = []
        # Classes whose turn has not come are alike to the LP, and form one group.
        self._groups: Ints | None = None
        self._room = np.zeros(0)
        """How much length the detours may add to the key paths, for each goal that is held."""

    def minimise(self, goal: _Goal) -> None:
        program = self._program
        if self._goals:
            terms = self._rows()[-1] * program.bundles.amounts
            self._room = np.append(self._room, terms.sum() + _HELD_ROUNDING * abs(terms).sum())
        self._goals.append(goal)
        rates = program.rates
        if self._ranks is not None:
            self._groups, rates = (
                np.minimum(self._ranks, goal.rank + 1),
                rates * (self._ranks == goal.rank),
            )
            program.bundles.separate(self._groups, program.rates)
        self._key_length = weighted_sum(goal.lengths, program.keys.loads(rates))
        for factor in _PENALTIES:
            program.start()
            while self._add_detours(self._balance(factor * goal.lengths.sum())):
                pass
            if program.fits():
                return

    def _rows(self) -> Floats:
        """Return how much each detour adds to each goal, for a unit of traffic."""
        bundles = self._program.bundles
        rows = np.array([bundles.detours.lengths(goal.lengths) for goal in self._goals])
        if self._groups is not None:
            group = np.empty(bundles.count + 1, np.int64)
            group[bundles.bundle_of] = self._groups
            rows *= group[bundles.owner] == np.array([[goal.rank] for goal in self._goals])
        return rows

    def _balance(self, penalty: float) -> Optimum:
        program, rows = self._program, self._rows()
        costs = Costs(rows[-1], penalty, rows[:-1], self._room)
        optimum = program.balance(True, costs, self._key_length)
        bundles, swapped = program.bundles, optimum.full_detours
        moved = bundles.totals(program.rates)[bundles.owner[swapped]]
        added = (rows[:, swapped] * moved).sum(axis=1)
        self._room, self._key_length = self._room - added[:-1], self._key_length + added[-1]
        return optimum

    def _add_detours(self, optimum: Optimum) -> bool:
        """Price the paths of each class that cares for length, and of all the others together."""
        program, groups, prices = self._program, self._groups, optimum.prices
        lengths: dict[int, Floats] = {}
        for goal, price in zip(self._goals, [*optimum.held_prices, 1.0], strict=True):
            if price:
                lengths[goal.rank] = lengths.get(goal.rank, prices) + price * goal.lengths
        if groups is None:
            return program.add_detours(lengths[0], LEAST_GAIN)
        found = [
            program.add_detours(each, LEAST_GAIN, groups == rank, groups)
            for rank, each in lengths.items()
        ]
        others = ~np.isin(groups, list(lengths)) & (program.rates > 0)
        if not (prices.any() and others.any()):
            return any(found)
        first = self._goals[0].lengths
        tiebreak = first * (CLEAR_GAIN / first.sum())
        found.append(program.add_detours(prices + tiebreak, CLEAR_GAIN, others, groups))
        return any(found) or program.add_detours(prices, LEAST_GAIN, others, groups)
