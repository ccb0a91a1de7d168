"""Each flow's key path, the one that carries whatever its detours do not.

Paths from one source share most of their beginnings, so they are kept in a trie. A pass over all
paths then takes a few steps a flow instead of one a hop.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fairlane.model.arrays import Floats, Ints
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths
from fairlane.solvers.routing.detours import Detours
from fairlane.solvers.routing.key_path_kernels import Builder, live_points, sum_down, sum_up
from fairlane.solvers.search.forest import SIGNATURE_MASK, Forest, arc_signatures, trace


class Trie(NamedTuple):
    """The first points are the roots, one a node. A point always comes after its parent."""

    parent: Ints
    via: Ints
    first_child: Ints
    next_sibling: Ints


class KeyPaths:
    """Flow f's path ends at point `leaf[f]`. It starts as the empty path at its source."""

    def __init__(self, problem: Problem) -> None:
        graph = problem.graph
        self._tail, self._head, self.arc_count = graph.tail, graph.head, len(graph.tail)
        self._sources = graph.sources.astype(np.int32)
        self._size = self._root_count = graph.size
        self._trie = self._empty_trie(len(self._sources))
        self._scratch: Floats = np.empty(0)
        self.leaf = self._sources.copy()
        self.signature = np.zeros(len(self.leaf), np.int64)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_scratch": np.empty(0)}

    def point_costs(self, lengths: Floats) -> Floats:
        """Return the length up to each point. The array lasts until the next call of any method."""
        costs = self._by_point()
        sum_down(self._trie.parent, self._trie.via, self._root_count, lengths, costs)
        return costs

    def costs(self, lengths: Floats) -> Floats:
        """Return the length of each key path."""
        return self.point_costs(lengths).take(self.leaf)

    def loads(self, rates: Floats) -> Floats:
        """Return the load on each arc if every flow sent its whole rate over its key path."""
        return self._loads(self.leaf, rates)

    def paths(self, flows: Ints) -> Paths:
        """Return some key paths."""
        return Paths(flows, *trace(self.leaf[flows], self._trie.parent, self._trie.via))

    def adopt(self, forest: Forest, flows: Ints) -> None:
        """Make the forest's paths the key paths of `flows`."""
        leaves, ends = self._sources[flows], forest.leaf[flows]
        self._build(Builder.add_branches, (ends, forest.parent, forest.via), leaves)
        self.leaf[flows], self.signature[flows] = leaves, forest.signature[ends]

    def store(self, paths: Paths, picks: Ints) -> None:
        """Make the picked paths, one a flow, the key paths of their flows."""
        flows = paths.flow[picks]
        leaves, marks = self._sources[flows], np.empty(len(flows), np.int64)
        arcs, signatures = paths.arcs.astype(np.int32, copy=False), arc_signatures(self.arc_count)
        self._build(Builder.add_paths, (paths.start, arcs, picks, signatures, marks), leaves)
        self.leaf[flows], self.signature[flows] = leaves, marks

    def change(self, flows: Ints, detours: Detours, picks: Ints) -> None:
        """Apply detour `picks[i]` to the key path of `flows[i]`. Sorted picks are quickest."""
        leaves = self.leaf[flows]
        self._build(Builder.add_detours, (tuple(detours), picks, self._tail, self._head), leaves)
        self.leaf[flows] = leaves
        self.signature[flows] = (self.signature[flows] + detours.signature[picks]) & SIGNATURE_MASK

    def varied(
        self, flows: Ints, detours: Detours, picks: Ints, rates: Floats
    ) -> tuple[Paths, Floats]:
        """Return key paths after their detours, where -1 is none, and the loads at `rates`."""
        moved = np.flatnonzero(picks >= 0)
        moved = moved[np.argsort(picks[moved], kind="stable")]
        ends = self.leaf[flows[moved]]
        self._build(
            Builder.add_detours, (tuple(detours), picks[moved], self._tail, self._head), ends
        )
        leaves = self.leaf[flows]
        leaves[moved] = ends
        paths = Paths(flows, *trace(leaves, self._trie.parent, self._trie.via))
        return paths, self._loads(leaves, rates)

    def _loads(self, leaves: Ints, rates: Floats) -> Floats:
        trie, loads = self._trie, np.zeros(self.arc_count)
        sum_up(trie.parent, trie.via, self._root_count, leaves, rates, self._by_point(), loads)
        return loads

    def _by_point(self) -> Floats:
        # Fresh memory of this size would cost more in page faults than a pass over it does.
        if len(self._scratch) < self._size:
            self._scratch = np.empty(len(self._trie.parent))
        return self._scratch[: self._size]

    def _build(self, add: Callable[..., int], arguments: tuple[Any, ...], leaves: Ints) -> None:
        done = 0
        while True:
            builder = Builder(tuple(self._trie), self._size, self._root_count)
            done, self._size = add(builder, *arguments, leaves, done), builder.size
            if done == len(leaves):
                return
            self._make_room(leaves)

    def _make_room(self, other_leaves: Ints) -> None:
        """Move the points that are in use to a new trie, and renumber all leaves."""
        old, moved = self._trie, np.zeros(self._size, np.int32)
        moved[self.leaf] = moved[other_leaves] = 1
        live_points(old.parent, self._root_count, moved)
        self._trie = self._empty_trie(int(np.count_nonzero(moved)))
        builder = Builder(tuple(self._trie), self._root_count, self._root_count)
        builder.copy_live(old.parent, old.via, moved)
        self._size = builder.size
        self.leaf[:], other_leaves[:] = moved[self.leaf], moved[other_leaves]

    def _empty_trie(self, size: int) -> Trie:
        """Return a trie with room to spare after `size` points."""
        arrays = np.zeros((4, size + size // 2 + 8 * self._root_count), np.int32)
        arrays[:, : self._root_count] = -1
        return Trie(*arrays)
