"""Flows whose detours change the same arcs are bundled, and share the LP's columns.

Thousands of flows can go round one congested link in the same way. To the links they are one
commodity, so one column moves them all and nothing is lost.
"""

from typing import NamedTuple

import numpy as np

from fairlane.model.arrays import Bools, Floats, Ints, offsets, ranges
from fairlane.model.routing import Paths
from fairlane.solvers.routing import bundle_kernels as kernels
from fairlane.solvers.routing.detours import Detours
from fairlane.solvers.routing.key_paths import KeyPaths
from fairlane.solvers.search.forest import SIGNATURE_MASK, Forest, Pathfinder, arc_signatures, trace

# An odd number that spreads bundles over the signatures.
_BUNDLE_TAG = 0x9E3779B97F4B


class Offers(NamedTuple):
    """Flows with a shorter path in a forest, with gain x rate and the signature of the detour."""

    forest: Forest
    flows: Ints
    worth: Floats
    change: Ints


def offers(
    keys: KeyPaths, pathfinder: Pathfinder, lengths: Floats, rates: Floats, least_gain: float
) -> Offers | None:
    """Return the flows with a rate whose paths can be shortened, if there are any."""
    flows, change = np.empty((2, len(rates)), np.int64)
    worth = np.empty(len(rates))
    forest, least = pathfinder.search(lengths), least_gain + 1e-13 * lengths.max()
    old = keys.leaf, keys.point_costs(lengths), keys.signature
    new = forest.leaf, forest.cost, forest.signature
    count = kernels.gains(*old, *new, rates, least, flows, worth, change)
    return Offers(forest, flows[:count], worth[:count], change[:count]) if count else None


