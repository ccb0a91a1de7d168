"""Yen's method with Lawler's partition, for the paths from many sources to one target.

The paths not yet found fall into *branches*, each of which follows a found path up to some position
and then leaves it. A branch waits in the queue under a cheap lower bound, and is searched (by A*)
only if it reaches the front, which few do.
"""

import cython
import numpy as np

from fairlane.solvers.compiled.types import (
    INF,
    Bool,
    Floats,
    Int,
    Int32s,
    Ints,
    MutFloats,
    MutInt32s,
    MutInts,
    Void,
)

# At equal cost, a path that is known comes before a branch that may hold one.
_SEARCHED = cython.declare(cython.double, 0.0)
_WAITING = cython.declare(cython.double, 1.0)


@cython.final
@cython.cclass
class _Heap:
    """Entries in order of cost, then tie, then item. The first is at position 0."""

    cost: MutFloats
    tie: MutFloats
    item: MutInts
    size: Int

    def __init__(self, room: Int) -> None:
        self.cost, self.tie, self.item = np.empty(room), np.empty(room), np.empty(room, np.int64)
        self.size = 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    def push(self, cost: float, tie: float, item: Int) -> Void:
        hole: Int = self.size
        self.size += 1
        while hole and not self._precedes((hole - 1) >> 1, cost, tie, item):
            self._move((hole - 1) >> 1, hole)
            hole = (hole - 1) >> 1
        self.cost[hole], self.tie[hole], self.item[hole] = cost, tie, item

    @cython.cfunc
    @cython.inline
    @cython.nogil
    def pop(self) -> Void:
        self.size -= 1
        cost, tie, item = self.cost[self.size], self.tie[self.size], self.item[self.size]
        hole: Int = 0
        below: Int = 1
        while below < self.size:
            below += self._precedes(below + 1, self.cost[below], self.tie[below], self.item[below])
            if not self._precedes(below, cost, tie, item):
                break
            self._move(below, hole)
            hole, below = below, 2 * below + 1
        self._move(self.size, hole)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    def _precedes(self, at: Int, cost: float, tie: float, item: Int) -> Bool:
        if self.cost[at] != cost:
            return self.cost[at] < cost
        return self.tie[at] < tie if self.tie[at] != tie else self.item[at] < item

    @cython.cfunc
    @cython.inline
    @cython.nogil
    def _move(self, at: Int, to: Int) -> Void:
        self.cost[to], self.tie[to], self.item[to] = self.cost[at], self.tie[at], self.item[at]


