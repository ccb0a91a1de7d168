"""The linear program over all allowed paths, solved by column generation."""

import math
from copy import copy, deepcopy
from time import monotonic
from typing import Any

import numpy as np

from fairlane.errors import SolveError
from fairlane.model.arrays import Bools, Floats, Ints
from fairlane.model.problem import Problem
from fairlane.model.routing import Routing
from fairlane.solvers.levels.cuts import ROUNDING
from fairlane.solvers.routing.bundles import Bundles, offers
from fairlane.solvers.routing.detours import Detours
from fairlane.solvers.routing.key_paths import KeyPaths
from fairlane.solvers.routing.master import Costs, Master, Optimum
from fairlane.solvers.routing.unbundling import sweep_crumbs, unbundle
from fairlane.solvers.search.forest import arc_signatures
from fairlane.solvers.search.pathfinder import pathfinder_for

# A path must gain this much: more than tie-breaking can add, or else more than the LP's tolerance.
CLEAR_GAIN = 1e-6
LEAST_GAIN = 1e-8

# Overloads, relative to capacity: the one that the search accepts, and the one that plans promise.
_FITS = 1e-10
_PROMISED = 1e-9
_MOST_STALLED_ROUNDS = 200
# These only steer the search. Halving or doubling any of them changes its time by little.
_IDLE_ROUNDS = 4
_NEW_BUNDLES_PER_ARC = 0.4
_CROWDING_STEEPNESS = 2.0
_TIGHT_CUT_AVERSION = 10.0


class OutOfTime(Exception):
    """The program's deadline has passed."""


