"""Cheapest paths within a hop limit: one round of Bellman and Ford for each hop."""

import numpy as np

from fairlane.model.arrays import Floats, Ints
from fairlane.model.problem import Problem
from fairlane.solvers.jit import kernel
from fairlane.solvers.search.dijkstra import Adjacency, adjacency
from fairlane.solvers.search.forest import SIGNATURE_MASK, Forest, Pathfinder, arc_signatures


class FewHops(Pathfinder):
    def __init__(self, problem: Problem, max_hops: int) -> None:
        network = problem.network
        node_count = len(network.nodes)
        self._graph = adjacency(node_count, network.tail, network.head, problem.capacity > 0)
        self._max_hops = int(min(max_hops, node_count))
        sources, targets = problem.endpoints
        self._sources, tree = np.unique(sources, return_inverse=True)
        self._pair = tree * node_count + targets

    def search(self, lengths: Floats) -> Forest:
        best, parent, via, cost, signature = _grow_layers(
            self._graph, lengths, arc_signatures(len(lengths)), self._sources, self._max_hops
        )
        return Forest(best[self._pair], parent, via, cost, signature)


@kernel
def _grow_layers(
    graph: Adjacency, lengths: Floats, signatures: Ints, sources: Ints, max_hops: int
) -> tuple[Ints, Ints, Ints, Floats, Ints]:
    """Add a point whenever one more hop reaches a node strictly cheaper, which rules out loops."""
    first, arcs, heads = graph
    node_count = len(first) - 1
    best = np.zeros(len(sources) * node_count, np.int64)  # point 0 stands for "not reached"
    parent, via, at = np.full(1, -1, np.int32), np.zeros(1, np.int32), np.zeros(1, np.int32)
    cost, signature, size = np.full(1, np.inf), np.zeros(1, np.int64), 1
    for tree in range(len(sources)):
        while size + node_count * (max_hops + 1) > len(parent):
            parent, via = np.concatenate((parent, parent)), np.concatenate((via, via))
            cost, signature = np.concatenate((cost, cost)), np.concatenate((signature, signature))
            at = np.concatenate((at, at))
        base, layer = tree * node_count, size
        parent[size], at[size], cost[size], signature[size] = -1, sources[tree], 0.0, 0
        best[base + sources[tree]] = size
        size += 1
        for _ in range(max_hops):
            next_layer = size
            for point in range(layer, next_layer):
                for slot in range(first[at[point]], first[at[point] + 1]):
                    arc, head = arcs[slot], heads[slot]
                    reached, there = cost[point] + lengths[arc], best[base + head]
                    if reached < cost[there]:
                        if there < next_layer:
                            there = best[base + head] = size
                            size += 1
                        parent[there], via[there], at[there] = point, arc, head
                        cost[there] = reached
                        signature[there] = (signature[point] + signatures[arc]) & SIGNATURE_MASK
            layer = next_layer
    return best, parent[:size], via[:size], cost[:size], signature[:size]
