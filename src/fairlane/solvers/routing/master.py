"""The small LP: how much each bundle sends over each detour.

There is a row for each watched arc, from which the key paths' load is already taken, and one for
each bundle that has several detours. Any overload of an arc is allowed, at a penalty.

Most arcs have room to spare, and their rows would only slow the simplex method down. So an arc is
watched from when a solution overloads it until it has had slack for a while.
"""

from functools import cached_property
from typing import Any, NamedTuple

import highspy
import numpy as np

from fairlane.errors import SolveError
from fairlane.model.arrays import Bools, Floats, Ints
from fairlane.solvers import highs
from fairlane.solvers.routing.bundles import Bundles
from fairlane.solvers.routing.detour_kernels import columns

_STATUS = highspy.HighsBasisStatus
_LOWER, _BASIC, _UPPER = range(3)
_STATUSES = np.array([_STATUS.kLower, _STATUS.kBasic, _STATUS.kUpper], dtype=object)
_DEVEX, _STEEPEST_EDGE = 1, 2
_TOLERANCE = 1e-9
_WATCHED_SOLVES = 12
_FEW_ARCS = 64


class Costs(NamedTuple):
    """What to minimise besides overload, and what to hold while doing so."""

    lengths: Floats
    """By detour."""
    penalty: float
    """A factor on the penalties for overload."""
    held: Floats
    """Rows of lengths by detour. Each row times the amounts must stay within its `room`."""
    room: Floats


class Optimum(NamedTuple):
    objective: float
    """The penalties, and the length that the detours add to the key paths."""
    prices: Floats
    """How much the objective would fall with one more Mbit/s on each arc."""
    held_prices: Floats
    loads: Floats
    full_detours: Ints
    """For each bundle that leaves its key path unused, the detour that carries most."""


class Master:
    """Remembers which arcs are full or overloaded. With the basic detours, that is the basis.

    Bundles change so much between rounds that loading the LP afresh beats editing it.
    """

    def __init__(self, arc_count: int) -> None:
        self._slack_solves = np.full(arc_count, _WATCHED_SOLVES)
        self.forget_basis()

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_solver"}

    @cached_property
    def _solver(self) -> highspy.Highs:
        return highs.new_highs(
            presolve="off",
            simplex_scale_strategy=0,  # an arc's entries are 1 or -1
            simplex_dual_edge_weight_strategy=_STEEPEST_EDGE,
            simplex_primal_edge_weight_strategy=_DEVEX,
        )

    def forget_basis(self) -> None:
        self._is_full: Bools = np.zeros(len(self._slack_solves), dtype=bool)
        self._is_overloaded: Bools = self._is_full.copy()
        self._is_held: Bools = np.zeros(0, dtype=bool)

    def use(self, capacity: Floats) -> None:
        """Take on new capacities."""
        self._capacity = capacity
        largest = capacity.max() or 1.0
        smallest = capacity[capacity > 0].min(initial=largest)
        # HiGHS's tolerances are absolute, so the LP counts in a unit of its own.
        self._unit = smallest / max(1e3 * np.sqrt(smallest / largest), 30.0)
        # Overloading a small link costs more, so that rounding errors land on the large ones.
        self.penalties: Floats = np.sqrt(
            largest / np.maximum(capacity, max(smallest, 1e-6 * largest))
        )

    def solve(
        self,
        bundles: Bundles,
        totals: Floats,
        key_loads: Floats,
        costs: Costs | None,
        has_new_detours: bool,
    ) -> Optimum:
        """Minimise length plus penalties, and leave the amounts and the basis in `bundles`."""
        capacity, nothing = self._capacity, np.zeros(0)
        if not bundles.count or (costs is None and (key_loads <= capacity).all()):
            return self._on_key_paths(bundles, key_loads, costs)
        costs = costs or Costs(np.zeros(len(bundles.owner)), 1.0, nothing, nothing)
        if len(self._is_held) != len(costs.room):
            self._is_held = np.zeros(len(costs.room), dtype=bool)
        model = _Model(bundles, totals / self._unit, costs, costs.room / self._unit)
        room = (capacity - key_loads) / self._unit
        is_watched = (self._slack_solves < _WATCHED_SOLVES) | (len(capacity) <= _FEW_ARCS)
        is_watched |= bundles.detours.added_to(key_loads, bundles.amounts) > capacity
        strategy = highs.PRIMAL_SIMPLEX if has_new_detours else highs.DUAL_SIMPLEX
        while True:
            arcs = is_watched.nonzero()[0]
            model.load(self._solver, arcs, room, costs.penalty * self.penalties)
            self._load_basis(model, arcs)
            self._run(strategy)
            solution = self._solver.getSolution()
            bundles.amounts = np.array(solution.col_value[len(arcs) :]) * self._unit
            self._save_basis(model, arcs, bundles.amounts > 0)
            loads = bundles.detours.added_to(key_loads, bundles.amounts)
            is_missed = (loads > capacity) & ~is_watched
            if not is_missed.any():
                break
            is_watched |= is_missed
            strategy = highs.DUAL_SIMPLEX

        self._count_slack()
        duals = -np.array(solution.row_dual[: len(arcs) + len(costs.room)])
        duals[duals <= _TOLERANCE] = 0.0
        prices = np.zeros(len(capacity))
        prices[arcs] = duals[: len(arcs)]
        bundles.is_basic = model.detour_status == _BASIC
        objective = self._solver.getObjectiveValue() * self._unit
        return Optimum(objective, prices, duals[len(arcs) :], loads, model.full_detours(bundles))

    def _on_key_paths(self, bundles: Bundles, loads: Floats, costs: Costs | None) -> Optimum:
        """Return the optimum when no detour is needed, or there is none."""
        self.forget_basis()
        self._is_full[:] = self._is_overloaded[:] = loads > self._capacity
        self._count_slack()
        bundles.amounts[:] = bundles.is_basic[:] = 0
        prices = self._is_full * self.penalties * (costs.penalty if costs else 1.0)
        objective = float((prices * (loads - self._capacity)).sum())
        held_prices = np.zeros(len(costs.room) if costs else 0)
        return Optimum(objective, prices, held_prices, loads, np.zeros(0, np.int64))

    def _count_slack(self) -> None:
        self._slack_solves += 1
        self._slack_solves[self._is_full | self._is_overloaded] = 0

    def _run(self, strategy: int) -> None:
        """Solve, asking for no more accuracy than the sizes of the numbers leave room for.

        Nothing rests on it: every cut and the final loads are checked without the LP.
        """
        for factor in (1, 1e1, 1e2, 1e3):
            highs.set_options(
                self._solver,
                simplex_strategy=strategy,
                primal_feasibility_tolerance=_TOLERANCE * factor,
                dual_feasibility_tolerance=_TOLERANCE * factor,
            )
            try:
                return highs.run_to_optimum(self._solver)
            except SolveError as error:
                failure, strategy = error, highs.DUAL_SIMPLEX
        raise failure

    def _load_basis(self, model: "_Model", arcs: Ints) -> None:
        columns = np.concatenate((self._is_overloaded[arcs], model.detour_status))
        is_tight = np.concatenate((self._is_full[arcs], self._is_held, model.is_tight))
        basis = highspy.HighsBasis()
        basis.col_status = _STATUSES[columns].tolist()
        basis.row_status = _STATUSES[_BASIC + is_tight].tolist()
        # HiGHS mends an "alien" basis, such as one that lost a detour to a failed link.
        basis.alien = np.count_nonzero(columns == _BASIC) != np.count_nonzero(is_tight)
        highs.check(self._solver.setBasis(basis))

    def _save_basis(self, model: "_Model", arcs: Ints, is_used: Bools) -> None:
        status, basic = self._solver.getBasicVariables()  # type: ignore[attr-defined]
        highs.check(status)
        column_count = len(arcs) + len(is_used)
        is_basic = np.zeros(column_count + len(basic), dtype=bool)
        is_basic[basic] = True  # row r is numbered -1 - r, so the rows come last, backwards
        columns, is_tight = is_basic[:column_count], ~is_basic[column_count:][::-1]
        self._is_overloaded[arcs], self._is_full[arcs] = columns[: len(arcs)], is_tight[: len(arcs)]
        self._is_held = is_tight[len(arcs) : len(arcs) + len(self._is_held)]
        model.is_tight = is_tight[len(arcs) + len(self._is_held) :]
        model.detour_status = np.where(columns[len(arcs) :], _BASIC, _UPPER * is_used)


