"""A flow's toll: the price of its cheapest allowed path over arcs that are up."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from fairlane.model.arrays import Floats, Ints
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths

Tolls = Callable[[Floats, Ints], Floats]
"""From arc prices and flow positions to those flows' tolls, infinite where there is no path."""

_SOURCES_AT_ONCE = 64


class PathPricer:
    """Prices many paths, at a cost that grows only with the hops that have a price."""

    def __init__(self, paths: Paths, arc_count: int) -> None:
        starts = paths.start.astype(np.int32 if len(paths.arcs) < 2**31 else np.int64)
        hops = (np.ones(len(paths.arcs), dtype=np.int8), paths.arcs, starts)
        self._crossings = csr_array(hops, shape=(len(paths), arc_count)).tocsc()

    def __call__(self, prices: Floats) -> Floats:
        priced = np.flatnonzero(prices)
        return self._crossings[:, priced] @ prices[priced]


def tolls_for(problem: Problem) -> Tolls:
    hop_limit = problem.options.max_hops
    if problem.allowed is not None:
        return _ListedTolls(problem, problem.allowed)
    if hop_limit is not None and hop_limit < len(problem.network.nodes) - 1:
        return partial(_hop_limited_tolls, problem, int(hop_limit))
    return partial(_free_tolls, problem)


class _ListedTolls:
    def __init__(self, problem: Problem, allowed: Paths) -> None:
        self._flow_count, self._owners = len(problem.flows), allowed.flow
        self._pricer = PathPricer(allowed, len(problem.capacity))
        is_barred = self._pricer((problem.capacity <= 0).astype(float)) > 0
        if problem.options.max_hops is not None:
            is_barred |= allowed.hops > problem.options.max_hops
        self._barrier = np.where(is_barred, np.inf, 0.0)

    def __call__(self, prices: Floats, flows: Ints) -> Floats:
        tolls = np.full(self._flow_count, np.inf)
        np.minimum.at(tolls, self._owners, self._pricer(prices) + self._barrier)
        return tolls[flows]


def _free_tolls(problem: Problem, prices: Floats, flows: Ints) -> Floats:
    network, is_up = problem.network, problem.capacity > 0
    tail, head, prices = network.tail[is_up], network.head[is_up], prices[is_up]
    # Nodes that reach each other for free are as one, which leaves a tiny graph.
    is_free = prices == 0
    free_graph = _graph(tail[is_free], head[is_free], prices[is_free], len(network.nodes))
    count, region = connected_components(free_graph, connection="strong")
    sources, targets = (region[ends[flows]] for ends in problem.endpoints)
    origins, row = _distinct(sources, count)
    graph = _graph(region[tail], region[head], prices, count)
    return dijkstra(graph, indices=origins)[row, targets]


def _graph(tail: Ints, head: Ints, prices: Floats, size: int) -> csr_array:
    """Return a graph with the cheapest of any parallel arcs. A price of 0 is still an arc."""
    cheapest_first = np.argsort(prices)
    cells, first = np.unique((tail.astype(np.int64) * size + head)[cheapest_first], True)
    rows, columns = np.divmod(cells, size)
    starts = np.searchsorted(rows, np.arange(size + 1))
    arcs = (prices[cheapest_first[first]], columns.astype(np.int32), starts.astype(np.int32))
    return csr_array(arcs, shape=(size, size))


def _distinct(nodes: Ints, count: int) -> tuple[Ints, Ints]:
    """Return what `np.unique` does with `return_inverse`, without sorting."""
    occurs = np.bincount(nodes, minlength=count) > 0
    return np.flatnonzero(occurs), (np.cumsum(occurs) - 1)[nodes]


def _hop_limited_tolls(problem: Problem, hop_limit: int, prices: Floats, flows: Ints) -> Floats:
    """Bellman-Ford's round h finds the cheapest walks of up to h hops, and loops never help."""
    network = problem.network
    arcs = np.flatnonzero(problem.capacity > 0)
    arcs = arcs[np.argsort(network.head[arcs])]
    heads, first_into = np.unique(network.head[arcs], return_index=True)
    sources, targets = (ends[flows] for ends in problem.endpoints)
    origins, row = _distinct(sources, len(network.nodes))
    distances = np.full((len(origins), len(network.nodes)), np.inf)
    distances[np.arange(len(origins)), origins] = 0
    for first in range(0, len(origins), _SOURCES_AT_ONCE):
        block = distances[first : first + _SOURCES_AT_ONCE]
        for _ in range(hop_limit):
            offers = np.minimum.reduceat(block[:, network.tail[arcs]] + prices[arcs], first_into, 1)
            if not (offers < block[:, heads]).any():
                break
            block[:, heads] = np.minimum(block[:, heads], offers)
    return distances[row, targets]
