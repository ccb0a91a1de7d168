"""Among the routings of given rates, one that keeps the most traffic on its previous paths.

A path *keeps* the smaller of its old and its new rate. The first goal is to keep the most. The next
ones shorten each class's paths in turn, without giving up anything of the goals before. All start
from a routing that fits, and solve for changes to it: "no change" is then exactly feasible, however
full the links are. A change is kept only if the routing still fits.
"""

import warnings
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from fairlane.errors import FairlaneWarning, SolveError
from fairlane.model.arrays import Bools, Floats
from fairlane.model.problem import Problem
from fairlane.model.routing import Routing
from fairlane.model.solution import Solution
from fairlane.solvers.deployment.churn_program import Bounds, ChangeProgram, Goal, PathPool, Scale
from fairlane.solvers.levels.cuts import ROUNDING
from fairlane.solvers.routing.shortening import measures_of_length
from fairlane.solvers.search.listed import is_usable
from fairlane.solvers.search.pathfinder import pathfinder_for

_NOISE = 1e-9
_LARGEST_LACK = 1e-7
_WORTHWHILE = 1e-7
_CRUMB_SHARES = (1e-6, 1e-8, 1e-10)
_FLOWS_A_ROUND = 500
_ROWS_BEFORE_RESTART = 2_000
_MOST_SCALES = 5
# A scale resolves a flow of this many of its grains.
_ENOUGH_GRAINS = 1e3


def least_churn(problem: Problem, solution: Solution, previous: Routing) -> Routing:
    """Return a routing of the solution's rates that moves least of `previous`, on short paths."""
    if not solution.rates.any():
        return solution.routing
    search = _Search(problem, solution, usable_routing(problem, solution.rates, previous))
    if not search.keep_all():
        if not search.reach([]):
            warnings.warn(
                "rounding errors stopped the search for the least churn, so more traffic may move "
                "than has to. The rates are not affected.",
                FairlaneWarning,
                stacklevel=2,
            )
        if problem.options.routing == "balanced":
            search.hold_loads(solution.routing)
        goals = list(_goals(problem, solution.rates))
        for count in range(len(goals)):
            search.reach(goals[: count + 1])
    return search.routing()


def usable_routing(problem: Problem, rates: Floats, previous: Routing) -> Routing:
    """Leave out old paths that are down, break a rule, are no longer listed or serve no rate."""
    paths = previous.paths
    usable = (rates[paths.flow] > 0) & is_usable(problem, paths)
    if problem.allowed is not None:
        arc_count = len(problem.capacity)
        usable &= ~problem.is_listed[paths.flow] | np.isin(
            PathPool.keys(paths, arc_count), PathPool.keys(problem.allowed, arc_count)
        )
    return Routing(paths.take(np.flatnonzero(usable)), previous.rates[usable])


def _goals(problem: Problem, rates: Floats) -> Iterator[Goal]:
    measures = measures_of_length(problem) if problem.options.shorten else []
    for priority in np.unique(problem.flows.priority[rates > 0]):
        members = problem.flows.priority == priority
        for lengths in measures:
            yield Goal(members, lengths / lengths.mean())


