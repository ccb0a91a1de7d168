"""The loop of the exact method: water-fill against known cuts, and ask an oracle for more."""

import math
from collections.abc import Callable, Mapping
from typing import Protocol

from fairlane.errors import SolveError
from fairlane.model.arrays import Bools, Floats
from fairlane.model.problem import Problem
from fairlane.model.solution import Level
from fairlane.solvers.levels.cut_pool import CutPool, Guesses
from fairlane.solvers.levels.cuts import Cut, Inequality, Separator
from fairlane.solvers.levels.filling import Filling, Step, proofs
from fairlane.solvers.levels.stages import Stage, stages
from fairlane.solvers.levels.tenant_filling import filling_for

# With cuts for every level at hand, all levels are first tried at once.
_GROWTH_AT_ONCE = 1e6
# How many times a horizon's rates may fail to route: one just above the accepted levels, and any
# other.
_ATTEMPTS_NEAR = 60
_ATTEMPTS_FAR = 4


class Oracle(Protocol):
    """Tries to route rates."""

    growth: float
    """How much more traffic each horizon should ask for."""

    @property
    def searches(self) -> int:
        """How often it has looked for other paths."""

    @property
    def utilization(self) -> float:
        """The share of the fullest arc's capacity that the last rates use."""

    def objections(self, filling: Filling) -> list[Cut]:
        """Return cuts that the filling's rates violate, or none to accept them."""


Watch = Callable[["Ascent", Filling, bool], None]
"""Hears of each round, and whether it was accepted."""


class Ascent:
    """Fills one stage after another."""

    def __init__(
        self,
        problem: Problem,
        reachable: Bools,
        separator: Separator,
        oracle: Oracle,
        watch: Watch,
        known: Mapping[Cut, Inequality] | None = None,
    ) -> None:
        """`known` holds the cuts of failures, which the oracle need not know of."""
        self._problem, self._reachable, self._separator = problem, reachable, separator
        self._known = known or {}
        self._oracle, self._watch = oracle, watch
        self.levels: list[Level] = []
        self.is_frozen = ~reachable
        self.cuts: dict[Cut, float] = {}

    def run(self, minimums: Floats, guesses: Guesses, at_once: bool) -> Floats:
        """Return the fairest rates that the oracle accepts."""
        rates, guesses = minimums.copy(), dict.fromkeys(self._known, 0.0) | dict(guesses)
        for stage in stages(self._problem, self._reachable, rates):
            filling = filling_for(self._without_blocked_flows(stage))
            self._fill(filling, guesses, at_once)
            rates[:] = filling.rates
        return rates

    def _inequality(self, cut: Cut) -> Inequality:
        return self._known[cut] if cut.failure else self._separator.inequality(cut)

    def _without_blocked_flows(self, stage: Stage) -> Stage:
        """Settle the members that pay in an earlier stage's cut, since that has no room left."""
        members = stage.members.copy()
        for cut in self.cuts:
            payers = self._inequality(cut).payers
            blocked = payers[members[payers]]
            members[blocked], self.is_frozen[blocked] = False, True
            self.levels += proofs(stage, [Step(cut, 0.0, blocked, stage.needs.floor[blocked], 0.0)])
        return stage._replace(members=members)

    def _fill(self, filling: Filling, guesses: Guesses, at_once: bool) -> None:
        pool, oracle = CutPool(filling, self._inequality, guesses), self._oracle
        if at_once and len(filling.wanting):
            self._advance(filling, pool, _GROWTH_AT_ONCE, _ATTEMPTS_FAR)
        growth = oracle.growth
        while len(filling.wanting):
            pool.drop_settled()
            had_steps, searches = bool(filling.steps), oracle.searches
            self._advance(filling, pool, growth, _ATTEMPTS_NEAR)
            if had_steps and searches == oracle.searches:
                growth *= oracle.growth
            else:
                growth = oracle.growth / max(oracle.utilization, 1e-3)
        self.levels += proofs(filling.stage, filling.steps)
        self.is_frozen |= filling.frozen
        self.cuts |= {step.cut: step.level for step in filling.steps}

    def _advance(self, filling: Filling, pool: CutPool, growth: float, attempts: int) -> None:
        """Raise the horizon, and add cuts until the rates below it are accepted.

        Cuts learnt far above the lowest doubtful level are soon overturned. So when attempts run
        out, the horizon comes back down to the lowest level that they changed.
        """
        capacity, oracle = self._problem.capacity, self._oracle
        pool.move_horizon(filling.level_of_growth(growth, capacity[capacity > 0].min()))
        added: list[Cut] = []
        lowest = math.inf
        while violated := oracle.objections(filling):
            if violated == added:
                raise SolveError(
                    "no level satisfies a bottleneck. Check that every utility rises with rate."
                )
            added = violated
            lowest = min(lowest, pool.add(dict.fromkeys(violated, 0.0)))
            attempts -= 1
            if attempts <= 0:
                pool.move_horizon(math.nextafter(lowest, math.inf))
                lowest, attempts = math.inf, _ATTEMPTS_FAR
            self._watch(self, filling, False)
        self._watch(self, filling, True)
