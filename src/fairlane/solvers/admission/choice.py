"""Settles a contest: the most entrants that fit together, or a choice that none can be added to.

Effort is limited by counts and not by the clock, so the choice is the same on every run.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from fairlane.model.arrays import Bools, Floats, Ints
from fairlane.model.solution import Refusal
from fairlane.solvers.admission.carriers import time_left
from fairlane.solvers.admission.contest import Contest
from fairlane.solvers.admission.greedy import admit_in_order
from fairlane.solvers.admission.program import Program, Proposal
from fairlane.solvers.routing.program import OutOfTime

_RELAXED_ROUNDS = 4
# The integer program runs on contests of up to this many steps, and on smaller ones to break ties.
_MOST_STEPS = 1000
_MOST_STEPS_FOR_TIES = 200
# Its effort: rounds to gather cuts, rounds of its own, nodes a round at first, and `Program.work`.
_PROBES = 40
_WHOLE_ROUNDS = 30
_NODES = 500
_MOST_WORK = 1e9
_DEEPER = 8


class Choice(NamedTuple):
    """The entrants admitted, how many more might be, and the link prices of the relaxed bound."""

    chosen: Bools
    gap: int
    prices: dict[int, float]
    is_searched: bool = False
    """Whether it took the integer program to close the gap, so that its cuts are the proof."""


def choose(contest: Contest, gains: Floats, is_favoured: Bools) -> Choice:
    """Admit the most entrants.

    Among equals, prefer flows that have no step, then great `gains` in utility, then small steps.
    If all the favoured entrants fit together, they are admitted whatever else could be.
    """
    everyone = np.ones(len(contest), dtype=bool)
    if contest.fits(everyone, ~everyone):
        return Choice(everyone, 0, {})
    search = _Search(contest, is_favoured)
    if not search.best.all():
        steps, thrift = np.count_nonzero(contest.sizes), contest.sizes / contest.sizes.sum()
        with suppress(OutOfTime):
            search.follow_relaxation()
            if steps <= _MOST_STEPS:
                search.close_gap()
            if steps <= _MOST_STEPS_FOR_TIES:
                search.break_ties(4 * is_favoured + 2 * (contest.sizes == 0) + gains - thrift / 100)
    return Choice(search.best, search.gap, search.prices, search.has_searched and not search.gap)


def refusals(contest: Contest, choice: Choice, is_refused: Bools) -> tuple[Refusal, ...]:
    """Name a cut for each entrant refused: if there is one, a cut that it does not fit in alone.

    If the choice was searched for, the other cuts follow, with no flows.
    """
    chosen, is_open = choice.chosen, is_refused.copy()
    found: dict[int, list[Ints]] = {}
    for others in (np.zeros_like(chosen), chosen):
        barred = [contest.barred(limit, others) for limit in contest.limits]
        for row in sorted(range(len(barred)), key=lambda row: -len(barred[row])):
            if len(entrants := barred[row][is_open[barred[row]]]):
                is_open[entrants] = False
                found.setdefault(row, []).append(contest.flows[entrants])
    for row in range(len(contest.limits)) if choice.is_searched else ():
        found.setdefault(row, [contest.flows[:0]])
    cuts = [contest.limits[row].cut for row in found]
    return tuple(
        Refusal(np.concatenate(flows), cut.arcs, cut.prices)
        for cut, flows in zip(cuts, found.values(), strict=True)
    )


class _Search:
    """The program proposes an order, and admitting in that order finds the cuts that it lacked."""

    def __init__(self, contest: Contest, is_favoured: Bools) -> None:
        self._contest, self._program = contest, Program(contest)
        # Half of the time is left for the fair rates.
        left = time_left(contest.carrier.deadline)
        self._deadline = contest.carrier.deadline - (left or 0) / 2
        self.best = admit_in_order(contest, np.lexsort((contest.sizes, ~is_favoured)))
        self._is_kept = bool(is_favoured.any() and self.best[is_favoured].all())
        self._bound = float(len(contest))
        self.prices: dict[int, float] = {}
        self.has_searched = False

    @property
    def gap(self) -> int:
        return max(math.floor(self._bound + 1e-6) - int(self.best.sum()), 0)

    def follow_relaxation(self) -> None:
        for _ in range(_RELAXED_ROUNDS):
            proposal, known = self._relax(), len(self._contest.limits)
            if not self.gap or not self._try(proposal.order) or known == len(self._contest.limits):
                return

    def close_gap(self) -> None:
        worth = np.ones(len(self._contest))
        # Cuts come far cheaper from the relaxation than from the integer program.
        for _ in range(_PROBES):
            if not self.gap or self._is_over() or not self._contest.probe(self._relax().parts):
                break
        program, nodes, next_work = self._program, _NODES, 0
        for _ in range(_WHOLE_ROUNDS):
            if not self.gap or (done := program.work) + next_work > _MOST_WORK:
                return
            proposal = program.whole(worth, self.best, nodes, time_left(self._deadline))
            self.has_searched = True
            self._bound, next_work = min(self._bound, proposal.bound), program.work - done
            if proposal.parts.sum() <= self.best.sum() and not self._is_over():
                nodes, next_work = min(nodes * _DEEPER, 2**30), next_work * _DEEPER
            elif not self._try(proposal.order):
                return

    def break_ties(self, worth: Floats) -> None:
        for _ in range(_WHOLE_ROUNDS):
            if self.gap or self._is_over() or self._program.work > _MOST_WORK / 50:
                return
            seconds, count = time_left(self._deadline), int(self.best.sum())
            proposal = self._program.whole(worth, self.best, _NODES // 10, seconds, least=count)
            if worth @ proposal.parts <= worth @ self.best + 1e-9:
                return
            if not self._try(proposal.order, worth) or (self.best == proposal.parts).all():
                return

    def _relax(self) -> Proposal:
        proposal, priced = self._program.relaxed(time_left(self._deadline))
        if proposal.bound <= self._bound:
            self._bound, self.prices = proposal.bound, {}
            for limit, price in priced:
                for arc, part in zip(limit.cut.arcs.tolist(), limit.cut.prices, strict=True):
                    self.prices[arc] = self.prices.get(arc, 0.0) + price * part
        return proposal

    def _is_over(self) -> bool:
        return self._is_kept or time_left(self._deadline) == 0

    def _try(self, order: Ints, worth: Floats | None = None) -> bool:
        """Admit in an order and keep the better choice. Say whether to search on."""
        if self._is_over():
            return False
        choices = self.best, admit_in_order(self._contest, order)
        self.best = max(choices, key=lambda one: (one.sum(), 0 if worth is None else worth @ one))
        return True
