"""Each flow's k shortest loop-free paths."""

from typing import NamedTuple

import numpy as np

from fairlane.model.arrays import Floats, Ints, offsets, ranges
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths
from fairlane.solvers.search.dijkstra import adjacency, distances
from fairlane.solvers.search.k_shortest_kernels import PathLister, gather

_FIRST_ROOM = 2**16
_STEPS_PER_PATH = 100


class _Graph(NamedTuple):
    """Node v leaves by the arcs `first[v]:first[v + 1]`."""

    first: Ints
    head: Ints
    cost: Floats


def k_shortest_paths(problem: Problem, k: int) -> Paths:
    """Return up to `k` paths a flow, shortest first, within the hop limit and over live arcs.

    Ties go to fewer hops, and then by names, so the order of the input does not matter.
    """
    graph, arc_of, node_rank = _canonical_graph(problem)
    sources, targets = (node_rank[ends] for ends in problem.endpoints)
    pairs, pair_of_flow = np.unique(targets * len(node_rank) + sources, return_inverse=True)
    max_hops = min(int(problem.options.max_hops or 0), len(node_rank))
    counts, hops, steps = _list_paths(graph, pairs, min(int(k), 2**62), max_hops)
    flow_counts = counts[pair_of_flow]
    chosen = ranges(offsets(counts)[pair_of_flow], flow_counts)
    start = offsets(hops[chosen])
    arcs = np.empty(start[-1], np.int32)
    gather(offsets(hops), steps, chosen, arc_of, arcs)
    return Paths(np.repeat(np.arange(len(flow_counts)), flow_counts), start, arcs)


def _list_paths(graph: _Graph, pairs: Ints, k: int, max_hops: int) -> tuple[Ints, ...]:
    """Return the number of paths of each pair, their numbers of hops, and their arcs."""
    node_count = len(graph.first) - 1
    targets, sources = np.divmod(pairs, node_count)
    goals, counts = np.unique(targets, return_counts=True)
    first_pair = offsets(counts)
    tail = np.repeat(np.arange(node_count), np.diff(graph.first))
    backwards = adjacency(node_count, graph.head, tail, np.ones(len(tail), dtype=bool))
    nothing = np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0, np.int32)
    found: dict[int, tuple[Ints, ...]] = {-1: nothing}

    def list_for(first: int, last: int) -> None:
        room = _FIRST_ROOM
        lister = PathLister(*graph, max_hops, room)
        for at in range(first, last):
            goal = goals[at : at + 1]
            cost = distances(backwards, graph.cost, goal)[0]
            hops = distances(backwards, np.ones(len(tail)), goal)[0] if max_hops else cost
            starts = sources[first_pair[at] : first_pair[at + 1]]
            while (paths := lister.paths_to(goal[0], cost, hops, starts, k)) is None:
                room *= 4
                lister = PathLister(*graph, max_hops, room)
            found[at] = paths

    list_for(0, len(goals))
    return tuple(map(np.concatenate, zip(*map(found.get, sorted(found)), strict=True)))


def _canonical_graph(problem: Problem) -> tuple[_Graph, Ints, Ints]:
    """Return the graph numbered by names, each of its arcs' own number, and each node's new one."""
    network = problem.network
    node_rank = np.argsort(np.argsort(network.nodes))
    link_rank = np.argsort(np.argsort([link.id for link in network.links]))[network.arc_link]
    tail, head = node_rank[network.tail], node_rank[network.head]
    arcs = np.lexsort((link_rank, -network.capacity, network.weight, head, tail))
    arcs = arcs[problem.capacity[arcs] > 0]
    first = offsets(np.bincount(tail[arcs], minlength=len(node_rank)))
    cost = _whole_costs(network.weight[arcs], len(node_rank))
    return _Graph(first, head[arcs].astype(np.int64), cost), arcs, node_rank


def _whole_costs(weight: Floats, node_count: int) -> Floats:
    """Return whole numbers whose sums are exact, and order paths by weight and then by hops."""
    total = weight.sum() or 1.0
    decimals = int(np.floor(np.log10(2.0**51 / node_count) - np.log10(total)))
    return np.round(weight * 10.0 ** min(decimals, 300)) * node_count + 1
