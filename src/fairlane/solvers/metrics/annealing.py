"""Simulated annealing on the metrics, with a price on each change.

The peak alone would not notice that one of several busy links is relieved. So a move is judged by
a high norm of all utilisations, which nears the peak as the search cools. Heat and price are
shares of that norm.
"""

import math
import time
from bisect import bisect_left
from itertools import accumulate

from fairlane.model.solution import Progress
from fairlane.solvers.metrics.walk import TIE, Changes, Move, Walk

# Each run's share of the work. Where a short one reaches the goal, it does so with few changes.
# Runs end far apart, so several start from today's metrics, and the last from the best of them.
_RUNS = (0.02, 0.12, 0.12, 0.12, 0.12, 0.5)
# A search for a few changes soon settles, so it gains more from starting again.
_FEW, _RUNS_FOR_FEW = 10, (0.1,) * 10
# On a large network a short run cannot settle, so nearly all the work goes into one.
_LARGE, _RUNS_FOR_LARGE = 600, (0.05, 0.95)
_STAGES = 24
_FIRST_HEAT, _LAST_HEAT = 0.003, 0.0003
_FIRST_SQUARINGS, _LAST_SQUARINGS = 3, 6
_PRICE = 0.0005
# The shares of moves that undo a change, and that go beyond the nearest tie.
_RETREATS, _LEAPS = 0.15, 0.05
_WORK_OF_A_MOVE = 800
# What a change must divide the peak by, for the result to count as better.
_LEAST_GAIN = 1.0002


class Annealing:
    """Finds the `best` changes. It stops early once their `peak` is down to the `goal`."""

    def __init__(self, walk: Walk, goal: float, most_changes: float, max_metric: int) -> None:
        self._walk, self._goal = walk, goal
        self._most_changes, self._max_metric = most_changes, max_metric
        self._moves = 0
        self.best: Changes = {}
        self.peak = walk.peak
        self.is_cut_short = False

    def run(self, work: float, seconds: float, progress: Progress | None) -> None:
        first_work, started, done = self._work(), time.monotonic(), 0.0
        shares: tuple[float, ...] = _RUNS_FOR_FEW if self._most_changes <= _FEW else _RUNS
        shares = _RUNS_FOR_LARGE if len(self._walk.terrain.today) > _LARGE else shares
        for number, share in enumerate(shares, 1):
            self._walk.go_to(self.best if number == len(shares) else {})
            for stage in range(_STAGES):
                if self.peak <= self._goal or not self._most_changes:
                    return
                done += share / _STAGES
                # A search that would be too slow cools faster, so that it does not end hot.
                deadline = started + seconds * (1 + done) / 2
                self._stage(stage / (_STAGES - 1), first_work + done * work, deadline)
                if progress:
                    progress(round(100 * done), 100)

    def _work(self) -> int:
        return self._walk.work + self._moves * _WORK_OF_A_MOVE

    def _stage(self, coolness: float, last_work: float, deadline: float) -> None:
        walk, heat = self._walk, _FIRST_HEAT * (_LAST_HEAT / _FIRST_HEAT) ** coolness
        squarings = round(_FIRST_SQUARINGS + coolness * (_LAST_SQUARINGS - _FIRST_SQUARINGS))
        peak, strains = self._measure(squarings)
        best, least, moves = walk.changes, _cost(peak, walk.changes), self._moves
        while self._work() < last_work and peak > self._goal:
            if time.monotonic() >= deadline:
                self.is_cut_short = True
                break
            self._moves += 1
            move = self._propose(peak, squarings, strains)
            added = sum(bool(new) - (arcs in walk.changes) for arcs, new in move.items())
            slack = -heat * math.log(1 - walk.random()) - _PRICE * added
            allowed = strains[-1] * math.exp(slack * 2**squarings)
            if move and self._passes(move, peak, squarings, allowed):
                walk.keep(move)
                peak, strains = self._measure(squarings)
                if _cost(peak, walk.changes) < least:
                    best, least = walk.changes, _cost(peak, walk.changes)
        if self._moves > moves or peak <= self._goal:
            self._consider(best, least)

    def _measure(self, squarings: int) -> tuple[float, list[float]]:
        """Return the peak, and the running total of the watched cases' strains."""
        peak, watched = self._walk.peak, self._walk.watched
        return peak, list(accumulate(routed.gauge.strain(peak, squarings) for routed in watched))

    def _propose(self, peak: float, squarings: int, strains: list[float]) -> Move:
        walk = self._walk
        if walk.changes and walk.random() < _RETREATS:
            return self._retreat()
        routed = walk.watched[bisect_left(strains, walk.random() * strains[-1])]
        # With no change to spare, one is withdrawn, and the next is chosen for what that leaves.
        is_full = len(walk.changes) >= self._most_changes
        room = self._retreat() if is_full and walk.random() < 0.5 else {}
        routed.change(walk.metrics(room))
        arc, metric = routed.gauge.propose(peak, squarings - 1)
        if walk.random() < _LEAPS:
            metric *= 0.5 + 2 * walk.random()
        arcs, metric = walk.terrain.together[arc], min(max(round(metric), 1), self._max_metric)
        if arc < 0 or (is_full and not room and arcs not in walk.changes):
            return room
        return {**room, arcs: None if walk.is_today(arcs, metric) else metric}

    def _retreat(self) -> Move:
        changed = list(self._walk.changes)
        return {changed[int(self._walk.random() * len(changed))]: None}

    def _passes(self, move: Move, peak: float, squarings: int, allowed: float) -> bool:
        """Route a move case by case, and undo it as soon as the strain is more than allowed."""
        walk, metrics = self._walk, self._walk.metrics(move)
        for routed in walk.watched:
            routed.change(metrics)
            allowed -= routed.gauge.strain(peak, squarings)
            if allowed < 0:
                break
        if allowed >= 0 and all(routed.obeys() for routed in walk.watched):
            return True
        walk.undo()
        return False

    def _consider(self, changes: Changes, cost: float) -> None:
        """Adopt a stage's best if it holds in all cases, and go on from where the rules hold."""
        walk, reached = self._walk, self._walk.changes
        if cost * TIE < _cost(self.peak, self.best):
            walk.go_to(changes)
            peak, _, obeys = walk.survey()
            if obeys and _cost(peak, changes) < _cost(self.peak, self.best):
                self.best, self.peak = changes, peak
            walk.go_to(reached)
        if not walk.survey().obeys:
            walk.go_to(self.best)


def _cost(peak: float, changes: Changes) -> float:
    return peak * _LEAST_GAIN ** len(changes)
