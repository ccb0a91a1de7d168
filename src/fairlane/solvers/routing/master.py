"""The small LP: how much each bundle sends over each detour.

There is a row for each arc, from which the key paths' load is already taken, and one for each
bundle that has several detours. Any overload of an arc is allowed, at a penalty.
"""

from functools import cached_property
from typing import Any, NamedTuple

import highspy
import numpy as np

from fairlane.errors import SolveError
from fairlane.model.arrays import Bools, Floats, Ints
from fairlane.solvers import highs
from fairlane.solvers.jit import kernel
from fairlane.solvers.levels.roots import weighted_sum
from fairlane.solvers.routing.bundles import Bundles
from fairlane.solvers.routing.key_paths import Changes

_STATUS = highspy.HighsBasisStatus
_COLUMN_STATUS = np.array([_STATUS.kLower, _STATUS.kBasic], dtype=object)
_ROW_STATUS = np.array([_STATUS.kUpper, _STATUS.kBasic], dtype=object)
_DEVEX, _STEEPEST_EDGE = 1, 2
_TOLERANCE = 1e-9


class Optimum(NamedTuple):
    objective: float
    prices: Floats
    """How much the objective would fall with one more Mbit/s on each arc."""
    loads: Floats
    full_detours: Ints
    """For each bundle that leaves its key path unused, the detour that carries most."""


class Master:
    """Remembers which arcs are full or overloaded. With the basic detours, that is the basis.

    Bundles change so much between rounds that loading the LP afresh beats editing it.
    """

    def __init__(self, arc_count: int) -> None:
        self._has_slack: Bools = np.ones(arc_count, dtype=bool)
        self._is_overloaded: Bools = np.zeros(arc_count, dtype=bool)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_solver"}

    @cached_property
    def _solver(self) -> highspy.Highs:
        return highs.new_highs(
            presolve="off",
            simplex_scale_strategy=0,  # every entry is 1 or -1
            simplex_dual_edge_weight_strategy=_STEEPEST_EDGE,
            simplex_primal_edge_weight_strategy=_DEVEX,
        )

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
        lengths: Floats,
        penalty: float,
        has_new_detours: bool,
    ) -> Optimum:
        """Minimise length plus penalties, and leave the amounts and the basis in `bundles`."""
        solver, arc_count = self._solver, len(lengths)
        is_shared = np.bincount(bundles.owner, minlength=bundles.count) > 1
        self._load(bundles, is_shared, totals, self._capacity - key_loads, lengths, penalty)
        strategy = highs.PRIMAL_SIMPLEX if has_new_detours else highs.DUAL_SIMPLEX
        highs.check(solver.setOptionValue("simplex_strategy", strategy))
        self._run()

        solution = solver.getSolution()
        values = np.array(solution.col_value) * self._unit
        overloads, bundles.amounts = values[:arc_count], values[arc_count:]
        key_is_unused = self._save_basis(bundles, is_shared)
        prices = -np.array(solution.row_dual[:arc_count])
        return Optimum(
            solver.getObjectiveValue() * self._unit + weighted_sum(lengths, key_loads),
            np.where(prices > _TOLERANCE, prices, 0.0),
            key_loads + np.array(solution.row_value[:arc_count]) * self._unit + overloads,
            _full_detours(bundles, key_is_unused),
        )

    def _run(self) -> None:
        """Solve, asking for no more accuracy than the sizes of the numbers leave room for.

        Nothing rests on it: every cut and the final loads are checked without the LP.
        """
        for tolerance in _TOLERANCE * np.array([1, 1e1, 1e2, 1e3]):
            for kind in ("primal", "dual"):
                highs.check(self._solver.setOptionValue(f"{kind}_feasibility_tolerance", tolerance))
            try:
                return highs.run_to_optimum(self._solver)
            except SolveError as error:
                failure = error
                highs.check(self._solver.setOptionValue("simplex_strategy", highs.DUAL_SIMPLEX))
        raise failure

    def _load(
        self,
        bundles: Bundles,
        is_shared: Bools,
        totals: Floats,
        room: Floats,
        lengths: Floats,
        penalty: float,
    ) -> None:
        limits = np.concatenate((room, totals[is_shared])) / self._unit
        bounds = np.where(is_shared, np.inf, totals / self._unit)[bundles.owner]
        bundle_rows = np.where(is_shared, len(room) - 1 + np.cumsum(is_shared), -1)
        costs, matrix = _columns(bundles.detours, bundle_rows[bundles.owner], lengths)
        costs[: len(room)] = penalty * self.penalties
        highs.load(
            self._solver,
            cost=costs,
            column_bounds=(
                np.zeros(len(costs)),
                np.concatenate((np.full(len(room), np.inf), bounds)),
            ),
            row_bounds=(np.full(len(limits), -np.inf), limits),
            matrix=matrix,
        )
        columns = np.concatenate((self._is_overloaded, bundles.is_basic))
        rows = np.concatenate((self._has_slack, np.ones(len(limits) - len(room), dtype=bool)))
        basis = highspy.HighsBasis()
        basis.col_status = _COLUMN_STATUS[columns.view(np.int8)].tolist()
        basis.row_status = _ROW_STATUS[rows.view(np.int8)].tolist()
        # HiGHS mends an "alien" basis, such as one that lost a detour to a failed link.
        basis.alien = bool(np.count_nonzero(columns) + np.count_nonzero(rows) != len(rows))
        highs.check(self._solver.setBasis(basis))

    def _save_basis(self, bundles: Bundles, is_shared: Bools) -> Bools:
        """Note what is basic. Return which bundles' rows are tight."""
        status, basic = self._solver.getBasicVariables()  # type: ignore[attr-defined]
        highs.check(status)
        arc_count, column_count = len(self._capacity), self._solver.getNumCol()
        is_basic = np.zeros(column_count + len(basic), dtype=bool)
        is_basic[basic] = True  # row r is numbered -1 - r, so the rows come last, backwards
        columns, rows = is_basic[:column_count], is_basic[column_count:][::-1]
        self._is_overloaded, bundles.is_basic = columns[:arc_count], columns[arc_count:]
        self._has_slack = rows[:arc_count]
        is_tight = is_shared.copy()
        is_tight[is_shared] = ~rows[arc_count:]
        return is_tight


