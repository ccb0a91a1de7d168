"""A routing as amounts on the edges of graphs, one graph for each class and source.

Such a *block* is a copy of the network, in which one amount an arc stands for all its flows. A flow
that must be told apart has a point of its own, a *sink*, and *routes*: edges from the source to the
sink that stand for whole paths. Flows under path rules have only routes. So do those of a source
with too few flows to be worth a copy.

An edge's *use* says which arcs it loads, and how much it may carry.
"""

from typing import Any, NamedTuple

import numpy as np

from fairlane.model.arrays import Bools, Floats, Ints, offsets
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths, Routing
from fairlane.solvers.routing.choosing.dealing_kernels import pour
from fairlane.solvers.routing.choosing.start import Start
from fairlane.solvers.search.dijkstra import adjacency, grow_trees
from fairlane.solvers.search.forest import arc_signatures
from fairlane.solvers.search.pathfinder import rules_of

# Copies of the network may have this many edges in all, or else this many for each flow.
_FREE_EDGES, _EDGES_A_FLOW = 600_000, 40


class Edges(NamedTuple):
    tail: Ints
    head: Ints
    use: Ints
    amount: Floats


class Uses(NamedTuple):
    """Use u puts its amount on `arcs[start[u]:start[u + 1]]`. A loop `over` takes it off."""

    start: Ints
    arcs: Ints
    upper: Floats


