"""Goes up all the levels ahead of the LP, and brings back their cuts and paths that nearly fit."""

from collections.abc import Generator, Iterator
from time import monotonic

import numpy as np

from fairlane.model.problem import Problem
from fairlane.model.routing import Paths
from fairlane.solvers.assignment.coarse import CoarseNetwork, cluster
from fairlane.solvers.assignment.passes import Passes
from fairlane.solvers.levels.cuts import Cut, Separator
from fairlane.solvers.levels.filling import Filling
from fairlane.solvers.levels.local_search import LocalSearch
from fairlane.solvers.routing.program import OutOfTime

# With fewer independent circles than this, the LP has few choices and is quick on its own.
_FEWEST_CIRCLES = 75
_FEWEST_CIRCLES_A_NODE = 0.15
_MOST_STREAMS = 30_000_000

# These only steer the search. The first of each pair is for the top horizon, whose paths the LP
# starts from, and the second for those on the way.
_PASSES_A_ROUND = 4, 2
_ACCEPTED_OVERLOAD = 1e-3, 5e-3
_MOST_ROUNDS = 20
_MOST_STALLS = 3
_PROGRESS = 0.6
_MARGINS = 0.03, 0.003
_MARGIN_KEPT = 0.8
_ZONES = 24, 32, 42, 56
_LUMPS = 0.02, 0.004
_LUMPY = 0.3
_LUMP_PASSES = 8
_LUMP_OVERLOAD = 3e-4
_LUMP_MARGIN = 0.006

Rounds = Iterator[list[Cut]]


def is_worth_scouting(problem: Problem) -> bool:
    nodes, arcs = len(problem.network.nodes), np.count_nonzero(problem.capacity)
    is_mesh = arcs / 2 - nodes >= max(_FEWEST_CIRCLES, _FEWEST_CIRCLES_A_NODE * nodes)
    return bool(is_mesh and nodes * arcs <= _MOST_STREAMS)


class Scout:
    """An oracle that accepts rates once it finds nothing against them. `cuts` are tight."""

    growth = 1.8

    def __init__(
        self, problem: Problem, separator: Separator, search: LocalSearch, deadline: float
    ) -> None:
        self._problem, self._separator, self._search = problem, separator, search
        self._deadline, self._passes = deadline, Passes(problem)
        self._rounds: Rounds = iter(())
        self._task: tuple[Filling, float] | None = None
        self.cuts: dict[Cut, float] = {}
        self.rounds = 0

    @property
    def searches(self) -> int:
        return self._passes.count

    @property
    def utilization(self) -> float:
        return min(self._passes.utilization, 1.0)

    def paths(self) -> Iterator[Paths]:
        """Yield one path for each flow. Large flows go first, and passes make room for them."""
        passes, capacity = self._passes, self._problem.capacity
        for share in _LUMPS:
            least_rate = share * np.median(capacity[capacity > 0])
            if passes.streams.share_of_flows_over(least_rate) < _LUMPY:
                continue
            yield from passes.streams.pin(least_rate)
            for _ in range(_LUMP_PASSES):
                if passes.utilization - 1 > _LUMP_OVERLOAD and monotonic() < self._deadline:
                    passes.run(_LUMP_MARGIN)
        yield from passes.streams.pin(0.0)

    def objections(self, filling: Filling) -> list[Cut]:
        if self._task != (filling, filling.horizon):
            self._task, self._rounds = (filling, filling.horizon), self._examine(filling)
        self.cuts = {step.cut: step.level for step in filling.steps}
        self._check_clock()
        return next(self._rounds, [])

    def _examine(self, filling: Filling) -> Rounds:
        """Yield violated cuts at one horizon. The filling obeys them by the time this resumes."""
        passes = self._passes
        if not filling.steps:
            passes.carry(filling.rates, [])
            if passes.utilization <= 1:
                return
        (margin, least_margin), stalls, has_new_rates = _MARGINS, 0, True
        for _ in range(_MOST_ROUNDS):
            if has_new_rates:
                yield from self._search_locally(filling)
                passes.carry(filling.rates, filling.cuts)
            self.rounds += 1
            is_on_the_way, before = bool(len(filling.wanting)), passes.utilization - 1
            for _ in range(_PASSES_A_ROUND[is_on_the_way]):
                self._check_clock()
                passes.run(margin)
                margin = max(margin * _MARGIN_KEPT, least_margin)
                if passes.utilization - 1 < _ACCEPTED_OVERLOAD[is_on_the_way]:
                    return
            has_new_rates = yield from self._search_coarsely(filling, _ZONES[stalls])
            if has_new_rates:
                passes.forgive_debts()
            elif passes.utilization - 1 > _PROGRESS * before:
                stalls += 1
            if is_on_the_way or stalls > _MOST_STALLS:
                return

    def _search_locally(self, filling: Filling) -> Rounds:
        search, prices = self._search, self._passes.prices(with_tight_cuts=False)
        while cuts := search.near_tight_cuts(filling) or search.round_balls(prices, filling):
            yield cuts

    def _search_coarsely(self, filling: Filling, size: int) -> Generator[list[Cut], None, bool]:
        """Yield cuts until a network of `size` zones can route the rates. Say if there were any."""
        zones, rates, floor = self._separator.zones, filling.rates, filling.stage.needs.floor
        zone = cluster(self._problem, zones, self._passes.prices(with_tight_cuts=True), size)
        coarse, has_found = CoarseNetwork.of(self._problem, zones, zone, self._deadline), False
        while coarse and (cuts := self._separator.excesses(coarse.cuts(rates), rates, floor)):
            yield self._search.improved(list(cuts), filling)
            while near := self._search.near_tight_cuts(filling):
                yield near
            has_found = True
        return has_found

    def _check_clock(self) -> None:
        if monotonic() > self._deadline:
            raise OutOfTime
