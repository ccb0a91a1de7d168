"""Among the routings of given rates, the shortest for class 0, then for class 1, and so on.

Each goal is minimised in turn, and then held by a row of the LP. The price of that row says how
much its class cares for length while paths are priced for the later goals.
"""

from typing import NamedTuple

import numpy as np

from fairlane.model.arrays import Floats, Ints
from fairlane.model.problem import Problem
from fairlane.solvers.levels.cuts import ROUNDING
from fairlane.solvers.levels.roots import weighted_sum
from fairlane.solvers.routing.master import Costs
from fairlane.solvers.routing.program import CLEAR_GAIN, LEAST_GAIN, PathProgram

# Overload must cost more than any saving. How much that is only shows by trying.
_PENALTIES = (1.0, 1e2, 1e4, 1e6)
_SMOOTHING = 0.75
_LEAST_PACE = 0.01


class _Goal(NamedTuple):
    rank: int
    """The class's place in order of urgency."""
    lengths: Floats


def measures_of_length(problem: Problem) -> list[Floats]:
    """Return the arc lengths to minimise, and then those that settle ties."""
    network, is_up = problem.network, problem.capacity > 0
    weight, hops = network.weight * is_up, is_up.astype(float)
    latency = np.where(is_up, network.latency, 0.0)
    if np.isnan(latency).any():
        given = [weight]
    else:  # Equal weights are no wish of the planner's.
        given = [weight, latency] if len(set(weight[is_up].tolist())) > 1 else [latency]
    measures = [_scaled(lengths) for lengths in given if lengths.any()]
    if len(measures) == 2 and np.allclose(measures[0], measures[1], rtol=1e-12, atol=0):
        measures.pop()
    # Links of length 0 must not invite detours.
    return measures if measures and sum(measures, 1 - hops).all() else [*measures, hops]


def _scaled(lengths: Floats) -> Floats:
    """Centre lengths on 1, so that neither the shortest nor the longest is lost to tolerances."""
    longest = lengths.max()
    return lengths / (longest * max(np.sqrt(lengths[lengths > 0].min() / longest), 1e-4))


def shorten(program: PathProgram) -> None:
    """Reroute the program's rates, which fit its limits."""
    priority, is_active = program.problem.flows.priority, program.rates > 0
    classes = np.unique(priority[is_active]) if priority.any() else np.zeros(1)
    ranks = np.searchsorted(classes, priority) if len(classes) > 1 else None
    shortening, measures = _Shortening(program, ranks), measures_of_length(program.problem)
    for rank in range(len(classes)):
        for lengths in measures:
            shortening.minimise(_Goal(rank, lengths))


class _Shortening:
    """The program's aim. `ranks` are the flows' classes, or None if they have only one."""

    def __init__(self, program: PathProgram, ranks: Ints | None) -> None:
        self._program, self._ranks = program, ranks
        self._goals: list[_Goal] = []
        # Classes whose turn has not come are alike to the LP, and form one group.
        self._groups: Ints | None = None
        self._room = np.zeros(0)
        """How much length the detours may add to the key paths, for each goal that is held."""
        self._tolerance = np.zeros(0)
        self.key_length = self._penalty = 0.0

    def minimise(self, goal: _Goal) -> None:
        program = self._program
        if self._goals:
            added = weighted_sum(self._rows()[-1], program.bundles.amounts)
            self._room = np.append(self._room, added)
            self._tolerance = np.append(self._tolerance, self._rounding(self._goals[-1]))
        self._goals.append(goal)
        rates = program.rates
        if self._ranks is not None:
            self._groups, rates = (
                np.minimum(self._ranks, goal.rank + 1),
                rates * (self._ranks == goal.rank),
            )
            program.bundles.separate(self._groups, program.rates)
        self.key_length = weighted_sum(goal.lengths, program.keys.loads(rates))
        for factor in _PENALTIES:
            program.start()
            self._penalty = factor * goal.lengths.sum()
            self._generate()
            if program.fits():
                return
            # The rounding of a held length may be all that overloads a small link.
            self._room += self._tolerance * np.sqrt(factor)

    def _rounding(self, goal: _Goal) -> float:
        """Return how well a goal's length is known, which the largest flows of any class limit."""
        return ROUNDING * (self.key_length + self._program.rates.max() * goal.lengths.max())

    def _rows(self) -> Floats:
        """Return how much each detour adds to each goal, for a unit of traffic."""
        bundles = self._program.bundles
        rows = np.array([bundles.detours.lengths(goal.lengths) for goal in self._goals])
        if self._groups is not None:
            group = np.empty(bundles.count + 1, np.int64)
            group[bundles.bundle_of] = self._groups
            rows *= group[bundles.owner] == np.array([[goal.rank] for goal in self._goals])
        return rows

    def costs(self) -> Costs:
        rows = self._rows()
        return Costs(rows[-1], self._penalty, rows[:-1], self._room, self._tolerance)

    def note_swaps(self, moved: Floats) -> None:
        added = (self._rows() * moved).sum(axis=1)
        self._room, self.key_length = self._room - added[:-1], self.key_length + added[-1]

    def _generate(self) -> None:
        """Add detours until none is shorter.

        The LP's prices swing widely, and paths found under them are soon of no use. So search
        under their running mean for as long as that keeps up the pace.
        """
        program, mean, best_gain = self._program, None, 0.0
        while True:
            before, optimum = program.objective, program.balance(False, self)
            prices = np.concatenate((optimum.prices, optimum.held_prices))
            gain = 0.0 if mean is None else before - program.objective
            best_gain = max(best_gain, gain)
            if mean is not None and gain > _LEAST_PACE * best_gain:
                mean += (1 - _SMOOTHING) * (prices - mean)
                if self._add_detours(mean):
                    continue
            mean = prices
            if not self._add_detours(prices):
                return

    def _add_detours(self, all_prices: Floats) -> bool:
        """Price the paths of each class that cares for length, and of all the others together."""
        program, groups = self._program, self._groups
        prices, held_prices = np.split(all_prices, [len(program.loads)])
        lengths: dict[int, Floats] = {}
        for goal, price in zip(self._goals, [*held_prices, 1.0], strict=True):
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