class Blocks:
    """The copies come first, among blocks and among edges. The last block holds only loops.

    Each arc has two loops: one takes load off it, and one adds load. They are its excess `over`
    and `under` its limit, and are shut unless someone gives them an upper bound. Uses are those of
    the arcs, of the loops, one that loads nothing, and then one for each route.
    """

    def __init__(self, start: Start, old: Routing, lengths: Floats) -> None:
        """Hold the start's routing in trees that are shortest by `lengths`.

        Each path of `old` becomes a route that may carry up to its old rate. Those are `kept`.
        """
        problem = self._problem = start.problem
        graph, arc_count = problem.graph, len(problem.capacity)
        self.rates, self._start, self._old = start.rates, start.routing, old
        self.longest = graph.size + 6
        self.over, self.under = slice(arc_count, 2 * arc_count), slice(2 * arc_count, 3 * arc_count)
        self.first_route = 3 * arc_count + 1
        self.kept = slice(self.first_route, self.first_route + len(old.rates))
        self.uses = Uses(
            np.append(np.arange(self.first_route), 3 * arc_count),
            np.tile(np.arange(arc_count, dtype=np.int32), 3),
            np.append(np.repeat([np.inf, 0.0, 0.0], arc_count), np.inf),
        )
        self.route_flow: Ints = np.zeros(0, np.int64)
        sources = self._sort_into_blocks(_is_ruled(problem) | start.is_careful)
        self._copy_network(sources, lengths)
        self._add_sinks()

    def _sort_into_blocks(self, needs_routes: Bools) -> Ints:
        """Number the blocks and their points. Return the source of each copy."""
        problem, graph = self._problem, self._problem.graph
        flows = np.flatnonzero(self.rates)
        self.priorities, ranks = _numbered(problem.flows.priority[flows])
        _, pair = _numbered(ranks * graph.size + graph.sources[flows])
        is_free = ~needs_routes[flows]
        counts = np.bincount(pair, is_free)
        if np.count_nonzero(counts) * len(graph.tail) > _FREE_EDGES:
            is_free &= _EDGES_A_FLOW * counts[pair] >= len(graph.tail)
        keys, block = _numbered(pair + len(counts) * ~is_free)
        copies = int(np.count_nonzero(keys < len(counts)))
        self.rank, sources = np.zeros((2, len(keys)), np.int64)
        self.rank[block], sources[block] = ranks, graph.sources[flows]
        self.block = np.zeros(len(self.rates), np.int32)
        self.is_free: Bools = np.zeros(len(self.rates), bool)
        self.block[flows], self.is_free[flows] = block, is_free

        has_sink = (self.rates > 0) & ~self.is_free
        has_sink[self._old.paths.flow] = True
        owners = np.flatnonzero(has_sink)
        owners = owners[np.argsort(self.block[owners], kind="stable")]
        is_copy = np.arange(len(keys) + 1) < copies
        nodes = np.where(is_copy, graph.size, 1)
        self.first_point = offsets(nodes + np.bincount(self.block[owners], minlength=len(nodes)))
        self.root = self.first_point[:-2] + sources * is_copy[:-1]
        self.sink = np.full(len(self.rates), -1, np.int32)
        self.sink[owners] = np.arange(len(owners)) + nodes.cumsum()[self.block[owners]]
        return sources[:copies]

    def _copy_network(self, sources: Ints, lengths: Floats) -> None:
        graph, is_up, paths = self._problem.graph, self._problem.capacity > 0, self._start.paths
        arc_count, copies = len(is_up), np.arange(len(sources))[:, None]
        first = self.first_point[copies].astype(np.int32)
        loops = np.full(2 * arc_count, self.first_point[-2], np.int32)
        arcs = np.arange(3 * arc_count, dtype=np.int32)
        self.edges = Edges(
            np.append(first + graph.tail.astype(np.int32), loops),
            np.append(first + graph.head.astype(np.int32), loops),
            np.append(np.tile(arcs[:arc_count], len(sources)), arcs[arc_count:]),
            np.zeros((len(sources) + 2) * arc_count),
        )
        self.loops = slice(len(sources) * arc_count, len(self.edges.use))
        first_edge = np.where(self.is_free, self.block * np.int64(arc_count), -1)[paths.flow]
        hops = paths.arcs.astype(np.int32, copy=False)
        pour(paths.start, hops, self._start.rates, first_edge, self.edges.amount)

        onward = adjacency(graph.size, graph.tail, graph.head, is_up)
        parent, via, *_ = grow_trees(onward, lengths, arc_signatures(arc_count), sources)
        is_below, via = parent.reshape(-1, graph.size) >= 0, via.reshape(-1, graph.size)
        self.parent, self.via = np.full((2, self.first_point[-1]), -1, np.int32)
        self._hang((via + copies * arc_count)[is_below])
        is_reached = is_below.copy()
        is_reached[copies[:, 0], sources] = True
        is_open = is_up & is_reached[:, graph.tail] & is_below[:, graph.head]
        self.open = np.flatnonzero(np.append(is_open, np.ones(len(loops), bool))).astype(np.int32)

    def _add_sinks(self) -> None:
        """Hang each sink from its target's point, or else from its largest route."""
        start, old, targets = self._start, self._old, self._problem.graph.targets
        flows = np.flatnonzero(self.is_free & (self.sink >= 0))
        ends = self.first_point[self.block[flows]] + targets[flows]
        nothing = np.full(len(flows), self.first_route - 1)
        self._last_steps = self._add_edges(
            Edges(ends, self.sink[flows], nothing, self.rates[flows])
        )
        self._hang(self._last_steps)
        self.add_routes(old.paths, np.zeros(len(old.rates)), old.rates)
        routed = np.flatnonzero(~self.is_free[start.paths.flow])
        self.first_paths, rates = start.paths.take(routed), start.rates[routed]
        self._hang(self.add_routes(self.first_paths, rates)[np.argsort(rates, kind="stable")])

    def _hang(self, edges: Ints) -> None:
        heads = self.edges.head[edges]
        self.parent[heads], self.via[heads] = self.edges.tail[edges], 2 * edges

    def add_routes(self, paths: Paths, amounts: Floats, upper: Floats | None = None) -> Ints:
        """Open a route for each path, and return their edges."""
        uses, count = self.uses, len(paths)
        self.uses = Uses(
            np.append(uses.start, uses.start[-1] + paths.start[1:]),
            np.append(uses.arcs, paths.arcs.astype(np.int32, copy=False)),
            np.append(uses.upper, np.full(count, np.inf) if upper is None else upper),
        )
        self.route_flow = np.append(self.route_flow, paths.flow)
        roots, new = self.root[self.block[paths.flow]], len(uses.upper) + np.arange(count)
        return self._add_edges(Edges(roots, self.sink[paths.flow], new, amounts))

    def _add_edges(self, more: Edges) -> Ints:
        new = len(self.edges.use) + np.arange(len(more.use))
        if len(new):
            order = np.argsort(more.tail, kind="stable")
            places = self.first_open()[self.blocks_of(more.tail[order]) + 1]
            self.open = np.insert(self.open, places, new[order])
            pairs: list[Any] = list(zip(self.edges, more, strict=True))
            self.edges = Edges(*(np.concatenate(pair, dtype=pair[0].dtype) for pair in pairs))
        return new

    def first_open(self) -> Ints:
        """Return where each block's edges start in `open`, the list of those that may change."""
        return np.searchsorted(self.edges.tail[self.open], self.first_point.astype(np.int32))

    def blocks_of(self, points: Ints) -> Ints:
        return np.searchsorted(self.first_point, points, side="right") - 1

    def route_lengths(self, lengths: Floats, skipped: int) -> Floats:
        """Return the length of each route after the first few."""
        start = self.uses.start[self.first_route + skipped :]
        return np.add.reduceat(lengths[self.uses.arcs[start[0] :]], start[:-1] - start[0])

    def loads(self) -> Floats:
        """Return the traffic on each arc."""
        start, arcs, upper = self.uses
        amounts = np.zeros(len(upper))
        np.add.at(amounts, self.edges.use, self.edges.amount)
        amounts[self.over] = amounts[self.under] = 0
        return np.bincount(arcs, amounts.repeat(np.diff(start))).astype(float)

    def routes(self) -> Routing:
        """Return the routes that carry traffic. They are not sorted by flow."""
        paths = Paths(self.route_flow, self.uses.start[self.first_route :], self.uses.arcs)
        amounts = self.edges.amount[len(self.edges.use) - len(paths) :]
        used = np.flatnonzero(amounts)
        return Routing(paths.take(used), amounts[used])

    def rates_in_copies(self) -> Floats:
        """Return how much of each flow takes no route."""
        rates = self.rates * self.is_free
        rates[self.is_free & (self.sink >= 0)] = self.edges.amount[self._last_steps]
        return rates


def path_keys(paths: Paths, arc_count: int) -> Ints:
    """Hash each path with its flow. A loop-free path is known by its set of arcs."""
    return np.add.reduceat(arc_signatures(arc_count)[paths.arcs], paths.start[:-1]) + paths.flow


def _is_ruled(problem: Problem) -> Bools:
    rules = rules_of(problem)
    is_bound = np.isfinite(rules.max_latency) | (rules.avoid_set > 0)
    return is_bound | (rules.max_hops < len(problem.network.nodes) - 1) | problem.is_listed


def _numbered(values: Ints) -> tuple[Ints, Ints]:
    """Return the distinct values, and each value's position among them."""
    ordered = np.sort(values)
    distinct = ordered[np.append(True, np.diff(ordered) > 0)]
    return distinct, np.searchsorted(distinct, values)
