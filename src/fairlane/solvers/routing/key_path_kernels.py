"""Passes over the trie of key paths, and the three ways in which paths enter it.

Those three stop when the trie may run out of room, and return how far they came.
"""

import cython
import numpy as np

from fairlane.solvers.compiled.types import (
    Bool,
    Floats,
    Int,
    Int32s,
    Ints,
    MutFloats,
    MutInt32s,
    MutInts,
)

_SIGNATURE_MASK = cython.declare(cython.longlong, 0x3FFFFFFFFFFFFFFF)


def sum_down(parent: Int32s, via: Int32s, roots: Int, lengths: Floats, cost: MutFloats) -> None:
    """Give each point its length from the root."""
    with cython.nogil:
        for point in range(roots):
            cost[point] = 0.0
        for point in range(roots, len(cost)):
            cost[point] = cost[parent[point]] + lengths[via[point]]


def sum_up(
    parent: Int32s,
    via: Int32s,
    roots: Int,
    leaves: Int32s,
    rates: Floats,
    through: MutFloats,
    loads: MutFloats,
) -> None:
    """Add to `loads` the rates that end at `leaves`."""
    with cython.nogil:
        for point in range(len(through)):
            through[point] = 0.0
        for path in range(len(leaves)):
            through[leaves[path]] += rates[path]
        for point in range(len(through) - 1, roots - 1, -1):
            rate = through[point]
            through[parent[point]] += rate
            loads[via[point]] += rate


@cython.final
@cython.cclass
class Builder:
    """Adds points to a trie's arrays."""

    parent: MutInt32s
    via: MutInt32s
    first_child: MutInt32s
    next_sibling: MutInt32s
    size = cython.declare(cython.longlong, visibility="readonly")
    node_count: Int

    def __init__(self, trie: tuple, size: Int, node_count: Int) -> None:
        self.parent, self.via, self.first_child, self.next_sibling = trie
        self.size, self.node_count = size, node_count

    @cython.cfunc
    @cython.inline
    @cython.nogil
    def child(self, point: Int, arc: Int) -> Int:
        child: Int = self.first_child[point]
        while child >= 0 and self.via[child] != arc:
            child = self.next_sibling[child]
        return child if child >= 0 else self.attach(point, arc)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    def attach(self, point: Int, arc: Int) -> Int:
        child: Int = self.size
        self.parent[child], self.via[child], self.first_child[child] = point, arc, -1
        self.next_sibling[child], self.first_child[point] = self.first_child[point], child
        self.size += 1
        return child

    def add_paths(
        self,
        start: Ints,
        arcs: Int32s,
        picks: Ints,
        signatures: Ints,
        marks: MutInts,
        leaves: MutInt32s,
        done: Int,
    ) -> Int:
        """Move each of `leaves` from its root along a picked path, and note its signature."""
        point: Int
        with cython.nogil:
            while done < len(leaves) and self.size + self.node_count <= len(self.parent):
                point, marks[done] = leaves[done], 0
                for hop in range(start[picks[done]], start[picks[done] + 1]):
                    point = self.child(point, arcs[hop])
                    marks[done] = (marks[done] + signatures[arcs[hop]]) & _SIGNATURE_MASK
                leaves[done] = point
                done += 1
        return done

    def add_branches(
        self, ends: Ints, parent: Int32s, via: Int32s, leaves: MutInt32s, done: Int
    ) -> Int:
        """Move each of `leaves` from its root along the path to one of a forest's points."""
        copy_of: MutInt32s = np.zeros(len(parent), np.int32)  # 0 is a root, so nothing's copy
        trail: MutInts = np.empty(self.node_count, np.int64)
        theirs: Int
        depth: Int
        with cython.nogil:
            while done < len(leaves) and self.size + self.node_count <= len(self.parent):
                theirs, depth = ends[done], 0
                while parent[theirs] >= 0 and not copy_of[theirs]:
                    trail[depth] = theirs
                    theirs, depth = parent[theirs], depth + 1
                if copy_of[theirs]:
                    leaves[done] = copy_of[theirs]
                for step in range(depth - 1, -1, -1):
                    leaves[done] = self.child(leaves[done], via[trail[step]])
                    copy_of[trail[step]] = leaves[done]
                done += 1
        return done

    def add_detours(
        self, detours: tuple, picks: Ints, tail: Ints, head: Ints, leaves: MutInt32s, done: Int
    ) -> Int:
        """Apply detour `picks[i]` to the path that ends at `leaves[i]`. Equal picks come in runs.

        Paths of one run often share all but their last hops, so each node remembers where the last
        path that passed it, after its detour, was and is in the trie.
        """
        start: Ints = detours[0]
        arcs: Int32s = detours[1]
        signs: Floats = detours[2]
        marks: MutInts = np.full(4 * self.node_count + len(tail), -1, np.int64)
        gained_by: MutInts = marks[: self.node_count]
        passed_by: MutInts = marks[self.node_count : 2 * self.node_count]
        old_point: MutInts = marks[2 * self.node_count : 3 * self.node_count]
        new_point: MutInts = marks[3 * self.node_count : 4 * self.node_count]
        lost_by: MutInts = marks[4 * self.node_count :]
        way_on: MutInts = np.empty(self.node_count, np.int64)
        pick: Int = -1
        losses: Int = 0
        point: Int
        left: Int
        node: Int
        target: Int
        rejoin: Int
        has_rejoined: Bool
        with cython.nogil:
            while done < len(leaves) and self.size + self.node_count <= len(self.parent):
                if picks[done] != pick:
                    pick, losses = picks[done], 0
                    for entry in range(start[pick], start[pick + 1]):
                        if signs[entry] < 0:
                            lost_by[arcs[entry]], losses = pick, losses + 1
                        else:
                            gained_by[tail[arcs[entry]]] = pick
                            way_on[tail[arcs[entry]]] = arcs[entry]
                point, left = leaves[done], losses
                node = target = rejoin = head[self.via[point]]
                while left:
                    if left == losses:
                        rejoin = node
                        if passed_by[node] == pick and old_point[node] == point:
                            point = new_point[node]
                            break
                        passed_by[node], old_point[node] = pick, point
                    arc = self.via[point]
                    point, node = self.parent[point], tail[arc]
                    left -= lost_by[arc] == pick
                    if gained_by[node] != pick:
                        way_on[node] = arc
                has_rejoined = False
                while True:
                    has_rejoined = has_rejoined or node == rejoin
                    if has_rejoined:
                        new_point[node] = point
                    if node == target:
                        break
                    point, node = self.child(point, way_on[node]), head[way_on[node]]
                leaves[done] = point
                done += 1
        return done

    def copy_live(self, parent: Int32s, via: Int32s, moved: MutInt32s) -> None:
        """Copy the points of another trie that `live_points` marked, and note where they went."""
        with cython.nogil:
            for point in range(self.node_count):
                moved[point] = point
            for point in range(self.node_count, len(moved)):
                if moved[point]:
                    moved[point] = self.attach(moved[parent[point]], via[point])


def live_points(parent: Int32s, roots: Int, is_live: MutInt32s) -> None:
    """Spread marks from leaves to all the points on their paths."""
    with cython.nogil:
        for point in range(len(is_live) - 1, roots - 1, -1):
            is_live[parent[point]] |= is_live[point]
