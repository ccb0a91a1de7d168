"""The exact method: water-fill against known cuts, try to route the result, learn from failure."""

import math
from copy import deepcopy
from functools import partial
from time import monotonic
from typing import TYPE_CHECKING, Any

import numpy as np

from fairlane.model.arrays import Floats
from fairlane.model.problem import Problem
from fairlane.model.solution import Progress, Solution
from fairlane.solvers.ascent import Ascent
from fairlane.solvers.assignment.scout import Scout, is_worth_scouting
from fairlane.solvers.levels.cut_pool import Guesses
from fairlane.solvers.levels.cuts import Cut, Separator
from fairlane.solvers.levels.filling import Filling, proofs
from fairlane.solvers.levels.guarantees import unmet_guarantees
from fairlane.solvers.levels.narrowing import narrowed, without_parts
from fairlane.solvers.partial import Checkpoint, finish_on_known_paths, seconds_to_finish
from fairlane.solvers.routing.choice import final_routing
from fairlane.solvers.routing.program import OutOfTime
from fairlane.solvers.routing.router import Router

if TYPE_CHECKING:
    from fairlane.solvers.survival.failures import Failures

# How much more traffic each horizon asks for. Far beyond the next bottleneck, overload is
# everywhere and the LP works hard for weak cuts. Too close, and there are many horizons, which is
# what costs most on a small network.
_GROWTH, _GROWTH_IF_SMALL = 1.3, 3.0
_FEW_ARCS = 80
# A cut that prices so many arcs takes an LP solve of its own, and more for each such cut nearby.
_MANY_ARCS, _GROWTH_IF_TANGLED = 50, 1.12
# The scout proves nothing, so it must leave time for the LP.
_SCOUTS_SHARE_OF_TIME = 0.75


class ExactSolver:
    """Keeps cuts, paths and a basis, for as long as problems keep their shape."""

    def __init__(self) -> None:
        self._router: Router | None = None
        self._cuts: Guesses = {}
        self._separator: Separator | None = None

    def __getstate__(self) -> dict[str, Any]:
        # The separator is a large cache, and of no use to copies, which go on to other capacities.
        return vars(self) | {"_separator": None}

    def solve(
        self, problem: Problem, progress: Progress | None = None, failures: "Failures | None" = None
    ) -> Solution:
        limit = problem.options.time_limit
        deadline = math.inf if limit is None else monotonic() + limit
        # A solve that raises or is interrupted may leave the router half updated, so it is lent.
        router, self._router = self._router, None
        is_cold = router is None or not router.suits(problem)
        if router is None or is_cold:
            router, self._cuts, self._separator = Router(problem), {}, None
        router.use(problem)
        if self._separator is None or not self._separator.suits(problem):
            self._separator = Separator(problem, router.pathfinder)
        run = _Run(problem, router, self._separator, deadline, progress)
        solution, self._cuts = run.solve(self._cuts, is_cold, failures)
        self._router = router
        return solution


