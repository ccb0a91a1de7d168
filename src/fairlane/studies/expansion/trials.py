"""Tries a purchase in one scenario: either it carries the traffic, or some cuts say why not."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from fairlane.allocation.result import Allocation
from fairlane.errors import SolveError
from fairlane.model.arrays import Floats, Ints
from fairlane.model.problem import Problem
from fairlane.model.solution import Solution
from fairlane.solvers.levels.cuts import Cut, Separator
from fairlane.solvers.routing.router import Router
from fairlane.studies.expansion.cases import Case, Cases, at_capacity
from fairlane.studies.expansion.repricing import in_other_scenarios, lifted, requirement_of
from fairlane.studies.expansion.requirements import Requirement
from fairlane.verification.verdict import verify

# A candidate's stand-in capacity, beside the smallest real one.
_SLIVER = 1e-3
# Of the cuts that one routing finds, so many are tried in the other scenarios.
_MOST_SHARED = 3

Kind = Literal["probe", "repair", "check"]
"""Probe for cuts; add whole modules until there are none; or have the verifier check a routing."""


class Trial(NamedTuple):
    kind: Kind
    scenario: int
    counts: Floats


class Finding(NamedTuple):
    requirements: list[Requirement]
    counts: Floats
    """The trial's counts, raised by any repair."""
    loads: Floats | None
    """The arc loads of a routing that fits those counts, if one was found."""
    excused: Ints


class Trials:
    """Runs in the workers. One router goes from trial to trial, as most of its paths stay good."""

    def __init__(self, cases: Cases) -> None:
        self._cases, self._market = cases, cases.market
        self._idle: dict[bool, list[Router]] = {False: [], True: []}

    def __call__(self, trial: Trial) -> Finding:
        kind, index, counts = trial.kind, trial.scenario, trial.counts.copy()
        case = self._cases[index]
        if kind == "check":
            return Finding([], counts, self._checked_loads(index, counts), case.excused)
        found: list[Requirement] = []
        while True:
            unmet, loads = self._try(index, case, counts, is_whole=kind == "repair")
            found += unmet + self._shared(unmet)
            if kind == "probe" or not unmet or not all(len(one.offers) for one in unmet):
                return Finding(found, counts, loads, case.excused)
            for requirement in unmet:
                requirement.meet(counts, self._market.prices)

    def _shared(self, unmet: list[Requirement]) -> list[Requirement]:
        plain = [one for one in unmet if one.is_plain and len(one.cut.arcs)]
        if not self._cases.is_cheap:
            return []
        return [
            other for one in plain[:_MOST_SHARED] for other in in_other_scenarios(self._cases, one)
        ]

    def _try(
        self, index: int, case: Case, counts: Floats, is_whole: bool
    ) -> tuple[list[Requirement], Floats | None]:
        """A router puts no price on a link that is down, so candidates first get a sliver."""
        capacity = self._cases.capacity(index, counts)
        sizes = np.concatenate((capacity, self._market.sizes, [case.rates.sum()]))
        is_thin = (case.problem.capacity > 0) & (self._cases.left(index, 0 * counts) == 0)
        slivers = is_thin * _SLIVER * sizes[sizes > 0].min()
        cuts, loads = self._route(case.problem, np.maximum(capacity, slivers), case.rates)
        if is_whole and not cuts and (self._cases.shifts or loads[capacity == 0].any()):
            return self._try_as_built(index, case, counts)
        return [
            Requirement.of(self._cases, index, *cut) for cut in cuts.items()
        ], None if cuts else loads

    def _try_as_built(
        self, index: int, case: Case, counts: Floats
    ) -> tuple[list[Requirement], Floats | None]:
        market, capacity = self._market, self._cases.capacity(index, counts)
        cuts, loads = self._route(self._cases.after(index, counts), capacity, case.rates)
        if not cuts:
            return [], loads
        is_unbuilt = (case.problem.capacity > 0) & (capacity == 0)
        unmet = []
        for cut, traffic in cuts.items():
            if self._cases.shifts:
                requirement = Requirement.of(self._cases, index, cut, traffic)
                unmet.append(requirement.as_built(market, counts, market.arc_span[is_unbuilt]))
            else:
                prices = lifted(self._cases, index, cut, is_unbuilt, cut.prices.sum() or 1.0)
                unmet.append(requirement_of(self._cases, index, prices))
        return unmet, None

    def _route(
        self, problem: Problem, capacity: Floats, rates: Floats
    ) -> tuple[dict[Cut, float], Floats]:
        """Return violated cuts with the traffic that each prices, and the arc loads."""
        if not capacity.any():
            return _stranded(rates), capacity
        problem = at_capacity(problem, capacity)
        with self._router(problem, is_check=False) as router:
            if stranded := _stranded(rates[~router.reachable]):
                return stranded, capacity
            return _violated(router, problem, rates), router.loads.copy()

    def _checked_loads(self, index: int, counts: Floats) -> Floats:
        """Route on the expanded network itself, with nothing that the search has learnt."""
        problem, rates = self._cases.after(index, counts), self._cases[index].rates
        if not rates.any():
            return np.zeros(len(problem.capacity))
        eased = at_capacity(problem, problem.capacity)
        with self._router(eased, is_check=True) as router:
            failures: tuple[str, ...] = ("some traffic does not fit",)
            if not rates[~router.reachable].any() and not _violated(router, eased, rates):
                unreachable = np.flatnonzero(~router.reachable)
                solution = Solution(rates, router.routing(), (), "feasible", unreachable)
                options = replace(problem.options, time_limit=0.0)  # so it need not claim fairness
                flows = problem.flows.replace(demand=rates)
                allocation = Allocation(replace(problem, flows=flows, options=options), solution)
                failures = verify(allocation).failures
        if failures:
            raise SolveError(
                f"the purchase failed its check in {self._cases.scenarios[index].name}: "
                f"{failures[0].rstrip('.')}. Please report this, with the input."
            )
        return allocation.loads

    @contextmanager
    def _router(self, problem: Problem, is_check: bool) -> Iterator[Router]:
        """Lend a router, since trials may run side by side in one process."""
        try:
            router = self._idle[is_check].pop()
        except IndexError:
            router = Router(problem)
        if not router.suits(problem):
            router = Router(problem)
        router.use(problem)
        yield router
        self._idle[is_check].append(router)


def _violated(router: Router, problem: Problem, rates: Floats) -> dict[Cut, float]:
    separator = Separator(problem, router.pathfinder)
    cuts = router.route(rates, partial(separator.violations, rates, 0 * rates), [])
    inequalities = map(separator.inequality, cuts)
    return {one.cut: float(one.tolls @ rates[one.payers]) for one in inequalities}


def _stranded(rates: Floats) -> dict[Cut, float]:
    """Traffic that has no path violates the cut without arcs."""
    return {Cut(np.zeros(0, np.int64), np.zeros(0)): float(rates.sum())} if rates.any() else {}
