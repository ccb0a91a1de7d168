"""From a flow's paths to weighted segment lists.

A list spreads its traffic over all the shortest paths between its stops. So take the flow's largest
path, find the shortest list that spreads over it and over no path that the flow lacks, and give
that list all it can take. That uses up at least one path. Repeat with what is left.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import TypeAlias

import numpy as np

from fairlane.allocation.plan import Plan
from fairlane.allocation.steering import steered_flows
from fairlane.allocation.weights import whole_weights
from fairlane.model.ecmp import NOISE, next_hops
from fairlane.model.flows import Flows
from fairlane.model.pooling import pooled_routing
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths, Routing
from fairlane.studies.policies.policy import Policy, Segment, SegmentList

Arcs: TypeAlias = tuple[int, ...]
Spread: TypeAlias = dict[Arcs, float]
"""Paths, and the share on each."""
Segments: TypeAlias = tuple[Segment, ...]


def policies_of(plan: Plan, first_color: int) -> list[Policy]:
    """Return a policy for each steered flow."""
    flows, routing = plan.flows, pooled_routing(plan.network, plan.solution.routing)
    encoder, shares = _Encoder(plan.problem), routing.shares.tolist()
    encode = cache(lambda paths: list(encoder.lists(dict(paths))))  # Many flows share a route.
    found: list[tuple[int, Segments, float]] = []
    for flow in np.flatnonzero(steered_flows(plan)).tolist():
        own = ((tuple(routing.paths[p].tolist()), shares[p]) for p in routing.paths.of_flow(flow))
        found += [(flow, *one) for one in encode(tuple(own))]
    splits = Routing(Paths.of((row[0], ()) for row in found), np.array([row[2] for row in found]))
    weights = whole_weights(splits, plan.problem.options.split_quantum).tolist() if found else []
    lists = defaultdict(list)
    for (flow, segments, _), weight in zip(found, weights, strict=True):
        lists[flow].append(SegmentList(weight, segments))
    colors = _colors(flows, first_color)
    return [
        Policy(flows.ids[f], flows.sources[f], flows.targets[f], colors[flows.ids[f]], tuple(own))
        for f, own in lists.items()
    ]


def _colors(flows: Flows, first: int) -> dict[str, int]:
    """Count through all the flows of a pair, so that steering one more changes no other's color."""
    colors: dict[str, int] = {}
    following: dict[tuple[str, str], int] = defaultdict(lambda: first)
    for name, source, target in sorted(zip(flows.ids, flows.sources, flows.targets, strict=True)):
        colors[name] = following[source, target]
        following[source, target] += 1
    return colors


class _Encoder:
    def __init__(self, problem: Problem) -> None:
        self._network = network = problem.network
        self._tail, self._head = network.tail.tolist(), network.head.tolist()
        self._leaving = [np.flatnonzero(network.tail == n) for n in range(len(network.nodes))]
        self._next_hops = next_hops(problem)
        self._ways_on = cache(self._find_ways_on)
        self._spread = lru_cache(2**16)(self._find_spread)

    def lists(self, paths: Spread) -> Iterator[tuple[Segments, float]]:
        """Yield segment lists, and the share of each, that add up to these paths."""
        least = NOISE / len(paths) / 2
        while paths := {path: share for path, share in paths.items() if share > least}:
            segments, spread = self._shortest(max(paths, key=paths.__getitem__), paths)
            taken = min(paths[path] / part for path, part in spread.items())
            for path, part in spread.items():
                paths[path] -= taken * part
            yield segments, taken

    def _shortest(self, path: Arcs, allowed: Spread) -> tuple[Segments, Spread]:
        """Search breadth first. Of equally short lists, take the one with fewest adjacencies."""
        lists: list[tuple[int, Segments, Spread]] = [(0, (), {(): 1.0})]
        seen = set()
        while not (whole := [(s, spread) for done, s, spread in lists if done == len(path)]):
            longer = [
                (end, (*segments, segment), wider)
                for done, segments, spread in lists
                for end, segment, wider in self._steps(path, done, spread, allowed)
            ]
            longer.sort(key=lambda one: (sum(s.link is not None for s in one[1]), -len(one[2])))
            lists = []
            for end, segments, spread in longer:
                # One list for each width keeps the search small where equal paths abound.
                if (end, len(spread)) not in seen:
                    seen.add((end, len(spread)))
                    lists.append((end, segments, spread))
        return whole[0]

    def _steps(
        self, path: Arcs, done: int, spread: Spread, allowed: Spread
    ) -> Iterator[tuple[int, Segment, Spread]]:
        """Yield each segment that can follow `done` arcs, with how far it gets and the spread."""
        network, start, arc = self._network, self._tail[path[done]], path[done]
        for end in range(done + 1, len(path) + 1):
            node = self._head[path[end - 1]]
            ways = self._spread(start, node, len(allowed) // len(spread))
            if path[done:end] not in ways:
                break
            wider = {a + b: x * y for a, x in spread.items() for b, y in ways.items()}
            if all(begun + path[end:] in allowed for begun in wider):
                yield end, Segment(network.nodes[node]), wider
        link = network.links[network.arc_link[arc]].id
        over_link = {(*begun, arc): share for begun, share in spread.items()}
        yield done + 1, Segment(network.nodes[self._head[arc]], link), over_link

    def _find_spread(self, start: int, node: int, most: int) -> Spread:
        """Return the shortest paths between two nodes, or none if there are more than `most`."""
        spread: Spread = {}
        begun: list[tuple[int, Arcs, float]] = [(start, (), 1.0)]
        while begun and len(begun) + len(spread) <= most:
            here, arcs, share = begun.pop()
            if here == node:
                spread[arcs] = share
            else:
                ways = self._ways_on(here, node)
                begun += [(self._head[arc], (*arcs, arc), share * part) for arc, part in ways]
        return {} if begun else spread

    def _find_ways_on(self, here: int, node: int) -> list[tuple[int, float]]:
        arcs = self._leaving[here]
        shares = zip(arcs.tolist(), self._next_hops[node, arcs].tolist(), strict=True)
        return [(arc, share) for arc, share in shares if share]
