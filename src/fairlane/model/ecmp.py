"""Where the IGP sends traffic by itself, and which flows of a routing go elsewhere."""

import numpy as np

from fairlane.model.arrays import Bools, Floats
from fairlane.model.graph import graph_of
from fairlane.model.pooling import pooled, pooled_routing
from fairlane.model.problem import Problem
from fairlane.model.routing import Routing

NOISE = 1e-6
"""A share of a flow that is too small to steer."""
_TIE = 1e-12


def leaves_ecmp(problem: Problem, routing: Routing) -> Bools:
    """Return which flows need a policy: those that send, and not as ECMP would spread them."""
    routing = pooled_routing(problem.network, routing)
    paths, count = routing.paths, len(problem.flows)
    if not len(paths):
        return np.zeros(count, bool)
    targets = np.repeat(problem.endpoints[1][paths.flow], paths.hops)
    by_ecmp = np.multiply.reduceat(next_hops(problem)[targets, paths.arcs], paths.start[:-1])
    moved = np.bincount(paths.flow, np.maximum(routing.shares - by_ecmp, 0), count)
    return (moved > NOISE) & (np.bincount(paths.flow, routing.rates, count) > 0)


def next_hops(problem: Problem) -> Floats:
    """Return the share that each arc (a column) takes of its tail's traffic to a node (a row).

    A bundle's lead stands for all its members.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    problem, nodes = pooled(problem), np.arange(len(problem.network.nodes))
    size, tail, head, _, ends = graph_of(problem.network, nodes, nodes)
    is_up, lengths = problem.capacity > 0, positive_weights(problem)
    # The matrix would add parallel arcs up, so only the shortest of them goes in.
    arcs = np.flatnonzero(is_up)[np.argsort(lengths[is_up])]
    arcs = arcs[np.unique(tail[arcs] * size + head[arcs], True)[1]]
    backwards = head[arcs].astype(np.int32), tail[arcs].astype(np.int32)
    to_go = dijkstra(csr_array((lengths[arcs], backwards), shape=(size, size)), indices=ends)
    shares = np.zeros((len(nodes), len(tail)))
    for row, distance in zip(shares, to_go, strict=True):
        arcs = np.flatnonzero(is_up & is_next_hop(distance[tail], distance[head], lengths))
        row[arcs] = 1 / np.bincount(tail[arcs])[tail[arcs]]
    return shares


def is_next_hop(here: Floats, there: Floats, lengths: Floats) -> Bools:
    """Say which arcs start a shortest path, given the distances to go from both their ends."""
    return (there < here) & (there + lengths <= here * (1 + _TIE))


def positive_weights(problem: Problem) -> Floats:
    """Return the routing weights scaled to at most 1, with 0 raised a little to rule out loops."""
    weight = problem.network.weight
    return np.maximum(weight / (weight.max() or 1), 1e-9)
