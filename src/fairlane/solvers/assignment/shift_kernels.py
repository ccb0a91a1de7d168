"""One pass of traffic assignment: each source in turn shifts traffic to its cheapest paths."""

import cython
import numpy as np

from fairlane.solvers.compiled.types import (
    INF,
    Bool,
    Floats,
    Int,
    Int32s,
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

    `trees[row, node]` is the last arc of a cheap path to the node, or -1. Arcs are sorted by head:
    those into node n start at `first_in[n]`. One costs `base + max(0, offset + slope * load)`.
    """

    first_in: Ints
    tail: Int32s
    head: Int32s
    sources: Ints
    sent: MutFloatRows
    orders: MutIntRows
    reach: Ints
    loads: MutFloats
    base: Floats
    offset: Floats
    slope: Floats
    cost: MutFloats
    distance: MutFloats
    trees: MutIntRows
    mark: MutInts
    stamp: Int
    dear: MutInts
    cheap: MutInts

    def __init__(self, graph: tuple, sources: Ints, state: tuple) -> None:
        self.first_in, self.tail, self.head = graph
        self.sources = sources
        self.sent, self.trees, self.loads = state
        is_out_of_reach = np.asarray(self.trees) < 0
        self.orders = np.argsort(is_out_of_reach, kind="stable")
        self.reach = (~is_out_of_reach).sum(axis=1, dtype=np.int64)
        nodes, arcs = len(self.first_in) - 1, len(self.loads)
        self.cost, self.distance = np.empty(arcs), np.empty(nodes)
        self.mark, self.dear, self.cheap = np.zeros((3, nodes), np.int64)
        self.stamp = 0

    def use_costs(self, base: Floats, offset: Floats, slope: Floats) -> None:
        self.base, self.offset, self.slope = base, offset, slope
        for arc in range(len(base)):
            self._add_load(arc, 0.0)

    def shift(self, rows: Ints, least_gain: float, most_rounds: Int) -> None:
        """Move traffic of these sources wherever a unit of it saves more than `least_gain`."""
        tail, head, cost, distance = self.tail, self.head, self.cost, self.distance
        with cython.nogil:
            for index in range(len(rows)):
                row = rows[index]
                self._measure_tree(row)
                for _ in range(most_rounds):
                    if not self._improve_tree(row, least_gain / 4):
                        break
                    self._measure_tree(row)
                for arc in range(len(cost)):
                    gain: float = distance[tail[arc]] + cost[arc] - distance[head[arc]]
                    if gain * (self.sent[row, arc] > 0) > least_gain:
                        for _ in range(4):
                            if self.trees[row, head[arc]] == arc or self.sent[row, arc] <= 0:
                                break
                            if not self._relieve(row, arc):
                                break

    @cython.cfunc
    @cython.nogil
    def _measure_tree(self, row: Int) -> Void:
        """Find each node's distance along the tree, and keep parents first in the row's order."""
        node: Int
        depth: Int
        count: Int = 0
        self.distance[:] = INF
        self.distance[self.sources[row]] = 0
        for place in range(self.reach[row]):
            node, depth = self.orders[row, place], 0
            while self.distance[node] == INF:
                self.cheap[depth], depth = node, depth + 1
                node = self.tail[self.trees[row, node]]
            while depth:
                depth -= 1
                parent, node = node, self.cheap[depth]
                self.distance[node] = self.distance[parent] + self.cost[self.trees[row, node]]
                self.dear[count], count = node, count + 1
        for place in range(count):
            self.orders[row, place] = self.dear[place]

    @cython.cfunc
    @cython.nogil
    def _improve_tree(self, row: Int, least_gain: float) -> Bool:
        """Take every shortcut. Prices change little in a pass, so this beats a fresh search."""
        has_changed: Bool = False
        for arc in range(len(self.cost)):
            reached: float = self.distance[self.tail[arc]] + self.cost[arc]
            if reached + least_gain < self.distance[self.head[arc]]:
                self.distance[self.head[arc]], self.trees[row, self.head[arc]] = reached, arc
                has_changed = True
        return has_changed

    @cython.cfunc
    @cython.nogil
    def _relieve(self, row: Int, last: Int) -> Bool:
        """Shift traffic that ends with arc `last` to the tree. Say if more may be worth moving.

        The traffic is followed back along its largest streams, until it meets the tree's path.
        """
        self.stamp += 2
        on_tree, on_trail = self.stamp, self.stamp + 1
        end: Int = self.head[last]
        node: Int = end
        while self.trees[row, node] >= 0:
            node = self.tail[self.trees[row, node]]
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
                self.cheap[cheap_count] = self.trees[row, end]
                end, cheap_count = self.tail[self.trees[row, end]], cheap_count + 1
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
        for arc in range(self.first_in[node], self.first_in[node + 1]):
            if self.sent[row, arc] > most:
                largest, most = arc, self.sent[row, arc]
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
