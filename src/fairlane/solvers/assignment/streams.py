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

# A tree need not be the cheapest: the next pass mends it further.
_TREE_ROUNDS = 2


class Streams:
    """Covers the arcs that are up. `arcs` lists them, in the order of `loads` and of all costs."""

    def __init__(self, problem: Problem, lengths: Floats) -> None:
        """Traffic starts on the shortest paths under `lengths`, which cover all arcs."""
        node_count, tails, heads, sources, targets = problem.graph
        is_up = problem.capacity > 0
        first_in, self.arcs, tail = adjacency(node_count, heads, tails, is_up)
        graph = first_in, tail.astype(np.int32), heads[self.arcs].astype(np.int32)

        counts = np.bincount(sources)
        origins = np.flatnonzero(counts)
        self.source_count = len(origins)
        self._flows, self._first = np.argsort(sources, kind="stable"), offsets(counts[origins])
        self._targets = targets[self._flows]
        self._rates = np.zeros(len(sources))

        onward = adjacency(node_count, tails, heads, is_up)
        parent, via, *_ = grow_trees(onward, lengths, arc_signatures(len(lengths)), origins)
        place = np.zeros(len(lengths), np.int64)
        place[self.arcs] = np.arange(len(self.arcs))
        trees = np.full(len(parent), -1)
        trees[parent >= 0] = place[via[parent >= 0]]
        self.loads = np.zeros(len(self.arcs))
        self._pinned, self._is_loose = np.zeros(len(self.arcs)), np.ones(len(sources), dtype=bool)
        self._sent = np.zeros((len(origins), len(self.arcs)))
        state = self._sent, trees.reshape(len(origins), node_count), self.loads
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

    def share_of_flows_over(self, least_rate: float) -> float:
        """Return the share of the traffic that belongs to flows of `least_rate` or more."""
        return float(self._rates[self._rates >= least_rate].sum() / (self._rates.sum() or 1))

    def pin(self, least_rate: float) -> Iterator[Paths]:
        """Yield one path for each flow of `least_rate` or more, and move those flows no more.

        The paths keep close to the present loads. Small sources and small flows are dealt last,
        because they can even out what the large leave.
        """
        is_chosen = self._is_loose & (self._rates >= least_rate)
        self._is_loose &= ~is_chosen
        sent, rates = self._sent.copy(), self._rates * is_chosen
        if len(rates) > np.count_nonzero(is_chosen):
            self._spreader.rescale(self._first, self._targets, rates)
        owed = np.zeros(len(self.loads))
        self._pinned += self.loads
        for row in np.argsort(-np.add.reduceat(rates, self._first[:-1]), kind="stable"):
            first, last = self._first[row : row + 2]
            own = first + np.flatnonzero(is_chosen[first:last])
            own = own[np.argsort(-rates[own], kind="stable")]
            if len(own):
                dealt = self._spreader.deal(row, self._targets[own], rates[own], owed, self.arcs)
                yield Paths(self._flows[own], offsets(dealt[0]), dealt[1])
        self._pinned -= owed
        if self._is_loose.any():
            self._sent[:] = sent
            self._spreader.rescale(self._first, self._targets, self._rates * self._is_loose)
            self.loads += self._pinned
