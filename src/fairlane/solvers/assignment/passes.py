"""Drives overloads down by passes of traffic assignment, in an augmented Lagrangian method."""

import numpy as np

from fairlane.model.arrays import Floats
from fairlane.model.problem import Problem
from fairlane.solvers.assignment.streams import Streams
from fairlane.solvers.levels.cuts import Cut, total_prices

# These only steer the search. An overload of 1% on a typical link costs 0.01.
_TIGHT_CUT_TOLL = 3.0
# Per unit of margin. It spreads traffic over short, roomy paths where nothing else counts.
_TIEBREAK = 0.1
# A move must gain this share of the worst overload. Smaller ones split traffic and achieve little.
_LEAST_GAIN = 0.1


class Passes:
    """An arc costs more the fuller it is, and more again for its debt: its overloads so far.

    No routing crosses a tight cut needlessly, so those cuts' arcs have a high toll from the start.
    """

    def __init__(self, problem: Problem) -> None:
        self._arc_count, self._random = len(problem.capacity), np.random.default_rng(0)
        self.typical_capacity = typical = float(np.median(problem.capacity[problem.capacity > 0]))
        lengths = 1 / np.sqrt(np.clip(problem.capacity / typical, 1e-3, 1e3))
        self.streams = Streams(problem, lengths * self._random.uniform(1, 1.1, len(lengths)))
        self._capacity = problem.capacity[self.streams.arcs]
        self._lengths = lengths[self.streams.arcs]
        # Counting overload in Mbit/s neglects small links, and in shares neglects large ones.
        self._slope = 1 / np.sqrt(self._capacity * typical)
        self._debt, self._tolls = np.zeros((2, len(self._capacity)))
        self.count = 0

    @property
    def overload(self) -> float:
        """The share of its capacity by which the fullest arc is over, or under if negative."""
        return float((self.streams.loads / self._capacity).max()) - 1

    def prices(self, share_of_tolls: float) -> Floats:
        """Return a price for every arc, which is above 0 where there seems to be no room."""
        prices = np.zeros(self._arc_count)
        prices[self.streams.arcs] = np.maximum(self._debt + share_of_tolls * self._tolls, 0)
        return prices

    def carry(self, rates: Floats, tight: list[Cut]) -> None:
        """Take on new rates, and the cuts that they fill."""
        self.streams.carry(rates)
        self._tolls = _TIGHT_CUT_TOLL * total_prices(tight, self._arc_count)[self.streams.arcs]
        self._debt = np.maximum(self._debt, -self._tolls)

    def forgive_debts(self) -> None:
        """Forget the overloads of rates that could never have fitted."""
        self._debt[:] = 0

    def run(self, margin: float) -> None:
        """Make one pass. Arcs outside tight cuts try to keep a `margin` of their capacity free."""
        streams, capacity, slope = self.streams, self._capacity, self._slope
        aim = capacity * np.where(self._tolls > 0, 1, 1 - margin)
        crowding = 0.1 + np.minimum(streams.loads / capacity, 1) ** 2
        streams.shift(
            self._random.permutation(streams.source_count),
            base=_TIEBREAK * margin * self._lengths * crowding,
            offset=self._tolls + self._debt - slope * aim,
            slope=slope,
            least=_LEAST_GAIN * min(max(self.overload, 0), 0.3),
        )
        # Missing the margin runs up no debt, since a nearly tight cut may leave no choice.
        self._debt = np.maximum(self._debt + slope * (streams.loads - capacity), -self._tolls)
        self.count += 1
