"""Water-filling against cuts: flows rise together, and a tight cut stops those that pay in it."""

import math
from typing import NamedTuple

import numpy as np

from fairlane.model.arrays import Bools, Floats, Ints
from fairlane.model.solution import Level
from fairlane.solvers.levels.cuts import ROUNDING, Cut, Inequality
from fairlane.solvers.levels.roots import Payers, level_that_fills
from fairlane.solvers.levels.stages import Stage
from fairlane.solvers.levels.toll_kernels import paid, paid_until

_RISING = 2**31 - 1
_SAMPLE = 20_000
_GROWTH_TO_THE_TOP = 1e3
_LEAST_GROWTH = 0.2
_FEW_PAYERS = 1000
_SHARE_LEFT_OUT = 0.9


class Step(NamedTuple):
    """The level at which a cut becomes tight, and the rates at which it stops its flows."""

    cut: Cut
    level: float
    flows: Ints
    rates: Floats
    room: float
    """What the other payers left of the budget."""


class Remainder(NamedTuple):
    """An inequality without the payers that the first few steps froze, which are most of them."""

    cut: Cut
    payers: Ints
    tolls: Floats
    budget: float
    room: float
    """What those that are left out have not spent of the budget."""
    steps: int
    stamp: int
    """That of the last of those steps. Once it is taken back, the remainder is out of date."""

    @classmethod
    def whole(cls, inequality: Inequality) -> "Remainder":
        return cls(*inequality, inequality.budget, 0, 0)

    def is_violated_by(self, rates: Floats) -> bool:
        return paid(self.payers, self.tolls, rates) > self.room + ROUNDING * self.budget


