"""Zones: sets of nodes that reach each other for free under some prices.

Most prices are 0, so a large network shrinks to a few zones, and a search among those is cheap.
"""

import numpy as np

from fairlane.model.arrays import Bools, Floats, Ints
from fairlane.model.problem import Problem
from fairlane.solvers.jit import helper, kernel
from fairlane.solvers.search.dijkstra import Adjacency, adjacency, distances

_MOST_BORDERS = 12
_BORDER_WORK = 500_000


class Zones:
    def __init__(self, problem: Problem) -> None:
        network = problem.network
        self._tail, self._head, self._capacity = network.tail, network.head, problem.capacity
        self._is_up = problem.capacity > 0
        self._sources, self._targets = problem.endpoints
        self.graph = adjacency(len(network.nodes), self._tail, self._head, self._is_up)

    def tolls(self, prices: Floats) -> Floats:
        """Return the price of each flow's cheapest path, among all paths."""
        zone, between = self._shrink(prices)
        return between[zone[self._sources], zone[self._targets]]

    def payers(self, prices: Floats) -> tuple[Ints, Floats]:
        """Return the flows whose toll is finite and above 0, and those tolls."""
        return _payers(*self._shrink(prices), self._sources, self._targets)

    def overloaded_borders(self, prices: Floats, rates: Floats) -> list[Ints]:
        """Return the arcs out of sets of zones that send more than those arcs hold, worst first."""
        zone, between = self._shrink(prices)
        sent = _zone_totals(zone, len(between), self._sources, self._targets, rates)
        held = _zone_totals(zone, len(between), self._tail, self._head, self._capacity)
        busiest = np.argsort(-sent.sum(axis=0) - sent.sum(axis=1), kind="stable")
        centres = busiest[: 2 + _BORDER_WORK // between.size]
        ratios, is_inside = _worst_balls(between, sent, held, centres)
        worst = np.argsort(-ratios, kind="stable")[: np.count_nonzero(ratios > 1 + 1e-11)]
        sides = {is_inside[ball].tobytes(): is_inside[ball][zone] for ball in worst}
        return [
            np.flatnonzero(inside[self._tail] & ~inside[self._head] & self._is_up)
            for inside in list(sides.values())[:_MOST_BORDERS]
        ]

    def _shrink(self, prices: Floats) -> tuple[Ints, Floats]:
        """Return each node's zone, and the price from each zone to each."""
        zone, graph = _zone_graph(self.graph, prices)
        return zone, distances(Adjacency(*graph), prices, np.arange(len(graph[0]) - 1))


@kernel
def _payers(zone: Ints, between: Floats, sources: Ints, targets: Ints) -> tuple[Ints, Floats]:
    payers, tolls, count = np.empty(len(sources), np.int64), np.empty(len(sources)), 0
    for flow in range(len(sources)):
        toll = between[zone[sources[flow]], zone[targets[flow]]]
        payers[count], tolls[count] = flow, toll
        count += (toll > 0) & (toll < np.inf)
    return payers[:count].copy(), tolls[:count].copy()


@kernel
def _zone_totals(zone: Ints, count: int, starts: Ints, ends: Ints, amounts: Floats) -> Floats:
    totals = np.zeros((count, count))
    for index in range(len(amounts)):
        totals[zone[starts[index]], zone[ends[index]]] += amounts[index]
    return totals


@kernel
def _worst_balls(
    between: Floats, sent: Floats, held: Floats, centres: Ints
) -> tuple[Floats, Bools]:
    """Grow a ball from and to each centre. Keep the radius with the most traffic over capacity."""
    count = len(between)
    ratios, is_inside = np.zeros(2 * len(centres)), np.zeros((2 * len(centres), count), np.bool_)
    distance, is_outside = np.empty(count), np.empty(count, np.bool_)
    for ball in range(len(ratios)):
        centre, is_inbound = centres[ball // 2], ball % 2 == 1
        for zone in range(count):
            distance[zone] = between[zone, centre] if is_inbound else between[centre, zone]
            is_outside[zone] = True
        traffic = capacity = 0.0
        nearest = centre
        for _ in range(count - 1):
            joining, nearest = nearest, -1
            is_outside[joining] = False
            for zone in range(count):
                if zone != joining:
                    sign = 1.0 if is_outside[zone] else -1.0
                    tail, head = (
                        (joining, zone) if is_outside[zone] != is_inbound else (zone, joining)
                    )
                    traffic += sign * sent[tail, head]
                    capacity += sign * held[tail, head]
                if is_outside[zone] and (nearest < 0 or distance[zone] < distance[nearest]):
                    nearest = zone
            is_border = distance[nearest] > distance[joining] + 1e-9 and distance[nearest] < np.inf
            if is_border and capacity > 0 and traffic > ratios[ball] * capacity:
                ratios[ball] = traffic / capacity
                for zone in range(count):
                    is_inside[ball, zone] = is_outside[zone] == is_inbound
    return ratios, is_inside


@kernel
def _zone_graph(graph: Adjacency, prices: Floats) -> tuple[Ints, tuple[Ints, Ints, Ints]]:
    """Return each node's zone, and the adjacency of the arcs between zones."""
    first, arcs, heads = graph
    zone, count = _free_zones(graph, prices)
    bounds = np.zeros(count + 2, np.int64)
    for node in range(len(zone)):
        for slot in range(first[node], first[node + 1]):
            bounds[zone[node] + 2] += zone[heads[slot]] != zone[node]
    for index in range(count):
        bounds[index + 2] += bounds[index + 1]
    zone_arcs, zone_heads = np.empty(bounds[-1], np.int64), np.empty(bounds[-1], np.int64)
    for node in range(len(zone)):
        for slot in range(first[node], first[node + 1]):
            if zone[heads[slot]] != zone[node]:
                place = bounds[zone[node] + 1]
                zone_arcs[place], zone_heads[place] = arcs[slot], zone[heads[slot]]
                bounds[zone[node] + 1] += 1
    return zone, (bounds[:-1], zone_arcs, zone_heads)


@helper
def _free_zones(graph: Adjacency, prices: Floats) -> tuple[Ints, int]:
    """Number the strongly connected components of the free arcs, by Tarjan's algorithm."""
    first, arcs, heads = graph
    node_count = len(first) - 1
    zone, found = np.full(node_count, -1, np.int64), np.full(node_count, -1, np.int64)
    lowest, next_slot = np.empty(node_count, np.int64), first.copy()
    trail, unplaced = np.empty(node_count, np.int64), np.empty(node_count, np.int64)
    found_count = unplaced_count = zone_count = 0
    for root in range(node_count):
        trail[0], depth = root, 0 if found[root] < 0 else -1
        while depth >= 0:
            node = trail[depth]
            if found[node] < 0:
                found[node] = lowest[node] = found_count
                unplaced[unplaced_count] = node
                found_count, unplaced_count = found_count + 1, unplaced_count + 1
            slot = next_slot[node]
            if slot == first[node + 1]:
                depth -= 1
                if lowest[node] == found[node]:
                    while zone[node] < 0:
                        unplaced_count -= 1
                        zone[unplaced[unplaced_count]] = zone_count
                    zone_count += 1
            elif prices[arcs[slot]] == 0 and found[heads[slot]] < 0:
                depth += 1
                trail[depth] = heads[slot]
            else:
                if prices[arcs[slot]] == 0 and zone[heads[slot]] < 0:
                    lowest[node] = min(lowest[node], lowest[heads[slot]])
                next_slot[node] += 1
    return zone, zone_count
