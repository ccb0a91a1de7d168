"""Each flow's k shortest loop-free paths."""

from typing import NamedTuple

import numpy as np

from fairlane.model.arrays import Bools, Floats, Ints, offsets, ranges
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths
from fairlane.model.rules import PathRules
from fairlane.solvers.search.dijkstra import adjacency, distances
from fairlane.solvers.search.k_shortest_kernels import PathLister, gather
from fairlane.solvers.search.pathfinder import as_routed, rules_of

_FIRST_ROOM = 2**16


class _Graph(NamedTuple):
    """Node v leaves by the arcs `first[v]:first[v + 1]`."""

    first: Ints
    head: Ints
    cost: Floats


class _Requests(NamedTuple):
    """The distinct things that flows ask for, by goal: a set of avoided arcs and a target."""

    goal: Ints
    source: Ints
    max_hops: Floats
    max_latency: Floats


def k_shortest_paths(problem: Problem, k: int) -> Paths:
    """Return up to `k` paths a flow, shortest first, that obey its rules and use live arcs.

    Ties go to fewer hops, and then by names, so the order of the input does not matter.
    """
    rules = rules_of(as_routed(problem))
    graph, arc_of, node_rank = _canonical_graph(problem)
    requests, request_of_flow = _requests(problem, rules, node_rank)
    counts, hops, steps = _list_paths(
        graph, rules.latency[arc_of], rules.avoided[:, arc_of], requests, min(int(k), 2**62)
    )
    flow_counts = counts[request_of_flow]
    chosen = ranges(offsets(counts)[request_of_flow], flow_counts)
    start = offsets(hops[chosen])
    arcs = np.empty(start[-1], np.int32)
    gather(offsets(hops), steps, chosen, arc_of, arcs)
    return Paths(np.repeat(np.arange(len(flow_counts)), flow_counts), start, arcs)


def _requests(problem: Problem, rules: PathRules, node_rank: Ints) -> tuple[_Requests, Ints]:
    sources, targets = (node_rank[ends] for ends in (problem.graph.sources, problem.graph.targets))
    goals = rules.avoid_set * len(node_rank) + targets
    columns = goals, sources, rules.max_hops, rules.max_latency
    order = np.lexsort(columns[::-1])
    is_new = np.ones(len(order), dtype=bool)
    is_new[1:] = np.any([column[order[1:]] != column[order[:-1]] for column in columns], axis=0)
    request_of_flow = np.empty_like(order)
    request_of_flow[order] = np.cumsum(is_new) - 1
    first = order[is_new]
    limits = rules.max_hops[first], rules.max_latency[first]
    return _Requests(goals[first], sources[first], *limits), request_of_flow


def _list_paths(
    graph: _Graph, latency: Floats, avoided: Bools, requests: _Requests, k: int
) -> tuple[Ints, ...]:
    """Return the number of paths of each request, their numbers of hops, and their arcs."""
    node_count = len(graph.first) - 1
    goals, counts = np.unique(requests.goal, return_counts=True)
    first_request = offsets(counts)
    tail = np.repeat(np.arange(node_count), np.diff(graph.first))
    backwards = adjacency(node_count, graph.head, tail, np.ones(len(tail), dtype=bool))
    found: list[tuple[Ints, ...]] = [
        (np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0, np.int32))
    ]
    room = _FIRST_ROOM
    lister = PathLister(graph.first, graph.head, latency, room)
    for at, goal in enumerate(goals):
        avoid_set, target = divmod(goal, node_count)
        barred, ends = np.where(avoided[avoid_set], np.inf, 0.0), np.array([target])
        own = slice(first_request[at], first_request[at + 1])
        asked = requests.source[own], requests.max_hops[own], requests.max_latency[own]
        cost = graph.cost + barred
        left = [distances(backwards, cost, ends)[0]]
        for use, limits in zip((1.0, latency), asked[1:], strict=True):
            is_limited = limits.min() < np.inf
            left.append(distances(backwards, use + barred, ends)[0] if is_limited else left[0])
        while (paths := lister.paths_to((target, cost, *left), *asked, k)) is None:
            room *= 4
            lister = PathLister(graph.first, graph.head, latency, room)
        found.append(paths)
    return tuple(map(np.concatenate, zip(*found, strict=True)))


def _canonical_graph(problem: Problem) -> tuple[_Graph, Ints, Ints]:
    """Return the graph numbered by names, each of its arcs' own number, and each node's new one."""
    network = problem.network
    names = np.array(network.nodes)
    node_rank = np.argsort(np.argsort(np.append(names, names[~network.is_transit]), kind="stable"))
    link_rank = np.argsort(np.argsort([link.id for link in network.links]))[network.arc_link]
    tail, head = node_rank[problem.graph.tail], node_rank[problem.graph.head]
    arcs = np.lexsort((link_rank, network.latency, -network.capacity, network.weight, head, tail))
    arcs = arcs[problem.capacity[arcs] > 0]
    first = offsets(np.bincount(tail[arcs], minlength=len(node_rank)))
    cost = _whole_costs(network.weight[arcs], len(node_rank))
    return _Graph(first, head[arcs].astype(np.int64), cost), arcs, node_rank


def _whole_costs(weight: Floats, node_count: int) -> Floats:
    """Return whole numbers whose sums are exact, and order paths by weight and then by hops."""
    total = weight.sum() or 1.0
    decimals = int(np.floor(np.log10(2.0**51 / node_count) - np.log10(total)))
    return np.round(weight * 10.0 ** min(decimals, 300)) * node_count + 1
