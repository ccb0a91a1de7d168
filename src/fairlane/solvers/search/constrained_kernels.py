"""Cheapest paths within limits on latency and hops, by settling labels in order of cost.

A *label* is a path from the source. It is worth extending only if no cheaper label at its node is
both as fast and as short, which also rules out loops. A flow takes the cheapest label at its target
that is within its limits, so one search serves all flows with one source and one set of arcs.

Only labels at *junctions* are queued. Any other node has at most two neighbours and one arc to
each, so a label there has one way on, and takes it at once.
"""

import cython
import numpy as np

from fairlane.solvers.compiled.types import (
    INF,
    Bool,
    BoolRows,
    Bools,
    Floats,
    Int,
    Int32s,
    Ints,
    MutFloats,
    MutInt32s,
    MutInts,
    Void,
)


@cython.final
@cython.cclass
class Heap:
    """Items in order of their keys, and then of their ties."""

    size: Int
    keys: MutFloats
    ties: MutFloats
    items: MutInts

    def __init__(self, room: Int) -> None:
        self.keys, self.ties, self.items = np.empty(room), np.empty(room), np.empty(room, np.int64)
        self.size = 0

    @cython.cfunc
    @cython.nogil
    def push(self, key: float, tie: float, item: Int) -> Void:
        self.size += 1
        self._rise(self.size - 1, key, tie, item)

    @cython.cfunc
    @cython.nogil
    def pop(self) -> Int:
        top, last = self.items[0], self.size - 1
        hole: Int = 0
        self.size = last
        while 2 * hole + 1 < last:
            below = 2 * hole + 1
            below += self._follows(below, self.keys[below + 1], self.ties[below + 1])
            self._put(hole, self.keys[below], self.ties[below], self.items[below])
            hole = below
        if hole < last:
            self._rise(hole, self.keys[last], self.ties[last], self.items[last])
        return top

    @cython.cfunc
    @cython.inline
    @cython.nogil
    def _rise(self, hole: Int, key: float, tie: float, item: Int) -> Void:
        while hole and self._follows((hole - 1) >> 1, key, tie):
            above = (hole - 1) >> 1
            self._put(hole, self.keys[above], self.ties[above], self.items[above])
            hole = above
        self._put(hole, key, tie, item)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    def _follows(self, slot: Int, key: float, tie: float) -> Bool:
        return (self.keys[slot] > key) | ((self.keys[slot] == key) & (self.ties[slot] > tie))

    @cython.cfunc
    @cython.inline
    @cython.nogil
    def _put(self, slot: Int, key: float, tie: float, item: Int) -> Void:
        self.keys[slot], self.ties[slot], self.items[slot] = key, tie, item


@cython.final
@cython.cclass
class Resource:
    """Latency or hops: what each arc uses, what each flow may, and what each label has."""

    use: Floats
    limit: Floats
    used: MutFloats
    # 1, or 0 if no flow of this search has a limit: labels then do not differ in it.
    counts: float
    # By node: the least that a settled label has used, and the most that can still serve a flow.
    least: MutFloats
    most: MutFloats

    def __init__(self, use: Floats, limit: Floats, node_count: Int, room: Int) -> None:
        self.use, self.limit, self.used = use, limit, np.zeros(room)
        self.least, self.most = np.empty(node_count), np.empty(node_count)


