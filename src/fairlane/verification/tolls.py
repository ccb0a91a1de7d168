"""A flow's toll: the price of its cheapest allowed path over arcs that are up."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from fairlane.allocation.result import Allocation
from fairlane.model.arrays import Bools, Floats, Ints
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths
from fairlane.model.rules import PathRules
from fairlane.model.solution import Admission, Level, Refusal
from fairlane.verification.rule_search import (
    RuleSearch,
    departures,
    passes_closed_node,
    rule_breaks,
)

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

    def loads(self, rates: Floats) -> Floats:
        """Return what the paths put on each arc at these rates."""
        return self._crossings.T @ rates


class Tolls:
    """Call it with arc prices and flow positions. A toll is infinite where there is no path."""

    def __init__(self, allocation: Allocation) -> None:
        problem = self._problem = allocation.problem
        self._routing, self._is_idle = allocation.solution.routing, allocation.rates == 0
        self._rules = binding_rules(problem)
        self.pricer = PathPricer(self._routing.paths, len(problem.capacity))
        """Prices the plan's own paths."""
        self._own = _Cheapest(problem, self._routing.paths, self.pricer)
        if (allowed := problem.allowed) is not None:
            self._listed = _Cheapest(problem, allowed, PathPricer(allowed, len(problem.capacity)))

    def __call__(self, prices: Floats, flows: Ints) -> Floats:
        is_listed, tolls = self._problem.is_listed[flows], np.empty(len(flows))
        if is_listed.any():
            tolls[is_listed] = self._listed(prices)[flows[is_listed]]
        if not is_listed.all():
            tolls[~is_listed] = self._searched(prices, flows[~is_listed])
        return tolls

    def on_own_routes(self, prices: Floats) -> tuple[Floats, Floats]:
        """Return the least and most that each flow's paths cost on average, or 0 if it has none.

        The two differ for an idle flow only, as a plan does not record how that would split.
        """
        owners, costs, count = self._routing.paths.flow, self.pricer(prices), len(self._is_idle)
        mean = np.bincount(owners, costs * self._shares, count).astype(float)
        least, most = mean.copy(), mean
        idle = np.flatnonzero(self._is_idle[owners])
        np.minimum.at(least, owners[idle], costs[idle])
        np.maximum.at(most, owners[idle], costs[idle])
        return least, most

    @cached_property
    def _shares(self) -> Floats:
        return self._routing.shares

    def _searched(self, prices: Floats, flows: Ints) -> Floats:
        problem, hop_limit = self._problem, self._problem.options.max_hops
        if self._rules is None and (hop_limit or np.inf) < len(problem.network.nodes) - 1:
            return _hop_limited_tolls(problem, int(hop_limit or 0), prices, flows)
        tolls = _free_tolls(problem, prices, flows)
        if self._rules is not None:
            # A path that is as cheap as any, rules or not, needs no search to bear it out.
            rules, known = self._rules, self._own(prices)[flows]
            has_rule = np.isfinite(np.minimum(rules.max_latency, rules.max_hops)) | (
                rules.avoid_set > 0
            )
            open_ = np.flatnonzero((tolls < known) & has_rule[flows])
            tolls[open_] = RuleSearch(problem, rules).tolls(prices, flows[open_], known[open_])
        return tolls


def binding_rules(problem: Problem) -> PathRules | None:
    """Return the flows' rules, unless the method's routes are fixed without regard to them."""
    return None if problem.options.has_fixed_routes else problem.rules


def arc_prices(priced: Level | Admission | Refusal, arc_count: int) -> Floats:
    return np.bincount(priced.arcs, priced.prices, arc_count).astype(float)


def barred_paths(problem: Problem, paths: Paths, pricer: PathPricer | None = None) -> Bools:
    """Return which paths may not be used. One over a bundle is up if any member is."""
    pricer = pricer or PathPricer(paths, len(problem.capacity))
    is_barred = pricer((problem.network.bundles.total(problem.capacity) <= 0).astype(float)) > 0
    is_barred |= paths.hops > (problem.options.max_hops or np.inf)
    if problem.network.no_transit:
        is_barred |= passes_closed_node(problem, paths)
    if (rules := binding_rules(problem)) is not None:
        is_barred |= np.any(list(rule_breaks(rules, paths).values()), axis=0)
    return is_barred


class _Cheapest:
    """The price of each flow's cheapest path among given ones, over any members of bundles."""

    def __init__(self, problem: Problem, paths: Paths, pricer: PathPricer) -> None:
        self._problem, self._paths, self._pricer = problem, paths, pricer

    @cached_property
    def _barrier(self) -> Floats:
        return np.where(barred_paths(self._problem, self._paths, self._pricer), np.inf, 0.0)

    def __call__(self, prices: Floats) -> Floats:
        if bundles := self._problem.network.bundles:
            prices = bundles.least(np.where(self._problem.capacity > 0, prices, np.nan))
            prices[np.isnan(prices)] = 0
        tolls = np.full(len(self._problem.flows), np.inf)
        np.minimum.at(tolls, self._paths.flow, self._pricer(prices) + self._barrier)
        return tolls


def _free_tolls(problem: Problem, prices: Floats, flows: Ints) -> Floats:
    (size, tail, sources), is_up = departures(problem), problem.capacity > 0
    tail, head, prices = tail[is_up], problem.network.head[is_up], prices[is_up]
    # Nodes that reach each other for free are as one, which leaves a tiny graph.
    is_free = prices == 0
    free_graph = cheapest_graph(tail[is_free], head[is_free], prices[is_free], size)
    count, region = connected_components(free_graph, connection="strong")
    sources, targets = region[sources[flows]], region[problem.endpoints[1][flows]]
    origins, row = _distinct(sources, count)
    graph = cheapest_graph(region[tail], region[head], prices, count)
    return dijkstra(graph, indices=origins)[row, targets]


def cheapest_graph(tail: Ints, head: Ints, prices: Floats, size: int) -> csr_array:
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
    network, (size, tail, sources) = problem.network, departures(problem)
    arcs = np.flatnonzero(problem.capacity > 0)
    arcs = arcs[np.argsort(network.head[arcs])]
    heads, first_into = np.unique(network.head[arcs], return_index=True)
    sources, targets = sources[flows], problem.endpoints[1][flows]
    origins, row = _distinct(sources, size)
    distances = np.full((len(origins), size), np.inf)
    distances[np.arange(len(origins)), origins] = 0
    for first in range(0, len(origins), _SOURCES_AT_ONCE):
        block = distances[first : first + _SOURCES_AT_ONCE]
        for _ in range(hop_limit):
            offers = np.minimum.reduceat(block[:, tail[arcs]] + prices[arcs], first_into, 1)
            if not (offers < block[:, heads]).any():
                break
            block[:, heads] = np.minimum(block[:, heads], offers)
    return distances[row, targets]
