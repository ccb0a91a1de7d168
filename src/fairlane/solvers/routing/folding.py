"""Routing symmetric traffic with an LP of half the size.

The mean of a routing and its mirror image fits if the routing does. So only one flow of each pair
of twins is routed, the other takes the same paths backwards, and twin arcs share a row.
"""

from collections.abc import Callable
from copy import copy

import numpy as np

from fairlane.model.arrays import Floats
from fairlane.model.problem import Problem
from fairlane.solvers.levels.cuts import Cut
from fairlane.solvers.levels.mirror import Mirror
from fairlane.solvers.routing.bundles import Bundles
from fairlane.solvers.routing.master import Costs, Master, Optimum
from fairlane.solvers.routing.router import Router


def is_worth_folding(problem: Problem) -> bool:
    """Unlimited flows fill every link. Otherwise the LP is small, and unfolding costs more."""
    return bool(2 * np.count_nonzero(problem.ceiling == np.inf) > len(problem.flows))


class FoldedRouter(Router):
    """Takes over another router's key paths, and hands back paths for all flows in `unfold`."""

    def __init__(self, router: Router, mirror: Mirror) -> None:
        self._whole, self._mirror = router.program, mirror
        self._is_routed = np.arange(len(mirror.flows)) < mirror.flows
        self.program = program = copy(router.program)
        self._master = _FoldedMaster(mirror)
        program.bundles, program.master = Bundles(len(mirror.flows)), self._master
        program.limit(program.limits)
        program.start(program.rates * self._is_routed)

    def route(
        self, rates: Floats, violations: Callable[[Floats], dict[Cut, float]], tight: list[Cut]
    ) -> list[Cut]:
        shared = np.minimum(rates, rates[self._mirror.flows])
        return super().route(shared * self._is_routed, violations, tight)

    def unfold(self) -> None:
        """Give the other router these paths and this basis, with their mirror images."""
        program, whole, mirror = self.program, self._whole, self._mirror
        program.start()
        paths = mirror.paths(program.keys.paths(np.flatnonzero(self._is_routed & self.reachable)))
        whole.keys.store(paths, np.arange(len(paths)))
        rates = program.rates + program.rates[mirror.flows]
        whole.bundles = program.bundles
        whole.bundles.add_twins(mirror.flows, mirror.arcs, rates)
        whole.master.copy_basis(self._master, self._master.row_arc)
        whole.start(rates)


class _FoldedMaster(Master):
    """The first of two twin arcs has the row, and bears the load of both."""

    def __init__(self, mirror: Mirror) -> None:
        super().__init__(len(mirror.arcs))
        self.row_arc = np.minimum(np.arange(len(mirror.arcs)), mirror.arcs)

    def solve(
        self,
        bundles: Bundles,
        totals: Floats,
        key_loads: Floats,
        costs: Costs | None,
        has_new_detours: bool,
    ) -> Optimum:
        row_arc, folded = self.row_arc, copy(bundles)
        folded.detours = bundles.detours.merged(row_arc)
        key_loads = np.bincount(row_arc, key_loads, len(row_arc)).astype(float)
        optimum = super().solve(folded, totals, key_loads, costs, has_new_detours)
        bundles.amounts, bundles.is_basic = folded.amounts, folded.is_basic
        return optimum._replace(
            objective=2 * optimum.objective,
            prices=optimum.prices[row_arc],
            loads=optimum.loads[row_arc],
        )
