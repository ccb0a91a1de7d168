"""Routes given rates by column generation."""

import math
from collections.abc import Callable
from copy import copy, deepcopy
from time import monotonic
from typing import Any

import numpy as np

from fairlane.errors import SolveError
from fairlane.model.arrays import Floats
from fairlane.model.problem import Problem
from fairlane.model.routing import Routing
from fairlane.solvers.levels.cuts import ROUNDING, Cut
from fairlane.solvers.routing.bundles import Bundles
from fairlane.solvers.routing.key_paths import KeyPaths
from fairlane.solvers.routing.master import Master
from fairlane.solvers.routing.unbundling import sweep_crumbs, unbundle
from fairlane.solvers.search.pathfinder import pathfinder_for
from fairlane.solvers.shortest_routes import positive_weights

# Overloads, relative to capacity: the one that the search accepts, and the one that plans promise.
_FITS = 1e-10
_PROMISED = 1e-9
# A path must gain this much: more than tie-breaking can add, or else more than the LP's tolerance.
_CLEAR_GAIN = 1e-6
_LEAST_GAIN = 1e-8
_MOST_STALLED_ROUNDS = 200
# These only steer the search. Halving or doubling any of them changes its time by little.
_IDLE_ROUNDS = 4
_NEW_BUNDLES_PER_ARC = 0.4
_CROWDING_STEEPNESS = 2.0
_TIGHT_CUT_AVERSION = 10.0


class OutOfTime(Exception):
    """The router's deadline has passed."""