class _Search:
    """Improves the pool's rates, which always carry the solution's and fit the network."""

    def __init__(self, problem: Problem, solution: Solution, previous: Routing) -> None:
        self._pool = PathPool(problem, solution.routing, previous)
        self._rates, self._pathfinder = solution.rates, pathfinder_for(problem)
        self._tiebreak = measures_of_length(problem)[0]
        loads = solution.routing.loads(len(problem.capacity))
        room = np.maximum(problem.capacity, loads)
        self._most = np.maximum(problem.capacity * (1 + _NOISE / 2), room * (1 + ROUNDING))
        # Arcs with a price are full in any routing of these rates, but for their cut's rounding.
        # If one were not, an error on a far larger one took its traffic, and the proof would fail.
        self._least = np.zeros(len(loads))
        for arcs in (level.arcs for level in solution.levels):
            full = loads[arcs]
            lack = np.clip(ROUNDING * full.sum(), _NOISE / 4 * full, _LARGEST_LACK * full)
            self._least[arcs] = np.maximum(self._least[arcs], full - lack)
        self._room = np.where(self._least > 0, loads, room)

    def keep_all(self) -> bool:
        """Take the old routing, if it carries the rates and still fits."""
        pool = self._pool
        old_rates = np.bincount(pool.flow, pool.old, len(self._rates))
        return np.allclose(old_rates, self._rates, rtol=_NOISE, atol=0) and self._adopt(pool.old)

    def hold_loads(self, balanced: Routing) -> None:
        """From here on, load no arc more than it is loaded either now or by `balanced`."""
        loads = Routing(self._pool.paths, self._pool.rate).loads(len(self._room))
        self._room = np.maximum(loads, balanced.loads(len(loads)))

    def reach(self, goals: list[Goal]) -> bool:
        """Minimise the last goal, or else moved traffic. Say whether that went without a hitch.

        One LP cannot resolve bit/s beside Tbit/s. So large changes come first, then finer ones.
        """
        scale, smallest = Scale.up_to(self._rates.max()), self._rates[self._rates > 0].min()
        # Lower bounds can make prices negative, which no search can use. They are the last resort.
        free = Bounds(0 * self._least, self._room)
        full = Bounds(np.where(self._least > 0, (self._least + self._room) / 2, 0), self._room)
        has_succeeded = True
        for _ in range(_MOST_SCALES):
            if not self._improve(goals, scale, free):
                grainy = scale._replace(is_grainy=True)
                has_succeeded &= any(self._improve(goals, grainy, each) for each in (free, full))
            elif smallest > _ENOUGH_GRAINS * scale.grain:
                break
            scale = scale.finer()
        return has_succeeded

    def routing(self) -> Routing:
        """Return the routing, without the paths that carry only a rounding error's worth."""
        pool = self._pool
        shares = pool.rate / np.where(self._rates > 0, self._rates, 1)[pool.flow]
        is_kept = (pool.old > 0) & (shares > _CRUMB_SHARES[-1])
        for crumb in _CRUMB_SHARES:
            # A small path that was there before is no crumb, and dropping it would be churn.
            if self._adopt(np.where((shares > crumb) | is_kept, pool.rate, 0)):
                break
        used = np.flatnonzero(pool.rate)
        used = used[np.argsort(pool.flow[used], kind="stable")]
        return Routing(pool.paths.take(used), pool.rate[used])

    def _adopt(self, path_rates: Floats) -> bool:
        """Scale these rates to add up to the flows' rates, and take them if they then fit."""
        pool, rates = self._pool, self._rates
        carried = np.bincount(pool.flow, path_rates, len(rates))
        if (carried < rates / 2).any():
            return False
        scaled = path_rates / np.where(carried > 0, carried, 1)[pool.flow] * rates[pool.flow]
        loads = Routing(pool.paths, scaled).loads(len(self._room))
        if ((loads > self._most) | (loads < self._least)).any():
            return False
        pool.rate = scaled
        return True

    def _improve(self, goals: list[Goal], scale: Scale, bounds: Bounds) -> bool:
        pool, before = self._pool, self._pool.rate.copy()
        with suppress(SolveError):
            self._generate_columns(ChangeProgram(pool, bounds, goals, scale), scale.grain)
            if self._adopt(pool.rate):
                return True
        pool.rate = np.pad(before, (0, len(pool.rate) - len(before)))
        return False

    def _generate_columns(self, program: ChangeProgram, grain: float) -> None:
        """Only flows that could gain at some round's prices enter the program."""
        while True:
            tariffs, move_price = program.solve()
            if program.flow_count > _ROWS_BEFORE_RESTART and program.saving > _WORTHWHILE:
                # Settled flows leave only after progress, so no state can come round again.
                program = program.restarted()
            gain, wants_new_path = self._gains(tariffs, move_price, grain)
            flows = np.flatnonzero((gain > 0) & (wants_new_path | ~program.has_flow()))
            flows = flows[np.argsort(-gain[flows], kind="stable")]
            for start in range(0, len(flows), _FLOWS_A_ROUND):
                batch = np.sort(flows[start : start + _FLOWS_A_ROUND])
                for members, prices in tariffs:
                    if len(seekers := batch[(wants_new_path & members)[batch]]):
                        paths = self._pathfinder.cheapest_paths(prices, self._tiebreak, seekers)
                        self._pool.add(paths)
                if program.admit(batch):
                    break
            else:
                return

    def _gains(self, tariffs: list[Goal], move_price: float, grain: float) -> tuple[Floats, Bools]:
        """Return what each flow could save at these prices, and whether that takes a new path."""
        pool, count = self._pool, len(self._rates)
        price, new_path_cost = np.zeros(len(pool.flow)), np.zeros(count)
        for members, prices in tariffs:
            np.copyto(price, pool.paths.lengths(prices), where=members[pool.flow])
            np.copyto(new_path_cost, self._pathfinder.tolls(prices) + move_price, where=members)
        noise = np.maximum(grain, _NOISE * pool.rate)
        best = np.full(count, np.inf)
        np.minimum.at(best, pool.flow, price + move_price * (pool.old - pool.rate < noise))
        wants_new_path = new_path_cost < best - _WORTHWHILE
        best = np.minimum(best, new_path_cost)[pool.flow]
        kept, gain = np.minimum(pool.rate, pool.old), np.zeros(count)
        for amount, cost in ((kept, price), (pool.rate - kept, price + move_price)):
            counts = (cost > best + _WORTHWHILE) & (amount >= noise)
            gain += np.bincount(pool.flow, np.where(counts, amount * (cost - best), 0), count)
        return gain, wants_new_path
