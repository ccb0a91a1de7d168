"""What admission asks of a network: do these rates fit, and if not, which cuts do they break?"""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from functools import partial
from time import monotonic
from typing import Any

import numpy as np

from fairlane.model.arrays import Bools, Floats
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths, Routing
from fairlane.model.solution import Solution
from fairlane.solvers.exact import ExactSolver
from fairlane.solvers.fixed_routes import fill_fixed_routes
from fairlane.solvers.levels.cuts import ROUNDING, Cut, Inequality, Separator
from fairlane.solvers.ordering import with_rules
from fairlane.solvers.routing.program import OutOfTime
from fairlane.solvers.routing.router import Router


class Carrier(ABC):
    """The routes that one problem's flows may take."""

    reachable: Bools
    deadline = math.inf

    @abstractmethod
    def violated(self, rates: Floats, floor: Floats) -> list[Inequality]:
        """Return some cuts that `rates` break, or none if they fit. `floor` is known to fit."""

    @abstractmethod
    def inequality(self, cut: Cut) -> Inequality: ...

    @abstractmethod
    def fill(self, problem: Problem) -> Solution:
        """Return the fair rates of the problem under other minimums and demands."""


class FreeRoutes(Carrier):
    """Any allowed path. It raises `OutOfTime` once the deadline has passed."""

    def __init__(self, problem: Problem, deadline: float) -> None:
        self._router, self._exact = Router(problem), ExactSolver()
        self._router.use(problem)
        self._separator = Separator(problem, self._router.pathfinder)
        self.reachable, self.deadline = self._router.reachable, deadline
        self.checkpoint: Routing | None = None
        """Under a deadline, the last rates that fitted, with a path for every idle flow too."""

    def violated(self, rates: Floats, floor: Floats) -> list[Inequality]:
        if self.checkpoint is not None and monotonic() > self.deadline:
            raise OutOfTime
        cuts = self._router.route(rates, partial(self._separator.violations, rates, floor), [])
        if not cuts and self.deadline < math.inf:
            self.checkpoint = self._router.routing(with_idle_flows=True)
        return list(map(self.inequality, cuts))

    def inequality(self, cut: Cut) -> Inequality:
        return self._separator.inequality(cut)

    def fill(self, problem: Problem) -> Solution:
        bounds, seconds = (problem.flows.minimum, problem.flows.demand), time_left(self.deadline)
        solution = self._exact.solve(within(problem, *bounds, shorten=False, time_limit=seconds))
        if solution.claim == "partial":
            raise OutOfTime
        return solution


class FixedRoutes(Carrier):
    """Given paths and shares, on which each link is a cut."""

    def __init__(self, problem: Problem, paths: Paths, shares: Floats) -> None:
        from scipy.sparse import csr_array

        self._paths, self._shares, self._capacity = paths, shares, problem.capacity
        self.reachable = np.bincount(paths.flow, minlength=len(problem.flows)) > 0
        cells = paths.arcs, np.repeat(paths.flow, paths.hops)
        shape = len(self._capacity), len(problem.flows)
        self._crossing = csr_array((np.repeat(shares, paths.hops), cells), shape=shape)
        self._crossing.eliminate_zeros()

    def violated(self, rates: Floats, floor: Floats) -> list[Inequality]:
        suspects = np.flatnonzero(self._crossing @ rates > self._capacity * (1 - 1e-9))
        links = (self.inequality(Cut(np.array([arc]), np.ones(1))) for arc in suspects)
        return [one for one in links if one.allowing(floor).is_violated_by(rates, 2 * ROUNDING)]

    def fill(self, problem: Problem) -> Solution:
        return fill_fixed_routes(problem, self._paths, self._shares)

    def inequality(self, cut: Cut) -> Inequality:
        (arc,) = cut.arcs
        row = slice(*self._crossing.indptr[arc : arc + 2])
        payers, shares = self._crossing.indices[row], self._crossing.data[row]
        return Inequality(cut, payers, shares, self._capacity[arc])


def time_left(deadline: float) -> float | None:
    return None if deadline == math.inf else max(deadline - monotonic(), 0.0)


def within(problem: Problem, minimum: Floats, demand: Floats, **options: Any) -> Problem:
    """Return the problem with other bounds on its rates, and any other options."""
    flows = problem.flows.replace(minimum=minimum, demand=np.maximum(demand, minimum))
    changed = replace(problem.options, **options)
    return with_rules(replace(problem, flows=flows, options=changed), problem.rules)
