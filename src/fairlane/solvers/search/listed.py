"""Cheapest paths among given ones: tunnels, or the k shortest paths."""

import numpy as np

from fairlane.model.arrays import Bools, Floats, Ints
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths
from fairlane.solvers.jit import kernel
from fairlane.solvers.search.forest import SIGNATURE_MASK, Forest, Pathfinder, arc_signatures


def is_usable(problem: Problem, paths: Paths) -> Bools:
    """Return which paths avoid arcs that are down and keep to the hop limit."""
    is_up = paths.lengths((problem.capacity == 0).astype(float)) == 0
    return is_up & (paths.hops <= (problem.options.max_hops or np.inf))


def usable_paths(problem: Problem, paths: Paths) -> Paths:
    return paths.take(np.flatnonzero(is_usable(problem, paths)))


class Listed(Pathfinder):
    """Point 0 is the root of every path, and each hop of each path is a point after it."""

    def __init__(self, problem: Problem, allowed: Paths) -> None:
        self._paths = paths = usable_paths(problem, allowed)
        self._flow_count = len(problem.flows)
        self._via = np.concatenate(([0], paths.arcs)).astype(np.int32)
        self._parent = np.arange(-1, len(paths.arcs), dtype=np.int32)
        self._parent[paths.start[:-1] + 1] = 0
        self._signature = np.zeros(len(self._via), dtype=np.int64)
        hop_signatures = arc_signatures(len(problem.capacity))[paths.arcs]
        totals = np.add.reduceat(hop_signatures, paths.start[:-1])
        self._signature[paths.start[1:]] = totals & SIGNATURE_MASK

    def search(self, lengths: Floats) -> Forest:
        paths = self._paths
        leaf, cost = _pick(paths.flow, paths.start, self._via, lengths, self._flow_count)
        return Forest(leaf, self._parent, self._via, cost, self._signature)


@kernel
def _pick(
    flow: Ints, start: Ints, via: Ints, lengths: Floats, flow_count: int
) -> tuple[Ints, Floats]:
    leaf, cost = np.zeros(flow_count, np.int64), np.empty(len(via))
    cost[0] = np.inf
    for path in range(len(flow)):
        total, end = 0.0, start[path + 1]
        for point in range(start[path] + 1, end + 1):
            total += lengths[via[point]]
        if total < cost[leaf[flow[path]]]:
            leaf[flow[path]], cost[end] = end, total
    return leaf, cost