class PathProgram:
    """Keeps paths and a basis from one set of rates, and from one problem, to the next."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.keys, self.bundles = KeyPaths(problem), Bundles(len(problem.flows))
        self.master = Master(len(problem.capacity))
        self.loads = np.zeros(len(problem.capacity))
        self.rates = np.zeros(len(problem.flows))
        self.searches = 0

    def __deepcopy__(self, memo: dict[int, Any]) -> "PathProgram":
        # Problems and pathfinders never change, and copying them would take most of the time.
        twin = copy(self)
        memo[id(self.rates)] = self.rates
        twin.keys, twin.bundles, twin.master, twin.loads = deepcopy(
            (self.keys, self.bundles, self.master, self.loads), memo
        )
        return twin

    def use(self, problem: Problem) -> None:
        """Take on new capacities, and find paths for the flows that have none that works."""
        self.problem, self.pathfinder = problem, pathfinder_for(problem)
        self.deadline = math.inf
        self.limit(problem.capacity)
        is_down = problem.capacity == 0
        hops = self.keys.costs(np.where(is_down, np.inf, 1.0))
        self.reachable = (hops > 0) & (hops < np.inf)
        self.bundles.drop(is_down, ~self.reachable, self.rates)
        if not self.reachable.all():
            forest = self.pathfinder.search(self.congestion())
            has_path = forest.cost[forest.leaf] < np.inf
            self.keys.adopt(forest, np.flatnonzero(has_path & ~self.reachable))
            self.reachable = has_path

    def limit(self, limits: Floats) -> None:
        """Count load beyond these limits, which are at most the capacities, as overload."""
        self.limits = limits
        self.master.use(limits)
        self._crumb = _FITS * limits[limits > 0].min(initial=limits.max())

    def adopt_routing(self, routing: Routing) -> None:
        """Start afresh from a routing. Flows that have no path in it keep their key paths."""
        paths, flow_count = routing.paths, len(self.rates)
        self.start(np.bincount(paths.flow, routing.rates, flow_count).astype(float))
        is_key = np.diff(paths.flow, prepend=-1) > 0
        split = np.flatnonzero(~is_key | ~np.append(is_key[1:], True))
        order = np.arange(len(paths))
        order[split] = split[np.lexsort((-routing.rates[split], paths.flow[split]))]
        self.keys.store(paths, order[is_key])
        self.bundles = Bundles(flow_count)
        self.master.forget_basis()
        others = paths.take(order[~is_key])
        signatures = arc_signatures(len(self.loads))
        detours = Detours.between(self.keys.paths(others.flow), others, signatures)
        if len(differing := np.flatnonzero(detours.signature)):
            amounts = routing.rates[order[~is_key][differing]]
            self.bundles.start_with(
                others.flow[differing], detours.take(differing), amounts, self.rates
            )
        key_loads = self.keys.loads(self.rates)
        self.loads = self.bundles.detours.added_to(key_loads, self.bundles.amounts)

    def start(self, rates: Floats | None = None) -> None:
        """Begin a new minimisation, of new rates if they are given."""
        if rates is not None:
            self.rates = rates.copy()
        self._stalled_rounds, self.objective = 0, math.inf

    def balance(
        self, has_new_detours: bool, costs: Costs | None = None, key_length: float = 0.0
    ) -> Optimum:
        """Solve the LP over the known paths. `key_length` is what the key paths cost."""
        if monotonic() > self.deadline:
            raise OutOfTime
        bundles, key_loads = self.bundles, self.keys.loads(self.rates)
        totals = bundles.totals(self.rates)
        optimum = self.master.solve(bundles, totals, key_loads, costs, has_new_detours)
        self.loads, objective = optimum.loads, key_length + optimum.objective
        has_improved = objective < self.objective * (1 - 1e-12)
        self._stalled_rounds = 0 if has_improved else self._stalled_rounds + 1
        self.objective = min(self.objective, objective)
        bundles.idle_rounds += 1
        bundles.idle_rounds[bundles.is_basic] = 0
        bundles.swap_with_key(optimum.full_detours, self.keys, len(self.loads))
        return optimum

    def add_detours(
        self,
        lengths: Floats,
        least_gain: float,
        among: Bools | None = None,
        groups: Ints | None = None,
    ) -> bool:
        """Add the most promising paths that are shorter than key paths. Say if there were any.

        Only flows `among` these get one, and flows of different `groups` share no bundle.
        """
        if self._stalled_rounds > _MOST_STALLED_ROUNDS:
            return False
        self.searches += 1
        rates = self.rates if among is None else self.rates * among
        least = least_gain + 1e-13 * lengths.max()
        offered = offers(self.keys, self.pathfinder.search(lengths), lengths, rates, least)
        if not len(offered.flows):
            return False
        # Dropping detours only after progress rules out cycling.
        keeps = (self.bundles.idle_rounds <= _IDLE_ROUNDS) | bool(self._stalled_rounds)
        most = 20 + int(_NEW_BUNDLES_PER_ARC * len(lengths))
        self.bundles.add_best(self.keys, offered, self.rates, most, keeps, groups)
        return True

    def fits(self) -> bool:
        # A large link gets little more leeway than the smallest, which may share a cut with it.
        return bool((self.loads <= self.limits * (1 + ROUNDING) + self._crumb).all())

    def utilizations(self) -> Floats:
        limits = self.limits
        return np.divide(self.loads, limits, out=np.zeros(len(limits)), where=limits > 0)

    def congestion(self) -> Floats:
        """Return lengths that steer paths towards large, lightly loaded links."""
        return self.master.penalties * np.exp(
            _CROWDING_STEEPNESS * np.minimum(self.utilizations(), 1)
        )

    def tiebreak(self, tight: list[Ints]) -> Floats:
        """Most prices are 0. Settle ties by congestion, too faintly to outweigh any gain.

        `tight` holds the arcs of tight cuts: a path that crosses one needlessly is of no use.
        """
        congestion = self.congestion()
        if tight:
            crossings = np.bincount(np.concatenate(tight), minlength=len(congestion))
            congestion += _TIGHT_CUT_AVERSION * crossings * self.master.penalties
        return congestion * (CLEAR_GAIN / congestion.sum())

    def routing(self, with_idle_flows: bool = False) -> Routing:
        """Return the paths of the rates last routed, after checking that they do fit."""
        is_listed = self.reachable if with_idle_flows else self.rates > 0
        routing, loads = unbundle(self.keys, self.bundles, self.rates, is_listed, self._crumb)
        routing = sweep_crumbs(routing, loads, self.limits * (1 + _PROMISED / 2))
        overloaded = np.flatnonzero(loads > self.problem.capacity * (1 + _PROMISED))
        if len(overloaded):
            raise SolveError(
                f"rounding errors overload {self.problem.network.arc_name(overloaded[0])}. "
                "Very different capacities can cause this: try lowering the largest."
            )
        return routing
