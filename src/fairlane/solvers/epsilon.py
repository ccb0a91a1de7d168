"""Chou and Lin's epsilon-OPT_MP_UMMF: bisect for a level, then test each flow for saturation.

It departs from the paper's listing where that cannot work as printed:

- The bisection goes on past its first feasible guess, until its interval is under delta.
- Delta shrinks until some flow is saturated, which Lemma 1 promises.
- A flow is tested with the other *unsaturated* flows at the common level.
- At level 0, where a factor of 1 + epsilon is no step, a flow is offered a tiny rate instead.
"""

from collections.abc import Iterator

import numpy as np

from fairlane.errors import InputError
from fairlane.model.arrays import Floats, Ints
from fairlane.model.problem import Problem
from fairlane.model.solution import Level, Progress, Solution
from fairlane.solvers.arc_program import ArcProgram
from fairlane.solvers.levels.cuts import Cut, Separator
from fairlane.solvers.levels.guarantees import unmet_guarantees
from fairlane.solvers.levels.stages import Stage, stages
from fairlane.solvers.search.pathfinder import pathfinder_for

_ROUNDING = 1e-12  # an overload that is none
_LEAST_STEP = 1e-9  # of all the capacity that a flow's source has
_SHRINK = 16


def solve_epsilon(problem: Problem, progress: Progress | None = None) -> Solution:
    """Return rates that approximate the optimum in the sense of the paper's Definition 9."""
    _refuse_unsupported(problem)
    finder = pathfinder_for(problem)
    reachable = np.isfinite(finder.tolls(np.zeros_like(problem.capacity)))
    rates = np.where(reachable, problem.flows.minimum, 0.0)
    program = ArcProgram(problem)
    if program.overload(rates) > _ROUNDING:
        prices = program.prices()
        cut = Cut(np.flatnonzero(prices), prices[prices > 0])
        raise unmet_guarantees(problem, Separator(problem, finder).inequality(cut))
    levels: list[Level] = []
    for stage in stages(problem, reachable, rates):
        levels += _Filling(problem, program, stage, rates, progress).levels()
    routing = program.shortest_routing(rates)
    carried = np.bincount(routing.paths.flow, routing.rates, len(rates)).astype(float)
    return Solution(carried, routing, tuple(levels), "feasible", np.flatnonzero(~reachable))


def _refuse_unsupported(problem: Problem) -> None:
    options = problem.options
    asked = {
        "tunnels or the k shortest paths": problem.allowed is not None or options.paths,
        "a hop limit": options.max_hops,
        "a time limit": options.time_limit is not None,
    }
    for name, is_asked in asked.items():
        if is_asked:
            raise InputError(
                f"the epsilon method cannot keep to {name}. Drop that, or use the exact method."
            )


class _Filling:
    """Raises one stage's flows. `rates` is updated in place and always routable."""

    def __init__(
        self,
        problem: Problem,
        program: ArcProgram,
        stage: Stage,
        rates: Floats,
        progress: Progress | None,
    ) -> None:
        self._program, self._stage, self._rates = program, stage, rates
        self._epsilon, self._progress = problem.options.epsilon, progress
        self._rising = stage.members & (rates < stage.needs.ceiling)
        network = problem.network
        leaving = np.bincount(network.tail, problem.capacity, len(network.nodes))
        self._outlet = leaving[problem.endpoints[0]]
        self._low = 0.0

    def levels(self) -> Iterator[Level]:
        saturated = self._saturated()
        while True:
            if len(saturated):
                self._rising[saturated] = False
                arcs, stage = np.zeros(0, np.int64), self._stage
                yield Level(self._low, stage.priority, saturated, arcs, np.zeros(0), stage.spare)
            if not self._rising.any():
                return
            saturated = self._next_level()

    def _next_level(self) -> Ints:
        """Raise the common level, and return the flows that it saturates."""
        high = self._out_of_reach()
        if high is None:
            return np.zeros(0, np.int64)
        # Lemma 1's delta, exactly so for linear utilities, as a part of the level.
        delta = self._epsilon / self._rising.sum()
        while True:
            while high - self._low > delta * self._low:
                middle = (self._low + high) / 2
                if not self._low < middle < high:
                    return np.flatnonzero(self._at(high) > self._rates)
                if not self._try(middle):
                    high = middle
            if len(saturated := self._saturated()):
                return saturated
            delta /= _SHRINK

    def _out_of_reach(self) -> float | None:
        """Return a level that cannot be routed, or None once all flows have all they want."""
        top = self._stage.needs.take(np.flatnonzero(self._rising)).top
        high = min(top, max(2 * self._low, 1.0))
        while self._try(high):
            if high == top or not self._rising.any():
                self._rising[:] = False
                return None
            high = min(top, 2 * high)
        return high

    def _try(self, level: float) -> bool:
        """Move up to a level if it can be routed."""
        rates = self._at(level)
        if not self._fits(rates):
            return False
        self._low, self._rates[:] = level, rates
        self._rising &= rates < self._stage.needs.ceiling
        return True

    def _saturated(self) -> Ints:
        """Return the flows whose level cannot grow by epsilon while the others keep theirs."""
        raised = self._at(self._low * (1 + self._epsilon))
        raised = np.maximum(raised, self._rates + _LEAST_STEP * self._outlet)
        raised = np.minimum(raised, self._stage.needs.ceiling)
        is_saturated = np.zeros_like(self._rising)
        for flow in np.flatnonzero(self._rising):
            if self._progress:
                self._progress(int((~self._rising).sum()), len(self._rising))
            trial = self._rates.copy()
            trial[flow] = raised[flow]
            is_saturated[flow] = not self._fits(trial)
        return np.flatnonzero(is_saturated)

    def _at(self, level: float) -> Floats:
        needs = np.maximum(self._stage.needs.at(level), self._rates)
        return np.where(self._rising, needs, self._rates)

    def _fits(self, rates: Floats) -> bool:
        """Ask whether the maximum concurrent flow is 1 or more. Absurd rates need no LP."""
        if (rates > 2 * self._outlet).any():
            return False
        return self._program.overload(rates) <= _ROUNDING