@cython.final
@cython.cclass
class Search:
    first: Ints
    arcs: Ints
    heads: Ints
    first_into: Ints
    arcs_into: Ints
    tails: Ints
    is_junction: Bools
    targets: Ints
    lengths: MutFloats
    delay: Resource
    hops: Resource
    queue: Heap
    backwards: Heap
    # By label. `earlier` is the one settled before it at its node.
    size: Int
    node: MutInts
    parent: MutInts
    via: MutInts
    earlier: MutInts
    cost: MutFloats
    # By node: the last label settled, and the first flow that ends there.
    latest: MutInts
    arriving: MutInts
    # By flow: the next with its target, the best label so far, and the cost to beat.
    behind: MutInts
    taken: MutInts
    best: MutFloats
    # How many flows have no cost to beat, and a cost that is of no use to any of the others.
    unserved: Int
    dearest: float

    def __init__(self, graph: tuple, flows: tuple, latency: Floats, room: Int) -> None:
        self.first, self.arcs, self.heads = graph[0]
        self.first_into, self.arcs_into, self.tails = graph[1]
        self.is_junction = graph[2]
        self.targets, max_latency, max_hops, self.best = flows
        node_count = len(self.first) - 1
        self.delay = Resource(latency, max_latency, node_count, room)
        self.hops = Resource(np.ones(len(latency)), max_hops, node_count, room)
        self.queue, self.backwards = Heap(room), Heap(2 * len(latency) + 1)
        self.node, self.parent, self.via, self.earlier = np.empty((4, room), np.int64)
        self.cost, self.lengths = np.empty(room), np.empty(len(latency))
        self.latest, self.arriving = np.empty((2, node_count), np.int64)
        self.behind, self.taken = np.empty((2, len(self.targets)), np.int64)

    @cython.cfunc
    @cython.nogil
    def run(self, source: Int, start: Int, end: Int) -> Bool:
        """Find the labels of the flows from `start` to `end`. Return False if room runs out."""
        self._begin(source, start, end)
        node_count: Int = len(self.latest)
        # Many flows together rule little out, until their cheapest paths have served most of them.
        next_review: Int = 6 * node_count if 8 * (end - start) > node_count else 0
        while self.queue.size and (self.unserved or self.queue.keys[0] < self.dearest):
            if self.size > next_review:
                self._tighten(self.delay, start, end)
                self._tighten(self.hops, start, end)
                next_review = 3 * self.size + 2 * node_count
            label = self.queue.pop()
            node, delay, hops = self.node[label], self.delay.used[label], self.hops.used[label]
            if not self._is_useful(node, delay, hops):
                continue
            if self.size + len(self.lengths) > len(self.node):
                return False
            self.earlier[label], self.latest[node] = self.latest[node], label
            self.delay.least[node] = min(self.delay.least[node], delay)
            self.hops.least[node] = min(self.hops.least[node], hops)
            before = self.node[self.parent[label]] if label else -1
            for slot in range(self.first[node], self.first[node + 1]):
                if self.heads[slot] != before:
                    self._extend(label, slot)
        return True

    @cython.cfunc
    @cython.nogil
    def _begin(self, source: Int, start: Int, end: Int) -> Void:
        for node in range(len(self.latest)):
            self.latest[node] = self.arriving[node] = -1
            self.delay.least[node] = self.delay.most[node] = INF
            self.hops.least[node] = self.hops.most[node] = INF
        self.delay.counts = self.hops.counts = self.dearest = 0
        self.size = self.queue.size = self.unserved = 0
        for flow in range(start, end):
            self.behind[flow], self.taken[flow] = self.arriving[self.targets[flow]], -1
            self.arriving[self.targets[flow]] = flow
            self.delay.counts = 1 if self.delay.limit[flow] < INF else self.delay.counts
            self.hops.counts = 1 if self.hops.limit[flow] < INF else self.hops.counts
            if self.best[flow] < INF:
                self.dearest = max(self.dearest, self.best[flow])
            else:
                self.unserved += 1
        self.queue.push(0.0, 0.0, self._add(source, -1, 0, 0.0, 0.0, 0.0))

    @cython.cfunc
    @cython.inline
    @cython.nogil
    def _extend(self, label: Int, slot: Int) -> Void:
        """Leave a label's node by one of its arcs, and go on to the next junction."""
        node, cost = self.node[label], self.cost[label]
        delay, hops = self.delay.used[label], self.hops.used[label]
        while slot < self.first[node + 1]:
            arc, head = self.arcs[slot], self.heads[slot]
            cost, hops = cost + self.lengths[arc], hops + self.hops.counts
            delay += self.delay.counts * self.delay.use[arc]
            if cost >= (INF if self.unserved else self.dearest):
                return
            if not self._is_useful(head, delay, hops):
                return
            label = self._add(head, label, arc, cost, delay, hops)
            if self.is_junction[head]:
                self.queue.push(cost, delay + hops, label)
                return
            slot = self.first[head]
            if slot < self.first[head + 1] and self.heads[slot] == node:
                slot += 1
            node = head

    @cython.cfunc
    @cython.inline
    @cython.nogil
    def _add(self, node: Int, parent: Int, via: Int, cost: float, delay: float, hops: float) -> Int:
        """Make a label, and give it to the flows for which it is allowed and the cheapest yet."""
        label, flow = self.size, self.arriving[node]
        self.node[label], self.parent[label], self.via[label] = node, parent, via
        self.cost[label], self.delay.used[label], self.hops.used[label] = cost, delay, hops
        self.size += 1
        while flow >= 0:
            is_allowed: Bool = delay <= self.delay.limit[flow] and hops <= self.hops.limit[flow]
            if is_allowed and cost < self.best[flow]:
                if self.best[flow] == INF:
                    self.unserved, self.dearest = self.unserved - 1, max(self.dearest, cost)
                self.taken[flow], self.best[flow] = label, cost
            flow = self.behind[flow]
        return label

    @cython.cfunc
    @cython.inline
    @cython.nogil
    def _is_useful(self, node: Int, delay: float, hops: float) -> Bool:
        if delay > self.delay.most[node] or hops > self.hops.most[node]:
            return False
        if delay < self.delay.least[node] or hops < self.hops.least[node]:
            return True
        other = self.latest[node]
        while other >= 0 and (self.delay.used[other] > delay or self.hops.used[other] > hops):
            other = self.earlier[other]
        return other < 0

    @cython.cfunc
    @cython.nogil
    def _tighten(self, resource: Resource, start: Int, end: Int) -> Void:
        """Search back from the flows that could still gain, for the most a label may have used."""
        if not resource.counts:
            return
        for node in range(len(self.latest)):
            resource.most[node] = -1
        for flow in range(start, end):
            if self.best[flow] > self.queue.keys[0]:
                node = self.targets[flow]
                resource.most[node] = max(resource.most[node], resource.limit[flow])
        for node in range(len(self.latest)):
            if self.arriving[node] >= 0 and resource.most[node] >= 0:
                self._spread(resource, node)
        while self.backwards.size:
            most = -self.backwards.keys[0]
            node = self.backwards.pop()
            if most == resource.most[node]:
                self._spread(resource, node)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    def _spread(self, resource: Resource, origin: Int) -> Void:
        """Pass a node's allowance back to the junctions before it."""
        for way in range(self.first_into[origin], self.first_into[origin + 1]):
            node: Int = origin
            slot: Int = way
            while slot < self.first_into[node + 1]:
                arc, tail = self.arcs_into[slot], self.tails[slot]
                most = resource.most[node] - resource.use[arc]
                if most <= resource.most[tail] or self.lengths[arc] == INF:
                    break
                resource.most[tail] = most
                if self.is_junction[tail]:
                    self.backwards.push(-most, 0.0, tail)
                    break
                slot = self.first_into[tail]
                if slot < self.first_into[tail + 1] and self.tails[slot] == node:
                    slot += 1
                node = tail


