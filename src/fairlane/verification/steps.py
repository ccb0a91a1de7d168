"""Hard steps: does any flow hold rate that buys nothing, and was each rejection needed?

A cut shows that a step cannot be added to those admitted. Prices also bound how many steps any
choice could admit. That bound can be above the true most, which only a search can settle.
"""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from fairlane.allocation.result import Allocation
from fairlane.errors import counted
from fairlane.model.arrays import Bools, Floats, Ints
from fairlane.model.solution import Admission, Level, Refusal
from fairlane.verification.findings import ROUNDING, TOLERANCE, report
from fairlane.verification.standing import is_weighted, stranded
from fairlane.verification.tolls import Tolls, arc_prices

# A cut with less than this part of its budget left has no room for a utility to start climbing.
_FULL = 1e-11


class StepChecker:
    """Checks a feasible plan's steps. Where it claims no fairness, only what it says of itself."""

    def __init__(self, allocation: Allocation, tolls: Tolls) -> None:
        self._allocation, self._tolls = allocation, tolls
        self._flows, self._solution = allocation.flows, allocation.solution
        self._is_claimed = allocation.claim in ("optimal", "fixed-routes")
        self._is_rejected = np.zeros(len(self._flows), dtype=bool)
        self._is_rejected[self._solution.rejected] = True
        self._is_stranded = stranded(allocation)

    @cached_property
    def _best(self) -> Floats:
        """Each flow's utility with all that it wants."""
        return self._flows.utility_at(self._allocation.problem.ceiling)

    @cached_property
    def _is_hopeless(self) -> Bools:
        return self._best <= self._allocation.utilities

    @cached_property
    def _contests(self) -> list["_Contest"]:
        """One for each admission, and for any other height at which a step and a level meet."""
        allocation, flats = self._allocation, self._flows.utilities.flats
        stated = {(one.priority, one.value): one for one in self._solution.admissions}
        crossed = flats.take(
            flats.crossed_by(allocation.rates) & (flats.end > self._flows.minimum[flats.flow])
        )
        steps = set(zip(self._flows.priority[crossed.flow].tolist(), crossed.height, strict=True))
        stops = {(level.priority, level.value) for level in allocation.levels if not level.spare}
        return [
            _Contest(allocation, self._tolls, priority, height, stated.get((priority, height)))
            for priority, height in sorted(
                stated.keys() | (steps & stops if not is_weighted(allocation) else set())
            )
        ]

    def failures(self) -> Iterator[str]:
        allocation, ids = self._allocation, self._flows.ids
        can_be_rejected = allocation.limited | (allocation.connected & self._is_short_of_utility())
        can_be_rejected &= self._flows.utilities.present & (not is_weighted(allocation))
        yield from report(
            self._is_rejected & ~can_be_rejected,
            lambda flow: f"flow {ids[flow]!r} is listed as rejected, but it lacks no utility",
        )
        is_misled = self._is_rejected | (self._is_claimed & ~self._is_hopeless)
        yield from report(
            self._is_stranded & is_misled,
            lambda flow: (
                f"flow {ids[flow]!r} is short of a step: its rate of {allocation.rates[flow]:.12g} "
                f"gives the utility {allocation.utilities[flow]:.9g}, and so would less"
            ),
        )
        if self._is_claimed and self._is_rejected.any():
            is_explained = self._is_hopeless.copy()
            for contest in self._contests:
                is_explained[contest.refused] = True
            yield from report(
                self._is_rejected & ~is_explained,
                lambda flow: f"flow {ids[flow]!r} is rejected, and no cut shows that it cannot fit",
            )

    @property
    def may_admit_more(self) -> bool:
        """Whether the plan itself leaves open that another choice of steps is better."""
        return any(contest.stated_gap and contest.proved_gap for contest in self._contests)

    @property
    def has_choice(self) -> bool:
        return bool(self._is_rejected.any() or self._contests)

    def proved(self) -> Iterator[str]:
        if holding := np.count_nonzero(self._is_stranded):
            yield f"Flows that hold rate which buys them no utility: {holding:,}."
        if not self.has_choice:
            return
        rejected = f"Steps: {counted(len(self._solution.rejected), 'flow')} rejected."
        if not self._is_claimed:
            yield f"{rejected} That they had to be was NOT proved."
            return
        hopeless = np.count_nonzero(self._is_rejected & self._is_hopeless)
        reason = f" ({hopeless:,} of them for a demand below the step)" if hopeless else ""
        yield f"{rejected} None can be added to those admitted{reason}."
        if unsure := sum(contest.unsure for contest in self._contests):
            yield (
                f"For {unsure:,} of them that was NOT proved: it rests on their splits over "
                "several paths, which a plan does not record for an idle flow."
            )
        proved = sum(contest.proved_gap for contest in self._contests)
        stated = sum(min(contest.stated_gap, contest.proved_gap) for contest in self._contests)
        earlier = ", given the choices before it" if len(self._contests) > 1 else ""
        if not proved:
            yield f"No other choice of steps admits more flows{earlier}."
        else:
            solver = f"at most {stated:,} more can" if stated else "no more can"
            yield (
                f"That this choice is the best was NOT proved: another admits at most {proved:,} "
                f"more{earlier}."
                + f" The solver found that {solver} be admitted, which was not checked."
                * (stated < proved)
            )

    def _is_short_of_utility(self) -> Bools:
        return self._allocation.utilities < self._best


class _Contest:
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

        self.unsure = 0
        refused = [self._refused(refusal) for refusal in (stated.refusals if stated else ())]
        self.refused = np.concatenate([np.zeros(0, np.int64), *refused])
        for level in allocation.levels:
            if level.priority == priority and abs(level.value - height) <= TOLERANCE * height:
                self._refused(level)
        self.proved_gap = max(self._most(stated) - int(self._rose.sum()), 0)
        self.stated_gap = self.proved_gap if stated is None else stated.gap

    def _needs(self, height: float, level: float) -> Floats:
        """Return rates that reach a level. Evaluating them shows that none is too much."""
        flows = self._allocation.flows
        if not 0 < level < 1:
            return flows.minimum
        rates = np.fmax(flows.utilities.need(level), flows.minimum)
        is_least = flows.utility_at(rates * (1 - TOLERANCE)) <= height * (1 + TOLERANCE)
        return np.where(is_least, rates, flows.minimum)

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
