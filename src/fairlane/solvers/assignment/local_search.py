"""Finds violated cuts without routing anything, by moving nodes across the borders of others."""

from functools import cached_property

import numpy as np

from fairlane.model.arrays import Floats, Ints
from fairlane.model.problem import Problem
from fairlane.solvers.assignment.regroup_kernels import Regrouper
from fairlane.solvers.levels.cuts import Cut, Separator
from fairlane.solvers.levels.filling import Filling
from fairlane.solvers.search.dijkstra import adjacency

# These only steer the search.
_MOST_ZONES = 40
_PATIENCE = 12


class LocalSearch:
    """It only proposes cuts. The separator says which are violated."""

    def __init__(self, problem: Problem, separator: Separator) -> None:
        self._problem, self._separator, self._zones = problem, separator, separator.zones
        self._shapes: dict[Cut, tuple[Ints, Floats] | None] = {}
        self._horizon = 0.0
        self._exhausted: set[Cut] = set()

    def near_tight_cuts(self, filling: Filling) -> list[Cut]:
        """Return violated cuts near the tight ones. One that gives none waits for a new horizon."""
        if filling.horizon != self._horizon:
            self._horizon, self._exhausted = filling.horizon, set()
            self._shapes = {cut: self._shapes[cut] for cut in filling.cuts if cut in self._shapes}
        return self._better_than([c for c in filling.cuts if c not in self._exhausted], filling)

    def _better_than(self, cuts: list[Cut], filling: Filling) -> list[Cut]:
        if not cuts:
            return []
        regrouper, found = self._regrouper, []
        regrouper.use(filling.rates)
        for cut in cuts:
            if shape := self._shape(cut):
                zone, between = shape[0].copy(), shape[1]
                if regrouper.improve(zone, between, _PATIENCE, self._noise * between.max()):
                    found += self._cuts(zone, between)
                    continue
            self._exhausted.add(cut)
        return list(self._separator.excesses(found, filling.rates, filling.stage.needs.floor))

    def _shape(self, cut: Cut) -> tuple[Ints, Floats] | None:
        """Return each node's zone and the tolls between zones, unless there are too many."""
        if cut not in self._shapes:
            prices, self._shapes[cut] = cut.on_arcs(len(self._problem.capacity)), None
            zone, count = self._zones.of_nodes(prices)
            if count <= _MOST_ZONES:
                between = self._zones.between(zone, count, prices)
                self._shapes[cut] = zone, np.minimum(between, between[between < np.inf].max())
        return self._shapes[cut]

    def _cuts(self, zone: Ints, between: Floats) -> list[Cut]:
        if len(between) == 2 and not (between[0, 1] and between[1, 0]):
            inside = zone == between.sum(axis=1).argmax()
            return [Cut(arcs, np.ones(len(arcs))) for arcs in self._zones.borders(inside)]
        graph = self._problem.graph
        prices = between[zone[graph.tail], zone[graph.head]] * (self._problem.capacity > 0)
        return [Cut.of(prices)]

    @cached_property
    def _noise(self) -> float:
        capacity = self._problem.capacity
        return 1e-9 * float(np.median(capacity[capacity > 0]))

    @cached_property
    def _regrouper(self) -> Regrouper:
        (size, tail, head, sources, targets), capacity = self._problem.graph, self._problem.capacity
        ends = np.concatenate((tail, head))
        others = np.concatenate((head, tail))
        pairs, slot = np.unique(ends * size + others, return_inverse=True)
        out, into = np.array([np.bincount(way, capacity, len(pairs)) for way in np.split(slot, 2)])
        node, neighbour = np.divmod(pairs, size)
        graph = adjacency(size, node, neighbour, out + into > 0)
        links = graph.first, graph.head, out[graph.arc]
        return Regrouper(links, sources, targets)
