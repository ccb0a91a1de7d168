"""One choice between steps: whom do cuts bar, and how many could any other choice admit?

A cut shows that a step cannot be added to those admitted. Prices also bound how many steps any
choice could admit. Where that bound is above the plan's count, a search over the cuts lowers it.
"""

import math

import numpy as np

from fairlane.allocation.result import Allocation
from fairlane.model.arrays import Bools, Floats, Ints
from fairlane.model.solution import Admission, Level, Refusal
from fairlane.verification.findings import ROUNDING, TOLERANCE
from fairlane.verification.standing import LEAST_JUMP
from fairlane.verification.tolls import Tolls, arc_prices

# A cut with less than this part of its budget left has no room for a utility to start climbing.
_FULL = 1e-11
_MOST_STEPS_SEARCHED = 2000


class Contest:
    """The flows of one priority that reach a `height` of utility, and could rise above it."""

    def __init__(
        self,
        allocation: Allocation,
        tolls: Tolls,
        priority: int,
        height: float,
        stated: Admission | None,
    ) -> None:
        self._allocation, self._tolls = allocation, tolls
        flows, rates, ceiling = allocation.flows, allocation.rates, allocation.problem.ceiling
        above, utilities = height * (1 + TOLERANCE), allocation.utilities
        is_member = allocation.connected & (flows.priority == priority)
        stand, rise = (self._needs(height, level) for level in (height, math.nextafter(height, 2)))
        # What no choice at this height may take from a flow.
        self._base = np.where(flows.priority < priority, ceiling, flows.minimum)
        self._base = np.minimum(np.where(is_member, stand, self._base), rates)
        self._contends = is_member & (utilities >= height * (1 - TOLERANCE))
        self._contends &= (flows.utility_at(ceiling) > above) & (flows.utility_at(stand) <= above)
        self._size = np.where(self._contends, np.maximum(rise - self._base, 0), 0)
        self._climbs = self._contends & (flows.utility_at(rise) <= height + TOLERANCE)
        self._rose = self._contends & (utilities > height) & (rates >= rise)
        self._rose &= (utilities > above) | (self._size > TOLERANCE * rise)
        self._is_possible = self._contends.copy()
        for level in allocation.levels:
            if level.value <= height + LEAST_JUMP and self._contends[level.flows].any():
                self._rose &= ~self._live_on_rounding(level)

        self.unsure = 0
        refused = [self._refused(refusal) for refusal in (stated.refusals if stated else ())]
        self.refused = np.concatenate([np.zeros(0, np.int64), *refused])
        is_stopped = self._contends & ~self._rose
        levels = [level for level in allocation.levels if is_stopped[level.flows].any()]
        for level in levels:
            self._refused(level)
        self.proved_gap = max(self._most(stated) - int(self._rose.sum()), 0)
        # A stated gap is never believed. It only spares a search that the solver gave up on.
        if self.proved_gap and allocation.claim == "optimal" and not (stated and stated.gap):
            most = self._searched([*levels, stated, *stated.refusals] if stated else [*levels])
            self.proved_gap = min(self.proved_gap, max(most - int(self._rose.sum()), 0))
        self.stated_gap = self.proved_gap if stated is None else stated.gap

    def _needs(self, height: float, level: float) -> Floats:
        """Return rates that reach a level. Evaluating them shows that none is too much."""
        flows = self._allocation.flows
        if not 0 < level < 1:
            return flows.minimum
        rates = np.fmax(flows.utilities.need(level), flows.minimum)
        is_least = flows.utility_at(rates * (1 - TOLERANCE)) <= height * (1 + TOLERANCE)
        return np.where(is_least, rates, flows.minimum)

    def _live_on_rounding(self, level: Level) -> Bools:
        """Return the flows that seem to climb in a cut which the steps leave no room in."""
        prices = arc_prices(level, len(self._allocation.problem.capacity))
        tolls = self._toll_range(prices)[0]
        paid = np.sum(tolls * (self._base + np.where(self._rose, self._size, 0)))
        return self._climbs & (tolls > 0) & (paid > self._budget(prices) * (1 - ROUNDING))

    def _refused(self, cut: Refusal | Level) -> Ints:
        """Return the cut's flows that it has no room for. Note any that would not fit alone."""
        prices = arc_prices(cut, len(self._allocation.problem.capacity))
        budget = self._budget(prices)
        least, most = self._toll_range(prices)
        taken = np.where(self._rose, self._size, 0)
        is_open = bool((self._rose & self._climbs & (least > 0)).any())

        def overfills(tolls: Floats, taken: Floats | float, is_open: bool) -> Bools:
            paid = np.sum(least * (self._base + taken))
            full = np.where(self._climbs | is_open, 1 - _FULL, 1 + 4 * np.finfo(float).eps)
            is_over = (paid + tolls * self._size > budget * full) | (paid > budget * (1 - ROUNDING))
            return is_over & (tolls > 0) & self._contends & ~self._rose

        self._is_possible &= ~overfills(least, 0.0, False)
        is_refused = overfills(most, taken, is_open)[cut.flows]
        if isinstance(cut, Refusal):
            self.unsure += int((is_refused & ~overfills(least, taken, is_open)[cut.flows]).sum())
        return cut.flows[is_refused]

    def _most(self, stated: Admission | None) -> int:
        """Bound the flows that can rise. Each is worth 1, less the price of the rate it takes."""
        count = int(self._is_possible.sum())
        if stated is None or not len(stated.arcs):
            return count
        prices = arc_prices(stated, len(self._allocation.problem.capacity))
        tolls, budget = self._toll_range(prices)[0], self._budget(prices)
        worth = np.maximum(1 - tolls * self._size, 0)[self._is_possible].sum()
        bound = budget * (1 + ROUNDING) - np.sum(tolls * self._base) + worth + 1e-6
        return math.floor(bound) if 0 <= bound < count else count

    def _searched(self, cuts: list[Level | Admission | Refusal]) -> int:
        """Bound the flows that can rise, by what fits all of the cuts at once."""
        from fairlane.verification.knapsacks import Knapsack, most_that_rise

        flows, knapsacks = np.flatnonzero(self._is_possible), []
        if np.count_nonzero(self._size[flows]) > _MOST_STEPS_SEARCHED:
            return len(flows)
        for cut in cuts:
            prices = arc_prices(cut, len(self._allocation.problem.capacity))
            tolls, budget = self._toll_range(prices)[0], self._budget(prices)
            room, costs = budget - np.sum(tolls * self._base), (tolls * self._size)[flows]
            if np.isfinite(room) and np.isfinite(costs).all():
                costs[costs < ROUNDING * budget] = 0  # such as a climber's first crumb
                knapsacks.append(Knapsack(costs, tolls[flows] > 0, room, budget))
        return most_that_rise(knapsacks, self._climbs[flows], self._rose[flows])

    def _budget(self, prices: Floats) -> float:
        """Return the price of all capacity, or infinity if the prices prove nothing."""
        problem, is_priced = self._allocation.problem, prices != 0
        if not (prices >= 0).all() or np.isinf(problem.network.capacity[is_priced]).any():
            return math.inf
        budget = float(np.sum(prices * problem.capacity))
        return budget if budget > 1e-290 else math.inf  # tinier ones lose their precision

    def _toll_range(self, prices: Floats) -> tuple[Floats, Floats]:
        """Return the least and the most that each flow's toll can be, or 0 if it has no path."""
        prices = np.where((prices > 0) & (prices < np.inf), prices, 0)
        if self._allocation.claim == "fixed-routes":
            return self._tolls.on_own_routes(prices)
        tolls = np.zeros(len(self._base))
        paying = np.flatnonzero(self._allocation.connected & (self._contends | (self._base > 0)))
        tolls[paying] = self._tolls(prices, paying)
        return tolls, tolls
