"""Cheapest paths when any path is allowed."""

import numpy as np

from fairlane.model.arrays import Floats, Ints
from fairlane.model.problem import Problem
from fairlane.solvers.search.dijkstra import grow_trees
from fairlane.solvers.search.forest import Forest, Pathfinder, arc_signatures
from fairlane.solvers.search.zones import Zones


class AllPaths(Pathfinder):
    def __init__(self, problem: Problem) -> None:
        self._zones = Zones(problem)
        node_count, _, _, sources, targets = problem.graph
        is_source = np.bincount(sources, minlength=node_count) > 0
        self._sources = np.flatnonzero(is_source)
        self._leaf = (np.cumsum(is_source) - 1)[sources] * node_count + targets

    def search(self, lengths: Floats) -> Forest:
        signatures = arc_signatures(len(lengths))
        return Forest(
            self._leaf, *grow_trees(self._zones.graph, lengths, signatures, self._sources)
        )

    def tolls(self, prices: Floats) -> Floats:
        return self._zones.tolls(prices)

    def payers(self, prices: Floats) -> tuple[Ints, Floats]:
        return self._zones.payers(prices)
