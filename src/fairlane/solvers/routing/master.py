"""The small LP: how much each bundle sends over each detour.

There is a row for each arc, from which the key paths' load is already taken, and one for
each bundle that has several detours. Any overload of an arc is allowed, at a penalty.
"""

from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fairlane.model.arrays import Bools, Floats, Ints
from fairlane.solvers.levels.cuts import ROUNDING
from fairlane.solvers.levels.roots import weighted_sum
from fairlane.solvers.routing.bundles import Bundles
from fairlane.solvers.routing.detour_kernels import columns
from fairlane.solvers.routing.simplex.dense import solve_dense
from fairlane.solvers.routing.simplex.elastic import (
    AT_UPPER,
    AT_ZERO,
    BASIC,
    OVER,
    SLACK,
    TIGHT,
    ElasticProgram,
)

if TYPE_CHECKING:
    from fairlane.solvers.routing.simplex.sparse import SparseSimplex

# The overload that is none, as a part of the smallest capacity.
_CRUMB = 1e-10
_LEAST_PRICE = 1e-9


class Optimum(NamedTuple):
    objective: float
    """The sum of the penalties."""
    prices: Floats
    """How much the objective would fall with one more Mbit/s on each arc."""
    loads: Floats
    full_detours: Ints
    """For each bundle that leaves its key path unused, the detour that carries most."""


class Master:
    """Remembers which arcs are full or overloaded. With the basic detours, that is the basis.

    Bundles change so much between rounds that building the LP afresh beats editing it.
    """

    def __init__(self, arc_count: int) -> None:
        self._arc_count = arc_count
        self.forget_basis()

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_sparse"}

    @cached_property
    def _sparse(self) -> "SparseSimplex":
        from fairlane.solvers.routing.simplex.sparse import SparseSimplex

        return SparseSimplex()

    def forget_basis(self) -> None:
        self._arc_states: Ints = np.full(self._arc_count, SLACK)

    def use(self, capacity: Floats) -> None:
        """Take on new capacities."""
        self._given = self._capacity = capacity
        self.is_stretched = False
        largest = capacity.max() or 1.0
        smallest = capacity[capacity > 0].min(initial=largest)
        self.crumb: float = _CRUMB * smallest
        # A large link gets little more leeway than the smallest, which may share a cut with it.
        self.leeway: Floats = ROUNDING * capacity + self.crumb
        self._unit = smallest / max(1e3 * np.sqrt(smallest / largest), 30.0)
        # Overloading a small link costs more, so that rounding errors land on the large ones.
        self.penalties: Floats = np.sqrt(
            largest / np.maximum(capacity, max(smallest, 1e-6 * largest))
        )

    def stretch(self, is_stretched: bool) -> None:
        """Let links take half their leeway for free, which moves rounding to the large ones."""
        self.is_stretched = is_stretched
        self._capacity = self._given + is_stretched * self.leeway / 2

    def solve(
        self, bundles: Bundles, totals: Floats, key_loads: Floats, has_new_detours: bool
    ) -> Optimum:
        """Minimise the penalties, and leave the amounts and the basis in `bundles`."""
        if not bundles.count or (key_loads <= self._capacity).all():
            return self._on_key_paths(bundles, key_loads)
        shared = np.flatnonzero(np.bincount(bundles.owner, minlength=bundles.count) > 1)
        program = self._program(bundles, totals, key_loads, shared)
        detour_states = np.where(bundles.is_basic, BASIC, AT_ZERO)
        states = np.concatenate((detour_states, self._arc_states, np.full(len(shared), SLACK)))
        amounts, prices, states = solve_dense(program, states) or self._sparse.solve(
            program, states, self._unit, has_new_detours
        )
        detour_states, row_states = states[: len(amounts)], states[len(amounts) :]
        bundles.amounts, bundles.is_basic = amounts, detour_states == BASIC
        self._arc_states, prices = row_states[: self._arc_count], prices[: self._arc_count]
        loads = bundles.detours.added_to(key_loads, amounts)
        emptied = shared[row_states[self._arc_count :] == TIGHT]
        full = _full_detours(bundles, emptied, detour_states == AT_UPPER)
        return Optimum(self._penalty(loads), prices * (prices > _LEAST_PRICE), loads, full)

    def _program(
        self, bundles: Bundles, totals: Floats, key_loads: Floats, shared: Ints
    ) -> ElasticProgram:
        """The arcs' rows come first, and then those of the bundles that several detours share."""
        row = np.full(bundles.count, -1)
        row[shared] = self._arc_count + np.arange(len(shared))
        upper, limits = totals[bundles.owner], totals[shared]
        # A huge bundle gets no more leeway than a crumb, since its detour may cross a tiny link.
        leeway = np.full(len(upper), self.crumb), self.leeway, ROUNDING * limits + self.crumb
        return ElasticProgram(
            columns(*bundles.detours[:3], row[bundles.owner]),
            upper,
            np.concatenate((self._capacity - key_loads, limits)),
            np.concatenate((self.penalties, np.full(len(shared), np.inf))),
            np.concatenate(leeway) / 4,
        )

    def _on_key_paths(self, bundles: Bundles, loads: Floats) -> Optimum:
        """Return the optimum when no detour is needed, or there is none."""
        is_over = loads > self._capacity + self.leeway / 4
        self._arc_states = np.where(is_over, OVER, SLACK)
        bundles.amounts[:] = bundles.is_basic[:] = 0
        prices, none = is_over * self.penalties, np.zeros(0, np.int64)
        return Optimum(self._penalty(loads), prices, loads, none)

    def _penalty(self, loads: Floats) -> float:
        return weighted_sum(self.penalties, (loads - self._capacity) * (self._arc_states == OVER))


def _full_detours(bundles: Bundles, emptied: Ints, is_at_upper: Bools) -> Ints:
    """Pick a new key for each bundle that has left its own, so that the rest are a basis again.

    Those are the `emptied` bundles of several detours, and any with a detour at its upper bound.
    """
    pick = np.full(bundles.count, -1)
    if len(emptied):
        key_is_unused = np.zeros(bundles.count, dtype=bool)
        key_is_unused[emptied] = True
        basic = (bundles.is_basic & key_is_unused[bundles.owner]).nonzero()[0]
        basic = basic[bundles.amounts[basic].argsort(kind="stable")]
        pick[bundles.owner[basic]] = basic
        bundles.is_basic[pick[pick >= 0]] = False
    at_upper = (is_at_upper & (bundles.amounts > 0)).nonzero()[0]
    pick[bundles.owner[at_upper]] = at_upper
    return pick[pick >= 0]
