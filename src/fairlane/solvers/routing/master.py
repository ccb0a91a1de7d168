"""The small LP: how much each bundle sends over each detour.

There is a row for each watched arc, from which the key paths' load is already taken, and one for
each bundle that has several detours. Any overload of an arc is allowed, at a penalty.

Most arcs have room to spare, and their rows would only slow the simplex method down. So an arc is
watched from when a solution overloads it until it has had slack for a while.
"""

from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fairlane.model.arrays import Floats, Ints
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
    Vertex,
)

if TYPE_CHECKING:
    from fairlane.solvers.routing.simplex.sparse import SparseSimplex

# The overload that is none, as a part of the smallest capacity.
_CRUMB = 1e-10
_LEAST_PRICE = 1e-9
_WATCHED_SOLVES = 12
_FEW_ARCS = 64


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
        self._slack_solves = np.full(arc_count, _WATCHED_SOLVES)
        self.forget_basis()

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_sparse"}

    @cached_property
    def _sparse(self) -> "SparseSimplex":
        from fairlane.solvers.routing.simplex.sparse import SparseSimplex

        return SparseSimplex()

    def forget_basis(self) -> None:
        self._arc_states: Ints = np.full(len(self._slack_solves), SLACK)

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
        capacity, count = self._capacity, len(bundles.owner)
        if not bundles.count or (key_loads <= capacity).all():
            return self._on_key_paths(bundles, key_loads)
        model = _Model(bundles, totals, self.crumb)
        detour_states = np.where(bundles.is_basic, BASIC, AT_ZERO)
        hard_states = np.full(len(model.shared), SLACK)
        is_watched = self._slack_solves < (_WATCHED_SOLVES if len(capacity) > _FEW_ARCS else np.inf)
        is_missed = bundles.detours.added_to(key_loads, bundles.amounts) > capacity
        while True:
            is_watched |= is_missed
            arcs = is_watched.nonzero()[0]
            program = model.watching(arcs, capacity - key_loads, self.penalties, self.leeway)
            states = np.concatenate((detour_states, hard_states, self._arc_states[arcs]))
            vertex = solve_dense(program, states) or self._sparse.solve(
                program, states, self._unit, has_new_detours
            )
            detour_states, hard_states = vertex.states[:count], vertex.states[count : model.size]
            self._arc_states[arcs] = vertex.states[model.size :]
            loads = bundles.detours.added_to(key_loads, vertex.values)
            is_missed, has_new_detours = (loads > capacity) & ~is_watched, False
            if not is_missed.any():
                break

        bundles.amounts, bundles.is_basic = vertex.values, detour_states == BASIC
        duals, prices = vertex.prices * (vertex.prices > _LEAST_PRICE), np.zeros(len(capacity))
        prices[arcs] = duals[len(hard_states) :]
        full = model.full_detours(bundles, vertex)
        return Optimum(self._note_overloads(loads), prices, loads, full)

    def _on_key_paths(self, bundles: Bundles, loads: Floats) -> Optimum:
        """Return the optimum when no detour is needed, or there is none."""
        is_over = loads > self._capacity + self.leeway / 4
        self._arc_states = np.where(is_over, OVER, SLACK)
        bundles.amounts[:] = bundles.is_basic[:] = 0
        prices, none = is_over * self.penalties, np.zeros(0, np.int64)
        return Optimum(self._note_overloads(loads), prices, loads, none)

    def _note_overloads(self, loads: Floats) -> float:
        """Count how long each arc has had slack, and return the sum of the penalties."""
        self._slack_solves += 1
        self._slack_solves *= self._arc_states == SLACK
        overloads = (loads - self._capacity) * (self._arc_states == OVER)
        return weighted_sum(self.penalties, overloads)


class _Model:
    """The columns, and the rows that must hold: those of bundles with several detours."""

    def __init__(self, bundles: Bundles, totals: Floats, crumb: float) -> None:
        is_shared = np.bincount(bundles.owner, minlength=bundles.count) > 1
        self.shared = is_shared.nonzero()[0]
        self._detours, self._upper = bundles.detours, totals[bundles.owner]
        self._limits = totals[self.shared]
        self.size = len(self._upper) + len(self._limits)
        row = np.full(bundles.count, -1)
        row[self.shared] = np.arange(len(self.shared))
        self._bundle_row = row[bundles.owner]
        # A huge bundle gets no more leeway than a crumb, since its detour may cross a tiny link.
        self._leeway = np.append(np.zeros(len(self._upper)), ROUNDING * self._limits) + crumb

    def watching(
        self, arcs: Ints, room: Floats, penalties: Floats, leeway: Floats
    ) -> ElasticProgram:
        hard = len(self._limits)
        arc_row = np.full(len(room), -1, np.int32)
        arc_row[arcs] = np.arange(hard, hard + len(arcs))
        return ElasticProgram(
            columns(*self._detours[:3], arc_row, self._bundle_row),
            np.zeros(len(self._upper)),
            self._upper,
            np.concatenate((self._limits, room[arcs])),
            np.concatenate((np.full(hard, np.inf), penalties[arcs])),
            np.concatenate((self._leeway, leeway[arcs])) / 4,
        )

    def full_detours(self, bundles: Bundles, vertex: Vertex) -> Ints:
        """Pick each bundle's new key such that the remaining basic detours are a basis again."""
        pick = np.full(bundles.count, -1)
        is_tight = vertex.states[self.size - len(self.shared) : self.size] == TIGHT
        if is_tight.any():
            key_is_unused = np.zeros(bundles.count, dtype=bool)
            key_is_unused[self.shared] = is_tight
            basic = (bundles.is_basic & key_is_unused[bundles.owner]).nonzero()[0]
            basic = basic[bundles.amounts[basic].argsort(kind="stable")]
            pick[bundles.owner[basic]] = basic
            bundles.is_basic[pick[pick >= 0]] = False
        at_upper = (
            (vertex.states[: len(self._upper)] == AT_UPPER) & (vertex.values > 0)
        ).nonzero()[0]
        pick[bundles.owner[at_upper]] = at_upper
        return pick[pick >= 0]