class _Model:
    """The part of the LP that does not depend on the watched arcs, in the LP's unit."""

    def __init__(self, bundles: Bundles, totals: Floats, costs: Costs, held_room: Floats) -> None:
        is_shared = np.bincount(bundles.owner, minlength=bundles.count) > 1
        self._detours, self._costs, self._shared = bundles.detours, costs, is_shared.nonzero()[0]
        self._limits = np.concatenate((held_room, totals[self._shared]))
        self._has_row = is_shared[bundles.owner]
        self._row = (is_shared.cumsum() + (len(held_room) - 1))[bundles.owner]
        self._bounds = np.where(self._has_row, np.inf, totals[bundles.owner])
        self.detour_status: Ints = bundles.is_basic.astype(np.int64)
        self.is_tight: Bools = np.zeros(len(self._shared), dtype=bool)

    def load(self, solver: highspy.Highs, arcs: Ints, room: Floats, penalties: Floats) -> None:
        arc_row = np.full(len(room), -1, np.int32)
        arc_row[arcs] = np.arange(len(arcs))
        bundle_row = np.where(self._has_row, self._row + len(arcs), -1)
        limits = np.concatenate((room[arcs], self._limits))
        bounds = np.concatenate((np.full(len(arcs), np.inf), self._bounds))
        highs.load(
            solver,
            cost=np.concatenate((penalties[arcs], self._costs.lengths)),
            column_bounds=(np.zeros(len(bounds)), bounds),
            row_bounds=(np.full(len(limits), -np.inf), limits),
            matrix=columns(
                *self._detours[:3], arc_row, len(arcs), self._costs.held.ravel(), bundle_row
            ),
        )

    def full_detours(self, bundles: Bundles) -> Ints:
        """Pick each bundle's new key such that the remaining basic detours are a basis again."""
        pick = np.full(bundles.count, -1)
        if self.is_tight.any():
            key_is_unused = np.zeros(bundles.count, dtype=bool)
            key_is_unused[self._shared] = self.is_tight
            basic = (bundles.is_basic & key_is_unused[bundles.owner]).nonzero()[0]
            basic = basic[bundles.amounts[basic].argsort(kind="stable")]
            pick[bundles.owner[basic]] = basic
        at_bound = (self.detour_status == _UPPER).nonzero()[0]
        pick[bundles.owner[at_bound]] = at_bound
        return pick[pick >= 0]
