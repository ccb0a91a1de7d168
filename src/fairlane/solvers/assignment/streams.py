"""Traffic by source and arc. One number moves all of a source's flows, however many there are."""

from collections.abc import Iterator

import numpy as np

from fairlane.model.arrays import Floats, Ints, offsets
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths
from fairlane.solvers.assignment.shift_kernels import Shifter
from fairlane.solvers.assignment.spread_kernels import Spreader


class Streams:
    """Covers the arcs that are up. `arcs` lists them, in the order of `loads` and of all costs."""

    def __init__(self, problem: Problem) -> None:
        network, (sources, targets) = problem.network, problem.endpoints
        node_count = len(network.nodes)
        up = np.flatnonzero(problem.capacity > 0)
        self.arcs = up[np.argsort(network.tail[up], kind="stable")]
        tail, head = network.tail[self.arcs], network.head[self.arcs]
        first_out, first_in = (offsets(np.bincount(e, minlength=node_count)) for e in (tail, head))
        graph = first_out, first_in, np.argsort(head, kind="stable"), tail, head

        counts = np.bincount(sources)
        origins = np.flatnonzero(counts)
        self.source_count = len(origins)
        self._flows, self._first = np.argsort(sources, kind="stable"), offsets(counts[origins])
        self._targets = targets[self._flows]
        self._rates = np.zeros(len(sources))

        self.loads = np.zeros(len(up))
        trees = np.full((len(origins), node_count), -1)
        state = np.zeros((len(origins), len(up))), trees, self.loads
        self._shifter = Shifter(graph, origins, state)
        self._spreader = Spreader(graph, origins, state)

    def carry(self, rates: Floats) -> None:
        """Take on new rates, split as the last were. The first need a `shift`, for its trees."""
        self._rates = rates[self._flows]
        self._spreader.rescale(self._first, self._targets, self._rates)

    def shift(self, rows: Ints, base: Floats, offset: Floats, slope: Floats, least: float) -> None:
        """Move some sources' traffic in turn to where it saves over `least` a unit.

        An arc costs `base + max(0, offset + slope * load)`.
        """
        self._shifter.use_costs(base, offset, slope)
        self._shifter.shift(rows, least)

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
