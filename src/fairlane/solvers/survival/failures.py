"""Checks an ascent's rates against every failure, and keeps the cuts that they violate."""

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import numpy as np

from fairlane.model.arrays import Floats
from fairlane.model.pooling import pooled
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths, Routing
from fairlane.model.solution import Progress, Solution
from fairlane.model.survival import Survival
from fairlane.solvers.levels.cuts import ROUNDING, Cut, Inequality, Separator
from fairlane.solvers.levels.guarantees import TOO_MUCH, unmet_guarantees
from fairlane.solvers.levels.narrowing import narrowed
from fairlane.solvers.levels.roots import weighted_sum
from fairlane.solvers.search.pathfinder import pathfinder_for
from fairlane.solvers.survival.trials import Finding, Task, Trials, main_paths, shares_of
from fairlane.workers.executors import worker_pool


class Failures(ExitStack):
    """A cut from any failure binds the rates. Its workers last until the `with` block ends."""

    def __init__(
        self, problem: Problem, workers: Mapping[str, Any], progress: Progress | None
    ) -> None:
        super().__init__()
        self.problem, self._workers, self._progress = problem, workers, progress
        self.known: dict[Cut, Inequality] = {}
        self._findings: dict[str, Finding] = {}
        self._cuts: dict[str, list[Cut]] = {name: [] for name in problem.failures}
        self._objecting: list[str] = []

    def start(self, unprotected: Floats, routing: Routing) -> None:
        """Begin from the fair rates of the intact network, and paths for all connected flows."""
        problem, paths = self.problem, replace(routing.paths, share=routing.shares)
        is_promised = problem.is_protected | (problem.flows.minimum > 0)
        paths = paths.take(np.flatnonzero(is_promised[paths.flow]))
        self._standby = paths if problem.options.has_fixed_routes else main_paths(paths)
        self._unprotected = unprotected.copy()
        self._run = self.enter_context(worker_pool(Trials(problem, self._standby), **self._workers))

    def object_to(self, rates: Floats) -> bool:
        """Learn cuts that the rates violate, and say whether there were any.

        While the failures that last objected still do, the others are not asked.
        """
        promised, names = self.problem.promised(rates), self.problem.failures
        for asked in (self._objecting, [name for name in names if name not in self._objecting]):
            if self._try(
                [name for name in asked if not self._still_fits(name, promised)], promised
            ):
                return True
        return False

    def completed(self, solution: Solution) -> Solution:
        """Add the routings after each failure, and narrow the levels that failures set."""
        problem, levels = self.problem, solution.levels
        limiting = {level.failure for level in levels if level.failure and len(level.arcs) > 1}
        for failure in limiting:
            failed, promised = pooled(problem.after(failure)), problem.promised(solution.rates)
            promised[self._findings[failure].recovery.cut_off] = 0
            separator = Separator(failed, pathfinder_for(failed))
            levels = tuple(narrowed(levels, promised, separator, failure))
        recoveries = tuple(self._findings[name].recovery for name in problem.failures)
        survival = Survival(self._standby, recoveries, self._unprotected)
        return replace(solution, levels=levels, survival=survival)

    def _still_fits(self, failure: str, promised: Floats) -> bool:
        if failure not in self._findings:
            return False
        _, recovery, capacity = self._findings[failure]
        staying = promised.copy()
        staying[recovery.cut_off] = staying[recovery.paths.flow] = 0
        loads = _loads(self._standby, staying, len(capacity))
        loads += _loads(recovery.paths, promised, len(capacity))
        return bool((loads <= capacity * (1 + ROUNDING)).all())

    def _try(self, failures: list[str], promised: Floats) -> bool:
        findings, total = self._findings, len(self.problem.failures)
        last = (findings[name].recovery if name in findings else None for name in failures)
        tasks = (
            Task(name, promised, one, self._cuts[name])
            for name, one in zip(failures, last, strict=True)
        )
        for done, (position, finding) in enumerate(self._run(tasks), total - len(failures) + 1):
            findings[failures[position]] = finding
            if self._progress:
                self._progress(done, total)
        if objecting := [name for name in failures if findings[name].violated]:
            self._objecting = objecting
        for name in objecting:  # in their own order, so that the workers' pace changes no number
            for inequality in findings[name].violated:
                self._learn(name, inequality)
        return bool(objecting)

    def _learn(self, failure: str, found: Inequality) -> None:
        """Flows that are not protected pay for their minimums, whatever their rates."""
        problem, (cut, payers, tolls, budget) = self.problem, found
        self._cuts[failure].append(cut)
        cut = replace(cut, failure=failure)
        if found.is_violated_by(problem.flows.minimum, TOO_MUCH):
            raise unmet_guarantees(problem, found._replace(cut=cut))
        rises = problem.is_protected[payers]
        budget -= weighted_sum(tolls[~rises], problem.flows.minimum[payers[~rises]])
        self.known[cut] = Inequality(cut, payers[rises], tolls[rises], max(budget, 0.0))


def _loads(paths: Paths, rates: Floats, arc_count: int) -> Floats:
    return Routing(paths, shares_of(paths) * rates[paths.flow]).loads(arc_count)
