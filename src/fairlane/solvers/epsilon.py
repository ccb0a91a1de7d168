"""Chou and Lin's epsilon-OPT_MP_UMMF: bisect for a level, then test each flow for saturation.

It departs from the paper's listing where that cannot work as printed:

- The bisection goes on past its first feasible guess, until its interval is under delta.
- Delta shrinks until some flow is saturated, which Lemma 1 promises.
- A flow is tested with the other *unsaturated* flows at the common level.
- At level 0, where a factor of 1 + epsilon is no step, a flow is saturated if a cut is full.
"""

from collections.abc import Iterator

import numpy as np

from fairlane.errors import InputError
from fairlane.model.arrays import Floats, Ints
from fairlane.model.problem import Problem
from fairlane.model.solution import Level, Progress, Solution
from fairlane.solvers.fitting import Fitting
from fairlane.solvers.levels.cuts import ROUNDING, Inequality
from fairlane.solvers.levels.guarantees import unmet_guarantees
from fairlane.solvers.levels.stages import Stage, stages

_SHRINK = 16


def solve_epsilon(problem: Problem, progress: Progress | None = None) -> Solution:
    """Return rates that approximate the optimum in the sense of the paper's Definition 9."""
    if problem.options.time_limit is not None:
        raise InputError(
            "the epsilon method cannot keep to a time limit. Drop that, or use the exact method."
        )
    fitting = Fitting(problem)
    reachable = fitting.reachable
    rates = np.where(reachable, problem.flows.minimum, 0.0)
    if obstacle := fitting.obstacle(rates, 0 * rates):
        raise unmet_guarantees(problem, obstacle)
    levels: list[Level] = []
    for stage in stages(problem, reachable, rates):
        levels += _Filling(problem, fitting, stage, rates, progress).levels()
    routing = fitting.routing(rates)
    return Solution(rates, routing, tuple(levels), "feasible", np.flatnonzero(~reachable))


class _Filling:
    """Raises one stage's flows. `rates` is updated in place and always routable."""

    def __init__(
        self,
        problem: Problem,
        fitting: Fitting,
        stage: Stage,
        rates: Floats,
        progress: Progress | None,
    ) -> None:
        self._fitting, self._stage, self._rates = fitting, stage, rates
        self._epsilon, self._progress = problem.options.epsilon, progress
        self._rising = stage.members & (rates < stage.needs.ceiling)
        self._low = 0.0

    def levels(self) -> Iterator[Level]:
        while self._rising.any():
            saturated = self._next_level()
            if len(saturated):
                self._rising[saturated] = False
                arcs, stage = np.zeros(0, np.int64), self._stage
                yield Level(self._low, stage.priority, saturated, arcs, np.zeros(0), stage.spare)

    def _next_level(self) -> Ints:
        """Raise the common level, and return the flows that it saturates."""
        top = self._stage.needs.take(np.flatnonzero(self._rising)).top
        high = min(top, max(2 * self._low, 1.0))
        while (obstacle := self._try(high)) is None:
            if high == top or not self._rising.any():
                self._rising[:] = False
                return np.zeros(0, np.int64)
            high = min(top, 2 * high)
        # Lemma 1's delta, exactly so for linear utilities, as a part of the level.
        delta = self._epsilon / self._rising.sum()
        while True:
            while high - self._low > delta * self._low:
                middle = (self._low + high) / 2
                is_full = obstacle.is_violated_by(self._rates, -2 * ROUNDING)
                if is_full or not self._low < middle < high:
                    return obstacle.payers[(self._at(high) > self._rates)[obstacle.payers]]
                if (nearer := self._try(middle)) is not None:
                    high, obstacle = middle, nearer
            if len(saturated := self._saturated()):
                return saturated
            delta /= _SHRINK

    def _try(self, level: float) -> Inequality | None:
        """Move up to a level if it can be routed, or else return the cut in its way."""
        rates = self._at(level)
        obstacle = self._fitting.obstacle(rates, self._rates)
        if obstacle is None:
            self._low, self._rates[:] = level, rates
            self._rising &= rates < self._stage.needs.ceiling
        return obstacle

    def _saturated(self) -> Ints:
        """Return the flows whose level cannot grow by epsilon while the others keep theirs."""
        raised = self._at(self._low * (1 + self._epsilon))
        is_saturated = np.zeros_like(self._rising)
        for flow in np.flatnonzero(raised > self._rates):
            if self._progress:
                self._progress(int((~self._rising).sum()), len(self._rising))
            trial = self._rates.copy()
            trial[flow] = raised[flow]
            is_saturated[flow] = self._fitting.obstacle(trial, self._rates) is not None
        return np.flatnonzero(is_saturated)

    def _at(self, level: float) -> Floats:
        needs = np.maximum(self._stage.needs.at(level), self._rates)
        return np.where(self._rising, needs, self._rates)
