"""Cheapest paths that obey each flow's rules: a latency, a number of hops, and arcs to avoid."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from fairlane.model.arrays import Bools, Floats, Ints
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths
from fairlane.model.rules import PathRules
from fairlane.solvers.search import constrained_kernels as kernels
from fairlane.solvers.search.all_paths import AllPaths
from fairlane.solvers.search.dijkstra import adjacency
from fairlane.solvers.search.forest import (
    SIGNATURE_MASK,
    Forest,
    Pathfinder,
    arc_signatures,
    trace,
)


class _Found(NamedTuple):
    costs: Floats
    leaves: Ints
    parent: Ints
    via: Ints


class Constrained(Pathfinder):
    """Searches for `flows`. To any other flow it gives no path."""

    def __init__(self, problem: Problem, rules: PathRules, flows: Ints) -> None:
        count, tail, head, sources, self._targets = problem.graph
        self._rules, self._any_path = rules, AllPaths(problem)
        self._node_count, is_up = count, problem.capacity > 0
        self._graph = (
            tuple(adjacency(count, tail, head, is_up)),
            tuple(adjacency(count, head, tail, is_up)),
            _junctions(count, tail[is_up], head[is_up]),
        )
        self._group = rules.avoid_set * count + sources
        self._flows = self._grouped(flows)

    def search(self, lengths: Floats) -> Forest:
        return self._forest(lengths, self._flows)

    def tolls(self, prices: Floats) -> Floats:
        """Search only where a path that is known to be allowed costs more than some path does."""
        known = self._quickest
        tolls = _costs(known.parent, known.via, prices)[known.leaf]
        in_doubt = (tolls > self._any_path.tolls(prices)) & (tolls < np.inf)
        flows = self._grouped(np.flatnonzero(in_doubt))
        tolls[flows] = self._find(prices, flows, tolls[flows]).costs
        return tolls

    def cheapest_paths(self, prices: Floats, tiebreak: Floats, flows: Ints) -> Paths:
        """Search for these flows alone, whichever they are. An infinite price bars an arc."""
        dearest = prices.max(initial=0, where=prices < np.inf)
        scale = 1e-9 * (dearest or 1) / (tiebreak.max(initial=0) or 1)
        forest = self._forest(prices + scale * tiebreak, self._grouped(flows))
        return Paths(flows, *trace(forest.leaf[flows], forest.parent, forest.via))

    @cached_property
    def _quickest(self) -> Forest:
        latency = self._rules.latency
        return self.search(latency if latency.any() else np.ones_like(latency))

    def _grouped(self, flows: Ints) -> Ints:
        return flows[np.argsort(self._group[flows], kind="stable")]

    def _forest(self, lengths: Floats, flows: Ints) -> Forest:
        _, leaves, parent, via = self._find(lengths, flows)
        leaf, signature = np.zeros(len(self._group), np.int64), np.empty(len(parent), np.int64)
        leaf[flows] = leaves
        kernels.sign_along(parent, via, arc_signatures(len(lengths)), SIGNATURE_MASK, signature)
        return Forest(leaf, parent, via, _costs(parent, via, lengths), signature)

    def _find(self, lengths: Floats, flows: Ints, known: Floats | None = None) -> _Found:
        """Search for grouped flows. Given the `known` costs of allowed paths, find only costs."""
        rules, group = self._rules, self._group[flows]
        bounds = np.append(np.flatnonzero(np.diff(group, prepend=-1)), len(flows))
        avoid_sets, sources = np.divmod(group[bounds[:-1]], self._node_count)
        costs = np.full(len(flows), np.inf) if known is None else known
        wishes = self._targets[flows], rules.max_latency[flows], rules.max_hops[flows], costs
        groups, leaves = (bounds, sources, avoid_sets), np.zeros(len(flows), np.int64)
        # Room that is never written to costs nothing, so it is seldom short.
        labels, points = 16 * len(lengths), 32 * len(flows)
        while True:
            search = kernels.Search(self._graph, wishes, rules.latency, labels)
            found = np.empty((2, (labels + points) * (known is None)), np.int32)
            size = kernels.find_paths(search, lengths, rules.avoided, groups, leaves, *found)
            if size >= 0:
                root = np.array([[-1], [0]], np.int32)  # where the flows without a path end
                return _Found(costs, leaves, *np.hstack((root, found[:, 1:size])))
            labels, points = 4 * labels, 4 * points
            if known is None:
                costs[:] = np.inf


def _junctions(count: int, tail: Ints, head: Ints) -> Bools:
    """Return which nodes have more than two neighbours, or parallel arcs."""
    pairs, repeats = np.unique(tail * count + head, return_counts=True)
    neighbours = np.union1d(pairs, head * count + tail) // count
    is_junction = np.bincount(neighbours, minlength=count) > 2
    is_junction[np.ravel(np.divmod(pairs[repeats > 1], count))] = True
    return is_junction


def _costs(parent: Ints, via: Ints, lengths: Floats) -> Floats:
    costs = np.empty(len(parent))
    kernels.sum_along(parent, via, lengths, costs)
    return costs
