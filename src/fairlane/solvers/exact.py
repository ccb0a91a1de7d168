"""The exact method: water-fill against known cuts, try to route the result, learn from failure."""

import math
from copy import deepcopy
from functools import partial
from time import monotonic
from typing import Any

import numpy as np

from fairlane.errors import SolveError
from fairlane.model.arrays import Floats
from fairlane.model.problem import Problem
from fairlane.model.solution import Level, Progress, Solution
from fairlane.solvers.levels.cut_pool import CutPool, Guesses
from fairlane.solvers.levels.cuts import Cut, Separator
from fairlane.solvers.levels.filling import Filling, Step, proofs
from fairlane.solvers.levels.guarantees import unmet_guarantees
from fairlane.solvers.levels.stages import Stage, stages
from fairlane.solvers.partial import Checkpoint, finish_on_known_paths
from fairlane.solvers.routing.choice import final_routing
from fairlane.solvers.routing.program import OutOfTime
from fairlane.solvers.routing.router import Router

# How much more traffic each horizon asks for. Far beyond the next bottleneck, overload is
# everywhere and the LP works hard for weak cuts. Too close, and there are many horizons.
_GROWTH = 1.3
# A re-solve first tries all levels at once.
_GROWTH_AT_ONCE = 1e6
# How many rounds of new cuts a horizon gets: one just above the proved levels, and any other.
_ATTEMPTS_NEAR = 20
_ATTEMPTS_FAR = 4


class ExactSolver:
    """Keeps cuts, paths and a basis, for as long as problems keep their shape."""

    def __init__(self) -> None:
        self._router: Router | None = None
        self._cuts: Guesses = {}
        self._separator: Separator | None = None

    def __getstate__(self) -> dict[str, Any]:
        # The separator is a large cache, and of no use to copies, which go on to other capacities.
        return vars(self) | {"_separator": None}

    def solve(self, problem: Problem, progress: Progress | None = None) -> Solution:
        # A solve that raises or is interrupted may leave the router half updated, so it is lent.
        router, self._router = self._router, None
        if router is None or not router.suits(problem):
            router, self._cuts, self._separator = Router(problem), {}, None
        limit = problem.options.time_limit
        deadline = math.inf if limit is None else monotonic() + limit
        router.use(problem)
        if self._separator is None or not np.array_equal(
            self._separator.capacity, problem.capacity
        ):
            self._separator = Separator(problem, router.pathfinder)
        run = _Run(problem, router, self._separator, deadline, progress)
        solution = run.solve(self._cuts)
        self._router, self._cuts = router, run.cuts
        return solution


class _Run:
    def __init__(
        self,
        problem: Problem,
        router: Router,
        separator: Separator,
        deadline: float,
        progress: Progress | None,
    ) -> None:
        self._problem, self._router, self._separator = problem, router, separator
        self._deadline, self._progress = deadline, progress
        self._levels: list[Level] = []
        self._is_frozen = ~router.reachable
        self.cuts: dict[Cut, float] = {}

    def solve(self, inherited: Guesses) -> Solution:
        problem, router = self._problem, self._router
        rates = np.where(router.reachable, problem.flows.minimum, 0.0)
        self._route_minimums(rates)
        router.program.deadline = self._deadline
        try:
            for stage in stages(problem, router.reachable, rates):
                filling = Filling(self._without_blocked_flows(stage))
                self._fill(filling, inherited)
                rates[:] = filling.rates
        except OutOfTime:
            return finish_on_known_paths(problem, self._checkpoint)
        unreachable = np.flatnonzero(~router.reachable)
        routing = final_routing(router.program, list(self.cuts))
        return Solution(rates, routing, tuple(self._levels), "optimal", unreachable)

    def _route_minimums(self, rates: Floats) -> None:
        violated = self._router.route(
            rates, partial(self._separator.violations, rates, 0 * rates), []
        )
        if violated:
            raise unmet_guarantees(self._problem, self._separator.inequality(violated[0]))
        if self._deadline < math.inf:
            self._checkpoint = Checkpoint(
                deepcopy(self._router), rates.copy(), [], ~self._router.reachable
            )

    def _without_blocked_flows(self, stage: Stage) -> Stage:
        """Settle the members that pay in an earlier stage's cut, since that has no room left."""
        members = stage.members.copy()
        for cut in self.cuts:
            payers = self._separator.inequality(cut).payers
            blocked = payers[members[payers]]
            members[blocked], self._is_frozen[blocked] = False, True
            self._levels += proofs(
                stage, [Step(cut, 0.0, blocked, stage.needs.floor[blocked], 0.0)]
            )
        return stage._replace(members=members)

    def _fill(self, filling: Filling, inherited: Guesses) -> None:
        pool = CutPool(filling, self._separator.inequality, inherited)
        if inherited and self._deadline == math.inf and len(filling.wanting):
            self._advance(filling, pool, _GROWTH_AT_ONCE, _ATTEMPTS_FAR)
        growth = _GROWTH
        while len(filling.wanting):
            pool.drop_settled()
            had_steps, searches = bool(filling.steps), self._router.searches
            self._advance(filling, pool, growth, _ATTEMPTS_NEAR)
            if had_steps and searches == self._router.searches:
                growth *= _GROWTH
            else:
                growth = _GROWTH / max(self._router.utilization, 1e-3)
        self._levels += proofs(filling.stage, filling.steps)
        self._is_frozen |= filling.frozen
        self.cuts |= {step.cut: step.level for step in filling.steps}

    def _advance(self, filling: Filling, pool: CutPool, growth: float, attempts: int) -> None:
        """Raise the horizon, and add cuts until the rates below it can be routed.

        Cuts learnt far above the lowest doubtful level are soon overturned. So when attempts run
        out, the horizon comes back down to the lowest level that they changed.
        """
        capacity, router = self._problem.capacity, self._router
        pool.move_horizon(filling.level_of_growth(growth, capacity[capacity > 0].min()))
        violations = partial(self._separator.violations, filling.rates, filling.stage.needs.floor)
        added: list[Cut] = []
        changed_levels = []
        while violated := router.route(filling.rates, violations, filling.cuts):
            if violated == added:
                raise SolveError(
                    "no level satisfies a bottleneck. Check that every utility rises with rate."
                )
            added = violated
            changed_levels.append(pool.add(dict.fromkeys(violated, 0.0)))
            if len(changed_levels) == attempts:
                pool.move_horizon(math.nextafter(min(changed_levels), math.inf))
                changed_levels, attempts = [], _ATTEMPTS_FAR
            if self._progress:
                settled = np.count_nonzero(self._is_frozen | filling.frozen)
                self._progress(int(settled), len(filling.rates))
        if self._deadline < math.inf:
            levels = self._levels + proofs(filling.stage, filling.steps)
            is_frozen = self._is_frozen | filling.frozen
            self._checkpoint = Checkpoint(deepcopy(router), filling.rates.copy(), levels, is_frozen)
