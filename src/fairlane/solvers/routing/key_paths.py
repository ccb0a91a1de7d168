"""Each flow's key path, the one that carries whatever its detours do not.

Paths from one source share most of their beginnings, so they are kept in a trie. A pass over all
paths then takes a few steps a flow instead of one a hop.
"""

from typing import NamedTuple

import numpy as np

from fairlane.model.arrays import Floats, Ints
from fairlane.model.problem import Problem
from fairlane.solvers.jit import helper, kernel
from fairlane.solvers.search.forest import SIGNATURE_MASK, Forest, arc_signatures, trace


class Trie(NamedTuple):
    """The first points are the roots, one a node. A point always comes after its parent."""

    parent: Ints
    via: Ints
    first_child: Ints
    next_sibling: Ints
    signature: Ints


class Changes(NamedTuple):
    """Change c gains the arcs in `arcs[start[c]:start[c + 1]]` of sign 1, and loses the others."""

    start: Ints
    arcs: Ints
    signs: Floats


class KeyPaths:
    """Every flow starts with the empty path at its source."""

    def __init__(self, problem: Problem) -> None:
        network = problem.network
        self._tail, self._head = network.tail, network.head
        self._sources, self._targets = problem.endpoints
        self._size = self._root_count = len(network.nodes)
        self._trie = _empty_trie(2 * len(self._sources) + 4 * self._root_count)
        self.leaf = self._sources.copy()

    def costs(self, lengths: Floats) -> Floats:
        """Return the length of each key path."""
        return _costs(self._trie, self._root_count, self._size, self.leaf, lengths)

    def gains(
        self, forest: Forest, lengths: Floats, rates: Floats, least: float
    ) -> tuple[Ints, Floats]:
        """Return the flows whose path in the forest is shorter by over `least`, and gain x rate."""
        return _gains(self.costs(lengths), forest.cost, forest.leaf, rates, least)

    def loads(self, rates: Floats) -> Floats:
        """Return the load on each arc if every flow sent its whole rate over its key path."""
        return _loads(self._trie, self._root_count, self._size, self.leaf, rates, len(self._tail))

    def signatures(self, flows: Ints) -> Ints:
        return self._trie.signature[self.leaf[flows]]

    def trace(self, flows: Ints) -> tuple[Ints, Ints]:
        """Return the offsets and the arcs of some key paths."""
        return trace(self.leaf[flows], self._trie.parent, self._trie.via)

    def changes_to(self, forest: Forest, flows: Ints) -> Changes:
        """Return how the forest's path differs from the key path, for each of `flows`."""
        new = Changes(*trace(forest.leaf[flows], forest.parent, forest.via), np.empty(0))
        return Changes(*_differences(*new[:2], *self.trace(flows), len(self._tail)))

    def adopt(self, forest: Forest, flows: Ints) -> None:
        """Make the forest's paths the key paths of `flows`."""
        for batch in np.array_split(flows, 1 + len(flows) // 50_000):
            self._store(batch, *trace(forest.leaf[batch], forest.parent, forest.via))

    def change(self, flows: Ints, changes: Changes, picks: Ints) -> None:
        """Apply change `picks[i]` to the key path of `flows[i]`."""
        self._store(flows, *self.trace_changed(flows, changes, picks))

    def trace_changed(self, flows: Ints, changes: Changes, picks: Ints) -> tuple[Ints, Ints]:
        """Return the offsets and arcs of key paths after their changes. Change -1 is none."""
        return _changed(
            *self.trace(flows), changes, picks, self._tail, self._head, self._root_count
        )

    def _store(self, flows: Ints, start: Ints, arcs: Ints) -> None:
        signatures, done = arc_signatures(len(self._tail)), 0
        while True:
            done, self._size = _insert(
                self._trie,
                self._size,
                self.leaf,
                self._sources,
                flows,
                start,
                arcs,
                signatures,
                done,
            )
            if done == len(flows):
                return
            self._make_room()

    def _make_room(self) -> None:
        is_live = _live(self._trie.parent, self._root_count, self._size, self.leaf)
        size = int(np.count_nonzero(is_live))
        trie = _empty_trie(size + size // 2 + 4 * self._root_count)
        _copy_live(self._trie, trie, is_live, self._root_count, self.leaf)
        self._trie, self._size = trie, size


def _empty_trie(room: int) -> Trie:
    parent, via, first_child, next_sibling = (np.full(room, -1, np.int32) for _ in range(4))
    return Trie(parent, via, first_child, next_sibling, np.zeros(room, np.int64))


@kernel
def _costs(trie: Trie, root_count: int, size: int, leaf: Ints, lengths: Floats) -> Floats:
    cost, costs = np.zeros(size), np.empty(len(leaf))
    for point in range(root_count, size):
        cost[point] = cost[trie.parent[point]] + lengths[trie.via[point]]
    for flow in range(len(leaf)):
        costs[flow] = cost[leaf[flow]]
    return costs


@kernel
def _gains(
    key_costs: Floats, point_costs: Floats, leaf: Ints, rates: Floats, least: float
) -> tuple[Ints, Floats]:
    flows, worth, count = np.empty(len(rates), np.int64), np.empty(len(rates)), 0
    for flow in range(len(rates)):
        gain = key_costs[flow] - point_costs[leaf[flow]]
        if gain > least and rates[flow] > 0:
            flows[count], worth[count] = flow, gain * rates[flow]
            count += 1
    return flows[:count], worth[:count]


@kernel
def _loads(
    trie: Trie, root_count: int, size: int, leaf: Ints, rates: Floats, arc_count: int
) -> Floats:
    through, loads = np.zeros(size), np.zeros(arc_count)
    for flow in range(len(leaf)):
        through[leaf[flow]] += rates[flow]
    for point in range(size - 1, root_count - 1, -1):
        through[trie.parent[point]] += through[point]
        loads[trie.via[point]] += through[point]
    return loads


@kernel
def _differences(
    new_start: Ints, new_arcs: Ints, old_start: Ints, old_arcs: Ints, arc_count: int
) -> tuple[Ints, Ints, Floats]:
    start, size = np.zeros(len(new_start), np.int64), 0
    arcs = np.empty(len(new_arcs) + len(old_arcs), np.int32)
    signs, net = np.empty(len(arcs)), np.zeros(arc_count)
    for path in range(len(new_start) - 1):
        new = new_arcs[new_start[path] : new_start[path + 1]]
        old = old_arcs[old_start[path] : old_start[path + 1]]
        for arc in new:
            net[arc] += 1
        for arc in old:
            net[arc] -= 1
        for side in (new, old):
            for arc in side:
                if net[arc]:
                    arcs[size], signs[size], net[arc] = arc, net[arc], 0
                    size += 1
        start[path + 1] = size
    return start, arcs[:size], signs[:size]


@kernel
def _changed(
    old_start: Ints,
    old_arcs: Ints,
    changes: Changes,
    picks: Ints,
    tail: Ints,
    head: Ints,
    node_count: int,
) -> tuple[Ints, Ints]:
    start = np.zeros(len(old_start), np.int64)
    for path in range(len(picks)):
        hops = old_start[path + 1] - old_start[path]
        if picks[path] >= 0:
            for entry in range(changes.start[picks[path]], changes.start[picks[path] + 1]):
                hops += int(changes.signs[entry])
        start[path + 1] = start[path] + hops
    arcs, way_on = np.empty(start[-1], np.int32), np.zeros(node_count, np.int32)
    for path in range(len(picks)):
        if picks[path] < 0:
            for hop in range(start[path + 1] - start[path]):
                arcs[start[path] + hop] = old_arcs[old_start[path] + hop]
            continue
        # Both paths are loop-free, so each leaves a node by one arc, and gained arcs take over.
        for arc in old_arcs[old_start[path] : old_start[path + 1]]:
            way_on[tail[arc]] = arc
        for entry in range(changes.start[picks[path]], changes.start[picks[path] + 1]):
            if changes.signs[entry] > 0:
                way_on[tail[changes.arcs[entry]]] = changes.arcs[entry]
        node = tail[old_arcs[old_start[path]]]
        for position in range(start[path], start[path + 1]):
            arcs[position] = way_on[node]
            node = head[way_on[node]]
    return start, arcs


@kernel
def _insert(
    trie: Trie,
    size: int,
    leaf: Ints,
    sources: Ints,
    flows: Ints,
    start: Ints,
    arcs: Ints,
    signatures: Ints,
    done: int,
) -> tuple[int, int]:
    """Store paths from number `done` on while there is room. Return the new `done` and size."""
    for path in range(done, len(flows)):
        if size + start[path + 1] - start[path] > len(trie.parent):
            return path, size
        point = sources[flows[path]]
        for arc in arcs[start[path] : start[path + 1]]:
            child = trie.first_child[point]
            while child >= 0 and trie.via[child] != arc:
                child = trie.next_sibling[child]
            if child < 0:
                signature = (trie.signature[point] + signatures[arc]) & SIGNATURE_MASK
                _attach(trie, size, point, arc, signature)
                child, size = size, size + 1
            point = child
        leaf[flows[path]] = point
    return len(flows), size


@helper
def _attach(trie: Trie, point: int, parent: int, arc: int, signature: int) -> None:
    trie.parent[point], trie.via[point], trie.signature[point] = parent, arc, signature
    trie.next_sibling[point], trie.first_child[parent] = trie.first_child[parent], point


@kernel
def _live(parent: Ints, root_count: int, size: int, leaf: Ints) -> Ints:
    is_live = np.zeros(size, np.int8)
    for point in leaf:
        is_live[point] = 1
    for point in range(size - 1, root_count - 1, -1):
        is_live[parent[point]] |= is_live[point]
    for point in range(root_count):
        is_live[point] = 1
    return is_live


@kernel
def _copy_live(old: Trie, new: Trie, is_live: Ints, root_count: int, leaf: Ints) -> None:
    moved, size = np.arange(len(is_live)), root_count
    for point in range(root_count, len(is_live)):
        if is_live[point]:
            _attach(new, size, moved[old.parent[point]], old.via[point], old.signature[point])
            moved[point], size = size, size + 1
    for flow in range(len(leaf)):
        leaf[flow] = moved[leaf[flow]]
