"""Checks an ascent's rates against every failure, and keeps the cuts that they violate."""

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import numpy as np

from fairlane.errors import SolveError
from fairlane.model.arrays import Floats
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths, Routing
from fairlane.model.solution import Progress, Solution
from fairlane.model.survival import Survival
from fairlane.solvers.levels.cuts import ROUNDING, Cut, Inequality
from fairlane.solvers.levels.guarantees import TOO_MUCH, unmet_guarantees
from fairlane.solvers.levels.roots import weighted_sum
from fairlane.solvers.survival.trials import Finding, Task, Trials, main_paths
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

    def start(self, unprotected: Floats, routing: Routing) -> None:
        """Begin from the fair rates of the intact network, and paths for all connected flows."""
        problem, paths = self.problem, replace(routing.paths, share=routing.shares)
        is_promised = problem.is_protected | (problem.flows.minimum > 0)
        paths = paths.take(np.flatnonzero(is_promised[paths.flow]))
        self._standby = paths if problem.options.has_fixed_routes else main_paths(paths)
        self._unprotected = unprotected.copy()
        self._run = self.enter_context(worker_pool(Trials(problem, self._standby), **self._workers))

    def object_to(self, rates: Floats, tight: list[Cut]) -> bool:
        """Learn cuts that the rates violate, and say whether there were any."""
        promised = self.problem.promised(rates)
        names = self.problem.failures
        doubtful = [name for name in names if not self._still_fits(name, promised)]
        return self._try(doubtful, promised, tight)

    def completed(self, solution: Solution) -> Solution:
        recoveries = tuple(self._findings[name].recovery for name in self.problem.failures)
        return replace(solution, survival=Survival(self._standby, recoveries, self._unprotected))

    def _still_fits(self, failure: str, promised: Floats) -> bool:
        if failure not in self._findings:
            return False
        _, recovery, capacity = self._findings[failure]
        staying = promised.copy()
        staying[recovery.cut_off] = staying[recovery.paths.flow] = 0
        loads = _loads(self._standby, staying, len(capacity))
        loads += _loads(recovery.paths, promised, len(capacity))
        return bool((loads <= capacity * (1 + ROUNDING)).all())

    def _try(self, failures: list[str], promised: Floats, tight: list[Cut]) -> bool:
        tasks = [
            Task(
                name,
                promised,
                self._findings[name].recovery if name in self._findings else None,
                [cut for cut in tight if cut.failure == name],
            )
            for name in failures
        ]
        for position, finding in self._run(tasks):
            self._findings[failures[position]] = finding
        count = len(self.known)
        for name in failures:
            for inequality in self._findings[name].violated:
                self._learn(name, inequality)
        print(len(failures), sum(bool(self._findings[n].violated) for n in failures), len(self.known), sum(len(self._findings[n].recovery.paths) for n in failures), promised.sum())
        return len(self.known) > count

    def _learn(self, failure: str, found: Inequality) -> None:
        """Flows that are not protected pay for their minimums, whatever their rates."""
        problem, (cut, payers, tolls, budget) = self.problem, found
        cut = replace(cut, failure=failure)
        if found.is_violated_by(problem.flows.minimum, TOO_MUCH):
            raise unmet_guarantees(problem, found._replace(cut=cut))
        rises = problem.is_protected[payers]
        budget -= weighted_sum(tolls[~rises], problem.flows.minimum[payers[~rises]])
        self.known[cut] = Inequality(cut, payers[rises], tolls[rises], max(budget, 0.0))


def _loads(paths: Paths, rates: Floats, arc_count: int) -> Floats:
    return Routing(paths, paths.share * rates[paths.flow]).loads(arc_count)