def find_paths(
    search: Search,
    lengths: Floats,
    avoided: BoolRows,
    groups: tuple,
    leaves: MutInts,
    parents: MutInt32s,
    vias: MutInt32s,
) -> int:
    """Lower each flow's best cost and, given room for points, write its path. Count the points.

    Flows `bounds[g]` to `bounds[g + 1]` share a source and a set of avoided arcs. Point 0 stands
    for no path. The count is -1 if room runs out.
    """
    bounds: Ints = groups[0]
    sources: Ints = groups[1]
    avoid_sets: Ints = groups[2]
    size: Int = 1
    with cython.nogil:
        for group in range(len(sources)):
            if group == 0 or avoid_sets[group] != avoid_sets[group - 1]:
                for arc in range(len(lengths)):
                    search.lengths[arc] = INF if avoided[avoid_sets[group], arc] else lengths[arc]
            start, end = bounds[group], bounds[group + 1]
            if not search.run(sources[group], start, end):
                size = -1
                break
            if len(parents):
                if size + search.size > len(parents):
                    size = -1
                    break
                size = _keep_paths(search, start, end, leaves, parents, vias, size)
    return size


@cython.cfunc
@cython.nogil
def _keep_paths(
    search: Search,
    start: Int,
    end: Int,
    leaves: MutInts,
    parents: MutInt32s,
    vias: MutInt32s,
    size: Int,
) -> Int:
    """Copy the labels on the flows' paths to the forest. `earlier` is reused for their numbers."""
    for label in range(search.size):
        search.earlier[label] = 0
    for flow in range(start, end):
        label = search.taken[flow]
        while label >= 0 and not search.earlier[label]:
            search.earlier[label], label = 1, search.parent[label]
    for label in range(search.size):
        if search.earlier[label]:
            parents[size] = search.earlier[search.parent[label]] if label else -1
            vias[size] = search.via[label]
            search.earlier[label], size = size, size + 1
    for flow in range(start, end):
        leaves[flow] = search.earlier[search.taken[flow]] if search.taken[flow] >= 0 else 0
    return size


def sum_along(parent: Int32s, via: Int32s, lengths: Floats, sums: MutFloats) -> None:
    """Add up the lengths from the root to each point. Parents come before their children."""
    with cython.nogil:
        for point in range(len(parent)):
            sums[point] = sums[parent[point]] + lengths[via[point]] if parent[point] >= 0 else 0.0
        sums[0] = INF


def sign_along(parent: Int32s, via: Int32s, signatures: Ints, mask: Int, sums: MutInts) -> None:
    with cython.nogil:
        for point in range(len(parent)):
            sums[point] = 0
            if parent[point] >= 0:
                sums[point] = (sums[parent[point]] + signatures[via[point]]) & mask
