"""Minimises one goal after another over the routings of given rates.

A goal is held by its prices. Once it is least, every edge that would cost more is shut, and every
arc with a price is *locked* at its limit. So each goal has fewer choices than the last, and nothing
of an earlier one is given up to a tolerance.
"""

import math
from typing import NamedTuple

import numpy as np

from fairlane.errors import SolveError
from fairlane.model.arrays import Bools, Floats, Ints
from fairlane.model.routing import Paths, Routing
from fairlane.solvers.routing.choosing.blocks import Blocks
from fairlane.solvers.routing.choosing.offers import Offers
from fairlane.solvers.routing.choosing.start import Start
from fairlane.solvers.routing.choosing.tree_kernels import Simplex
from fairlane.solvers.routing.program import check_time
from fairlane.solvers.search.pathfinder import pathfinder_for

# Steps after which the inverse is worked out afresh: on the way, and before an optimum is believed.
_STALE, _STALE_AT_THE_END = 2000, 200
# After a sweep with this few or this many steps a block, the next asks for less or more merit.
_HARDLY_ANY_STEPS, _FAR_LOWER = 0.15, 0.01
_FEW_STEPS, _LOWER, _MANY_STEPS, _HIGHER = 0.6, 0.1, 2.5, 1.5
# Loops mend the prices, so they are looked at again after this many blocks.
_BLOCKS_BETWEEN_LOOPS = 30


class Goal(NamedTuple):
    lengths: Floats
    """What a Mbit/s costs on each arc."""
    priority: int | None = None
    """The only class that counts, or None for all."""
    rewards: Floats | float = 0.0
    """What a Mbit/s gains by staying on each old path."""


