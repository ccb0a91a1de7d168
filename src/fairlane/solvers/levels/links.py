"""The cuts of fixed routes: one for each link."""

from functools import cache

import numpy as np

from fairlane.model.arrays import Floats, offsets
from fairlane.model.routing import Paths
from fairlane.solvers.crossing_kernels import add_loads, estimate_levels, list_crossings
from fairlane.solvers.levels.cuts import Cut, Inequality
from fairlane.solvers.levels.filling import Filling


class LinkInequalities:
    """Each arc's capacity as an inequality, in which a flow pays the share of it that crosses."""

    def __init__(self, paths: Paths, shares: Floats, capacity: Floats) -> None:
        self._capacity = capacity
        self._first = offsets(np.bincount(paths.arcs, minlength=len(capacity)))[:-1]
        self._end = self._first.copy()
        self._flows, self._tolls = np.empty(len(paths.arcs), np.int64), np.empty(len(paths.arcs))
        owner, start = (np.ascontiguousarray(one, np.int64) for one in (paths.flow, paths.start))
        arcs, shares = (
            np.ascontiguousarray(paths.arcs, np.int32),
            np.ascontiguousarray(shares, float),
        )
        list_crossings(owner, start, arcs, shares, self._end, self._flows, self._tolls)

    def filled_by(self, rates: Floats) -> list[Cut]:
        """Return the links that these rates would fill. No other can stop lower ones."""
        loads = np.zeros(len(self._capacity))
        add_loads(self._first, self._end, self._flows, self._tolls, rates, loads)
        full = np.flatnonzero((loads > 0) & (loads >= self._capacity))
        return list(map(_cut_of, full.tolist()))

    def guesses(self, filling: Filling) -> dict[Cut, float]:
        """Return the links that could fill in a new stage, and at about which levels they will."""
        needs, levels = filling.stage.needs, np.full(len(self._capacity), np.inf)
        cuts = self.filled_by(np.where(filling.rising, needs.ceiling, filling.rates))
        arcs = [cut.arcs[0] for cut in cuts]
        levels[arcs] = 0
        if isinstance(needs.scale, np.ndarray) and not filling.is_coupled:
            crossings = self._first, self._end, self._flows, self._tolls
            wants = needs.scale.copy(), filling.rates.copy(), needs.ceiling.copy()
            estimate_levels(crossings, self._capacity, wants, filling.rising.copy(), levels)
        return dict(zip(cuts, levels[arcs].tolist(), strict=True))

    def inequality(self, cut: Cut) -> Inequality:
        arc = cut.arcs.item()
        own = slice(self._first[arc], self._end[arc])
        return Inequality(cut, self._flows[own], self._tolls[own], self._capacity[arc])


@cache
def _cut_of(arc: int) -> Cut:
    return Cut(np.array([arc]), np.ones(1))