class Filling:
    """One stage's progress. In `rates`, flows that still rise stand at the `horizon`, a level."""

    is_coupled = False
    """Whether freezing some flows can raise others."""

    def __init__(self, stage: Stage) -> None:
        self.stage = stage
        self.rising = stage.members.copy()
        self.steps: list[Step] = []
        self._stamps, self._last_stamp = [0], 0
        self._step_of = np.where(stage.members, _RISING, -1).astype(np.int32)
        self._scratch = np.empty(len(self.rising), np.int64), np.empty(len(self.rising))
        self.horizon = 0.0
        self.rates = stage.needs.floor.copy()
        self._at_horizon = stage.needs.floor

    @property
    def level(self) -> float:
        """The level of the last step."""
        return self.steps[-1].level if self.steps else 0.0

    @property
    def wanting(self) -> Ints:
        """The rising flows that want more than they have at the horizon."""
        return np.flatnonzero(self.rising & (self.rates < self.stage.needs.ceiling))

    @property
    def frozen(self) -> Bools:
        return self.stage.members & ~self.rising

    @property
    def cuts(self) -> list[Cut]:
        return [step.cut for step in self.steps]

    def level_of_growth(self, factor: float, from_rest: float) -> float:
        """Return a level at which the flows that want more have about `factor` times as much.

        If they have nothing yet, growth is counted from the total rate `from_rest`.
        """
        wanting = self.wanting
        # An estimate will do, unless the aim is the very top.
        stride = 1 + len(wanting) // _SAMPLE if factor < _GROWTH_TO_THE_TOP else 1
        wanting = wanting[::stride]
        needs = self._needs_of(wanting)
        present = self.rates[wanting].sum()
        total = factor * (present or from_rest / stride)
        if not self.steps:
            total = max(total, present + _LEAST_GROWTH * self.rates.sum() / stride)
        bounds = self.horizon, self.top_of(wanting)
        level, _ = level_that_fills(needs, np.ones(len(wanting)), total, bounds, 0.02 * total)
        return max(level, math.nextafter(self.horizon, math.inf))

    def _needs_of(self, flows: Ints) -> Payers:
        return self.stage.needs.take(flows)

    def top_of(self, flows: Ints) -> float:
        """Return a level at which these flows have all they want."""
        return self.stage.needs.take(flows).top

    def move_horizon(self, level: float) -> None:
        self.horizon, self._at_horizon = level, self.stage.needs.at(level)
        np.copyto(self.rates, self._at_horizon, where=self.rising)

    def remainder(self, inequality: Inequality) -> Remainder | None:
        """Leave out nearly all the payers, by as few steps as will do, if that is possible."""
        cut, payers, tolls, budget = inequality
        if len(payers) < _FEW_PAYERS:
            return None
        sample = np.sort(self._step_of[payers[:: len(payers) // 100]])
        step = int(sample[int(_SHARE_LEFT_OUT * len(sample))])
        if step == _RISING:
            return None
        frozen, payers, tolls = self._paid_until(step, payers, tolls)
        stamp = self._stamps[step + 1]
        return Remainder(cut, payers, tolls, budget, budget - frozen, step + 1, stamp)

    def is_current(self, remainder: Remainder) -> bool:
        steps = remainder.steps
        return steps <= len(self.steps) and self._stamps[steps] == remainder.stamp

    def step_for(self, remainder: Remainder, earlier: Step | None = None) -> Step:
        """Raise the rising payers from the last step until they use all that the others leave.

        An `earlier` step of the same cut is returned if nothing that it rests on changed.
        """
        cut, payers, tolls, budget, room, *_ = remainder
        frozen, flows, tolls = self._paid_until(len(self.steps), payers, tolls)
        room -= frozen
        if (
            earlier
            and earlier.room == room
            and earlier.level >= self.level
            and np.array_equal(earlier.flows, flows)
        ):
            return earlier
        level, rates = level_that_fills(
            self._needs_of(flows),
            tolls,
            room,
            (self.level, self.horizon),
            tolerance=ROUNDING / 20 * budget,
            # If minimums fill the cut, its rounding error must not come out as crumbs of rate.
            least_rise=0.0 if self.level else ROUNDING * budget,
        )
        return Step(cut, level, flows, rates, room)

    def steps_before(self, remainder: Remainder) -> int:
        """Count the steps after which the cut still held.

        If that is fewer than the remainder's own steps, it cannot tell how many fewer.
        """
        _, payers, tolls, budget, room, steps, _ = remainder
        room, low, high = room + ROUNDING * budget, max(steps - 1, 0), len(self.steps)
        step = high - 1  # a tie with the last step is the most common case
        while low < high:
            frozen, later, later_tolls = self._paid_until(step, payers, tolls)
            _, rest = self._needs_of(later).paid_at(self.steps[step].level, later_tolls)
            if frozen + rest > room:
                high = step
            else:
                low, payers, tolls, room = step + 1, later, later_tolls, room - frozen
            step = (low + high) // 2
        return low

    def _paid_until(self, step: int, payers: Ints, tolls: Floats) -> tuple[float, Ints, Floats]:
        """Return what the payers pay that stand still after `step`, and the others' tolls."""
        later, later_tolls = self._scratch
        total, count = paid_until(
            step, self._step_of, payers, tolls, self.rates, later, later_tolls
        )
        return total, later[:count].copy(), later_tolls[:count].copy()

    def freeze(self, step: Step) -> None:
        self._step_of[step.flows] = len(self.steps)
        self.steps.append(step)
        self._last_stamp += 1
        self._stamps.append(self._last_stamp)
        self.rising[step.flows] = False
        self.rates[step.flows] = step.rates

    def undo(self, kept: int) -> list[Step]:
        """Take back all but the first `kept` steps, and return them."""
        undone, self.steps = self.steps[kept:], self.steps[:kept]
        del self._stamps[kept + 1 :]
        for step in undone:
            self.rising[step.flows], self._step_of[step.flows] = True, _RISING
            self.rates[step.flows] = self._at_horizon[step.flows]
        return undone


def proofs(stage: Stage, steps: list[Step]) -> list[Level]:
    """Return steps as levels, without the flows that have all they want."""
    levels = []
    for cut, level, flows, rates, _ in steps:
        limited = flows[rates < stage.needs.ceiling[flows]]
        if len(limited):
            proof = limited, cut.arcs, cut.prices, stage.spare, cut.failure
            levels.append(Level(float(level), stage.priority, *proof))
    return levels
