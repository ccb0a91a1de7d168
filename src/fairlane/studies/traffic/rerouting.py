"""Carrying excess over other circuits' unused capacity, through intermediate nodes.

The circuits form a graph of their own. In each interval a maximum multi-commodity flow on that
graph carries as much excess as the unused capacity allows. Its columns are chains of circuits.
"""

from collections.abc import Collection, Sequence
from functools import partial

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from fairlane.model.arrays import Floats
from fairlane.model.routing import Paths
from fairlane.model.solution import Progress
from fairlane.studies.traffic.packing import WORTH_ADDING, Columns, PackingProgram

# Most prices are zero. Among equally cheap chains, this much leans towards the roomy ones.
_LEANING = 1e-10


def reroute(
    pairs: Sequence[tuple[str, str]],
    excess: Floats,
    unused: Floats,
    progress: Progress | None = None,
    no_transit: Collection[str] = (),
) -> Floats:
    """Return the Mbit/s re-routed in each interval. The matrices are intervals by pairs."""
    overlay = _Overlay(pairs, no_transit)
    rerouted = np.zeros(len(excess))
    overflowing = np.flatnonzero(excess.any(axis=1) & unused.any(axis=1))
    for done, interval in enumerate(overflowing, 1):
        rerouted[interval] = overlay.carry(excess[interval], unused[interval])
        if progress:
            progress(done, len(overflowing))
    return rerouted


class _Overlay:
    """The LP has a row for each pair's excess, then one for each pair's unused capacity."""

    def __init__(self, pairs: Sequence[tuple[str, str]], no_transit: Collection[str]) -> None:
        nodes, ends = np.unique(np.array(pairs, dtype=object).ravel(), return_inverse=True)
        ends = ends.reshape(-1, 2)
        # Circuits enter a node without transit at a second vertex, which none leaves.
        ends[:, 1] += len(nodes) * np.array([target in no_transit for _, target in pairs])
        self._sources, self._targets = ends.T.astype(np.int32)
        self._pair_at = {(s, t): pair for pair, (s, t) in enumerate(ends.tolist())}
        numbered = (np.arange(1.0, len(pairs) + 1), (self._sources, self._targets))
        self._graph = csr_array(numbered, shape=(ends.max() + 1,) * 2)
        self._edge_pairs = self._graph.data.astype(np.int64) - 1
        self._program = PackingProgram(2 * len(pairs))

    def carry(self, excess: Floats, unused: Floats) -> float:
        total = excess.sum()
        unit = total / np.count_nonzero(excess)
        limits = np.concatenate((excess, np.minimum(unused, total))) / unit
        carried = self._program.maximise(limits, partial(self._propose, *np.split(limits, 2)))
        return float(np.clip(carried * unit, 0, total))

    def _propose(self, excess: Floats, unused: Floats, prices: Floats) -> Columns:
        excess_prices, circuit_prices = np.split(prices, 2)
        lengths = np.where(unused > 0, circuit_prices + _LEANING / (0.1 + unused), np.inf)
        self._graph.data = lengths[self._edge_pairs]
        distances, before = dijkstra(self._graph, return_predecessors=True)
        margins = 1 - excess_prices - distances[self._sources, self._targets]
        wanting = np.flatnonzero((excess > 0) & (margins > WORTH_ADDING)).tolist()
        chains = Paths.of((pair, self._rows(pair, before)) for pair in wanting)
        return Columns(np.ones(len(chains)), chains.start, chains.arcs, np.ones(len(chains.arcs)))

    def _rows(self, pair: int, before: np.ndarray) -> list[int]:
        source, node = self._sources[pair], self._targets[pair]
        rows = [pair]
        while node != source:
            previous = before[source, node]
            rows.append(len(self._sources) + self._pair_at[previous, node])
            node = previous
        return rows
