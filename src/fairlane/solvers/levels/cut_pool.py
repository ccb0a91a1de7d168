"""Keeps a filling max-min fair with respect to all the cuts known so far.

Known cuts only relax the true problem. So if the rates that they allow can be routed, those rates
are the optimum, and each step's cut is its proof.
"""

import heapq
from collections.abc import Callable, Mapping
from itertools import count

from fairlane.solvers.levels.cuts import Cut, Inequality
from fairlane.solvers.levels.filling import Filling, Remainder, Step

Guesses = Mapping[Cut, float]
"""Cuts, and the level at which each may become tight. A wrong guess costs only time."""


class CutPool:
    """A cut is either a step of the filling or waiting, because the present rates obey it."""

    def __init__(
        self, filling: Filling, inequality_of: Callable[[Cut], Inequality], cuts: Guesses
    ) -> None:
        self._filling, self._inequality_of = filling, inequality_of
        self._waiting = dict(cuts)
        self._remainders: dict[Cut, Remainder] = {}
        self._has_floor = bool(filling.stage.needs.floor.any())

    def move_horizon(self, level: float) -> None:
        filling = self._filling
        undone = filling.undo(sum(step.level <= level for step in filling.steps))
        filling.move_horizon(level)
        cuts, self._waiting = self._waiting | {step.cut: step.level for step in undone}, {}
        self.add(cuts)

    def add(self, cuts: Guesses) -> float:
        """Lower the rates until they obey `cuts`, and return the lowest level that changed."""
        lowest = self._filling.horizon
        while cuts:
            level, has_raised_rates = self._apply(cuts)
            lowest, cuts = min(lowest, level), {}
            if has_raised_rates:
                cuts, self._waiting = self._waiting, {}
        return lowest

    def drop_settled(self) -> None:
        """Forget the waiting cuts in which no flow still rises. Call it once steps are final."""
        for cut in list(self._waiting):
            if not self._filling.rising[self._remainder(cut).payers].any():
                del self._waiting[cut]
        self._remainders = {c: r for c, r in self._remainders.items() if c in self._waiting}

    def _inequality(self, cut: Cut) -> Inequality:
        inequality = self._inequality_of(cut)
        return (
            inequality.allowing(self._filling.stage.needs.floor) if self._has_floor else inequality
        )

    def _remainder(self, cut: Cut) -> Remainder:
        remainder = self._remainders.pop(cut, None)
        if remainder is None or not self._filling.is_current(remainder):
            inequality = self._inequality(cut)
            if (remainder := self._filling.remainder(inequality)) is None:
                return Remainder.whole(inequality)
        self._remainders[cut] = remainder
        return remainder

    def _apply(self, cuts: Guesses) -> tuple[float, bool]:
        """Freeze flows at the cuts in order of level, taking steps back where a cut comes late."""
        filling, ticket = self._filling, count()
        heap = sorted((level, next(ticket), cut) for cut, level in cuts.items())
        known: dict[Cut, Step] = {}
        lowest, has_raised_rates = filling.horizon, False
        while heap:
            guess, _, cut = heapq.heappop(heap)
            remainder = self._remainder(cut)
            if not remainder.is_violated_by(filling.rates):
                self._waiting[cut] = max(guess, filling.horizon)
                continue
            step = filling.step_for(remainder, known.pop(cut, None))
            is_in_order = step.level > filling.level
            kept = len(filling.steps) if is_in_order else filling.steps_before(remainder)
            if kept < remainder.steps:
                remainder = Remainder.whole(self._inequality(cut))
                kept = filling.steps_before(remainder)
            if kept < len(filling.steps):
                for undone in filling.undo(kept):
                    known[undone.cut] = undone
                    heapq.heappush(heap, (undone.level, next(ticket), undone.cut))
                step, has_raised_rates = filling.step_for(remainder), True
            elif heap and step.level > heap[0][0]:
                known[cut] = step
                heapq.heappush(heap, (step.level, next(ticket), cut))
                continue
            filling.freeze(step)
            lowest = min(lowest, step.level)
            has_raised_rates |= filling.is_coupled
        return lowest, has_raised_rates