@cython.final
@cython.cclass
class PathLister:
    """Node v leaves by the arcs `first[v]:first[v + 1]`.

    No list grows beyond `room`. If one would, `paths_to` says so, and the caller makes more.
    """

    first: Ints
    head: Ints
    latency: Floats
    room: Int
    is_full: Bool
    # The target, the arcs' costs, and every node's least cost, hops and latency to the target.
    target: Int
    cost: Floats
    cost_left: Floats
    hops_left: Floats
    delay_left: Floats
    # One pair's limits, which may be infinite.
    max_hops: float
    max_delay: float
    # One pair's path p is `arcs[start[p]:start[p + 1]]`, and left `parent[p]` at `fork[p]`.
    branches: _Heap
    path_count: Int
    start: MutInts
    arcs: MutInt32s
    parent: MutInts
    fork: MutInts
    # One search. A label is a way to reach a node. Marks hold only if they bear its number.
    labels: _Heap
    label_arc: MutInts
    label_hops: MutInts
    label_delay: MutFloats
    label_before: MutInts
    label_rival: MutInts
    search: Int
    taken_in: MutInts
    reached_in: MutInts
    last_label: MutInts

    def __init__(self, first: Ints, head: Ints, latency: Floats, room: Int) -> None:
        self.first, self.head, self.latency = first, head, latency
        self.room, self.search = room, 0
        size = room + len(first) + len(head)  # one step may add a path, or a label for each arc
        self.branches, self.labels = _Heap(size), _Heap(size)
        self.start, self.parent, self.fork = np.zeros((3, size), np.int64)
        self.arcs = np.empty(size, np.int32)
        self.label_arc, self.label_hops, self.label_before = np.empty((3, size), np.int64)
        self.label_delay, self.label_rival = np.empty(size), np.empty(size, np.int64)
        self.taken_in = np.zeros(len(head), np.int64)
        self.reached_in, self.last_label = np.zeros((2, len(first)), np.int64)

    def paths_to(
        self, goal: tuple, sources: Ints, max_hops: Floats, max_delay: Floats, k: Int
    ) -> tuple[np.ndarray, ...] | None:
        """Return the number of paths from each source, their numbers of hops, and their arcs."""
        self.target, self.cost, self.cost_left, self.hops_left, self.delay_left = goal
        counts: MutInts = np.zeros(len(sources), np.int64)
        hops: MutInts = np.empty(self.room, np.int64)
        steps: MutInt32s = np.empty(len(self.arcs), np.int32)
        found: Int = 0
        size: Int = 0
        self.is_full = False
        with cython.nogil:
            for at in range(len(sources)):
                self.max_hops, self.max_delay = max_hops[at], max_delay[at]
                self.path_count, self.branches.size, self.parent[0], self.fork[0] = 1, 0, 0, -1
                self.branches.push(0.0, _WAITING, 0)  # every path leaves path 0, which is empty
                while counts[at] < k and not self.is_full:
                    path = self._next_path(sources[at])
                    if path == 0:
                        break
                    hops[found] = self.start[path + 1] - self.start[path]
                    for hop in range(self.start[path], self.start[path + 1]):
                        steps[size] = self.arcs[hop]
                        size += 1
                    found += 1
                    counts[at] += 1
                    if counts[at] < k:
                        self._queue_branches(sources[at], path)
                    self.is_full = self.is_full or max(size, self.branches.size) >= self.room
        if self.is_full:
            return None
        return np.asarray(counts), np.array(hops[:found]), np.array(steps[:size])

    @cython.cfunc
    @cython.nogil
    def _next_path(self, source: Int) -> Int:
        """Search branches until a known path is at the front, and return it, or else 0."""
        while self.branches.size and not self.is_full:
            state, item = self.branches.tie[0], self.branches.item[0]
            self.branches.pop()
            path, position = item // len(self.first), item % len(self.first)
            if state == _SEARCHED:
                return path
            cost = self._search(source, path, position)
            if cost < INF:
                self.branches.push(cost, _SEARCHED, self.path_count * len(self.first) + position)
                self.parent[self.path_count], self.fork[self.path_count] = path, position
                self.path_count += 1
                self.is_full = self.start[self.path_count] >= self.room
        return 0

    @cython.cfunc
    @cython.nogil
    def _queue_branches(self, source: Int, path: Int) -> Void:
        node: Int = source
        behind: Int = -1
        cost = 0.0
        for position in range(self.start[path + 1] - self.start[path]):
            own = self.arcs[self.start[path] + position]
            if position >= self.fork[path]:
                bound: float = INF
                for arc in range(self.first[node], self.first[node + 1]):
                    if arc != own and self.head[arc] != behind:
                        bound = min(bound, cost + self.cost[arc] + self.cost_left[self.head[arc]])
                if bound < INF:
                    self.branches.push(bound, _WAITING, path * len(self.first) + position)
            node, behind, cost = self.head[own], node, cost + self.cost[own]

    @cython.cfunc
    @cython.nogil
    def _search(self, source: Int, path: Int, position: Int) -> float:
        """Store the best path that leaves `path` at `position`, and return its cost."""
        self.search += 1
        self._mark_taken(path, position)
        node: Int = source
        cost = 0.0
        delay = 0.0
        for hop in range(self.start[path], self.start[path] + position):
            # Label 0 beats every other, so it keeps the search off the path's beginning.
            self.reached_in[node], self.last_label[node] = self.search, 0
            delay += self.latency[self.arcs[hop]]
            node, cost = self.head[self.arcs[hop]], cost + self.cost[self.arcs[hop]]
        count: Int = 1
        self.labels.size, self.label_hops[0], self.label_delay[0] = 0, position, delay
        self.labels.push(cost + self.cost_left[node], self.cost_left[node], 0)
        while self.labels.size and self.labels.cost[0] < INF:
            estimate, label = self.labels.cost[0], self.labels.item[0]
            self.labels.pop()
            node, hops = self.head[self.label_arc[label]] if label else node, self.label_hops[label]
            if node == self.target:
                self._store(path, position, label)
                return estimate
            delay = self.label_delay[label]
            if self._is_beaten(node, hops, delay):
                continue
            if count >= self.room:
                self.is_full = True
                break
            is_first: Bool = self.reached_in[node] != self.search
            self.label_rival[label] = -1 if is_first else self.last_label[node]
            self.reached_in[node], self.last_label[node] = self.search, label
            cost = estimate - self.cost_left[node]
            for arc in range(self.first[node], self.first[node + 1]):
                head, later = self.head[arc], delay + self.latency[arc]
                if self._is_beaten(head, hops + 1, later) or self.taken_in[arc] == self.search:
                    continue
                if hops + 1 + self.hops_left[head] > self.max_hops:
                    continue
                if later + self.delay_left[head] > self.max_delay:
                    continue
                left = self.cost_left[head]
                self.labels.push(cost + self.cost[arc] + left, left, count)
                self.label_arc[count], self.label_hops[count] = arc, hops + 1
                self.label_before[count], self.label_delay[count] = label, later
                count += 1
        return INF

    @cython.cfunc
    @cython.inline
    @cython.nogil
    def _is_beaten(self, node: Int, hops: Int, delay: float) -> Bool:
        """A node is reached in order of cost, so only a limit can make a second visit worth it."""
        rival = self.last_label[node] if self.reached_in[node] == self.search else -1
        while rival >= 0 and (
            (self.max_hops < INF and hops < self.label_hops[rival])
            or (self.max_delay < INF and delay < self.label_delay[rival])
        ):
            rival = self.label_rival[rival]
        return rival >= 0

    @cython.cfunc
    @cython.nogil
    def _mark_taken(self, path: Int, position: Int) -> Void:
        """Mark the arcs by which found paths with the same beginning go on."""
        while path:
            self.taken_in[self.arcs[self.start[path] + position]] = self.search
            path = self.parent[path] if self.fork[path] == position else 0

    @cython.cfunc
    @cython.nogil
    def _store(self, path: Int, position: Int, label: Int) -> Void:
        start = self.start[self.path_count]
        self.start[self.path_count + 1] = start + self.label_hops[label]
        for hop in range(position):
            self.arcs[start + hop] = self.arcs[self.start[path] + hop]
        while label:
            self.arcs[start + self.label_hops[label] - 1] = self.label_arc[label]
            label = self.label_before[label]


def gather(start: Ints, steps: Int32s, paths: Ints, arc_of: Ints, arcs: MutInt32s) -> None:
    """Write the steps of `paths` into `arcs`, one after another, under the arcs' own numbers."""
    size: Int = 0
    with cython.nogil:
        for at in range(len(paths)):
            for hop in range(start[paths[at]], start[paths[at] + 1]):
                arcs[size] = arc_of[steps[hop]]
                size += 1
