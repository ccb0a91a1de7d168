"""Paths through a network, and the rates sent over them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from fairlane.model.arrays import Floats, Ints, offsets, ranges

_BATCH = 1024


@dataclass(frozen=True, eq=False)
class Paths:
    """Path p serves `flow[p]` over `arcs[start[p]:start[p + 1]]`. Paths are sorted by flow.

    Tunnels and fixed routes may state a `share` each. Only ratios within a flow count.
    """

    flow: Ints
    start: Ints
    arcs: Ints
    share: Floats | None = None

    @classmethod
    def of(cls, paths: Iterable[tuple[int, Sequence[int]]]) -> "Paths":
        """Build from (flow position, arcs) pairs, which must be sorted by flow."""
        rows = list(paths)
        return cls(
            np.array([flow for flow, _ in rows], dtype=np.int64),
            offsets([len(arcs) for _, arcs in rows]),
            np.fromiter(chain.from_iterable(arcs for _, arcs in rows), dtype=np.int32),
        )

    def __len__(self) -> int:
        return len(self.flow)

    def __getitem__(self, path: int) -> Ints:
        return self.arcs[self.start[path] : self.start[path + 1]]

    @property
    def hops(self) -> Ints:
        """The number of arcs on each path."""
        return np.diff(self.start)

    def of_flow(self, flow: int) -> range:
        """Return the positions of one flow's paths."""
        return range(*np.searchsorted(self.flow, [flow, flow + 1]))

    def lengths(self, arc_lengths: Floats) -> Floats:
        """Return each path's sum of `arc_lengths`."""
        return np.add.reduceat(arc_lengths[self.arcs], self.start[:-1])

    def take(self, paths: Ints) -> "Paths":
        """Return the paths at the given positions, which must keep them sorted by flow."""
        hops = self.hops[paths]
        arcs = self.arcs[ranges(self.start[paths], hops)]
        share = None if self.share is None else self.share[paths]
        return Paths(self.flow[paths], offsets(hops), arcs, share)


@dataclass(frozen=True, eq=False)
class Routing:
    """Paths, and the Mbit/s on each."""

    paths: Paths
    rates: Floats

    def loads(self, arc_count: int) -> Floats:
        """Return the Mbit/s on each arc."""
        start, hops, loads = self.paths.start, self.paths.hops, np.zeros(arc_count)
        # Batches stay in the processor's cache, and spare a large plan two copies of all its hops.
        for first in range(0, len(hops), _BATCH):
            last = min(first + _BATCH, len(hops))
            rates = np.repeat(self.rates[first:last], hops[first:last])
            loads += np.bincount(self.paths.arcs[start[first] : start[last]], rates, arc_count)
        return loads

    @property
    def shares(self) -> Floats:
        """Each path's part of its flow's rate. An idle flow's are as stated, or equal."""
        flow = self.paths.flow
        shares = 1 / np.bincount(flow)[flow]
        for amounts in (self.paths.share, self.rates):
            if amounts is not None:
                totals = np.bincount(flow, amounts)[flow]
                np.divide(amounts, totals, out=shares, where=totals > 0)
        return shares


def joined(first: Paths, second: Paths) -> Paths:
    """Return one list after the other, which leaves them out of order by flow."""
    flow, arcs = np.append(first.flow, second.flow), np.append(first.arcs, second.arcs)
    start = np.append(first.start, second.start[1:] + first.start[-1])
    if first.share is None or second.share is None:
        return Paths(flow, start, arcs)
    return Paths(flow, start, arcs, np.append(first.share, second.share))