class _Run:
    """One solve. It is the oracle of its own ascent, and accepts only what the LP has routed."""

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
        self._minimums = np.where(router.reachable, problem.flows.minimum, 0.0)
        self.growth = _GROWTH if len(problem.capacity) > _FEW_ARCS else _GROWTH_IF_SMALL

    def solve(
        self, guesses: Guesses, is_cold: bool, failures: "Failures | None"
    ) -> tuple[Solution, Guesses]:
        """Return the solution, and its tight cuts as guesses for the next solve."""
        problem, router, separator = self._problem, self._router, self._separator
        self._route_minimums()
        last_call, at_once = self._deadline, bool(guesses)
        if last_call < math.inf:
            last_call, at_once = last_call - seconds_to_finish(router), False
        may_scout = is_cold and separator.has_all_paths and monotonic() < last_call
        if may_scout and is_worth_scouting(problem):
            guesses, at_once = self._scout(last_call)

        router.program.deadline = last_call
        ascent = Ascent(problem, router.reachable, separator, self, self._watch)
        try:
            rates = ascent.run(self._minimums, guesses, at_once)
        except OutOfTime:
            return finish_on_known_paths(problem, self._checkpoint), ascent.cuts

        if failures is not None:
            rates, ascent = self._survive(failures, rates, ascent)

        router.program.deadline = self._deadline
        tight = {cut: level for cut, level in ascent.cuts.items() if not cut.failure}
        routing = final_routing(router.program, list(tight), self._progress)
        levels = tuple(narrowed(ascent.levels, rates, separator))
        unreachable = np.flatnonzero(~router.reachable)
        return Solution(rates, routing, levels, "optimal", unreachable), tight

    def _survive(
        self, failures: "Failures", rates: Floats, ascent: Ascent
    ) -> tuple[Floats, Ascent]:
        """Go up again with the failures' cuts, until the rates fit after each failure."""
        router, cuts = self._router, dict(ascent.cuts)
        failures.start(rates, router.routing(with_idle_flows=True))
        while failures.object_to(rates):
            ascent = Ascent(
                self._problem, router.reachable, self._separator, self, self._watch, failures.known
            )
            rates = ascent.run(self._minimums, cuts, at_once=True)
            cuts |= ascent.cuts
        return rates, ascent

    def objections(self, filling: Filling) -> list[Cut]:
        """Route the filling's rates, or return cuts that they violate."""
        tight = [cut for cut in filling.cuts if not cut.failure]
        cuts = self._router.route(filling.rates, partial(self._violations, filling, tight), tight)
        if self._separator.has_all_paths and any(len(cut.arcs) > _MANY_ARCS for cut in cuts):
            self.growth = _GROWTH_IF_TANGLED
        return cuts

    @property
    def searches(self) -> int:
        return self._router.searches

    @property
    def utilization(self) -> float:
        return self._router.utilization

    def _violations(self, filling: Filling, tight: list[Cut], prices: Floats) -> dict[Cut, float]:
        separator, rates = self._separator, filling.rates
        if separator.has_all_paths and tight and len(prices) > _FEW_ARCS:
            # The LP's prices include cuts that are known to be tight, and those hide the new one.
            # Taking them out leaves their rounding in it, which a small network need not risk.
            rest = without_parts(Cut.of(prices), tight, rates, separator)
            prices = rest.on_arcs(len(prices))
        return separator.violations(rates, filling.stage.needs.floor, prices)

    def _route_minimums(self) -> None:
        rates, router = self._minimums, self._router
        violations = partial(self._separator.violations, rates, 0 * rates)
        if violated := router.route(rates, violations, []):
            raise unmet_guarantees(self._problem, self._separator.inequality(violated[0]))
        if self._deadline < math.inf:
            self._checkpoint = Checkpoint(deepcopy(router), rates, [], ~router.reachable)

    def _scout(self, last_call: float) -> tuple[Guesses, bool]:
        """Give the router the scout's paths. Return its cuts, and whether they seem to be all."""
        now = monotonic()
        deadline = now + _SCOUTS_SHARE_OF_TIME * (last_call - now)
        scout = Scout(self._problem, self._separator, deadline)
        findings = scout.explore(self._minimums, self._router.reachable, self._report)
        self._router.adopt(scout.paths())
        if not self._minimums.any():
            self._route_minimums()
        return findings

    def _report(self, ascent: Ascent, filling: Filling, is_accepted: bool) -> None:
        if self._progress and not is_accepted:
            settled = np.count_nonzero(ascent.is_frozen | filling.frozen)
            self._progress(int(settled), len(filling.rates))

    def _watch(self, ascent: Ascent, filling: Filling, is_accepted: bool) -> None:
        """Report progress, and under a time limit remember each horizon that is routed."""
        self._report(ascent, filling, is_accepted)
        if is_accepted and self._deadline < math.inf:
            levels = ascent.levels + proofs(filling.stage, filling.steps)
            is_frozen = ascent.is_frozen | filling.frozen
            router = deepcopy(self._router)
            self._checkpoint = Checkpoint(router, filling.rates.copy(), levels, is_frozen)
