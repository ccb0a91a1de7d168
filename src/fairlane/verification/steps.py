"""Hard steps: does any flow hold rate that buys nothing, and was each rejection needed?"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from fairlane.allocation.result import Allocation
from fairlane.errors import counted
from fairlane.model.arrays import Bools, Floats
from fairlane.verification.contest import Contest
from fairlane.verification.findings import TOLERANCE, report
from fairlane.verification.standing import LEAST_JUMP, is_weighted, stranded
from fairlane.verification.tolls import Tolls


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
    def _contests(self) -> list[Contest]:
        """One for each admission, and for each that the plan should have stated."""
        stated = {(one.priority, one.value): one for one in self._solution.admissions}
        return [
            Contest(self._allocation, self._tolls, priority, height, stated.get((priority, height)))
            for priority, height in sorted(stated.keys() | self._choices_made())
        ]

    def _choices_made(self) -> set[tuple[int, float]]:
        """Return each class and height at which one flow crossed a stretch, and another stopped."""
        allocation, flows, flats = self._allocation, self._flows, self._flows.utilities.flats
        if is_weighted(allocation):
            return set()
        crossed = flats.take(flats.crossed_by(allocation.rates) & flats.ahead_of(flows.minimum))
        classes, choices = flows.priority[crossed.flow], set()
        for priority in np.unique(classes).tolist():
            is_short = allocation.connected & (flows.priority == priority) & ~self._is_hopeless
            stops = np.sort(allocation.utilities[is_short])
            heights = np.unique(crossed.height[classes == priority])
            below = np.searchsorted(stops, heights * (1 - TOLERANCE))
            is_met = np.searchsorted(stops, heights + LEAST_JUMP, "right") > below
            choices |= {(priority, height) for height in heights[is_met].tolist()}
        return choices

    def failures(self) -> Iterator[str]:
        allocation, ids = self._allocation, self._flows.ids
        options = allocation.problem.options
        if (options.fair_by or options.survive) and not is_weighted(allocation):
            yield from report(
                np.bincount(self._flows.utilities.flats.flow) > 0,
                lambda flow: (
                    f"flow {ids[flow]!r} has a hard step, "
                    "for which there is no proof with tenants or failures to survive"
                ),
            )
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
        """Whether another choice of steps may be better, for all that could be proved."""
        return any(contest.proved_gap for contest in self._contests)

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
                + f" The plan states that {solver} be admitted, but does not show it."
                * (stated < proved)
            )

    def _is_short_of_utility(self) -> Bools:
        return self._allocation.utilities < self._best
