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
from fairlane.solvers.levels.roots import weighted_sum
from fairlane.solvers.routing.bundles import Bundles, offers
from fairlane.solvers.routing.key_paths import KeyPaths
from fairlane.solvers.routing.master import Master, Optimum
from fairlane.solvers.routing.unbundling import make_whole, sweep_crumbs, unbundle
from fairlane.solvers.search.pathfinder import pathfinder_for

# A path must gain this much: more than tie-breaking can add, or else more than the LP's tolerance.
CLEAR_GAIN = 1e-6
LEAST_GAIN = 1e-8

# The overload that plans may have, relative to capacity.
PROMISED = 1e-9
_MOST_STALLED_ROUNDS = 200
_MOST_POLISHES = 3
_LEADING_SHARE = 0.9
# These only steer the search. Halving or doubling any of them changes its time by little.
_NEW_BUNDLES_PER_ARC = 0.4
_KEPT_DETOURS_PER_ARC = 2.0
_CROWDING_STEEPNESS = 2.0
_TIGHT_CUT_AVERSION = 10.0


class OutOfTime(Exception):
    """The program's deadline has passed."""


def check_time(deadline: float) -> None:
    if monotonic() > deadline:
        raise OutOfTime


class PathProgram:
    """Keeps paths and a basis from one set of rates, and from one problem, to the next."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.keys, self.bundles = KeyPaths(problem), Bundles(len(problem.flows))
        self.master = Master(len(problem.capacity))
        self.loads = np.zeros(len(problem.capacity))
        self.rates = np.zeros(len(problem.flows))
        self.searches = 0
        self._key_loads: Floats | None = None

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
        # The idle detours of one failure are of no use in another, and would slow every step.
        is_mended = bool(problem.capacity[self.problem.capacity == 0].any())
        self.problem, self.pathfinder = problem, pathfinder_for(problem)
        self.deadline = math.inf
        self.limit(problem.capacity)
        is_down = problem.capacity == 0
        hops = self.keys.costs(np.where(is_down, np.inf, 1.0))
        self.reachable = (hops > 0) & (hops < np.inf)
        self.bundles.drop(is_down, ~self.reachable, self.rates, is_mended)
        if not self.reachable.all():
            forest = self.pathfinder.search(self.congestion())
            has_path = forest.cost[forest.leaf] < np.inf
            self.keys.adopt(forest, np.flatnonzero(has_path & ~self.reachable))
            self.reachable, self._key_loads = has_path, None

    def limit(self, limits: Floats) -> None:
        """Count load beyond these limits as overload."""
        self.limits = limits
        self.master.use(limits)

    def start(self, rates: Floats | None = None) -> None:
        """Begin a new minimisation, of new rates if they are given."""
        if rates is not None:
            self.rates, self._key_loads = rates.copy(), None
        # Whether the rounding of the largest loads could matter to the smallest link.
        self.is_coarse = self.rates.sum() * 1e-15 > self.master.crumb
        self._stalled_rounds, self.objective = 0, math.inf
        self.master.stretch(False)

    def balance(self, has_new_detours: bool) -> Optimum:
        """Solve the LP over the known paths, for the least overload."""
        check_time(self.deadline)
        bundles, totals = self.bundles, self.bundles.totals(self.rates)
        for attempts_left in range(_MOST_POLISHES, -1, -1):
            optimum = self.master.solve(bundles, totals, self._loads_on_keys(), has_new_detours)
            self._swap(optimum.full_detours, totals)
            if not (attempts_left and self.is_coarse and self._polish(optimum, totals)):
                break
        self.loads, objective = optimum.loads, optimum.objective
        has_improved = objective < self.objective * (1 - 1e-12)
        self._stalled_rounds = 0 if has_improved else self._stalled_rounds + 1
        self.objective = min(self.objective, objective)
        bundles.idle_rounds += 1
        bundles.idle_rounds[bundles.is_basic] = 0
        return optimum

    def _loads_on_keys(self) -> Floats:
        if self._key_loads is None or self.is_coarse:
            self._key_loads = self.keys.loads(self.rates)
        return self._key_loads

    def _swap(self, detours: Ints, totals: Floats) -> None:
        if len(detours):
            bundles, moved = self.bundles, np.zeros(len(self.bundles.owner))
            moved[detours] = totals[bundles.owner[detours]]
            if self._key_loads is not None:
                self._key_loads = bundles.detours.added_to(self._key_loads, moved)
            bundles.swap_with_key(detours, self.keys, len(self.loads))

    def _polish(self, optimum: Optimum, totals: Floats) -> bool:
        """Say whether to solve again, once each bundle's largest path is its key.

        What is left of a huge flow on a tiny link is lost in rounding, unless that is a detour.
        """
        bundles, master = self.bundles, self.master
        overloads = (optimum.loads - self.limits) * (optimum.loads > self.limits + master.leeway)
        # An overload that drowns in the rounding of the priced links would yield no cut.
        hidden = weighted_sum(optimum.prices, 4 * master.leeway - overloads) > 0
        if must_stretch := hidden and overloads.any() and not master.is_stretched:
            master.stretch(True)
        leading = np.flatnonzero(bundles.amounts > _LEADING_SHARE * totals[bundles.owner])
        # In a bundle that is smaller than the LP's tolerance, several detours can seem to lead.
        leading = leading[np.unique(bundles.owner[leading], return_index=True)[1]]
        on_key = totals - np.bincount(bundles.owner, bundles.amounts, bundles.count)
        self._swap(leading, totals)
        bundles.amounts[leading] = np.maximum(on_key[bundles.owner[leading]], 0)
        bundles.is_basic[leading] = True
        return bool(must_stretch or len(leading) or len(optimum.full_detours))

    def add_detours(self, lengths: Floats, least_gain: float) -> bool:
        """Add the most promising paths that are shorter than key paths. Say if there were any."""
        if self._stalled_rounds > _MOST_STALLED_ROUNDS:
            return False
        self.searches += 1
        offered = offers(self.keys, self.pathfinder, lengths, self.rates, least_gain)
        if offered is None:
            return False
        most = 20 + int(_NEW_BUNDLES_PER_ARC * len(self.loads))
        self.bundles.add_best(self.keys, offered, self.rates, most, self._kept_detours())
        return True

    def _kept_detours(self) -> Bools:
        """Idle detours keep prices from wandering, so the longest idle go only when many are."""
        idle, room = self.bundles.idle_rounds, 80 + int(_KEPT_DETOURS_PER_ARC * len(self.loads))
        # Dropping detours only after progress rules out cycling.
        if self._stalled_rounds or len(idle) <= room:
            return np.ones(len(idle), dtype=bool)
        keeps = idle < 2
        keeps[idle.argsort(kind="stable")[:room]] = True
        return keeps

    def fits(self) -> bool:
        return bool((self.loads <= self.limits + self.master.leeway).all())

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
        routing, loads = unbundle(self.keys, self.bundles, self.rates, is_listed, self.master.crumb)
        routing = sweep_crumbs(routing, loads, self.limits * (1 + PROMISED / 2))
        make_whole(routing, self.rates)
        overloaded = np.flatnonzero(loads > self.problem.capacity * (1 + PROMISED))
        if len(overloaded):
            raise SolveError(
                f"rounding errors overload {self.problem.network.arc_name(overloaded[0])}. "
                "Very different capacities can cause this: try lowering the largest."
            )
        return routing
