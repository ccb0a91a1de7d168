"""The factor on all demands that just fits one network.

A cut is linear in the rates, so it bounds the factor by its budget over the tolls of the demands.
Route the least such bound. If that fits, it is the answer and its cut is the proof. If not, the
router returns cuts with lower bounds.
"""

import math
from copy import copy, deepcopy
from functools import partial
from typing import NamedTuple

import numpy as np

from fairlane.errors import SolveError
from fairlane.model.arrays import Bools, Floats, Ints
from fairlane.model.pooling import pooled
from fairlane.model.problem import Problem
from fairlane.solvers.levels.cuts import Cut, Separator
from fairlane.solvers.routing.router import Router
from fairlane.studies.scenarios.offered import Offered

# How much more each trial asks for. Far beyond what fits, the LP works hard for weak cuts.
_STRIDE = 1.3
_TIE = 1e-9
_NONE = np.zeros(0, dtype=np.int64)


class Limit(NamedTuple):
    """The factor that just fits for the flows that are `reachable`, and the arcs that stop it."""

    factor: float
    arcs: Ints
    reachable: Bools
    rule_breakers: Ints = _NONE


class FactorFinder:
    """Keeps cuts, paths and a basis from one network to the next."""

    def __init__(self, demands: Floats) -> None:
        self._demands = demands
        self._router: Router | None = None
        self._cuts: list[Cut] = []
        self._last_factor = 0.0

    def copy(self) -> "FactorFinder":
        twin = copy(self)
        twin._router = deepcopy(self._router)
        return twin

    def find(self, problem: Problem) -> Limit:
        if problem.options.has_fixed_routes:
            return _on_fixed_routes(problem, self._demands)
        members, problem = problem.network, pooled(problem)
        if self._router is None or not self._router.suits(problem):
            self._router = Router(problem)
        router = self._router
        router.use(problem)
        # A flow with a path of unlimited links neither meets a limit nor gets in another's way.
        is_finite = np.isfinite(problem.network.capacity)
        meets_limits = router.pathfinder.tolls(is_finite.astype(float)) > 0
        demands = np.where(router.reachable & meets_limits, self._demands, 0.0)
        if not demands.any():
            return Limit(math.inf, _NONE, router.reachable)
        factor, cut = self._search(problem, router, demands)
        arcs = cut.arcs[np.argsort(-cut.prices, kind="stable")]
        arcs = np.concatenate([np.flatnonzero(members.bundles.lead == arc) for arc in arcs])
        return Limit(factor, arcs[members.capacity[arcs] > 0], router.reachable)

    def _search(self, problem: Problem, router: Router, demands: Floats) -> tuple[float, Cut]:
        separator = Separator(problem, router.pathfinder)
        bounds = {cut: _bound(separator, cut, demands) for cut in self._cuts}
        sure_to_fit = problem.capacity[problem.capacity > 0].min() / demands.sum()
        horizon = max(self._last_factor * _STRIDE, sure_to_fit)
        while True:
            least = min(bounds.values(), default=math.inf)
            factor = float(min(least, horizon))
            tight = [cut for cut, bound in bounds.items() if bound <= factor]
            rates = factor * demands
            violated = router.route(rates, partial(separator.violations, rates, 0 * rates), tight)
            if not violated and tight:
                self._cuts, self._last_factor = list(bounds), factor
                return factor, min(tight, key=lambda cut: len(cut.arcs))
            if not violated:
                horizon = factor * _STRIDE / min(router.utilization, 1.0)
            elif bounds.keys() >= set(violated):
                raise SolveError("rounding errors hide the bottleneck. Lower the largest capacity.")
            bounds |= {cut: _bound(separator, cut, demands) for cut in violated}


def _bound(separator: Separator, cut: Cut, demands: Floats) -> float:
    _, payers, tolls, budget = separator.inequality(cut)
    paid = math.fsum(tolls * demands[payers])
    return budget / paid if paid else math.inf


def _on_fixed_routes(problem: Problem, demands: Floats) -> Limit:
    offered = Offered.of(problem, demands)
    capacity = problem.network.capacity * (1 - problem.options.headroom)
    loads = offered.loads
    factors = np.divide(capacity, loads, out=np.full(len(loads), np.inf), where=loads > 0)
    factor = float(factors.min())
    arcs = np.flatnonzero(np.isfinite(factors) & (factors <= factor * (1 + _TIE)))
    return Limit(factor, arcs, offered.reachable, offered.rule_breakers)