class TreeProgram:
    """Its routing fits at all times, except while loops carry something."""

    def __init__(self, start: Start, guide: Floats, old: Routing | None = None) -> None:
        """`guide` holds lengths for where no goal has a say. Goals may reward the `old` paths."""
        self.problem, self.start = start.problem, start
        old = old or Routing(Paths.of([]), np.zeros(0))
        self.blocks = blocks = Blocks(start, old, guide + start.tolls * np.median(guide))
        self.limits, self.slack = start.limits.copy(), start.limits - start.loads
        self.prices = np.zeros(len(guide))
        self.is_locked: Bools = np.zeros(len(guide), bool)
        self.simplex = Simplex(
            (blocks.first_point, blocks.parent, blocks.via),
            (self.slack, self.prices, self.is_locked),
            blocks.loops.start,
            blocks.longest,
        )
        self._random = np.random.default_rng(0)
        self._typical = start.rates.sum() / np.count_nonzero(start.rates)
        self._offers: dict[int, Offers] = {}
        if len(routed := np.flatnonzero((start.rates > 0) & ~blocks.is_free)):
            pathfinder, priority = pathfinder_for(self.problem), self.problem.flows.priority[routed]
            for each in np.unique(priority).tolist():
                self._offers[each] = Offers(blocks, pathfinder, routed[priority == each], guide)

    def aim(self, goal: Goal, loop_costs: Floats | float = 0.0) -> None:
        """Take on a goal, and costs for each arc's excess over its limit and then under it."""
        blocks, self.goal = self.blocks, goal
        self._cost = np.pad(goal.lengths, (0, blocks.first_route - len(goal.lengths)))
        self._cost[blocks.over.start : blocks.under.stop] = loop_costs
        self._pays = np.ones(len(blocks.rank) + 1)
        if goal.priority is not None:
            self._pays[:-1] = blocks.priorities[blocks.rank] == goal.priority
        self._load()
        self._cost[blocks.kept] -= goal.rewards

    def _load(self) -> None:
        """Give the simplex method the present edges, with costs for the routes that have none."""
        blocks = self.blocks
        lengths = blocks.route_lengths(self.goal.lengths, len(self._cost) - blocks.first_route)
        self._cost = np.append(self._cost, lengths)
        edges, uses = tuple(blocks.edges), tuple(blocks.uses)
        self.simplex.take_edges(edges, uses, blocks.first_open(), blocks.open)
        self.simplex.take_costs(self._cost, self._pays)

    def solve(self, most_steps: float = math.inf) -> bool:
        """Reach the goal's optimum, and say whether that was done before `most_steps` ran out.

        Sweeps take only the steps of most merit, and ask for less when they find few.
        """
        simplex, count = self.simplex, len(self.blocks.rank)
        simplex.invert()
        for _ in range(2):  # loops that carry something enter first, and so set the prices
            simplex.sweep(np.array([count]), 0.0, self._tolerance(), self._typical)
        least, total, stale = math.inf, 0, 0
        while total <= most_steps:
            steps, highest = simplex.sweep(self.turns(), least, self._tolerance(), self._typical)
            total, stale = total + steps, stale + steps
            if total > 10_000 + 20 * len(self.blocks.open):
                raise SolveError("rounding errors keep the routing from settling.")
            if stale > (_STALE if highest else _STALE_AT_THE_END):
                simplex.invert()
                stale = 0
            elif not highest and not self.add_routes(self._tolerance()):
                return True
            if not highest:
                least = math.inf
            elif least < math.inf and steps < _HARDLY_ANY_STEPS * count:
                least = _FAR_LOWER * min(least, highest)
            elif steps < _FEW_STEPS * count:
                least = _LOWER * min(least, highest)
            elif steps > _MANY_STEPS * count:
                least *= _HIGHER
        return False

    def hold(self) -> None:
        """Keep the goal that was just solved at its optimum, from now on."""
        blocks, least = self.blocks, 10 * self._tolerance()
        reduced = self.simplex.reduced_costs()
        is_tied = np.abs(reduced, out=reduced) < least
        is_tied[-2 * len(self.limits) :] = True  # the loops
        blocks.open = blocks.open[is_tied]
        potentials = self.simplex.potentials() if self._offers else np.zeros(0)
        self.prices[np.abs(self.prices) < least] = 0
        self.is_locked |= self.prices > 0
        for priority, offers in self._offers.items():
            offers.hold(self._lengths_for(priority), potentials)

    def approach(self, targets: Floats, from_both_sides: bool) -> None:
        """Bring loads down to their targets, and perhaps up, as far as the goals so far allow.

        What is reached becomes the arcs' limits. An infinite target is none.
        """
        blocks, loads = self.blocks, self.limits - self.slack
        arcs = np.isfinite(targets) & ~self.is_locked
        if not arcs.any():
            return
        targets = np.where(arcs, np.minimum(targets, self.limits), self.limits)
        self.is_locked |= arcs & from_both_sides
        self.open_loops(targets - loads, self.is_locked)
        blocks.uses.upper[blocks.over] = self.limits - targets
        blocks.uses.upper[blocks.under] = np.where(arcs & from_both_sides, np.inf, 0)
        self.aim(Goal(np.zeros(len(loads))), loop_costs=1.0)
        self.solve()
        over, under = self.shut_loops()
        self.limits[:] = targets + over - under

    def open_loops(self, slack: Floats, is_filled: Bools) -> None:
        """Let loops make up for slack below 0, and for all the slack of the arcs `is_filled`."""
        blocks, room = self.blocks, np.maximum(slack, 0)
        blocks.edges.amount[blocks.loops] = np.append(room - slack, room * is_filled)
        blocks.uses.upper[blocks.over] = blocks.uses.upper[blocks.under] = np.inf
        self.slack[:] = room * ~is_filled

    def shut_loops(self) -> Floats:
        """Return a row of what loops carried over the limits, and one of what under."""
        blocks = self.blocks
        amounts = blocks.edges.amount[blocks.loops].reshape(2, -1).copy()
        blocks.edges.amount[blocks.loops] = 0
        blocks.uses.upper[blocks.over] = blocks.uses.upper[blocks.under] = 0
        return amounts

    def settled(self) -> Blocks:
        """Move to a vertex that is as good, where only about one flow a tight arc is split."""
        blocks, simplex = self.blocks, self.simplex
        self.aim(self.goal)
        tail, _, use, amount = blocks.edges
        is_loose = amount > 0
        is_loose[blocks.via[blocks.via >= 0] >> 1] = is_loose[simplex.extra_edges()] = False
        loose = np.flatnonzero(is_loose)
        loose = loose[amount[loose] < blocks.uses.upper[use[loose]]]
        loose = loose[np.argsort(amount[loose], kind="stable")]
        for first in range(0, len(loose), _STALE):
            check_time(self.start.deadline)
            some = loose[first : first + _STALE]
            simplex.invert()
            simplex.settle(blocks.blocks_of(tail[some]), some)
        return blocks

    def turns(self) -> Ints:
        """Return the blocks in the order of another sweep, if there is time for one."""
        check_time(self.start.deadline)
        if self.start.progress:
            self.start.progress(len(self.start.rates), len(self.start.rates))
        count = len(self.blocks.rank)
        order = self._random.permutation(count)
        return np.insert(order, np.arange(0, len(order), _BLOCKS_BETWEEN_LOOPS), count)

    def add_routes(self, least: float) -> bool:
        """Open routes that gain over `least` at the present prices. Say if there were any."""
        if not self._offers:
            return False
        potentials = self.simplex.potentials()
        found = [
            offers.add(self._lengths_for(priority), potentials, least)
            for priority, offers in self._offers.items()
        ]
        if any(found):
            self._load()
        return any(found)

    def _lengths_for(self, priority: int) -> Floats:
        return self.prices + self.goal.lengths * (self.goal.priority in (None, priority))

    def _tolerance(self) -> float:
        return 1e-9 + 1e-12 * np.abs(self.prices).max()
