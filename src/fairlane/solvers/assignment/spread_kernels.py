"""Spreads flows over the arcs that their source's traffic takes."""

import cython
import numpy as np

from fairlane.solvers.compiled.types import (
    INF,
    Floats,
    Int,
    Int32s,
    IntRows,
    Ints,
    MutFloatRows,
    MutFloats,
    MutInt32s,
    MutInts,
    Void,
)


@cython.final
@cython.cclass
class Spreader:
    """The graph and the state are those of a `Shifter`."""

    first_in: Ints
    tail: Int32s
    sources: Ints
    sent: MutFloatRows
    trees: IntRows
    loads: MutFloats
    order: MutInts
    slot: MutInts
    depth: MutInts
    trail: MutInts
    need: MutFloats

    def __init__(self, graph: tuple, sources: Ints, state: tuple) -> None:
        self.first_in, self.tail, _ = graph
        self.sources = sources
        self.sent, self.trees, self.loads = state
        nodes = len(self.first_in) - 1
        self.order, self.slot, self.depth, self.trail = np.zeros((4, nodes), np.int64)
        self.need = np.empty(nodes)

    def rescale(self, first: Ints, targets: Ints, rates: Floats) -> None:
        """Carry new rates. What reaches a node comes over its arcs in the same shares as before.

        The flows of a row are `first[row]` to `first[row + 1]`. Those to a node that had no
        traffic take the source's tree.
        """
        with cython.nogil:
            self.loads[:] = 0
            for row in range(len(self.sources)):
                self.need[:] = 0
                for flow in range(first[row], first[row + 1]):
                    self.need[targets[flow]] += rates[flow]
                self._rescale(row)
                for arc in range(len(self.loads)):
                    self.loads[arc] += self.sent[row, arc]

    def deal(
        self, row: Int, targets: Ints, rates: Floats, owed: MutFloats, names: Ints
    ) -> tuple[np.ndarray, np.ndarray]:
        """Give each flow of a source one path among its streams. Return their hops and arcs.

        `owed` is the traffic that earlier sources' paths left off each arc, or put on too much.
        These flows make up for it. Arc a is returned as `names[a]`.
        """
        hops: MutInts = np.empty(len(rates), np.int64)
        arcs: MutInt32s = np.empty(len(rates) * len(self.need), np.int32)
        size: Int = 0
        with cython.nogil:
            self._sort(row)
            for arc in range(len(owed)):
                owed[arc] += self.sent[row, arc]
            for flow in range(len(rates)):
                hops[flow] = self._trace(row, targets[flow], owed)
                size += hops[flow]
                for hop in range(hops[flow]):
                    owed[self.trail[hop]] -= rates[flow]
                    arcs[size - 1 - hop] = names[self.trail[hop]]
        return np.asarray(hops), np.array(arcs[:size])

    @cython.cfunc
    @cython.nogil
    def _trace(self, row: Int, target: Int, left: MutFloats) -> Int:
        """Follow the streams with most traffic `left` back, or else the tree. Count the hops."""
        node: Int = target
        length: Int = 0
        best: Int = 0
        while node != self.sources[row] and best >= 0:
            best = -1
            most: float = -INF
            for arc in range(self.first_in[node], self.first_in[node + 1]):
                if self.sent[row, arc] > 0 and left[arc] > most:
                    best, most = arc, left[arc]
            if best >= 0:
                self.trail[length], node, length = best, self.tail[best], length + 1
        if best < 0:
            node, length = target, 0
            while self.trees[row, node] >= 0:
                self.trail[length] = self.trees[row, node]
                node, length = self.tail[self.trail[length]], length + 1
        return length

    @cython.cfunc
    @cython.nogil
    def _rescale(self, row: Int) -> Void:
        self._sort(row)
        for place in range(len(self.order) - 1, -1, -1):
            node = self.order[place]
            inflow: float = 0.0
            for arc in range(self.first_in[node], self.first_in[node + 1]):
                inflow += self.sent[row, arc]
            if inflow > 1e-200:
                scale: float = self.need[node] / inflow
                self.need[node] = 0
                for arc in range(self.first_in[node], self.first_in[node + 1]):
                    self.sent[row, arc] *= scale
                    self.need[self.tail[arc]] += self.sent[row, arc]
        for node in range(len(self.need)):
            step: Int = self.trees[row, node] if self.need[node] > 0 else -1
            while step >= 0:
                self.sent[row, step] += self.need[node]
                step = self.trees[row, self.tail[step]]

    @cython.cfunc
    @cython.nogil
    def _sort(self, row: Int) -> Void:
        """Order the nodes so that all traffic runs forwards, removing any that runs in a circle."""
        unseen: Int = -1
        placed: Int = -2
        count: Int = 0
        top: Int
        self.depth[:] = unseen
        for root in range(len(self.order)):
            if self.depth[root] == placed:
                continue
            top, self.trail[0], self.depth[root], self.slot[0] = 0, root, 0, self.first_in[root]
            while top >= 0:
                node, arc = self.trail[top], self.slot[top]
                while arc < self.first_in[node + 1] and not (
                    (self.sent[row, arc] > 0) & (self.depth[self.tail[arc]] != placed)
                ):
                    arc += 1
                self.slot[top] = arc
                if arc == self.first_in[node + 1]:
                    self.order[count], self.depth[node] = node, placed
                    count, top = count + 1, top - 1
                elif self.depth[self.tail[arc]] == unseen:
                    top, node = top + 1, self.tail[arc]
                    self.trail[top], self.depth[node] = node, top
                    self.slot[top] = self.first_in[node]
                else:
                    bottom = self.depth[self.tail[arc]]
                    self._remove_circle(row, bottom, top)
                    while top > bottom:
                        self.depth[self.trail[top]] = unseen
                        top -= 1

    @cython.cfunc
    @cython.nogil
    def _remove_circle(self, row: Int, bottom: Int, top: Int) -> Void:
        least: float = INF
        for depth in range(bottom, top + 1):
            least = min(least, self.sent[row, self.slot[depth]])
        for depth in range(bottom, top + 1):
            self.sent[row, self.slot[depth]] -= least
