"""Symmetry: every arc and every flow has a twin that is just like it, but runs the other way."""

import numpy as np

from fairlane.model.arrays import Ints
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths
from fairlane.solvers.levels.cuts import Cut

# Utilities are taken to be the same if they agree at these levels. A mistake costs only time.
_SAMPLED_LEVELS = 0.3, 0.8


class Mirror:
    """The position of each arc's twin, and of each flow's."""

    def __init__(self, arcs: Ints, flows: Ints) -> None:
        self.arcs, self.flows = arcs, flows
        self._cuts: dict[Cut, Cut] = {}

    @classmethod
    def of(cls, problem: Problem) -> "Mirror | None":
        """Return the twins, unless an arc or a flow has none. Limits on paths are not looked at."""
        network, flows = problem.network, problem.flows
        traits = [problem.ceiling, flows.demand, flows.minimum, flows.weight, flows.priority]
        if flows.utilities.present.any():
            traits += [flows.utilities.need(level) for level in _SAMPLED_LEVELS]
        arcs = _twins(network.tail, network.head, [problem.capacity])
        twins = None if arcs is None else _twins(*problem.endpoints, traits)
        return None if arcs is None or twins is None else cls(arcs, twins)

    def cut(self, cut: Cut) -> Cut:
        """Return the same prices on the twin arcs."""
        if cut not in self._cuts:
            twin = Cut.of(cut.on_arcs(len(self.arcs))[self.arcs])
            self._cuts |= {cut: twin, twin: cut}
        return self._cuts[cut]

    def paths(self, paths: Paths) -> Paths:
        """Return the same paths backwards, for the twin flows, and last path first."""
        start = paths.start[-1] - paths.start[::-1]
        return Paths(self.flows[paths.flow[::-1]], start, self.arcs[paths.arcs[::-1]])


def _twins(starts: Ints, ends: Ints, traits: list[np.ndarray]) -> Ints | None:
    """Pair each item with one that has the same traits and its ends swapped, if that can be."""
    if not np.array_equal(np.bincount(starts), np.bincount(ends)):
        return None
    twin = np.empty(len(starts), np.int64)
    twin[np.lexsort((*traits, ends, starts))] = np.lexsort((*traits, starts, ends))
    pairs = [(starts, ends), (ends, starts), *((trait, trait) for trait in traits)]
    is_paired = all(np.array_equal(one[twin], other, equal_nan=True) for one, other in pairs)
    return twin if is_paired and (starts != ends).all() else None
