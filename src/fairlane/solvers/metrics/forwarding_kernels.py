"""ECMP towards every target, repaired when a metric changes, and restored if that did not pay.

A change moves few distances and little traffic, so only those are visited. Metrics are whole
numbers held as floats: sums are exact, and a link that is down has an infinite one.
"""

import cython
import numpy as np

from fairlane.solvers.compiled.types import (
    INF,
    Bool,
    FloatRows,
    Floats,
    Int,
    Ints,
    MutFloats,
    MutInts,
    Void,
)


@cython.final
@cython.cclass
class Forwarding:
    """Row r of `demand` is what each node sends to `targets[r]`.

    One array holds all that a change can touch, so that one log can undo it: each arc's metric,
    each arc's load, and then for each target every node's distance and every arc's flow.
    """

    work = cython.declare(cython.longlong, visibility="public")
    tail: Ints
    head: Ints
    first_out: Ints
    arcs_out: Ints
    first_in: Ints
    arcs_in: Ints
    demand: FloatRows
    state: MutFloats
    distance: Int  # where the current target's part of the state begins
    flow: Int
    log_place: MutInts
    log_value: MutFloats
    logged: Int
    heap_key: MutFloats
    heap_node: MutInts
    queued: Int
    moved: MutInts
    moved_count: Int
    is_queued: MutInts
    is_rerouted: MutInts
    longest: MutFloats

    def __init__(self, wiring: tuple, targets: Ints, demand: FloatRows, state: MutFloats) -> None:
        """`state` starts with the metrics, and is otherwise 0."""
        self.tail, self.head, self.first_out, self.arcs_out, self.first_in, self.arcs_in = wiring
        self.demand, self.state = demand, state
        nodes, arcs = demand.shape[1], len(self.tail)
        self.log_place, self.log_value = np.empty(64, np.int64), np.empty(64)
        self.heap_key, self.heap_node = np.empty(nodes + arcs), np.empty(nodes + arcs, np.int64)
        self.moved, self.is_queued = np.empty(nodes, np.int64), np.zeros(nodes, np.int64)
        self.is_rerouted, self.longest = np.zeros(len(targets), np.int64), np.empty(nodes)
        self.work = self.queued = self.logged = 0
        for row in range(len(targets)):
            self._turn_to(row)
            for node in range(nodes):
                state[self.distance + node] = INF
            self._reach(targets[row], 0.0)
            self._settle()
            self._spread(row)
            self.logged = 0
        self.keep()

    def set_metric(self, arc: Int, metric: float) -> None:
        old, node = self.state[arc], self.tail[arc]
        if old == metric:
            return
        self._put(arc, metric)
        self.work += len(self.is_rerouted)
        for row in range(len(self.is_rerouted)):
            self._turn_to(row)
            here = self.state[self.distance + node]
            there = self.state[self.distance + self.head[arc]]
            if there == INF or there + min(old, metric) > here:
                continue
            if there + metric < here:
                self._reach(node, there + metric)
            elif metric > old:
                self._withdraw(node)
            self._settle()
            self._review(arc)
            self._spread(row)
            self.is_rerouted[row] = 1

    def keep(self) -> None:
        """Make the present state the one that `undo` returns to."""
        self.logged = 0
        self.is_rerouted[:] = 0

    def undo(self) -> None:
        for entry in range(self.logged - 1, -1, -1):
            self.state[self.log_place[entry]] = self.log_value[entry]
        self.keep()

    def obeys(self, rules: tuple, lengths: FloatRows, limits: Floats, everywhere: Bool) -> bool:
        """Say whether all routes, or those changed since `keep`, are within their limits."""
        rows: Ints = rules[0]
        measures: Ints = rules[1]
        sources: Ints = rules[2]
        for rule in range(len(limits)):
            if everywhere or self.is_rerouted[rows[rule]]:
                if not rule or rows[rule] != rows[rule - 1] or measures[rule] != measures[rule - 1]:
                    self._turn_to(rows[rule])
                    self.longest[:] = -1.0
                if self._longest(sources[rule], lengths, measures[rule]) > limits[rule]:
                    return False
        return True

    @cython.cfunc
    def _longest(self, node: Int, lengths: FloatRows, measure: Int) -> float:
        if self.longest[node] < 0:
            most: float = 0.0
            for slot in range(self.first_out[node], self.first_out[node + 1]):
                arc = self.arcs_out[slot]
                self.work += 1
                if self._is_next_hop(arc):
                    rest: float = self._longest(self.head[arc], lengths, measure)
                    most = max(most, lengths[measure, arc] + rest)
            self.longest[node] = most
        return self.longest[node]

    @cython.cfunc
    def _withdraw(self, start: Int) -> Void:
        """Forget the distances that rested on a longer arc, and offer those nodes other ways."""
        self._forget_if_stranded(start)
        done: Int = 0
        while done < self.moved_count:
            node = self.moved[done]
            done += 1
            for slot in range(self.first_in[node], self.first_in[node + 1]):
                self._forget_if_stranded(self.tail[self.arcs_in[slot]])
        for position in range(self.moved_count):
            node, least = self.moved[position], INF
            for slot in range(self.first_out[node], self.first_out[node + 1]):
                arc = self.arcs_out[slot]
                least = min(least, self.state[arc] + self.state[self.distance + self.head[arc]])
            if least < INF:
                self._reach(node, least)

    @cython.cfunc
    def _forget_if_stranded(self, node: Int) -> Void:
        if not 0 < self.state[self.distance + node] < INF:
            return
        for slot in range(self.first_out[node], self.first_out[node + 1]):
            self.work += 1
            if self._is_next_hop(self.arcs_out[slot]):
                return
        self._move(node, INF)

    @cython.cfunc
    def _settle(self) -> Void:
        """Run Dijkstra's algorithm from the nodes in the heap. Then queue those with new hops."""
        while self.queued:
            reached = self.heap_key[0]
            node = self._pop()
            if reached == self.state[self.distance + node]:
                for slot in range(self.first_in[node], self.first_in[node + 1]):
                    arc = self.arcs_in[slot]
                    if reached + self.state[arc] < self.state[self.distance + self.tail[arc]]:
                        self._reach(self.tail[arc], reached + self.state[arc])
        for position in range(self.moved_count):
            self.is_queued[self.moved[position]] = 0
        for position in range(self.moved_count):
            node = self.moved[position]
            for slot in range(self.first_in[node], self.first_in[node + 1]):
                self._review(self.arcs_in[slot])
            for slot in range(self.first_out[node], self.first_out[node + 1]):
                self._review(self.arcs_out[slot])

    @cython.cfunc
    @cython.inline
    def _review(self, arc: Int) -> Void:
        self.work += 1
        if self._is_next_hop(arc) != (self.state[self.flow + arc] > 0):
            self._queue(self.tail[arc])
            self._carry(arc, 0.0)

    @cython.cfunc
    def _spread(self, row: Int) -> Void:
        """Split the traffic of the queued nodes anew, farthest first, and follow what changes."""
        while self.queued:
            node = self._pop()
            self.is_queued[node] = 0
            traffic: float = self.demand[row, node]
            hops: Int = 0
            for slot in range(self.first_in[node], self.first_in[node + 1]):
                traffic += self.state[self.flow + self.arcs_in[slot]]
            for slot in range(self.first_out[node], self.first_out[node + 1]):
                hops += self._is_next_hop(self.arcs_out[slot])
            for slot in range(self.first_out[node], self.first_out[node + 1]):
                self.work += 2
                if self._is_next_hop(self.arcs_out[slot]):
                    self._carry(self.arcs_out[slot], traffic / hops)

    @cython.cfunc
    @cython.inline
    def _carry(self, arc: Int, rate: float) -> Void:
        if rate != self.state[self.flow + arc]:
            load = len(self.tail) + arc
            self._put(load, self.state[load] + (rate - self.state[self.flow + arc]))
            self._put(self.flow + arc, rate)
            self._queue(self.head[arc])

    @cython.cfunc
    @cython.inline
    def _is_next_hop(self, arc: Int) -> Bool:
        here = self.state[self.distance + self.tail[arc]]
        return self.state[arc] + self.state[self.distance + self.head[arc]] == here and here < INF

    @cython.cfunc
    @cython.inline
    def _turn_to(self, row: Int) -> Void:
        nodes, arcs = len(self.longest), len(self.tail)
        self.distance = 2 * arcs + row * (nodes + arcs)
        self.flow, self.moved_count = self.distance + nodes, 0

    @cython.cfunc
    @cython.inline
    def _reach(self, node: Int, distance: float) -> Void:
        self._move(node, distance)
        self._push(distance, node)

    @cython.cfunc
    @cython.inline
    def _move(self, node: Int, distance: float) -> Void:
        self._put(self.distance + node, distance)
        if not self.is_queued[node]:
            self.moved[self.moved_count], self.is_queued[node] = node, 1
            self.moved_count += 1

    @cython.cfunc
    @cython.inline
    def _queue(self, node: Int) -> Void:
        if not self.is_queued[node]:
            self.is_queued[node] = 1
            self._push(-self.state[self.distance + node], node)

    @cython.cfunc
    @cython.inline
    def _put(self, place: Int, value: float) -> Void:
        if self.logged == len(self.log_place):
            self._widen_log()
        self.log_place[self.logged], self.log_value[self.logged] = place, self.state[place]
        self.state[place] = value
        self.logged += 1

    @cython.cfunc
    def _widen_log(self) -> Void:
        self.log_place, self.log_value = np.tile(self.log_place, 2), np.tile(self.log_value, 2)

    @cython.cfunc
    def _push(self, key: float, node: Int) -> Void:
        hole = self.queued
        self.queued += 1
        self.work += 4
        while hole and self.heap_key[(hole - 1) >> 1] > key:
            above = (hole - 1) >> 1
            self.heap_key[hole], self.heap_node[hole] = self.heap_key[above], self.heap_node[above]
            hole = above
        self.heap_key[hole], self.heap_node[hole] = key, node

    @cython.cfunc
    def _pop(self) -> Int:
        self.queued -= 1
        top, last = self.heap_node[0], self.heap_key[self.queued]
        hole: Int = 0
        below: Int = 1
        while below < self.queued:
            below += self.heap_key[below + 1] < self.heap_key[below]
            if self.heap_key[below] >= last:
                break
            self.heap_key[hole], self.heap_node[hole] = self.heap_key[below], self.heap_node[below]
            hole, below = below, 2 * below + 1
        self.heap_key[hole], self.heap_node[hole] = last, self.heap_node[self.queued]
        return top