class Bundles:
    """Flow f is in bundle `bundle_of[f]`, or -1. Detour d is open to all of bundle `owner[d]`."""

    def __init__(self, flow_count: int) -> None:
        self.count = 0
        self.bundle_of: Ints = np.full(flow_count, -1, np.int32)
        self.owner: Ints = np.empty(0, np.int64)
        self.detours = Detours.none()
        self.is_basic: Bools = np.empty(0, bool)
        self.amounts: Floats = np.empty(0)
        self.idle_rounds: Ints = np.empty(0, np.int64)
        self._sizes: Ints = np.empty(0, np.int64)
        self._totals: Floats = np.empty(0)
        self._rates: Floats | None = None

    def totals(self, rates: Floats) -> Floats:
        """Return each bundle's rate. An array of rates must not change once it has been here."""
        if rates is not self._rates:
            self._take_census(rates)
        return self._totals

    def drop(self, is_down: Bools, is_lost: Bools, rates: Floats, drops_idle: bool) -> None:
        """Drop the detours that touch an arc that is down, and the flows whose path is lost."""
        if self.count and (is_down.any() or is_lost.any()):
            self.bundle_of[is_lost] = -1
            # A detour may be empty, if its path was offered twice and has become the key path.
            is_cut = np.diff(offsets(is_down[self.detours.arcs])[self.detours.start]) > 0
            is_stale = drops_idle & (self.idle_rounds > 0)
            self._regroup(np.arange(self.count), ~is_cut & ~is_stale, rates)

    def swap_with_key(self, detours: Ints, keys: KeyPaths, arc_count: int) -> None:
        """Make these detours, at most one a bundle, the key paths, and the unused keys detours."""
        if not len(detours):
            return
        bundles = self.owner[detours]
        sizes, place = self._sizes[bundles], np.full(self.count + 1, -1)
        start = offsets(sizes)
        place[bundles + 1], members = start[:-1], np.empty(start[-1], np.int64)
        kernels.list_members(self.bundle_of, place, members)
        keys.change(members, self.detours, detours.repeat(sizes))
        pick = np.full(self.count, -1)
        pick[bundles] = detours
        self.detours = self.detours.rebased(pick[self.owner], arc_count)
        self.is_basic[detours], self.amounts[detours] = False, 0.0
        self.idle_rounds[detours] = 0

    def add_best(
        self,
        keys: KeyPaths,
        offered: Offers,
        rates: Floats,
        most: int,
        keeps: Bools,
    ) -> None:
        """Add the `most` bundles of the greatest worth. Of the old detours, only `keeps` stay.

        Flows that leave a bundle in the basis take copies of its detours along, so the LP keeps
        the solution that it has. Other flows start afresh, and so bundle with more of their kind.
        """
        forest, flows, worth, change = offered
        origin, in_basis = np.full(self.count + 1, -1), self.owner[self.is_basic]
        origin[in_basis + 1] = in_basis
        kinds, first, total = kernels.classify(
            flows, worth, change, self.bundle_of, origin * _BUNDLE_TAG & SIGNATURE_MASK
        )
        best = _largest(total, most)
        examples, new_bundle = flows[first[best]], np.full(len(first), -1)
        new_bundle[best] = np.arange(self.count, self.count + len(best))
        origins = np.concatenate((np.arange(self.count), origin[self.bundle_of[examples] + 1]))
        kernels.join(flows, kinds, new_bundle, self.bundle_of)
        paths = Paths(examples, *trace(forest.leaf[examples], forest.parent, forest.via))
        detours = Detours.between(keys.paths(examples), paths, arc_signatures(keys.arc_count))
        self._regroup(origins, keeps, rates, detours, new_bundle[best])

    def _take_census(self, rates: Floats) -> None:
        self._totals, self._sizes = kernels.census(self.bundle_of, rates, self.count)
        self._rates = rates

    def _regroup(
        self,
        origins: Ints,
        keeps: Bools,
        rates: Floats,
        more: Detours | None = None,
        more_owners: Ints | None = None,
    ) -> None:
        """Give each bundle the detours in `keeps` of its origin, if any, and `more` to its owners.

        The largest heir of an origin stays basic. Bundles without members or detours dissolve.
        """
        old_count, self.count = self.count, len(origins)
        self._take_census(rates)
        heirs = ((origins >= 0) & (self._sizes > 0)).nonzero()[0]
        by_size = heirs[self._totals[heirs].argsort(kind="stable")]
        largest = np.zeros(old_count, np.int64)
        largest[origins[by_size]] = by_size
        kept = keeps.nonzero()[0]
        kept = kept[self.owner[kept].argsort(kind="stable")]
        counts = np.bincount(self.owner[kept], minlength=old_count)
        sizes = counts[origins[heirs]]
        picks, owner = kept[ranges(offsets(counts)[origins[heirs]], sizes)], heirs.repeat(sizes)
        is_heir = largest[self.owner[picks]] == owner

        if more_owners is not None:
            owner = np.concatenate((owner, more_owners))
        self.detours = self.detours.take(picks, more)
        self.is_basic = _padded(self.is_basic[picks] & is_heir, len(owner))
        self.amounts = _padded(self.amounts[picks] * is_heir, len(owner))
        self.idle_rounds = _padded(self.idle_rounds[picks], len(owner))

        survivors = np.bincount(owner, minlength=self.count).nonzero()[0]
        number = np.full(self.count + 1, -1)
        number[survivors + 1] = np.arange(len(survivors))
        kernels.renumber(self.bundle_of, number)
        self.owner, self.count = number[owner + 1], len(survivors)
        self._totals, self._sizes = self._totals[survivors], self._sizes[survivors]


def _padded(values: np.ndarray, size: int) -> np.ndarray:
    padded = np.zeros(size, values.dtype)
    padded[: len(values)] = values
    return padded


def _largest(values: Floats, count: int) -> Ints:
    """Return where the largest values are, in order of position. The first of a tie win."""
    if len(values) <= count:
        return np.arange(len(values))
    least = np.partition(values, -count)[-count]
    is_taken = values > least
    is_taken[(values == least).nonzero()[0][: count - np.count_nonzero(is_taken)]] = True
    return is_taken.nonzero()[0]
