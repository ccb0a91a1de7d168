"""Detours: the arcs that another path gains and loses against a key path."""

from typing import NamedTuple

import numpy as np

from fairlane.model.arrays import Floats, Ints
from fairlane.model.routing import Paths
from fairlane.solvers.routing import detour_kernels as kernels
from fairlane.solvers.search.forest import SIGNATURE_MASK


class Detours(NamedTuple):
    """Detour d gains the arcs in `arcs[start[d]:start[d + 1]]` of sign 1, and loses the others.

    Its `signature` is that of the arcs gained, less that of the arcs lost.
    """

    start: Ints
    arcs: Ints
    signs: Floats
    signature: Ints

    @classmethod
    def none(cls) -> "Detours":
        return cls(np.zeros(1, np.int64), np.empty(0, np.int32), np.empty(0), np.empty(0, np.int64))

    @classmethod
    def between(cls, old: Paths, new: Paths, signatures: Ints) -> "Detours":
        """Return how each new path differs from the old one. `signatures` are the arcs'."""
        return cls(*kernels.differences(new.start, new.arcs, old.start, old.arcs, signatures))

    def take(self, picks: Ints, followed_by: "Detours | None" = None) -> "Detours":
        """Return some of the detours, and after them all of another set."""
        more = followed_by or _NONE
        start, arcs, signs = kernels.gather(*self[:3], picks, *more[:3])
        return Detours(start, arcs, signs, np.concatenate((self.signature[picks], more.signature)))

    def added_to(self, loads: Floats, amounts: Floats) -> Floats:
        """Return the loads after each detour has taken its amount."""
        loads = loads.copy()
        kernels.add_loads(*self[:3], amounts, loads)
        return loads

    def rebased(self, base: Ints, arc_count: int) -> "Detours":
        """Subtract detour `base[d]`, if any, from each detour d. The base itself turns round."""
        own = np.where(base == np.arange(len(base)), 0, self.signature)
        signature = (own - np.where(base >= 0, self.signature[base], 0)) & SIGNATURE_MASK
        start, arcs, signs = kernels.rebased(*self[:3], base, arc_count)
        return Detours(start, arcs, signs, signature)


_NONE = Detours.none()
