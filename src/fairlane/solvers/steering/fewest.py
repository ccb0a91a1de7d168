"""Carry given rates, and move the fewest flows off their default routes.

An LP charges each flow the share of it that moves. No routing moves fewer flows than its optimum,
and few flows are moved in part. To get rid of those, small shares are then charged more.

Rates that fill a cut leave no room for a path that pays more of its prices than the cheapest.
A flow whose default has such a path is *forced* to move, like one without a default. It starts
on the paths that are known to fit, and moves for nothing.
"""

import math
from time import monotonic
from typing import NamedTuple

import numpy as np

from fairlane.errors import SolveError
from fairlane.model.arrays import Bools, Floats
from fairlane.model.routing import Paths, Routing
from fairlane.solvers.routing.choosing.start import Start
from fairlane.solvers.routing.program import OutOfTime
from fairlane.solvers.search.forest import trace
from fairlane.solvers.search.pathfinder import Pathfinder
from fairlane.solvers.steering.program import MoveProgram, spreads
from fairlane.solvers.steering.routings import merged, of_flows, without_repeats

_NOISE = 1e-12
_DEARER = 1e-7
# Searches weigh the cuts' prices, and the guide to wide links, by this much of the highest price.
_CUT_WEIGHT, _GUIDE_WEIGHT = 1e4, 1e-7
_LEAST_GAIN = 1e-4
_NEW_COLUMNS = 300
# Pricing stops when all that is left to gain is this part of one flow. While arcs are overloaded,
# the fine rises when what is left is this part of the objective.
_CLOSE_ENOUGH, _FAR_ENOUGH = 0.05, 0.1
# In flows, for an overload of the mean rate. A low fine keeps the early prices steady.
_FIRST_FINE, _HIGHER_FINE, _HIGHEST_FINE = 0.3, 4.0, 1e12
# Each reweighting charges a flow 1 / (its last share + this).
_SOFTENING, _MOST_REWEIGHTINGS = 0.2, 5


class Moves(NamedTuple):
    """A routing of the flows that move. No routing of all the rates moves fewer than `least`."""

    is_moved: Bools
    routing: Routing
    least: int


class Search:
    """Looks for few moves from a `default` routing, which may lack some flows."""

    def __init__(self, start: Start, default: Routing, pathfinder: Pathfinder) -> None:
        self._start, self._pathfinder = start, pathfinder
        rates, self._is_active = start.rates, start.rates > 0
        self._tolls = np.where(self._is_active, pathfinder.tolls(start.tolls), 0)
        paid = spreads(default.paths, default.shares, (len(rates), len(start.tolls))) @ start.tolls
        has_default = np.bincount(default.paths.flow, minlength=len(rates)) > 0
        self._is_forced = self._is_active & (~has_default | (paid > self._tolls + _DEARER))
        self._is_free = self._is_active & ~self._is_forced
        self._base = merged(
            of_flows(default, self._is_free), of_flows(start.routing, self._is_forced)
        )
        self._program = MoveProgram(start, self._base)
        capacity = start.problem.capacity
        self._guide = 1 / np.maximum(1e3 * capacity / capacity.max(), 1)
        self._fine = _FIRST_FINE
        self._mean_rate = float(rates[self._is_active].mean())

    def least(self) -> int:
        """Solve the LP, and return the Lagrangian bound, which is true under any prices."""
        costs = self._is_free.astype(float)
        prices = self._minimise(costs)
        weight, start = _CUT_WEIGHT * prices.max(), self._start
        tolls = self._pathfinder.tolls(prices + weight * start.tolls) - weight * self._tolls
        moving = 1 + start.rates * np.where(self._is_active, tolls, 0)
        staying = np.where(self._is_forced, np.inf, start.rates * (self._program.base @ prices))
        worth = prices @ start.limits
        bound = np.minimum(moving, staying).sum() - worth
        return max(math.ceil(bound - 1e-6 - 1e-9 * worth), int(self._is_forced.sum()))

    def fewest(self) -> Moves:
        """Charge small shares more, for as long as that moves fewer flows."""
        least = self.least()
        best = self._moves(least)
        for _ in range(_MOST_REWEIGHTINGS):
            if best.is_moved.sum() <= least:
                break
            try:
                self._minimise(self._is_free / (self._program.moved() + _SOFTENING))
            except (OutOfTime, SolveError):
                break
            moves = self._moves(least)
            if moves.is_moved.sum() >= best.is_moved.sum():
                break
            best = moves
        return best

    def _minimise(self, costs: Floats) -> Floats:
        """Add columns until none gains, at a fine that keeps arcs within limits. Return prices."""
        program, last = self._program, np.inf
        while monotonic() <= self._start.deadline:
            prices, gains = program.solve(costs, self._fine / self._mean_rate)
            offers, gain = self._offers(prices, costs + gains)
            is_done = gain < (_CLOSE_ENOUGH if program.fits else _FAR_ENOUGH * program.objective)
            if is_done and program.fits:
                return prices
            if program.objective < last - _LEAST_GAIN:  # or columns could come and go for ever
                program.drop_idle()
            last = program.objective
            is_new = program.add(offers)
            if program.fits and not is_new:
                return prices
            if is_done or not is_new:
                self._fine *= _HIGHER_FINE
                if self._fine > _HIGHEST_FINE:
                    raise SolveError("rounding errors overload a link.")
        raise OutOfTime

    def _offers(self, prices: Floats, to_beat: Floats) -> tuple[Paths, float]:
        """Return the cheapest paths that gain most beyond `to_beat`, and the sum of all gains."""
        start, top = self._start, prices.max()
        lengths = prices + top * (_CUT_WEIGHT * start.tolls + _GUIDE_WEIGHT * self._guide)
        forest = self._pathfinder.search(lengths)
        cheapest = (
            np.where(self._is_active, forest.cost[forest.leaf], 0) - top * _CUT_WEIGHT * self._tolls
        )
        gains = start.rates * (self._program.base @ prices - cheapest) - to_beat
        flows = np.flatnonzero(gains > _LEAST_GAIN)
        total = float(gains[flows].sum())
        flows = np.sort(flows[np.argsort(-gains[flows], kind="stable")[:_NEW_COLUMNS]])
        return Paths(flows, *trace(forest.leaf[flows], forest.parent, forest.via)), total

    def _moves(self, least: int) -> Moves:
        program, rates = self._program, self._start.rates
        moved = program.moved()
        is_moved = self._is_forced | (moved > _NOISE)
        base, left = of_flows(self._base, is_moved), np.where(moved < 1 - _NOISE, 1 - moved, 0)
        stays = Routing(base.paths, base.shares * (rates * left)[base.paths.flow])
        shares = program.shares * (program.shares > _NOISE)
        goes = Routing(program.paths, shares * rates[program.paths.flow])
        routing = merged(stays, of_flows(goes, is_moved))
        return Moves(is_moved, without_repeats(routing, len(self._guide)), least)
