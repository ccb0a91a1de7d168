"""Goes up all the levels ahead of the LP, and brings back their cuts and paths that nearly fit."""

from collections.abc import Generator, Iterator
from time import monotonic
from typing import NamedTuple

import numpy as np

from fairlane.errors import SolveError
from fairlane.model.arrays import Bools, Floats
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths
from fairlane.solvers.ascent import Ascent, Watch
from fairlane.solvers.assignment.coarse import CoarseNetwork, cluster
from fairlane.solvers.assignment.local_search import LocalSearch
from fairlane.solvers.assignment.passes import Passes
from fairlane.solvers.levels.cut_pool import Guesses
from fairlane.solvers.levels.cuts import Cut, Separator
from fairlane.solvers.levels.filling import Filling
from fairlane.solvers.routing.program import OutOfTime

Rounds = Iterator[list[Cut]]


class _Effort(NamedTuple):
    passes: int
    accepted_overload: float


# With fewer independent circles than this, the LP has few choices and is quick on its own.
_FEWEST_CIRCLES, _FEWEST_CIRCLES_A_NODE = 75, 0.25
# The scout keeps tables of sources by arcs, and of nodes by nodes.
_MOST_NODES_X_ARCS, _MOST_PAIRS_A_FLOW = 20_000_000, 50

# The rest only steer the search. A cut missed on the way still shows at the top.
_ON_THE_WAY, _AT_THE_TOP, _AFTER_PINNING = _Effort(2, 5e-3), _Effort(4, 1e-3), _Effort(8, 3e-4)
_DOUBTFUL_OVERLOAD = 0.01
_MOST_ROUNDS = 20
_FIRST_MARGIN, _MARGIN_KEPT, _LEAST_MARGIN, _PINNING_MARGIN = 0.03, 0.8, 0.003, 0.006
# A round stalls if it finds no cut and leaves this much of the overload. Each stall adds zones.
_STALL = 0.6
_ZONES = 24, 32, 42
# Tight cuts should part zones too, but not crowd out the borders that are overloaded.
_SHARE_OF_TOLLS = 0.02
# Flows of these shares of a typical link are pinned first, if they are this much of the traffic.
_LARGE_FLOWS, _MUCH_TRAFFIC = (0.02, 0.004), 0.3


def is_worth_scouting(problem: Problem) -> bool:
    """Say whether the network is a mesh with many flows."""
    nodes, arcs = len(problem.network.nodes), np.count_nonzero(problem.capacity)
    is_mesh = arcs / 2 - nodes >= max(_FEWEST_CIRCLES, _FEWEST_CIRCLES_A_NODE * nodes)
    is_busy = nodes**2 <= _MOST_PAIRS_A_FLOW * len(problem.flows)
    fits = nodes * arcs <= _MOST_NODES_X_ARCS
    return bool(is_mesh and is_busy and fits)


class Scout:
    """An oracle that accepts rates once it finds nothing against them. All paths must be open."""

    growth = 1.6

    def __init__(self, problem: Problem, separator: Separator, deadline: float) -> None:
        self._problem, self._separator, self._deadline = problem, separator, deadline
        self._passes, self._search = Passes(problem), LocalSearch(problem, separator)
        self._rounds: Rounds = iter(())
        self._task: tuple[Filling, float] | None = None
        self._tight: dict[Cut, float] = {}

    def explore(self, minimums: Floats, reachable: Bools, watch: Watch) -> tuple[Guesses, bool]:
        """Go up all the levels. Return the tight cuts, and whether few can be missing."""
        ascent = Ascent(self._problem, reachable, self._separator, self, watch)
        try:
            ascent.run(minimums, {}, at_once=False)
        except (OutOfTime, SolveError):  # the LP reports any fault that is real
            return ascent.cuts | self._tight, False
        return ascent.cuts, self._passes.overload < _DOUBTFUL_OVERLOAD

    @property
    def searches(self) -> int:
        return self._passes.count

    @property
    def utilization(self) -> float:
        return 1 + min(self._passes.overload, 0.0)

    def objections(self, filling: Filling) -> list[Cut]:
        if self._task != (filling, filling.horizon):
            self._task, self._rounds = (filling, filling.horizon), self._examine(filling)
        self._tight = {step.cut: step.level for step in filling.steps}
        if monotonic() > self._deadline:
            raise OutOfTime
        return next(self._rounds, [])

    def paths(self) -> Iterator[Paths]:
        """Yield one path for each flow. Large flows go first, and passes make room for them."""
        streams = self._passes.streams
        for share in _LARGE_FLOWS:
            least_rate = share * self._passes.typical_capacity
            if streams.share_of_flows_over(least_rate) >= _MUCH_TRAFFIC:
                yield from streams.pin(least_rate)
                self._make_fit(_AFTER_PINNING, _PINNING_MARGIN, margin_kept=1.0)
        yield from streams.pin(0.0)

    def _examine(self, filling: Filling) -> Rounds:
        """Yield violated cuts at one horizon. The filling obeys them by the time this resumes."""
        passes = self._passes
        if not filling.steps and not passes.count:
            passes.carry(filling.rates, [])
            if passes.overload <= 0:
                return
        margin, stalls, has_new_rates = _FIRST_MARGIN, 0, True
        for _ in range(_MOST_ROUNDS):
            if has_new_rates:
                yield from self._search_locally(filling)
                passes.carry(filling.rates, filling.cuts)
            effort, before = _ON_THE_WAY if len(filling.wanting) else _AT_THE_TOP, passes.overload
            fits = self._make_fit(effort, margin, _MARGIN_KEPT)
            margin = max(margin * _MARGIN_KEPT**effort.passes, _LEAST_MARGIN)
            if fits and (effort is _ON_THE_WAY or not filling.steps):
                return
            has_new_rates = yield from self._search_coarsely(filling, _ZONES[max(stalls, fits)])
            if has_new_rates:
                passes.forgive_debts()
            elif passes.overload > _STALL * before:
                stalls += 1
            if effort is _ON_THE_WAY or stalls == len(_ZONES) or (fits and not has_new_rates):
                return

    def _make_fit(self, effort: _Effort, margin: float, margin_kept: float) -> bool:
        """Make passes until the overload is accepted, and say whether it is."""
        for _ in range(effort.passes):
            if monotonic() > self._deadline:
                break
            self._passes.run(margin)
            if self._passes.overload < effort.accepted_overload:
                return True
            margin *= margin_kept
        return False

    def _search_locally(self, filling: Filling) -> Rounds:
        while cuts := self._search.near_tight_cuts(filling):
            yield cuts

    def _search_coarsely(self, filling: Filling, size: int) -> Generator[list[Cut], None, bool]:
        """Yield cuts until a network of `size` zones can route the rates. Say if there were any."""
        zones, rates, floor = self._separator.zones, filling.rates, filling.stage.needs.floor
        zone = cluster(self._problem, zones, self._passes.prices(_SHARE_OF_TOLLS), size)
        coarse = CoarseNetwork.of(self._problem, zones, zone, self._deadline)
        has_found = False
        while coarse and (cuts := self._separator.excesses(coarse.cuts(rates), rates, floor)):
            yield list(cuts)
            yield from self._search_locally(filling)
            has_found = True
        return has_found
