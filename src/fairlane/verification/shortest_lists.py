"""Are the paths that a plan lists under the option `paths` each flow's k shortest?

Any other path follows a listed one for a while and then leaves them all. So a search from each
place where it could leave shows whether one is shorter, as in Yen's algorithm. The searches of
many flows advance together, a hop at a time.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from fairlane.model.arrays import Bools, Floats, Ints, offsets, ranges
from fairlane.model.pooling import pooled
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths
from fairlane.verification.feasibility import shape_faults
from fairlane.verification.findings import TOLERANCE, report
from fairlane.verification.tolls import barred_paths, binding_rules, cheapest_graph

_CELLS_AT_ONCE = 500_000  # paths x nodes


def list_failures(problem: Problem) -> Iterator[str]:
    count, ids = problem.options.paths, problem.flows.ids
    if count is None:
        return
    if problem.allowed is None:
        yield f"the plan allows each flow its {count} shortest paths, but does not list them."
        return
    lists, is_wrong = _Lists(pooled(problem), count), np.zeros(len(ids), dtype=bool)
    flows = np.argsort(problem.graph.targets)
    flows = flows[problem.is_listed[flows]]
    batch = np.cumsum(np.diff(lists.first)[flows] + 1) * problem.graph.size // _CELLS_AT_ONCE
    for some in np.split(flows, np.flatnonzero(np.diff(batch)) + 1) if len(flows) else ():
        is_wrong[some] = _Search(lists, some).wrong_flows()
    yield from report(
        is_wrong,
        lambda flow: f"the allowed paths of flow {ids[flow]!r} are not its {count} shortest",
    )


class _Lists:
    """What all searches share."""

    def __init__(self, problem: Problem, count: int) -> None:
        assert problem.allowed is not None
        self.problem, self.count, self._listed = problem, count, problem.allowed
        self._is_barred = barred_paths(problem, problem.allowed)
        self.first = np.searchsorted(problem.allowed.flow, np.arange(len(problem.flows) + 1))
        graph, self.weight = problem.graph, problem.network.weight
        self.rules = binding_rules(problem)
        self.latency = self.rules.latency if self.rules else np.zeros(len(self.weight))
        up = np.flatnonzero(problem.capacity > 0)
        self.leaving = up[np.argsort(graph.tail[up])]
        self.first_leaving = offsets(np.bincount(graph.tail[up], minlength=graph.size))
        self.backwards = [
            cheapest_graph(graph.head[up], graph.tail[up], measure[up], graph.size)
            for measure in (self.weight, self.latency, np.ones(len(self.weight)))
        ]
        # The solver rounds weights so that their sums are exact.
        self.rounding = self.weight[up].sum() * graph.size**2 * 2.0**-48

    def routes(self, flows: Ints) -> tuple[Ints, Ints, Bools]:
        """Return an empty route for each flow, and then its listed paths that it may use.

        Each has its flow's position in `flows`, a padded row of arcs, and which of those are real.
        """
        counts = self.first[flows + 1] - self.first[flows]
        rows, owner = ranges(self.first[flows], counts), np.repeat(np.arange(len(flows)), counts)
        listed = self._listed
        hops = listed.start[rows + 1] - listed.start[rows]
        paths = Paths(flows[owner], offsets(hops), listed.arcs[ranges(listed.start[rows], hops)])
        is_sound = ~np.any(shape_faults(self.problem, paths, slice(0, len(rows))), axis=0)
        is_sound &= ~self._is_barred[rows]
        lengths = np.append(0 * flows, hops[is_sound])
        is_hop = np.arange(lengths.max() + 1) < lengths[:, None]
        arcs = np.zeros(is_hop.shape, np.int64)
        arcs[is_hop] = paths.arcs[np.repeat(is_sound, hops)]
        return np.append(np.arange(len(flows)), owner[is_sound]), arcs, is_hop


class _Walks(NamedTuple):
    """Each follows a `route` for `shared` hops, and then goes its own way to a `node`."""

    route: Ints
    shared: Ints
    node: Ints
    length: Floats
    latency: Floats

    def take(self, rows: Ints | Bools) -> "_Walks":
        return _Walks._make(column[rows] for column in self)


class _Search:
    """Looks for paths that are missing from the lists of some flows."""

    def __init__(self, lists: _Lists, flows: Ints) -> None:
        self._lists, self._flows, graph = lists, flows, lists.problem.graph
        self._owner, arcs, is_hop = lists.routes(flows)
        self._target = graph.targets[flows][self._owner]
        targets, self._table = np.unique(self._target, return_inverse=True)
        self._to_go = [dijkstra(one, indices=targets) for one in lists.backwards]

        # Sums of random tags tell beginnings apart. They are drawn afresh, so none can be forged.
        random = np.random.default_rng()
        self._arc_tags = random.integers(2**64, size=len(lists.weight), dtype=np.uint64)
        flow_tags = random.integers(2**64, size=len(flows), dtype=np.uint64)
        self._tags = _before(self._arc_tags[arcs] * is_hop) + flow_tags[self._owner, None]
        lengths = _before(lists.weight[arcs] * is_hop)
        distinct = np.unique(self._tags[:, -1], return_index=True)[1]
        self._counts = np.bincount(self._owner[distinct]) - 1
        longest = np.zeros(len(flows))
        np.maximum.at(longest, self._owner, lengths[:, -1])
        limit = longest * (1 - TOLERANCE) - lists.rounding
        self._limit = np.where(self._counts < lists.count, np.inf, limit)[self._owner]

        nodes = graph.tail[arcs]
        nodes[:, 0], is_hop[:, 0] = graph.sources[flows][self._owner], True
        route, shared = np.nonzero(is_hop)
        latencies = _before(lists.latency[arcs])[is_hop]
        self._starts = _Walks(route, shared, nodes[is_hop], lengths[is_hop], latencies)
        self._passed_at = np.full((len(arcs), graph.size), graph.size, np.int32)
        self._passed_at[route, self._starts.node] = shared

    def wrong_flows(self) -> Bools:
        is_wrong, (walks, arcs) = self._counts > self._lists.count, self._extended(self._starts, 1)
        tags = self._tags[walks.route, walks.shared] + self._arc_tags[arcs]
        is_own = tags == self._tags[walks.route, walks.shared + (self._tags.shape[1] > 1)]
        tags, first = np.unique(tags[~is_own], return_index=True)
        known = np.sort(self._tags, axis=None)
        is_listed = known[np.searchsorted(known, tags) % len(known)] == tags
        walks = walks.take(np.flatnonzero(~is_own)[first[~is_listed]])
        seen, hops = walks.take(arcs[:0]), 1
        while len(walks.route):
            is_wrong[self._owner[walks.route[walks.node == self._target[walks.route]]]] = True
            walks, seen = self._unbeaten(walks.take(~is_wrong[self._owner[walks.route]]), seen)
            walks = self._extended(walks, hops := hops + 1)[0]
        return is_wrong

    def _extended(self, walks: _Walks, own_hops: int) -> tuple[_Walks, Ints]:
        """Return the walks one arc longer that could yet arrive within all limits, and the arcs."""
        lists, (length_left, latency_left, hops_left) = self._lists, self._to_go
        degree = np.diff(lists.first_leaving)[walks.node]
        arcs = lists.leaving[ranges(lists.first_leaving[walks.node], degree)]
        route, shared, _, length, latency = walks.take(np.repeat(np.arange(len(degree)), degree))
        node, length = lists.problem.graph.head[arcs], length + lists.weight[arcs]
        place, most_hops = (self._table[route], node), lists.problem.options.max_hops
        is_open = length + length_left[place] < self._limit[route]
        is_open &= self._passed_at[route, node] > shared
        if rules := lists.rules:
            flows = self._flows[self._owner[route]]
            slowest = rules.max_latency[flows]
            latency = np.where(np.isfinite(slowest), latency + lists.latency[arcs], 0)
            is_open &= latency + latency_left[place] <= slowest
            is_open &= shared + own_hops + hops_left[place] <= rules.max_hops[flows]
            is_open &= ~rules.avoided[rules.avoid_set[flows], arcs]
        elif most_hops:
            is_open &= shared + own_hops + hops_left[place] <= most_hops
        kept = np.flatnonzero(is_open)
        return _Walks(route, shared, node, length, latency).take(kept), arcs[kept]

    def _unbeaten(self, new: _Walks, seen: _Walks) -> tuple[_Walks, _Walks]:
        """Return the new walks that none of their search matches at their node, and all such."""
        seen = seen.take(np.isin(seen.route, new.route))
        both, size = _Walks._make(map(np.append, seen, new)), self._lists.problem.graph.size
        place = (both.route * size + both.shared) * size + both.node
        order = np.lexsort((both.latency, both.length, place))
        # Each place ranks below all before it, so one running minimum serves them all.
        rank = np.unique(both.latency, return_inverse=True)[1][order]
        rank -= np.unique(place[order], return_inverse=True)[1] * len(order)
        kept = order[np.diff(np.minimum.accumulate(rank), prepend=len(order)) < 0]
        return both.take(kept[kept >= len(seen.route)]), both.take(kept)


def _before(values: np.ndarray) -> np.ndarray:
    """Return for each cell the sum of those to its left."""
    sums = np.zeros_like(values)
    np.cumsum(values[:, :-1], axis=1, out=sums[:, 1:])
    return sums
