"""Keeps a filling max-min fair with respect to all the cuts known so far.

Known cuts only relax the true problem. So if the rates that they allow can be routed, those rates
are the optimum, and each step's cut is its proof.
"""

import heapq
from collections.abc import Callable, Mapping
from itertools import count

from fairlane.solvers.levels.cuts import Cut, Inequality
from fairlane.solvers.levels.filling import Filling, Step

Guesses = Mapping[Cut, float]
"""Cuts, and the level at which each may become tight. A wrong guess costs only time."""


class CutPool:
    """A cut is either a step of the filling or waiting, because the present rates obey it."""

    def __init__(
        self, filling: Filling, inequality_of: Callable[[Cut], Inequality], cuts: Guesses
    ) -> None:
        self._filling, self._inequality_of = filling, inequality_of
        self._waiting = dict(cuts)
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
        rising = self._filling.rising
        self._waiting = {
            cut: guess
            for cut, guess in self._waiting.items()
            if rising[self._inequality_of(cut).payers].any()
        }

    def _violated(self, cut: Cut) -> Inequality | None:
        inequality, filling = self._inequality_of(cut), self._filling
        if self._has_floor and inequality.is_violated_by(filling.rates):
            inequality = inequality.allowing(filling.stage.needs.floor)
        return inequality if inequality.is_violated_by(filling.rates) else None

    def _apply(self, cuts: Guesses) -> tuple[float, bool]:
        """Freeze flows at the cuts in order of level, taking steps back where a cut comes late."""
        filling, ticket = self._filling, count()
        heap = sorted((level, next(ticket), cut) for cut, level in cuts.items())
        known: dict[Cut, Step] = {}
        lowest, has_undone = filling.horizon, False
        while heap:
            guess, _, cut = heapq.heappop(heap)
            inequality = self._violated(cut)
            if inequality is None:
                self._waiting[cut] = max(guess, filling.horizon)
                continue
            step = filling.step_for(inequality, known.pop(cut, None))
            kept = (
                len(filling.steps)
                if step.level > filling.level
                else filling.steps_before(inequality)
            )
            if kept < len(filling.steps):
                for undone in filling.undo(kept):
                    known[undone.cut] = undone
                    heapq.heappush(heap, (undone.level, next(ticket), undone.cut))
                step, has_undone = filling.step_for(inequality), True
            elif heap and step.level > heap[0][0]:
                known[cut] = step
                heapq.heappush(heap, (step.level, next(ticket), cut))
                continue
            filling.freeze(step)
            lowest = min(lowest, step.level)
        return lowest, has_undone
