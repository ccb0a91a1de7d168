"""The cheapest path of each flow that keeps to its rules, by a search of the verifier's own.

A *label* is the price and latency of a walk from a source to a node. Round h extends labels to h
hops, and keeps those that no label of fewer or as many hops beats on both counts. Cutting a loop
out of a walk makes nothing worse, so the cheapest walks are as cheap as the cheapest paths.
"""

import numpy as np

from fairlane.model.arrays import Bools, Floats, Ints, offsets, ranges
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths
from fairlane.model.rules import PathRules

_CELLS_AT_ONCE = 2**16


def rule_breaks(rules: PathRules, paths: Paths) -> dict[str, Bools]:
    """Return which paths break each kind of rule, under what to say of them."""
    path_of_hop = np.repeat(np.arange(len(paths)), paths.hops)
    latency = np.bincount(path_of_hop, rules.latency[paths.arcs], len(paths))
    is_avoided = rules.avoided[rules.avoid_set[paths.flow][path_of_hop], paths.arcs]
    return {
        "takes longer than its latency or stretch allows": latency > rules.max_latency[paths.flow],
        "has more hops than it is allowed": paths.hops > rules.max_hops[paths.flow],
        "passes what it must avoid": np.bincount(path_of_hop[is_avoided], None, len(paths)) > 0,
    }


def passes_closed_node(problem: Problem, paths: Paths) -> Bools:
    """Return which paths leave a node without transit that is not their flow's source."""
    network, path_of_hop = problem.network, np.repeat(np.arange(len(paths)), paths.hops)
    tails, sources = network.tail[paths.arcs], problem.endpoints[0][paths.flow]
    is_passed = ~network.is_transit[tails] & (tails != sources[path_of_hop])
    return np.bincount(path_of_hop[is_passed], minlength=len(paths)) > 0


def departures(problem: Problem) -> tuple[int, Ints, Ints]:
    """Return a number of nodes, and the one that each arc and each flow leaves.

    What leaves a node without transit leaves a copy of it instead, which nothing enters.
    """
    network = problem.network
    size, closed = len(network.nodes), np.flatnonzero(~network.is_transit)
    if not len(closed):
        return size, network.tail, problem.endpoints[0]
    copy = np.arange(size)
    copy[closed] = size + np.arange(len(closed))
    return size + len(closed), copy[network.tail], copy[problem.endpoints[0]]


class RuleSearch:
    """Flows with the same source and exclusions form a group, and share their labels."""

    def __init__(self, problem: Problem, rules: PathRules) -> None:
        self._size, tail, self._sources = departures(problem)
        self._rules, self._head, self._targets = rules, problem.network.head, problem.endpoints[1]
        arcs = np.flatnonzero(problem.capacity > 0)
        self._leaving = arcs[np.argsort(tail[arcs])]
        self._degree = np.bincount(tail[arcs], minlength=self._size)
        self._first = offsets(self._degree)

    def tolls(self, prices: Floats, flows: Ints, known: Floats) -> Floats:
        """Return the flows' tolls, given the price of a `known` allowed path, or infinity."""
        keys = self._rules.avoid_set[flows] * self._size + self._sources[flows]
        keys, group = np.unique(keys, return_inverse=True)
        tolls, count = known.copy(), max(_CELLS_AT_ONCE // self._size, 1)
        for first in range(0, len(keys), count):
            rows = np.flatnonzero((group >= first) & (group < first + count))
            batch = keys[first : first + count], group[rows] - first
            tolls[rows] = self._search(prices, *batch, flows[rows], known[rows])
        return tolls

    def _search(
        self, prices: Floats, keys: Ints, group: Ints, flows: Ints, known: Floats
    ) -> Floats:
        rules, size = self._rules, self._size
        avoid_set, source = np.divmod(keys, size)
        limit, hop_limit = rules.max_latency[flows], rules.max_hops[flows]
        dearest, slowest, longest = (
            _largest(group, values, len(keys)) for values in (known, limit, hop_limit)
        )
        is_timed = _largest(group, np.isfinite(limit) * 1.0, len(keys))
        front, goal = _Front(len(keys) * size), group * size + self._targets[flows]
        labels = front.add(np.arange(len(keys)) * size + source, *np.zeros((2, len(keys))))
        tolls, hops = known.copy(), 0
        while len(labels[0]):
            hops += 1
            owner, node = np.divmod(labels[0], size)
            arcs = self._leaving[ranges(self._first[node], self._degree[node])]
            owner, price, latency = (np.repeat(x, self._degree[node]) for x in (owner, *labels[1:]))
            price += prices[arcs]
            latency += rules.latency[arcs] * is_timed[owner]
            is_of_use = (price < dearest[owner]) & (latency <= slowest[owner])
            is_of_use &= (hops <= longest[owner]) & ~rules.avoided[avoid_set[owner], arcs]
            cell = owner * size + self._head[arcs]
            labels = front.add(cell[is_of_use], price[is_of_use], latency[is_of_use])
            due = np.flatnonzero(hop_limit == hops if len(labels[0]) else hop_limit >= hops)
            tolls[due] = np.minimum(tolls[due], front.cheapest(goal[due], limit[due]))
        return tolls


class _Front:
    """The best labels of each cell, which is a group and a node. An empty slot is infinite."""

    def __init__(self, cells: int) -> None:
        self._price, self._latency = np.full((2, 1, cells), np.inf)

    def add(self, cell: Ints, price: Floats, latency: Floats) -> tuple[Ints, Floats, Floats]:
        """Keep the labels that none beats, and return them."""
        waiting = np.flatnonzero(self._are_new(cell, price, latency))
        waiting = waiting[np.lexsort((latency[waiting], price[waiting], cell[waiting]))]
        kept = [waiting[:0]]
        while len(waiting):
            is_first = np.diff(cell[waiting], prepend=-1) > 0
            best, rest = waiting[is_first], waiting[~is_first]
            self._store(cell[best], price[best], latency[best])
            kept.append(best)
            waiting = rest[self._are_new(cell[rest], price[rest], latency[rest])]
        labels = np.concatenate(kept)
        return cell[labels], price[labels], latency[labels]

    def cheapest(self, cell: Ints, limit: Floats) -> Floats:
        return np.where(self._latency[:, cell] <= limit, self._price[:, cell], np.inf).min(axis=0)

    def _are_new(self, cell: Ints, price: Floats, latency: Floats) -> Bools:
        is_beaten = (self._price[:, cell] <= price) & (self._latency[:, cell] <= latency)
        return ~is_beaten.any(axis=0)

    def _store(self, cell: Ints, price: Floats, latency: Floats) -> None:
        is_free = (self._price[:, cell] >= price) & (self._latency[:, cell] >= latency)
        if not is_free.any(axis=0).all():
            empty = np.full((1, self._price.shape[1]), np.inf)
            self._price = np.concatenate((self._price, empty))
            self._latency = np.concatenate((self._latency, empty))
            is_free = np.concatenate((is_free, np.ones((1, len(cell)), dtype=bool)))
        slot = is_free.argmax(axis=0)
        self._price[slot, cell], self._latency[slot, cell] = price, latency


def _largest(group: Ints, values: Floats, count: int) -> Floats:
    largest = np.zeros(count)
    np.maximum.at(largest, group, values)
    return largest