@kernel
def _columns(
    detours: Changes, bundle_row: Ints, lengths: Floats
) -> tuple[Floats, tuple[Ints, Ints, Floats]]:
    """Return the costs and the matrix: an overload column for each arc, then the detours."""
    arc_count = size = len(lengths)
    room = arc_count + len(detours.arcs) + len(bundle_row)
    start, rows = np.empty(arc_count + len(bundle_row) + 1, np.int32), np.empty(room, np.int32)
    costs, values = np.zeros(len(start) - 1), np.empty(room)
    for arc in range(arc_count):
        start[arc], rows[arc], values[arc] = arc, arc, -1.0
    for detour in range(len(bundle_row)):
        start[arc_count + detour] = size
        for entry in range(detours.start[detour], detours.start[detour + 1]):
            rows[size], values[size] = detours.arcs[entry], detours.signs[entry]
            costs[arc_count + detour] += values[size] * lengths[rows[size]]
            size += 1
        rows[size], values[size] = bundle_row[detour], 1.0
        size += bundle_row[detour] >= 0
    start[-1] = size
    return costs, (start, rows[:size], values[:size])


def _full_detours(bundles: Bundles, key_is_unused: Bools) -> Ints:
    """Pick each bundle's new key such that the remaining basic detours are a basis again."""
    pick = np.full(bundles.count, -1)
    basic = np.flatnonzero(bundles.is_basic & key_is_unused[bundles.owner])
    basic = basic[np.argsort(bundles.amounts[basic], kind="stable")]
    pick[bundles.owner[basic]] = basic
    at_bound = np.flatnonzero(~bundles.is_basic & (bundles.amounts > 0))
    pick[bundles.owner[at_bound]] = at_bound
    return pick[pick >= 0]
