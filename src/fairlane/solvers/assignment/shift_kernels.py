"""One pass of traffic assignment: each source in turn shifts traffic to its cheapest paths."""

import cython
import numpy as np

from fairlane.solvers.compiled.types import (
    INF,
    Floats,
    Int,
    Ints,
    MutFloatRows,
    MutFloats,
    MutIntRows,
    MutInts,
    Void,
)


@cython.final
@cython.cclass
class Shifter:
    """`sent[row, arc]` is the traffic of the source `sources[row]`, and `loads` that of them all.

    An arc costs `base + max(0, offset + slope * load)`. Arcs are sorted by tail: those out of node
    n start at `first_out[n]`. Those into it are `arcs_in[first_in[n]:first_in[n + 1]]`.
    """

    first_out: Ints
    first_in: Ints
    arcs_in: Ints
    tail: Ints
    head: Ints
    sources: Ints
    sent: MutFloatRows
    loads: MutFloats
    base: Floats
    offset: Floats
    slope: Floats
    cost: MutFloats
    distance: MutFloats
    trees: MutIntRows
    via: MutInts
    heap_cost: MutFloats
    heap_node: MutInts
    mark: MutInts
    stamp: Int
    dear: MutInts
    cheap: MutInts

    def __init__(self, graph: tuple, sources: Ints, state: tuple) -> None:
        self.first_out, self.first_in, self.arcs_in, self.tail, self.head = graph
        self.sources = sources
        self.sent, self.trees, self.loads = state
        nodes, arcs = len(self.first_out) - 1, len(self.loads)
        self.cost, self.distance = np.empty(arcs), np.empty(nodes)
        self.heap_cost, self.heap_node = np.empty(arcs + 2), np.empty(arcs + 2, np.int64)
        self.via, self.mark, self.dear, self.cheap = np.zeros((4, nodes), np.int64)
        self.stamp = 0

    def use_costs(self, base: Floats, offset: Floats, slope: Floats) -> None:
        self.base, self.offset, self.slope = base, offset, slope
        for arc in range(len(base)):
            self._add_load(arc, 0.0)

    def shift(self, rows: Ints, least_gain: float) -> None:
        """Move traffic of these sources wherever a unit of it saves more than `least_gain`."""
        with cython.nogil:
            for index in range(len(rows)):
                row = rows[index]
                self._grow_tree(self.sources[row])
                for node in range(len(self.via)):
                    self.trees[row, node] = self.via[node]
                for arc in range(len(self.cost)):
                    if self.sent[row, arc] > 0 and self.via[self.head[arc]] != arc:
                        here, there = self.distance[self.tail[arc]], self.distance[self.head[arc]]
                        if here + self.cost[arc] - there > least_gain:
                            for _ in range(4):
                                if not self._relieve(row, arc) or self.sent[row, arc] <= 0:
                                    break

    @cython.cfunc
    @cython.nogil
    def _relieve(self, row: Int, last: Int) -> Int:
        """Shift traffic that ends with arc `last` to the tree. Say if more may be worth moving.

        The traffic is followed back along its largest streams, until it meets the tree's path.
        """
        self.stamp += 2
        on_tree, on_trail, end = self.stamp, self.stamp + 1, self.head[last]
        node: Int = end
        while self.via[node] >= 0:
            node = self.tail[self.via[node]]
            self.mark[node] = on_tree
        self.mark[end] = on_trail
        dear_count: Int = 0
        cheap_count: Int = 0
        arc: Int = last
        while True:
            self.dear[dear_count], node = arc, self.tail[arc]
            dear_count += 1
            if self.mark[node] >= on_tree:
                break
            self.mark[node], arc = on_trail, self._largest_stream(row, node)
            if arc < 0:  # only a rounding error has no stream behind it
                self.sent[row, self.dear[dear_count - 1]] = 0
                return True
        begin: Int = 0
        if self.mark[node] == on_trail:  # the traffic runs in a circle, which can simply go
            while self.head[self.dear[begin]] != node:
                begin += 1
        else:
            while end != node:
                self.cheap[cheap_count], end = self.via[end], self.tail[self.via[end]]
                cheap_count += 1
        most: float = INF
        for hop in range(begin, dear_count):
            most = min(most, self.sent[row, self.dear[hop]])
        amount = self._best_amount(dear_count, cheap_count, most) if cheap_count else most
        if amount > 0:
            for hop in range(begin, dear_count):
                self.sent[row, self.dear[hop]] -= amount
                self._add_load(self.dear[hop], -amount)
            for hop in range(cheap_count):
                self.sent[row, self.cheap[hop]] += amount
                self._add_load(self.cheap[hop], amount)
        return amount == most

    @cython.cfunc
    @cython.inline
    @cython.nogil
    def _largest_stream(self, row: Int, node: Int) -> Int:
        largest: Int = -1
        most: float = 0.0
        for slot in range(self.first_in[node], self.first_in[node + 1]):
            if self.sent[row, self.arcs_in[slot]] > most:
                largest, most = self.arcs_in[slot], self.sent[row, self.arcs_in[slot]]
        return largest

    @cython.cfunc
    @cython.nogil
    def _best_amount(self, dear_count: Int, cheap_count: Int, most: float) -> float:
        """Return how much to move for both stretches to cost the same, by Newton's method."""
        amount: float = 0.0
        low: float = 0.0
        high: float = INF
        first_gain: float = 0.0
        for attempt in range(6):
            gain: float = 0.0
            steepness: float = 0.0
            for hop in range(dear_count):
                arc = self.dear[hop]
                price = self.offset[arc] + self.slope[arc] * (self.loads[arc] - amount)
                gain += self.base[arc] + max(price, 0.0)
                steepness += self.slope[arc] * (price > 0)
            for hop in range(cheap_count):
                arc = self.cheap[hop]
                price = self.offset[arc] + self.slope[arc] * (self.loads[arc] + amount)
                gain -= self.base[arc] + max(price, 0.0)
                steepness += self.slope[arc] * (price > 0)
            if attempt == 0:
                first_gain = gain
            if first_gain <= 0 or -0.2 * first_gain < gain < 0.2 * first_gain:
                return amount
            if gain < 0:
                high = amount
            elif amount == most:
                return most
            else:
                low = amount
            amount = min(most, amount + gain / steepness) if steepness > 0 else most
            if not low < amount < high:
                amount = (low + min(high, most)) / 2
        return low

    @cython.cfunc
    @cython.inline
    @cython.nogil
    def _add_load(self, arc: Int, amount: float) -> Void:
        self.loads[arc] += amount
        price = self.offset[arc] + self.slope[arc] * self.loads[arc]
        self.cost[arc] = self.base[arc] + max(price, 0.0)

    @cython.cfunc
    @cython.nogil
    def _grow_tree(self, source: Int) -> Void:
        for node in range(len(self.via)):
            self.distance[node], self.via[node] = INF, -1
        self.distance[source] = self.heap_cost[0] = 0.0
        self.heap_node[0] = source
        size: Int = 1
        hole: Int
        below: Int
        while size:
            node, here = self.heap_node[0], self.heap_cost[0]
            size -= 1
            hole, below = 0, 1
            while below < size:
                below += self.heap_cost[below + 1] < self.heap_cost[below]
                if self.heap_cost[below] >= self.heap_cost[size]:
                    break
                self._move(below, hole)
                hole, below = below, 2 * below + 1
            self._move(size, hole)
            if here > self.distance[node]:
                continue
            for arc in range(self.first_out[node], self.first_out[node + 1]):
                head, there = self.head[arc], here + self.cost[arc]
                if there < self.distance[head]:
                    self.distance[head], self.via[head], hole = there, arc, size
                    while hole and self.heap_cost[(hole - 1) >> 1] > there:
                        self._move((hole - 1) >> 1, hole)
                        hole = (hole - 1) >> 1
                    self.heap_cost[hole], self.heap_node[hole] = there, head
                    size += 1

    @cython.cfunc
    @cython.inline
    @cython.nogil
    def _move(self, old: Int, new: Int) -> Void:
        self.heap_cost[new], self.heap_node[new] = self.heap_cost[old], self.heap_node[old]
