"""What every search returns: one path for each flow, stored as trees."""

from abc import ABC, abstractmethod
from functools import cache
from typing import NamedTuple

import numpy as np

from fairlane.model.arrays import Floats, Ints
from fairlane.model.routing import Paths
from fairlane.solvers.search.forest_kernels import copy_hops, count_hops

SIGNATURE_MASK = 2**62 - 1


@cache
def arc_signatures(arc_count: int) -> Ints:
    """Return a random number for each arc. Their sum, under the mask, identifies a set of arcs."""
    return np.random.default_rng(0).integers(SIGNATURE_MASK, size=arc_count)


class Forest(NamedTuple):
    """Flow f's path ends at point `leaf[f]`. Each point is reached from its `parent` `via` an arc.

    A root has parent -1. `cost` and `signature` are the sums along the way from the root. A flow
    without a path has a root of infinite cost as its leaf. `parent` and `via` have 32 bits, and
    the others 64.
    """

    leaf: Ints
    parent: Ints
    via: Ints
    cost: Floats
    signature: Ints


class Pathfinder(ABC):
    """Finds every flow's cheapest allowed path over the arcs that are up."""

    @abstractmethod
    def search(self, lengths: Floats) -> Forest:
        """Return the cheapest paths under arc lengths that are 0 or more."""

    def tolls(self, prices: Floats) -> Floats:
        """Return the price of each flow's cheapest path, or infinity if it has none."""
        forest = self.search(prices)
        return forest.cost[forest.leaf]

    def payers(self, prices: Floats) -> tuple[Ints, Floats]:
        """Return the flows whose toll is finite and above 0, and those tolls."""
        tolls = self.tolls(prices)
        payers = np.flatnonzero((tolls > 0) & (tolls < np.inf))
        return payers, tolls[payers]

    def cheapest_paths(self, prices: Floats, tiebreak: Floats, flows: Ints) -> Paths:
        """Return a cheapest path for each of `flows`, short by `tiebreak` where prices tie."""
        scale = 1e-9 * (prices.max(initial=0) or 1) / (tiebreak.max(initial=0) or 1)
        forest = self.search(prices + scale * tiebreak)
        return Paths(flows, *trace(forest.leaf[flows], forest.parent, forest.via))


def trace(leaves: Ints, parent: Ints, via: Ints) -> tuple[Ints, Ints]:
    """Return the offsets and the arcs of the paths that end at `leaves`."""
    leaves, start = leaves.astype(np.int64, copy=False), np.zeros(len(leaves) + 1, np.int64)
    count_hops(leaves, parent, start[1:])
    arcs = np.empty(np.cumsum(start, out=start)[-1], np.int32)
    copy_hops(leaves, parent, via, start, arcs)
    return start, arcs
