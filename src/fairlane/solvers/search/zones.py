"""Zones: sets of nodes that reach each other for free under some prices.

Most prices are 0, so a large network shrinks to a few zones, and a search among those is cheap.
The nodes are the vertices of `Problem.graph`.
"""

import numpy as np

from fairlane.model.arrays import Bools, Floats, Ints
from fairlane.model.problem import Problem
from fairlane.solvers.search import zone_kernels
from fairlane.solvers.search.dijkstra import adjacency, distances

_FEW_ZONES = 48
_MOST_BALLS = 12
_BALL_WORK = 60_000


class Zones:
    """Zones may be as many as nodes, so tolls are kept only from those in which flows start."""

    def __init__(self, problem: Problem) -> None:
        self._node_count, self.tail, self.head, self._sources, self._targets = problem.graph
        self._capacity, self._is_up = problem.capacity, problem.capacity > 0
        self._short_targets = self._targets.astype(np.int32)
        self._runs = np.flatnonzero(np.diff(self._sources, prepend=-1, append=-1))
        self._origins = np.flatnonzero(np.bincount(self._sources))
        self.graph = adjacency(self._node_count, self.tail, self.head, self._is_up)

    def of_nodes(self, prices: Floats) -> tuple[Ints, int]:
        """Return each node's zone, and the number of zones."""
        zone = np.empty(self._node_count, np.int64)
        graph = self.graph
        return zone, zone_kernels.free_zones(graph.first, graph.arc, graph.head, prices, zone)

    def traffic(self, zone: Ints, count: int, rates: Floats) -> Floats:
        """Return what each zone (a row) sends to each."""
        return _totals(zone, count, self._sources, self._targets, rates)

    def capacities(self, zone: Ints, count: int) -> Floats:
        """Return what the arcs from each zone (a row) to each hold."""
        return _totals(zone, count, self.tail, self.head, self._capacity)

    def tolls(self, prices: Floats) -> Floats:
        """Return the price of each flow's cheapest path, among all paths."""
        zone, row, between = self._from_origins(prices)
        return between[row[self._sources], zone[self._targets]]

    def payers(self, prices: Floats) -> tuple[Ints, Floats]:
        """Return the flows whose toll is finite and above 0, and those tolls."""
        zone, row, between = self._from_origins(prices)
        payers, tolls = np.empty(len(self._sources), np.int64), np.empty(len(self._sources))
        count = zone_kernels.list_payers(
            zone, row, between, self._runs, self._sources, self._short_targets, payers, tolls
        )
        for column in (payers, tolls):
            column.resize(count, refcheck=False)
        return payers, tolls

    def overloaded_sides(self, prices: Floats, rates: Floats) -> list[Bools]:
        """Return sets of nodes that send more than the arcs out of them hold, worst first.

        Those tried are the balls round the busiest zones, and what lies outside them.
        """
        zone, count = self.of_nodes(prices)
        if count**2 < len(rates):
            traffic = self.traffic(zone, count, rates).ravel()
            starts, ends = np.divmod(np.arange(count**2), count)
        else:
            starts, ends, traffic = zone[self._sources], zone[self._targets], rates
        exchanged = np.bincount(starts, traffic, count) + np.bincount(ends, traffic, count)
        centres = np.argsort(-exchanged, kind="stable")
        centres = centres[: 2 + _BALL_WORK // (len(traffic) + len(prices))]
        outward = self._distances(zone, count, prices, centres)
        inward = self._distances(zone, count, prices, centres, is_backwards=True)
        radii = np.concatenate((outward, -inward))
        arcs = zone[self.tail], zone[self.head], self._capacity
        ratios, edges = zone_kernels.worst_balls(radii, (starts, ends, traffic), arcs)
        worst = np.argsort(-ratios, kind="stable")[: np.count_nonzero(ratios > 1 + 1e-11)]
        sides = {inside.tobytes(): inside for inside in radii[worst] <= edges[worst, None]}
        return [inside[zone] for inside in list(sides.values())[:_MOST_BALLS]]

    def borders(self, inside: Bools) -> list[Ints]:
        """Split the arcs out of a set of nodes into borders that leave both sides in one piece.

        If the set sends more than all those arcs hold, one of the borders is overloaded too.
        """
        tail, head = self.tail, self.head
        leaving = np.flatnonzero(inside[tail] & ~inside[head] & self._is_up)
        here, borders = self._pieces(inside), []
        for piece in set(here[tail[leaving]].tolist()):
            arcs = leaving[here[tail[leaving]] == piece]
            there = self._pieces(here != piece)[head[arcs]]
            borders += [arcs[there == other] for other in set(there.tolist())]
        return borders

    def _pieces(self, nodes: Bools) -> Ints:
        piece = np.empty(self._node_count, np.int64)
        joins = nodes[self.tail] & nodes[self.head] & self._is_up
        zone_kernels.label_pieces(self.tail, self.head, joins, piece)
        return piece

    def between(self, zone: Ints, count: int, prices: Floats) -> Floats:
        """Return the price from each zone to each. Ask only if there are not too many."""
        return self._distances(zone, count, prices, np.arange(count))

    def _from_origins(self, prices: Floats) -> tuple[Ints, Ints, Floats]:
        """Return each node's zone, each source's row, and the rows of prices to each zone."""
        zone, count = self.of_nodes(prices)
        if count <= _FEW_ZONES:
            return zone, zone, self.between(zone, count, prices)
        is_start = np.bincount(zone[self._origins], minlength=count) > 0
        rows = self._distances(zone, count, prices, np.flatnonzero(is_start))
        return zone, (np.cumsum(is_start) - 1)[zone], rows

    def _distances(
        self, zone: Ints, count: int, prices: Floats, starts: Ints, is_backwards: bool = False
    ) -> Floats:
        if count <= _FEW_ZONES:
            between = np.empty((count, count))
            zone_kernels.tolls_between(*self.graph, prices, zone, between)
            return (between.T if is_backwards else between).take(starts, axis=0)
        tail, head = zone[self.tail], zone[self.head]
        if is_backwards:
            tail, head = head, tail
        return distances(adjacency(count, tail, head, (tail != head) & self._is_up), prices, starts)


def _totals(zone: Ints, count: int, starts: Ints, ends: Ints, amounts: Floats) -> Floats:
    totals = np.zeros((count, count))
    zone_kernels.add_by_zones(zone, starts, ends, amounts, totals)
    return totals
