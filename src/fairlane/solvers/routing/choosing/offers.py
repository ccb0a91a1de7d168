"""New routes for the flows that have no copy of the network to move in."""

import numpy as np

from fairlane.model.arrays import Floats, Ints
from fairlane.model.routing import Paths
from fairlane.solvers.routing.choosing.blocks import Blocks, path_keys
from fairlane.solvers.search.forest import Pathfinder, trace

_ROUNDING = 1e-14
_MARGIN = 1.25


class Offers:
    """Finds paths for one class's flows that gain under a goal, and lose under no earlier one.

    The paths that earlier goals allow are the shortest under `_held`, and cost a flow its
    `_allowance`. A search adds those lengths, at a `_weight` that rises until no other path wins.
    """

    def __init__(self, blocks: Blocks, pathfinder: Pathfinder, flows: Ints, guide: Floats) -> None:
        """Where nothing else counts, paths are short by `guide`."""
        self._blocks, self._pathfinder, self._flows = blocks, pathfinder, flows
        self._guide = guide / guide.sum()
        self._held, self._allowance, self._weight = np.zeros(len(guide)), np.zeros(len(flows)), 0.0
        first = blocks.first_paths
        self._known = np.sort(path_keys(first, len(guide)))

    def add(self, lengths: Floats, potential: Floats, least: float) -> bool:
        """Open the routes that gain over `least`, and say whether there were any."""
        blocks, held = self._blocks, self._held
        paid = potential[blocks.sink[self._flows]]
        if not lengths.any():
            return False
        is_negative = (lengths < 0) & (held > 0)
        self._weight = max(self._weight, (-lengths[is_negative] / held[is_negative]).max(initial=0))
        while True:
            total = np.maximum(self._weight * held + lengths, 0)
            forest = self._pathfinder.search(total + least / 2 * self._guide)
            leaves, budget = forest.leaf[self._flows], self._weight * self._allowance + paid
            seekers = np.flatnonzero(forest.cost[leaves] < budget * (1 - _ROUNDING) - least)
            paths = Paths(self._flows[seekers], *trace(leaves[seekers], forest.parent, forest.via))
            allowance = self._allowance[seekers]
            loss, keys = paths.lengths(held) - allowance, path_keys(paths, len(held))
            is_barred = loss > 1e-8 + 1e2 * _ROUNDING * np.abs(allowance)
            gain = (paid[seekers] - paths.lengths(lengths))[is_barred]
            needed = (gain / loss[is_barred]).max(initial=0)
            must_search_again = needed > self._weight
            if must_search_again:
                self._weight = 2 * needed
            is_known = self._known.take(np.searchsorted(self._known, keys), mode="clip") == keys
            new = np.flatnonzero(~is_barred & ~is_known)
            if len(new):
                blocks.add_routes(paths.take(new), np.zeros(len(new)))
                self._known = np.sort(np.append(self._known, keys[new]))
            if len(new) or not must_search_again:
                return len(new) > 0

    def hold(self, lengths: Floats, potential: Floats) -> None:
        """From now on, allow only the paths that are best under these final lengths."""
        weight, self._weight = max(_MARGIN * self._weight, 1.0), 0.0
        self._held = np.maximum(weight * self._held + lengths, 0)
        self._allowance = weight * self._allowance + potential[self._blocks.sink[self._flows]]
