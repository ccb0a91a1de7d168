"""Simple courses for a flow to take, and the cheapest of them under prices on links.

A *pattern* takes a flow through four states in order, and may skip or stay in any: as it was,
slowed on its old paths, slowed on its new paths, and as it will be. Its *depth* says how far it is
slowed: to the smaller of its two rates, to what both plans send the same way, or to its minimum.
"""

from itertools import combinations_with_replacement, product
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from fairlane.model.arrays import Floats, Ints
from fairlane.studies.migration.moves import Moves, Stages

_TRANSITIONS = list(combinations_with_replacement(range(4), 2))
_NUMBER = np.zeros((4, 4), np.int64)
_NUMBER[tuple(zip(*_TRANSITIONS, strict=True))] = range(len(_TRANSITIONS))


class Choice(NamedTuple):
    """A pattern for each of some flows. `course` has its state by stage."""

    flow: Ints
    depth: Ints
    course: Ints

    def take(self, rows: Any) -> "Choice":
        return Choice(*(column[rows] for column in self))

    def joined(self, *others: "Choice") -> "Choice":
        return Choice(*map(np.concatenate, zip(self, *others, strict=True)))

    @property
    def switch(self) -> Ints:
        """The step in which each goes over to its new paths."""
        return (self.course >= 2).argmax(axis=1)


class Patterns:
    """Loads are on `arcs` only, in parts of their limits. With `whole`, no split is a new one."""

    def __init__(self, moves: Moves, arcs: Ints, whole: bool) -> None:
        self.moves, self.arcs, self.states = moves, arcs, _states(moves, whole)
        self.cuts = np.array([moves.cuts(states) for states in self.states])
        """By depth and flow."""
        blocks, changes = [], []
        for states in self.states:
            loads = list(map(self.flow_loads, states))
            blocks += [loads[one].maximum(loads[other]) for one, other in _TRANSITIONS]
            changes.append([moves.differ(states[i], states[k]) for i, k in _TRANSITIONS])
        self._is_change = np.array(changes)
        self._loads = sparse.vstack(blocks, format="csr")

    def flow_loads(self, rates: Floats) -> Any:
        scale = sparse.diags_array(1 / self.moves.limit[self.arcs])
        return (self.moves.flow_loads(rates)[:, self.arcs] @ scale).tocsr()

    def loads(self, choice: Choice) -> Any:
        """Return a row for each pattern, with the most that it puts on each arc, step by step."""
        blocks = choice.depth[:, None] * len(_TRANSITIONS) + _transitions(choice)
        rows = blocks * self.moves.flow_count + choice.flow[:, None]
        return sparse.hstack([self._loads[step] for step in rows.T], format="csr")

    def changes(self, choice: Choice) -> Ints:
        cells = choice.depth[:, None], _transitions(choice), choice.flow[:, None]
        return self._is_change[cells].sum(axis=1)

    def stages(self, choice: Choice) -> Stages:
        """Return the rates under a pattern for every flow, in the order of the flows."""
        flow = self.moves.paths.flow
        return self.states[choice.depth[flow], choice.course[flow].T, np.arange(len(flow))]

    def cheapest(
        self, flows: Ints, prices: Floats, cut_cost: Floats, change_cost: Floats, switch: Ints
    ) -> tuple[Floats, Choice]:
        """Return the cost of each flow's cheapest pattern, and the pattern.

        `prices` are by step and arc, and the rest by flow. A `switch` of 0 leaves that step free.
        """
        steps, depths, count = len(prices), len(self.states), len(flows)
        blocks = np.arange(depths * len(_TRANSITIONS))[:, None]
        tolls = self._loads[(blocks * self.moves.flow_count + flows).ravel()] @ prices.T
        tolls = np.ascontiguousarray(tolls.T).reshape(steps, depths, -1, count)
        tolls += self._is_change[:, :, flows] * change_cost[flows]
        cost, switch = np.full((steps + 1, 4, depths, count), np.inf), switch[flows]
        cost[0, 0] = self.cuts[:, flows] * cut_cost[flows]
        for step, (one, other) in product(range(steps), _TRANSITIONS):
            way = cost[step, one] + tolls[step, :, _NUMBER[one, other]]
            way[:, (switch > 0) & ((switch <= step + 1) != (other >= 2))] = np.inf
            np.minimum(cost[step + 1, other], way, out=cost[step + 1, other])
        depth, each = cost[-1, 3].argmin(axis=0), np.arange(count)
        course, earlier = np.full((count, steps + 1), 3), np.arange(4)[:, None]
        for step in reversed(range(steps)):
            later = course[:, step + 1]
            ways = cost[step][:, depth, each] + tolls[step][depth, _NUMBER[:, later], each]
            course[:, step] = np.where(earlier <= later, ways, np.inf).argmin(axis=0)
        return cost[-1, 3, depth, each], Choice(flows, depth, course)


def _transitions(choice: Choice) -> Ints:
    return _NUMBER[choice.course[:, :-1], choice.course[:, 1:]]


def _states(moves: Moves, whole: bool) -> Floats:
    """Return the rates by depth, state and path."""

    def slowed(rates: Floats, total: Floats, spared: Floats) -> Floats:
        free = moves.owner @ (rates - spared)
        part = np.divide(total - moves.owner @ spared, free, out=0 * free, where=free > 0)
        return spared + (rates - spared) * part.clip(0, 1)[moves.paths.flow]

    none = 0 * moves.old
    common = none if whole else np.minimum(moves.old, moves.new)
    depths = [(moves.kept, common), (moves.floor, common)] + [(moves.floor, none)] * (not whole)
    return np.array(
        [
            [moves.old, slowed(moves.old, *depth), slowed(moves.new, *depth), moves.new]
            for depth in depths
        ]
    )