class Router:
    """Keeps paths and a basis from one set of rates, and from one problem, to the next."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._keys, self._bundles = KeyPaths(problem), Bundles()
        self._master = Master(len(problem.capacity))
        self._loads = np.zeros(len(problem.capacity))
        self._rates = np.zeros(len(problem.flows))
        self.searches = 0

    def __deepcopy__(self, memo: dict[int, Any]) -> "Router":
        # Problems and pathfinders never change, and copying them would take most of the time.
        twin = copy(self)
        twin._keys, twin._bundles, twin._master, twin._loads = deepcopy(
            (self._keys, self._bundles, self._master, self._loads), memo
        )
        return twin

    def suits(self, problem: Problem) -> bool:
        """Say whether the paths at hand are paths that `problem` allows, if their arcs are up."""
        return problem.has_shape_of(self._problem) and problem.allowed is self._problem.allowed

    def use(self, problem: Problem) -> None:
        """Take on new capacities, and find paths for the flows that have none that works."""
        self._problem, self.pathfinder = problem, pathfinder_for(problem)
        self.deadline = math.inf
        self._master.use(problem.capacity)
        is_down = problem.capacity == 0
        self._crumb = _FITS * problem.capacity[~is_down].min(initial=problem.capacity.max())
        hops = self._keys.costs(np.where(is_down, np.inf, 1.0))
        self.reachable = (hops > 0) & (hops < np.inf)
        self._bundles.keep(self._bundles.avoid(is_down), self.reachable[self._bundles.members])
        if not self.reachable.all():
            forest = self.pathfinder.search(self._congestion())
            has_path = forest.cost[forest.leaf] < np.inf
            self._keys.adopt(forest, np.flatnonzero(has_path & ~self.reachable))
            self.reachable = has_path

    def route(
        self, rates: Floats, violations: Callable[[Floats], dict[Cut, float]], tight: list[Cut]
    ) -> list[Cut]:
        """Route `rates` and return no cuts, or return the `violations` found in the LP's prices.

        `tight` is a hint: a path that crosses one of those cuts needlessly is of no use.
        """
        self._start(rates)
        if not rates.any():
            self._bundles.amounts[:] = self._loads[:] = 0
            return []
        has_new_detours = False
        while True:
            prices = self._balance(np.zeros(len(self._loads)), 1.0, has_new_detours)
            if self._fits():
                return []
            violated = violations(prices)
            if sum(violated.values()) > 0.99 * self._objective:
                return list(violated)  # they explain all the overload, so no path could help
            has_new_detours = self._add_detours(prices + self._tiebreak(tight), _CLEAR_GAIN)
            if violated:
                return list(violated)
            if not has_new_detours and not self._add_detours(prices, _LEAST_GAIN):
                return []

    def shorten(self, rates: Floats) -> None:
        """Route rates that are known to fit with the least total weighted length."""
        weights = positive_weights(self._problem)
        # Overload must cost more than any saving. How much that is only shows by trying.
        for penalty in weights.sum() * np.logspace(0, 6, 4):
            self._start(rates)
            while self._add_detours(weights + self._balance(weights, penalty, True), _LEAST_GAIN):
                pass
            if self._fits():
                return

    @property
    def utilization(self) -> float:
        """The share of the fullest arc's capacity that is in use."""
        return float(self._utilizations().max())

    def routing(self, with_idle_flows: bool = False) -> Routing:
        """Return the paths of the rates last routed, after checking that they do fit."""
        capacity = self._problem.capacity
        is_listed = self.reachable if with_idle_flows else self._rates > 0
        routing = unbundle(self._keys, self._bundles, self._rates, is_listed, self._crumb)
        loads = routing.loads(len(capacity))
        routing = sweep_crumbs(routing, loads, capacity * (1 + _PROMISED / 2))
        overloaded = np.flatnonzero(loads > capacity * (1 + _PROMISED))
        if len(overloaded):
            raise SolveError(
                f"rounding errors overload {self._problem.network.arc_name(overloaded[0])}. "
                "Very different capacities can cause this: try lowering the largest."
            )
        return routing

    def _start(self, rates: Floats) -> None:
        self._rates, self._stalled_rounds, self._objective = rates.copy(), 0, math.inf

    def _balance(self, lengths: Floats, penalty: float, has_new_detours: bool) -> Floats:
        """Solve the LP over the known paths, and return its prices."""
        if monotonic() > self.deadline:
            raise OutOfTime
        bundles, key_loads = self._bundles, self._keys.loads(self._rates)
        optimum = self._master.solve(
            bundles, bundles.totals(self._rates), key_loads, lengths, penalty, has_new_detours
        )
        self._loads = optimum.loads
        has_improved = optimum.objective < self._objective * (1 - 1e-12)
        self._stalled_rounds = 0 if has_improved else self._stalled_rounds + 1
        self._objective = min(self._objective, optimum.objective)
        bundles.idle_rounds = np.where(bundles.is_basic, 0, bundles.idle_rounds + 1)
        bundles.swap_with_key(optimum.full_detours, self._keys, len(lengths))
        return optimum.prices

    def _add_detours(self, lengths: Floats, least_gain: float) -> bool:
        """Add the most promising paths that are shorter than key paths. Say if there were any."""
        if self._stalled_rounds > _MOST_STALLED_ROUNDS:
            return False
        self.searches += 1
        forest = self.pathfinder.search(lengths)
        flows, worth = self._keys.gains(
            forest, lengths, self._rates, least_gain + 1e-13 * lengths.max()
        )
        if not len(flows):
            return False
        bundles = self._bundles
        # Dropping detours only after progress rules out cycling.
        if not self._stalled_rounds:
            bundles.keep(bundles.idle_rounds <= _IDLE_ROUNDS)
        most = 20 + int(_NEW_BUNDLES_PER_ARC * len(lengths))
        bundles.add_best(self._keys, forest, flows, worth, self._rates, most)
        return True

    def _fits(self) -> bool:
        # A large link gets little more leeway than the smallest, which may share a cut with it.
        capacity = self._problem.capacity
        return bool((self._loads <= capacity * (1 + ROUNDING) + self._crumb).all())

    def _utilizations(self) -> Floats:
        capacity = self._problem.capacity
        return np.divide(self._loads, capacity, out=np.zeros_like(capacity), where=capacity > 0)

    def _congestion(self) -> Floats:
        """Return lengths that steer paths towards large, lightly loaded links."""
        return self._master.penalties * np.exp(
            _CROWDING_STEEPNESS * np.minimum(self._utilizations(), 1)
        )

    def _tiebreak(self, tight: list[Cut]) -> Floats:
        """Most prices are 0. Settle ties by congestion, too faintly to outweigh any gain."""
        congestion = self._congestion()
        if tight:
            crossings = np.bincount(
                np.concatenate([cut.arcs for cut in tight]), minlength=len(congestion)
            )
            congestion += _TIGHT_CUT_AVERSION * crossings * self._master.penalties
        return congestion * (_CLEAR_GAIN / congestion.sum())
