"""The least peak utilisation on the links that need not be full.

Limit those links to a share of their capacity. If the rates do not fit, the LP's prices are a cut,
which says how large the share must at least be: a step of Newton's method. If it must be the
whole, the priced links are full in every routing, and count no longer.
"""

import numpy as np

from fairlane.model.arrays import Bools, Floats, Ints
from fairlane.solvers.levels.cuts import ROUNDING
from fairlane.solvers.levels.roots import weighted_sum
from fairlane.solvers.routing.program import CLEAR_GAIN, LEAST_GAIN, PathProgram

# Far below the least peak, overload is everywhere and cuts are weak. So come down in steps.
_DESCENT = (0.999, 0.9, 0.7, 0.5, 0.1, 0.0)
_FULL = 1 - 1e-9


def balance(program: PathProgram, tight: list[Ints]) -> None:
    """Reroute the program's rates, and leave it limited to the least peak.

    `tight` holds the arcs of cuts that the rates are known to fill.
    """
    balancing = _Balancing(program, tight)
    while not balancing.lower_peak():
        pass


class _Balancing:
    def __init__(self, program: PathProgram, tight: list[Ints]) -> None:
        problem = program.problem
        self._program, self._tight, self._capacity = program, list(tight), problem.capacity
        self._counts: Bools = np.isfinite(problem.network.capacity) & (problem.capacity > 0)
        for arcs in tight:
            self._counts[arcs] = False

    def lower_peak(self) -> bool:
        """Reach the least peak, unless more links turn out to be full. Say whether it was."""
        program = self._program
        peak = min((program.loads[self._counts] / self._capacity[self._counts]).max(initial=0), 1)
        for factor in _DESCENT:
            share = peak = peak * factor
            while (bound := self._least_share(share)) is not None:
                if bound == 1:
                    return False
                share = bound
            if share > peak or not peak:
                break
        return True

    def _least_share(self, share: float) -> float | None:
        """Route within a share of the capacities and return None, or return a higher bound."""
        program = self._program
        program.limit(np.where(self._counts, share * self._capacity, self._capacity))
        program.start()
        has_new_detours = False
        while True:
            prices = program.balance(has_new_detours).prices
            if program.fits():
                return None
            excess, budget = self._excess(prices)
            is_violated = excess > 2 * ROUNDING * budget and prices[self._counts].any()
            if is_violated and excess > 0.5 * program.objective:
                return self._bound(prices, share, excess, budget)
            tiebreak = program.tiebreak(self._tight)
            has_new_detours = program.add_detours(prices + tiebreak, CLEAR_GAIN)
            if not has_new_detours and not program.add_detours(prices, LEAST_GAIN):
                return self._bound(prices, share, excess, budget) if is_violated else None

    def _excess(self, prices: Floats) -> tuple[float, float]:
        """Return how much more the rates pay than the limits are worth, and that worth."""
        program = self._program
        payers, tolls = program.pathfinder.payers(prices)
        budget = weighted_sum(prices, program.limits)
        return weighted_sum(tolls, program.rates[payers]) - budget, budget

    def _bound(self, prices: Floats, share: float, excess: float, budget: float) -> float:
        """Return the share at which a cut holds. If that is 1, its arcs count no longer."""
        slope = weighted_sum(prices[self._counts], self._capacity[self._counts])
        if share + (excess + 4 * ROUNDING * budget) / slope < _FULL:
            return share + excess / slope
        self._tight.append(np.flatnonzero(prices))
        self._counts[self._tight[-1]] = False
        return 1.0
