"""Where the IGP sends traffic by itself, and which flows of a plan go elsewhere."""

import numpy as np

from fairlane.allocation.plan import Plan
from fairlane.model.arrays import Bools, Floats
from fairlane.model.graph import graph_of
from fairlane.model.pooling import pooled, pooled_routing
from fairlane.model.problem import Problem
from fairlane.solvers.search.dijkstra import adjacency, distances
from fairlane.solvers.shortest_routes import positive_weights

NOISE = 1e-6
"""A share of a flow that is too small to steer."""
_TIE = 1e-12


def steered_flows(plan: Plan) -> Bools:
    """Return which flows need a policy: those that send, and not as ECMP would spread them."""
    routing = pooled_routing(plan.network, plan.solution.routing)
    paths, count = routing.paths, len(plan.flows)
    if not len(paths):
        return np.zeros(count, bool)
    targets = np.repeat(plan.problem.endpoints[1][paths.flow], paths.hops)
    by_ecmp = np.multiply.reduceat(next_hops(plan.problem)[targets, paths.arcs], paths.start[:-1])
    moved = np.bincount(paths.flow, np.maximum(routing.shares - by_ecmp, 0), count)
    return (moved > NOISE) & (plan.rates > 0)


def next_hops(problem: Problem) -> Floats:
    """Return the share that each arc (a column) takes of its tail's traffic to a node (a row).

    A bundle's lead stands for all its members.
    """
    problem, nodes = pooled(problem), np.arange(len(problem.network.nodes))
    size, tail, head, _, ends = graph_of(problem.network, nodes, nodes)
    is_up, lengths = problem.capacity > 0, positive_weights(problem)
    to_go = distances(adjacency(size, head, tail, is_up), lengths, ends)
    shares = np.zeros((len(nodes), len(tail)))
    for row, distance in zip(shares, to_go, strict=True):
        here, there = distance[tail], distance[head]
        arcs = np.flatnonzero(is_up & (there < here) & (there + lengths <= here * (1 + _TIE)))
        row[arcs] = 1 / np.bincount(tail[arcs])[tail[arcs]]
    return shares
