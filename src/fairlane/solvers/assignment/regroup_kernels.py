"""Local search for a more violated cut: nodes change zones, and the prices between zones stay."""

import cython
import numpy as np

from fairlane.solvers.compiled.types import (
    INF,
    FloatRows,
    Floats,
    Int,
    Ints,
    MutFloatRows,
    MutFloats,
    MutInts,
    Void,
)


@cython.final
@cython.cclass
class Regrouper:
    """A cut's *excess* sums traffic less capacity over all pairs of nodes, times their toll.

    Node n has links with `neighbour[first[n]:first[n + 1]]`. `outward[u, v]` and `inward[v, u]` are
    traffic less capacity from u to v, and `totals` has the sums of their rows.
    """

    first: Ints
    neighbour: Ints
    sources: Ints
    targets: Ints
    rates: MutFloats
    outward: MutFloatRows
    inward: MutFloatRows
    totals: MutFloatRows
    between: FloatRows
    zone: MutInts
    part: MutFloatRows
    free_from: MutInts
    foreign: MutInts

    def __init__(self, links: tuple, sources: Ints, targets: Ints) -> None:
        self.first, self.neighbour, held = links
        self.sources, self.targets, self.rates = sources, targets, np.zeros(len(sources))
        count = len(self.first) - 1
        self.free_from, self.foreign = np.zeros((2, count), np.int64)
        self.outward, self.inward = np.zeros((2, count, count))
        self.totals = np.zeros((2, count))
        for node in range(count):
            for slot in range(self.first[node], self.first[node + 1]):
                self._add(node, self.neighbour[slot], -held[slot])

    def use(self, rates: Floats) -> None:
        """Take on new rates. Most are usually the same as the last."""
        with cython.nogil:
            for flow in range(len(rates)):
                if rates[flow] != self.rates[flow]:
                    change: float = rates[flow] - self.rates[flow]
                    self._add(self.sources[flow], self.targets[flow], change)
                    self.rates[flow] = rates[flow]

    def improve(self, zone: MutInts, between: FloatRows, patience: Int, least: float) -> float:
        """Move nodes to neighbouring zones, in place, and return by how much the excess grew.

        The best move is made even if it does harm, and a node then rests. After `patience` moves
        without a gain of `least`, those are taken back.
        """
        self.zone, self.between = zone, between
        self.part = np.zeros((len(between), len(zone)))
        sums: MutFloatRows = np.zeros((2 * len(between), len(zone)))
        moved: MutInts = np.empty(4 * len(zone), np.int64)
        left: MutInts = np.empty(4 * len(zone), np.int64)
        gained: float = 0.0
        most: float = 0.0
        best: float
        moves: Int = 0
        kept: Int = 0
        pick: Int
        largest: Int = int(np.bincount(zone).argmax())
        with cython.nogil:
            self._start(sums, largest)
            while moves < min(kept + patience, len(moved)):
                pick, goal, best = -1, zone[0], -INF
                for node in range(len(zone)):
                    if self.foreign[node] and self.free_from[node] <= moves:
                        for slot in range(self.first[node], self.first[node + 1]):
                            other = zone[self.neighbour[slot]]
                            gain: float = self.part[other, node] - self.part[zone[node], node]
                            if gain > best and other != zone[node]:
                                pick, goal, best = node, other, gain
                if pick < 0:
                    break
                moved[moves], left[moves], self.free_from[pick] = pick, zone[pick], moves + patience
                self._move(pick, goal)
                gained, moves = gained + best, moves + 1
                if gained > most + least:
                    most, kept = gained, moves
            for move in range(moves - 1, kept - 1, -1):
                zone[moved[move]] = left[move]
        return most

    @cython.cfunc
    @cython.inline
    @cython.nogil
    def _add(self, start: Int, end: Int, amount: float) -> Void:
        self.outward[start, end] += amount
        self.inward[end, start] += amount
        self.totals[0, start] += amount
        self.totals[1, end] += amount

    @cython.cfunc
    @cython.nogil
    def _start(self, sums: MutFloatRows, largest: Int) -> Void:
        """Work out `part[z, n]`: what node n would add to the excess if it were in zone z."""
        part, count, size = self.part, len(self.between), len(self.zone)
        for node in range(size):
            own = self.zone[node]
            self.free_from[node] = self.foreign[node] = 0
            for slot in range(self.first[node], self.first[node + 1]):
                self.foreign[node] += self.zone[self.neighbour[slot]] != own
            if own != largest:
                for other in range(size):
                    sums[own, other] += self.inward[node, other]
                    sums[count + own, other] += self.outward[node, other]
        for way in range(2):  # the largest zone has whatever the others leave
            for node in range(size):
                rest: float = self.totals[way, node]
                for here in range(count):
                    rest -= sums[way * count + here, node]
                sums[way * count + largest, node] = rest
        for here in range(count):
            for there in range(count):
                to: float = self.between[here, there]
                back: float = self.between[there, here]
                for node in range(size):
                    part[here, node] += to * sums[there, node] + back * sums[count + there, node]

    @cython.cfunc
    @cython.nogil
    def _move(self, node: Int, new: Int) -> Void:
        old = self.zone[node]
        self.zone[node] = new
        for here in range(len(self.between)):
            to: float = self.between[here, new] - self.between[here, old]
            back: float = self.between[new, here] - self.between[old, here]
            if to != 0 or back != 0:
                for other in range(len(self.zone)):
                    self.part[here, other] += (
                        to * self.inward[node, other] + back * self.outward[node, other]
                    )
        for slot in range(self.first[node], self.first[node + 1]):
            other = self.neighbour[slot]
            change: Int = 1 if self.zone[other] == old else -1 if self.zone[other] == new else 0
            self.foreign[other] += change
            self.foreign[node] += change
