"""The metrics that a search has reached, and the traffic under them in the cases that matter.

Few cases ever hold the peak. Only those are routed at each move, and a survey of all finds them.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from fairlane.solvers.metrics.terrain import Case, Routed, Terrain

Changes: TypeAlias = dict[tuple[int, ...], float]
"""The new metric of each set of arcs that change together."""
Move: TypeAlias = Mapping[tuple[int, ...], float | None]
"""The same, where None is today's metric."""
TIE = 1 + 1e-9


class Survey(NamedTuple):
    peak: float
    worst: int
    """The case with that peak."""
    obeys: bool


class Walk:
    """Starts from today's metrics. No case has an arc up that is down in the first."""

    def __init__(self, terrain: Terrain, cases: Sequence[Case], random: Callable[[], float]):
        self.terrain, self.random, self._cases = terrain, random, cases
        self.changes: Changes = {}
        self._today = terrain.today.tolist()
        self._first = Routed(terrain, cases[0], terrain.today, random)
        self.watched = [self._first]
        self.survey()

    @property
    def work(self) -> int:
        """The steps taken so far, which do not depend on the machine."""
        return sum(routed.forwarding.work for routed in self.watched)

    @property
    def peak(self) -> float:
        """The peak in the watched cases."""
        return max([routed.gauge.peak() for routed in self.watched])

    def metrics(self, move: Move) -> dict[int, float]:
        return {arc: new or self._today[arc] for arcs, new in move.items() for arc in arcs}

    def is_today(self, arcs: tuple[int, ...], metric: float) -> bool:
        return self._today[arcs[0]] == metric == self._today[arcs[-1]]

    def attempt(self, move: Move) -> bool:
        """Route a move, to be kept or undone, and say whether it obeys the rules."""
        for routed in self.watched:
            routed.change(self.metrics(move))
        return all(routed.obeys() for routed in self.watched)

    def undo(self) -> None:
        for routed in self.watched:
            routed.forwarding.undo()

    def keep(self, move: Move) -> None:
        for routed in self.watched:
            routed.forwarding.keep()
        self.changes = {arcs: new for arcs, new in {**self.changes, **move}.items() if new}

    def go_to(self, changes: Changes) -> None:
        move = dict.fromkeys(self.changes) | changes
        self.attempt({k: new for k, new in move.items() if new != self.changes.get(k)})
        self.keep(move)

    def survey(self) -> Survey:
        """Try every case. Watch the worst from now on, and one in which a rule is broken."""
        work = self._first.forwarding.work
        peaks, obeyed = zip(*map(self._first.under, self._cases), strict=True)
        self._first.forwarding.work = work
        worst = peaks.index(max(peaks))
        if peaks[worst] > self.peak * TIE:
            self._watch(self._cases[worst])
        if not all(obeyed):
            self._watch(self._cases[obeyed.index(False)])
        self.watched.sort(key=lambda routed: -routed.gauge.peak())
        return Survey(peaks[worst], worst, all(obeyed))

    def _watch(self, case: Case) -> None:
        if not any(routed.case is case for routed in self.watched):
            self.watched.append(Routed(self.terrain, case, self.terrain.today, self.random))
            self.watched[-1].change(self.metrics(self.changes))
            self.watched[-1].forwarding.keep()
