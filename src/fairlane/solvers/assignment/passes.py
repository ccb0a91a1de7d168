"""Drives overloads down by passes of traffic assignment, in an augmented Lagrangian method."""

import numpy as np

from fairlane.model.arrays import Floats
from fairlane.model.problem import Problem
from fairlane.solvers.assignment.streams import Streams
from fairlane.solvers.levels.cuts import Cut, total_prices

# An overload of 1% costs about 0.01, and so these are shares of capacity too.
_TIGHT_CUT_PRICE = 3.0
_TIEBREAK = 0.01
_LEAST_GAIN = 0.1
_W = 0.02
_EXP = 0.0
_LEN = 0.5
_DEBT_STEP = 1.0


class Passes:
    """An arc costs more the fuller it is, and more again for its `debt`: its overloads so far.

    No routing crosses a tight cut needlessly, so those cuts' arcs cost much from the start.
    """

    def __init__(self, problem: Problem) -> None:
        self._arc_count, self._random = len(problem.capacity), np.random.default_rng(0)
        typical = np.median(problem.capacity[problem.capacity > 0])
        lengths = np.clip(problem.capacity / typical, 1e-3, 1e3) ** -_LEN
        self.streams = Streams(problem, lengths * self._random.uniform(1, 1.1, len(lengths)))
        self._capacity = capacity = problem.capacity[self.streams.arcs]
        self._lengths = lengths[self.streams.arcs]
        self._slope = (capacity / typical) ** _EXP / capacity
        self._debt, self._tolls = np.zeros((2, len(capacity)))
        self.count = 0

    @property
    def utilization(self) -> float:
        """The share of the fullest arc's capacity that is in use."""
        return float((self.streams.loads / self._capacity).max())

    def prices(self, with_tight_cuts: bool) -> Floats:
        """Return the price of every arc, which is above 0 where there seems to be no room."""
        prices = np.zeros(self._arc_count)
        prices[self.streams.arcs] = np.maximum(self._debt + with_tight_cuts * _W * self._tolls, 0)
        return prices

    def carry(self, rates: Floats, tight: list[Cut]) -> None:
        self.streams.carry(rates)
        self._tolls = _TIGHT_CUT_PRICE * total_prices(tight, self._arc_count)[self.streams.arcs]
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
            least=_LEAST_GAIN * min(max(self.utilization - 1, 0), 0.3),
        )
        step = _DEBT_STEP * slope * (streams.loads - capacity)
        self._debt = np.maximum(self._debt + step, -self._tolls)
        self.count += 1
