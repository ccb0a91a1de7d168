"""Each flow's k shortest loop-free paths.

This is Yen's method with Lawler's partition: the paths not yet found fall into *branches*, each of
which follows a found path up to some position and then leaves it. A branch waits in the queue under
a cheap lower bound, and is searched (by A*) only if it reaches the front, which few do.
"""

from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from fairlane.model.arrays import Floats, Ints, offsets, ranges
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths
from fairlane.solvers.jit import compile_from_now_on, helper, kernel

_PATHS_WORTH_COMPILING = 20_000
_SEARCHED, _WAITING = 0, 1


class _Graph(NamedTuple):
    """Node v leaves by the arcs `first[v]:first[v + 1]`."""

    first: Ints
    head: Ints
    cost: Floats


class _Goal(NamedTuple):
    """A target, with every node's least cost and fewest hops to it. `max_hops` 0 is no limit."""

    node: int
    cost: Floats
    hops: Floats
    max_hops: int


def k_shortest_paths(problem: Problem, k: int) -> Paths:
    """Return up to `k` paths a flow, shortest first, within the hop limit and over live arcs.

    Ties go to fewer hops, and then by names, so the order of the input does not matter.
    """
    graph, arcs, node_rank = _canonical_graph(problem)
    sources, targets = (node_rank[ends] for ends in problem.endpoints)
    pairs, pair_of_flow = np.unique(targets * len(node_rank) + sources, return_inverse=True)
    if len(pairs) * k > _PATHS_WORTH_COMPILING:
        compile_from_now_on()
    targets, sources = np.divmod(pairs, len(node_rank))
    found = [(np.zeros(0, np.int64),) * 3] + [
        _paths_to(graph, goal, sources[targets == goal.node], int(k))
        for goal in _goals(graph, np.unique(targets), int(problem.options.max_hops or 0))
    ]
    counts, hops, steps = map(np.concatenate, zip(*found, strict=True))
    flow_counts = counts[pair_of_flow]
    by_pair = Paths(np.repeat(pairs, counts), offsets(hops), arcs.astype(np.int32)[steps])
    chosen = by_pair.take(ranges(offsets(counts)[pair_of_flow], flow_counts))
    return Paths(np.repeat(np.arange(len(flow_counts)), flow_counts), chosen.start, chosen.arcs)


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
    return _Graph(first, head[arcs], cost), arcs, node_rank


def _whole_costs(weight: Floats, node_count: int) -> Floats:
    """Return whole numbers whose sums are exact, and order paths by weight and then by hops."""
    total = weight.sum() or 1.0
    decimals = int(np.floor(np.log10(2.0**51 / node_count) - np.log10(total)))
    return np.round(weight * 10.0 ** min(decimals, 300)) * node_count + 1


def _goals(graph: _Graph, targets: Ints, max_hops: int) -> list[_Goal]:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    size = len(graph.first) - 1
    tail = np.repeat(np.arange(size), np.diff(graph.first))
    _, cheapest = np.unique(tail * size + graph.head, return_index=True)
    backwards = csr_array(
        (graph.cost[cheapest], (graph.head[cheapest], tail[cheapest])), shape=(size, size)
    )
    costs = dijkstra(backwards, indices=targets)
    hops = dijkstra(backwards, indices=targets, unweighted=True)
    return [_Goal(node, costs[at], hops[at], max_hops) for at, node in enumerate(targets.tolist())]


@kernel
def _paths_to(graph: _Graph, goal: _Goal, sources: Ints, k: int) -> tuple[Ints, Ints, Ints]:
    """Return the number of paths from each source, their numbers of hops, and their arcs."""
    counts = np.zeros(len(sources), np.int64)
    hops = [0][:0]  # an empty list whose type Numba can tell
    steps = [0][:0]
    for at, source in enumerate(sources):
        for path in _paths_between(graph, goal, source, k):
            counts[at] += 1
            hops.append(len(path))
            steps.extend(path)
    return counts, np.array(hops, np.int64), np.array(steps, np.int64)


@helper
def _paths_between(graph: _Graph, goal: _Goal, source: int, k: int) -> list[list[int]]:
    paths = [[-1]]  # every path leaves this dummy at position 0
    branch_of = [(-1, -1)]
    found = paths[:0]
    queue = [(0.0, _WAITING, 0, 0)]
    while queue and len(found) < k:
        _, state, index, position = heappop(queue)
        path = paths[index]
        if state == _SEARCHED:
            found.append(path)
            if len(found) < k:
                _queue_branches(graph, goal, source, path, index, position, queue)
            continue
        taken = [path[position]]
        parent = index
        while branch_of[parent][1] == position:
            parent = branch_of[parent][0]
            taken.append(paths[parent][position])
        cost, best = _search(graph, goal, source, path[:position], taken)
        if cost < np.inf:
            heappush(queue, (cost, _SEARCHED, len(paths), position))
            paths.append(best)
            branch_of.append((index, position))
    return found


@helper
def _queue_branches(
    graph: _Graph,
    goal: _Goal,
    source: int,
    path: list[int],
    index: int,
    earliest: int,
    queue: list[tuple[float, int, int, int]],
) -> None:
    node, behind, cost = source, -1, 0.0
    for position, own in enumerate(path):
        if position >= earliest:
            bound = np.inf
            for arc in range(graph.first[node], graph.first[node + 1]):
                if arc != own and graph.head[arc] != behind:
                    bound = min(bound, cost + graph.cost[arc] + goal.cost[graph.head[arc]])
            if bound < np.inf:
                heappush(queue, (bound, _WAITING, index, position))
        node, behind, cost = graph.head[own], node, cost + graph.cost[own]


@helper
def _search(
    graph: _Graph, goal: _Goal, source: int, prefix: list[int], taken: list[int]
) -> tuple[float, list[int]]:
    """Return the cheapest path that starts with `prefix` and avoids `taken`, and its cost."""
    # A node is reached in order of cost, so it is worth a second visit only with fewer hops.
    # Without a limit hops count as 0, which allows no second visit.
    step = 1 if goal.max_hops else 0
    fewest_hops = np.full(len(goal.cost), len(goal.cost))
    node, cost = source, 0.0
    for arc in prefix:
        fewest_hops[node] = 0
        node, cost = graph.head[arc], cost + graph.cost[arc]
    labels = [(node, step * len(prefix), -1, -1)]
    queue = [(cost + goal.cost[node], goal.cost[node], 0)]
    while queue and queue[0][0] < np.inf:
        estimate, remaining, label = heappop(queue)
        node, hops, _, _ = labels[label]
        if node == goal.node:
            return estimate, prefix + _arcs_to(labels, label)
        if hops >= fewest_hops[node]:
            continue
        fewest_hops[node] = hops
        for arc in range(graph.first[node], graph.first[node + 1]):
            head = graph.head[arc]
            is_too_far = step > 0 and hops + 1 + goal.hops[head] > goal.max_hops
            if is_too_far or hops + step >= fewest_hops[head] or (label == 0 and arc in taken):
                continue
            through = estimate - remaining + graph.cost[arc] + goal.cost[head]
            heappush(queue, (through, goal.cost[head], len(labels)))
            labels.append((head, hops + step, arc, label))
    return np.inf, prefix


@helper
def _arcs_to(labels: list[tuple[int, int, int, int]], label: int) -> list[int]:
    arcs = []
    while label > 0:
        _, _, arc, label = labels[label]
        arcs.append(arc)
    return arcs[::-1]
