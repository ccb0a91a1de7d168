"""Are the paths that a plan lists under the option `paths` each flow's k shortest?

Any other path follows a listed one for a while and then leaves them all. So a search from each
place where it could leave shows whether one is shorter, as in Yen's algorithm.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from scipy.sparse.csgraph import dijkstra

from fairlane.model.pooling import pooled
from fairlane.model.problem import Problem
from fairlane.verification.feasibility import shape_faults
from fairlane.verification.findings import TOLERANCE, report
from fairlane.verification.tolls import barred_paths, binding_rules, cheapest_graph

_PATHS_AT_ONCE = 8192

_Route = tuple[int, ...]
_Walk = tuple[int, float, float, int]
"""The node at which a walk ends, and its length, latency and hops."""


def list_failures(problem: Problem) -> Iterator[str]:
    count, ids = problem.options.paths, problem.flows.ids
    if count is None:
        return
    if problem.allowed is None:
        yield f"the plan allows each flow its {count} shortest paths, but does not list them."
        return
    lists, is_wrong = _Lists(pooled(problem), count), np.zeros(len(ids), dtype=bool)
    for flow in np.argsort(problem.graph.targets).tolist():
        is_wrong[flow] = problem.is_listed[flow] and not lists.are_shortest(flow)
    yield from report(
        is_wrong,
        lambda flow: f"the allowed paths of flow {ids[flow]!r} are not its {count} shortest",
    )


class _Lists:
    """Ask about flows target by target, since only the last one's distances are kept."""

    def __init__(self, problem: Problem, count: int) -> None:
        assert problem.allowed is not None
        self._problem, self._count, self._listed = problem, count, problem.allowed
        self._is_barred = barred_paths(problem, problem.allowed)
        for first in range(0, len(problem.allowed), _PATHS_AT_ONCE):
            batch = slice(first, first + _PATHS_AT_ONCE)
            self._is_barred[batch] |= np.any(shape_faults(problem, problem.allowed, batch), axis=0)
        self._first = np.searchsorted(problem.allowed.flow, np.arange(len(problem.flows) + 1))
        graph, weight, self._rules = problem.graph, problem.network.weight, binding_rules(problem)
        latency = self._rules.latency if self._rules else np.zeros(len(weight))
        self._tail, self._head = graph.tail.tolist(), graph.head.tolist()
        self._weight, self._latency = weight.tolist(), latency.tolist()
        up = np.flatnonzero(problem.capacity > 0)
        self._leaving: list[list[int]] = [[] for _ in range(graph.size)]
        for arc in up.tolist():
            self._leaving[self._tail[arc]].append(arc)
        self._backwards = [
            cheapest_graph(graph.head[up], graph.tail[up], measure[up], graph.size)
            for measure in (weight, latency, np.ones(len(weight)))
        ]
        # The solver rounds weights so that their sums are exact.
        self._rounding = weight[up].sum() * graph.size**2 * 2.0**-48
        self._target = -1

    def are_shortest(self, flow: int) -> bool:
        self._turn_to(flow)
        source = int(self._problem.graph.sources[flow])
        rows = (row for row in range(*self._first[flow : flow + 2]) if not self._is_barred[row])
        routes = {tuple(self._listed[row].tolist()) for row in rows}
        self._limit = math.inf
        if len(routes) == self._count:
            longest = max(sum(map(self._weight.__getitem__, route)) for route in routes)
            self._limit = longest * (1 - TOLERANCE) - self._rounding
        return len(routes) <= self._count and not self._has_shorter(source, list(routes))

    def _turn_to(self, flow: int) -> None:
        if (target := int(self._problem.graph.targets[flow])) != self._target:
            self._target = target
            self._to_go = [dijkstra(one, indices=target).tolist() for one in self._backwards]
        rules, self._avoided = self._rules, set()
        self._slowest, self._most_hops = math.inf, self._problem.options.max_hops or math.inf
        if rules:
            self._slowest, self._most_hops = rules.max_latency[flow], rules.max_hops[flow]
            self._avoided = set(np.flatnonzero(rules.avoided[rules.avoid_set[flow]]).tolist())

    def _has_shorter(self, source: int, routes: list[_Route]) -> bool:
        """Follow each route, and try to leave it at each node that no earlier one came to alike."""
        weight, head, length_left = self._weight, self._head, self._to_go[0]
        for route in routes:
            node, length, latency, passed, alike = source, 0.0, 0.0, {source}, routes
            for hops, own in enumerate(route):
                if alike[0] is route:
                    exits = [
                        arc
                        for arc in self._leaving[node]
                        if arc != own
                        and head[arc] not in passed
                        and length + weight[arc] + length_left[head[arc]] < self._limit
                        and all(other[hops] != arc for other in alike)
                    ]
                    if exits and self._reaches((node, length, latency, hops), exits, passed):
                        return True
                if len(alike) > 1:
                    alike = [other for other in alike if other[hops] == own]
                node, length, latency = (
                    head[own],
                    length + weight[own],
                    latency + self._latency[own],
                )
                passed.add(node)
        return not routes and self._reaches((source, 0.0, 0.0, 0), self._leaving[source], {source})

    def _extended(self, walk: _Walk, arcs: list[int], passed: set[int]) -> list[_Walk]:
        """Return the walks one arc longer that could still reach the target within all limits."""
        _, length, latency, hops = walk
        length_left, latency_left, hops_left = self._to_go
        return [
            (node, length + self._weight[arc], latency + self._latency[arc], hops + 1)
            for arc in arcs
            if (node := self._head[arc]) not in passed
            and length + self._weight[arc] + length_left[node] < self._limit
            and latency + self._latency[arc] + latency_left[node] <= self._slowest
            and hops + 1 + hops_left[node] <= self._most_hops
            and arc not in self._avoided
        ]

    def _reaches(self, start: _Walk, exits: list[int], passed: set[int]) -> bool:
        """Extend the shortest walk first, unless one to its node did as well on all limits."""
        queue = sorted((walk[1], walk) for walk in self._extended(start, exits, passed))
        seen: dict[int, list[tuple[float, int]]] = defaultdict(list)
        while queue:
            node, _, latency, hops = walk = heapq.heappop(queue)[1]
            if node == self._target:
                return True
            used = latency * (self._slowest < math.inf), hops * (self._most_hops < math.inf)
            if not any(one[0] <= used[0] and one[1] <= used[1] for one in seen[node]):
                seen[node].append(used)
                for longer in self._extended(walk, self._leaving[node], passed):
                    heapq.heappush(queue, (longer[1], longer))
        return False
