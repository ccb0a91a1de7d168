"""Cheapest paths among given ones: tunnels, or the k shortest paths."""

from weakref import WeakKeyDictionary

import numpy as np

from fairlane.model.arrays import Bools, Floats, Ints, offsets
from fairlane.model.graph import lacks_transit
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths
from fairlane.solvers.search import listed_kernels as kernels
from fairlane.solvers.search.forest import SIGNATURE_MASK, Forest, Pathfinder, arc_signatures


class _Trie:
    """Paths merged where they begin alike, with the runs of paths that cross each arc."""

    def __init__(self, paths: Paths, arc_count: int) -> None:
        start, arcs = np.ascontiguousarray(paths.start, np.int64), paths.arcs
        self.parent, self.via, self.end = kernels.merge_beginnings(
            start, np.ascontiguousarray(arcs, np.int32), arc_count
        )
        signatures = arc_signatures(arc_count)
        self.signature = kernels.sum_signatures(self.parent, self.via, signatures, SIGNATURE_MASK)
        self._first_run = offsets(np.bincount(self.via[2:], minlength=arc_count))
        self.place, self._run_start, self._run_stop = kernels.line_up(
            self.parent, self.via, self.end, self._first_run
        )

    def paid(self, prices: Floats) -> Floats:
        """Return the price of the path in each place. Only the priced arcs take any time."""
        paid = np.zeros(len(self.place))
        kernels.charge(
            np.ascontiguousarray(prices, float),
            self._first_run,
            self._run_start,
            self._run_stop,
            paid,
        )
        return paid


# Re-solves and failure scenarios keep their paths, and change only which of them are usable.
_tries: WeakKeyDictionary[Paths, dict[int, _Trie]] = WeakKeyDictionary()


def _trie_of(paths: Paths, arc_count: int) -> _Trie:
    known = _tries.setdefault(paths, {})
    if arc_count not in known:
        known[arc_count] = _Trie(paths, arc_count)
    return known[arc_count]


def is_usable(problem: Problem, paths: Paths) -> Bools:
    """Return which paths are up, pass only transit nodes, and keep to the hop limit and rules.

    A path over a bundle is up while the bundle is.
    """
    network = problem.network
    usable = paths.hops <= (problem.options.max_hops or np.inf)
    if not problem.capacity.all():
        trie, is_down = (
            _trie_of(paths, len(problem.capacity)),
            network.bundles.total(problem.capacity) == 0,
        )
        usable &= trie.paid(is_down.astype(float))[trie.place] == 0
    if network.no_transit:
        usable &= ~lacks_transit(network, paths)
    if problem.rules is not None:
        usable &= ~problem.rules.breaks(paths)
    return usable


def usable_paths(problem: Problem, paths: Paths) -> Paths:
    return paths.take(np.flatnonzero(is_usable(problem, paths)))


class Listed(Pathfinder):
    """Where a path crosses a bundle, it takes the cheapest member that is up."""

    def __init__(self, problem: Problem, allowed: Paths) -> None:
        usable = is_usable(problem, allowed)
        self._trie = trie = _trie_of(allowed, len(problem.capacity))
        self._first = offsets(np.bincount(allowed.flow[usable], minlength=len(problem.flows)))
        self._ends, self._places = trie.end[usable], trie.place[usable]
        self._bundles, self._is_down = problem.network.bundles, problem.capacity == 0

    def _cheapest_members(self, prices: Floats) -> Ints:
        lead = self._bundles.lead
        order = np.lexsort((prices, self._is_down, lead))
        return order[np.searchsorted(lead[order], lead)]

    def _paid(self, prices: Floats) -> Floats:
        return self._trie.paid(prices[self._cheapest_members(prices)] if self._bundles else prices)

    def search(self, lengths: Floats) -> Forest:
        trie = self._trie
        via, signature = trie.via, trie.signature
        if self._bundles:
            via = self._cheapest_members(lengths).astype(via.dtype)[via]
            signatures = arc_signatures(len(lengths))
            signature = kernels.sum_signatures(trie.parent, via, signatures, SIGNATURE_MASK)
        cost = kernels.point_costs(trie.parent, via, np.ascontiguousarray(lengths, float))
        leaf, _ = kernels.cheapest(self._first, self._ends, cost)
        return Forest(leaf, trie.parent, via, cost, signature)

    def tolls(self, prices: Floats) -> Floats:
        return kernels.cheapest(self._first, self._places, self._paid(prices))[1]

    def payers(self, prices: Floats) -> tuple[Ints, Floats]:
        payers, tolls = np.empty(len(self._first) - 1, np.int64), np.empty(len(self._first) - 1)
        paid = self._paid(prices)
        count = kernels.list_payers(self._first, self._places, paid, payers, tolls)
        return payers[:count].copy(), tolls[:count].copy()
