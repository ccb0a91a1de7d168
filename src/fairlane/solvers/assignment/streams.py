"""Traffic by source and arc. One number moves all of a source's flows, however many there are."""

from collections.abc import Iterator

import numpy as np

from fairlane.model.arrays import Floats, Ints, offsets
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths
from fairlane.solvers.assignment.shift_kernels import Shifter
from fairlane.solvers.assignment.spread_kernels import Spreader
from fairlane.solvers.search.dijkstra import adjacency, grow_trees
from fairlane.solvers.search.forest import arc_signatures

_TREE_ROUNDS = 2


class Streams:
    """Covers the arcs that are up. `arcs` lists them, in the order of `loads` and of all costs."""

    def __init__(self, problem: Problem, lengths: Floats) -> None:
        """Traffic starts on the shortest paths under `lengths`, which cover all arcs."""
        network, (sources, targets) = problem.network, problem.endpoints
        node_count, is_up = len(network.nodes), problem.capacity > 0
        first_in, self.arcs, tail = adjacency(node_count, network.head, network.tail, is_up)
        graph = first_in, tail.astype(np.int32), network.head[self.arcs].astype(np.int32)

        counts = np.bincount(sources)
        origins = np.flatnonzero(counts)
        self.source_count = len(origins)
        self._flows, self._first = np.argsort(sources, kind="stable"), offsets(counts[origins])
        self._targets = targets[self._flows]
        self._rates = np.zeros(len(sources))

        onward = adjacency(node_count, network.tail, network.head, is_up)
        parent, via, *_ = grow_trees(onward, lengths, arc_signatures(len(lengths)), origins)
        place = np.zeros(len(lengths), np.int64)
        place[self.arcs] = np.arange(len(self.arcs))
        trees = np.full(len(parent), -1)
        trees[parent >= 0] = place[via[parent >= 0]]
        self.loads = np.zeros(len(self.arcs))
        sent = np.zeros((len(origins), len(self.arcs)))
        state = sent, trees.reshape(len(origins), node_count), self.loads
        self._shifter = Shifter(graph, origins, state)
        self._spreader = Spreader(graph, origins, state)

    def carry(self, rates: Floats) -> None:
        """Take on new rates, split as the last were."""
        self._rates = rates[self._flows]
        self._spreader.rescale(self._first, self._targets, self._rates)

    def shift(self, rows: Ints, base: Floats, offset: Floats, slope: Floats, least: float) -> None:
        """Move some sources' traffic in turn to where it saves over `least` a unit.

        An arc costs `base + max(0, offset + slope * load)`.
        """
        self._shifter.use_costs(base, offset, slope)
        self._shifter.shift(rows, least, _TREE_ROUNDS)

    def single_paths(self) -> Iterator[Paths]:
        """Yield one path a flow, source by source. Together they keep close to `loads`.

        Small sources and small flows come last, because they can even out what the large leave.
        """
        owed = np.zeros(len(self.loads))
        for row in np.argsort(-np.add.reduceat(self._rates, self._first[:-1]), kind="stable"):
            first, last = self._first[row : row + 2]
            own = first + np.argsort(-self._rates[first:last], kind="stable")
            hops, arcs = self._spreader.deal(
                row, self._targets[own], self._rates[own], owed, self.arcs
            )
            yield Paths(self._flows[own], offsets(hops), arcs)
