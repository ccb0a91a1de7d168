"""The small LP on HiGHS, where each row that may be overloaded gets a column for that."""

import highspy
import numpy as np

from fairlane.errors import SolveError
from fairlane.model.arrays import Ints
from fairlane.solvers import highs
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

_STATUS = highspy.HighsBasisStatus
# Indexed by a column's state.
_STATUSES = np.array([_STATUS.kBasic, _STATUS.kLower, _STATUS.kUpper], dtype=object)
_DEVEX, _STEEPEST_EDGE = 1, 2
_TOLERANCE = 1e-9


class SparseSimplex:
    def __init__(self) -> None:
        self._solver = highs.new_highs(
            presolve="off",
            simplex_scale_strategy=0,  # an arc's entries are 1 or -1
            simplex_dual_edge_weight_strategy=_STEEPEST_EDGE,
            simplex_primal_edge_weight_strategy=_DEVEX,
        )

    def solve(self, program: ElasticProgram, states: Ints, unit: float, is_primal: bool) -> Vertex:
        """Solve from any states. HiGHS's tolerances are absolute, so it counts in a `unit`."""
        count, soft = len(program.upper), np.isfinite(program.penalty).nonzero()[0]
        self._load(program, soft, unit)
        self._load_basis(states[:count], states[count:], soft)
        self._run(highs.PRIMAL_SIMPLEX if is_primal else highs.DUAL_SIMPLEX)
        solution = self._solver.getSolution()
        values = np.array(solution.col_value[:count]) * unit
        status, basic = self._solver.getBasicVariables()  # type: ignore[attr-defined]
        highs.check(status)
        is_basic = np.zeros(count + len(soft) + len(basic), dtype=bool)
        is_basic[basic] = True  # row r is numbered -1 - r, so the rows come last, backwards
        columns = np.where(is_basic[:count], BASIC, np.where(values > 0, AT_UPPER, AT_ZERO))
        rows = np.where(is_basic[count + len(soft) :][::-1], SLACK, TIGHT)
        rows[soft[is_basic[count : count + len(soft)]]] = OVER
        return Vertex(values, -np.array(solution.row_dual), np.concatenate((columns, rows)))

    def _load(self, program: ElasticProgram, soft: Ints, unit: float) -> None:
        start, rows, values = program.matrix
        upper = np.concatenate((program.upper / unit, np.full(len(soft), np.inf)))
        highs.load(
            self._solver,
            cost=np.concatenate((np.zeros(len(program.upper)), program.penalty[soft])),
            column_bounds=(np.zeros(len(upper)), upper),
            row_bounds=(np.full(len(program.limit), -np.inf), program.limit / unit),
            matrix=(
                np.concatenate((start, start[-1] + np.arange(1, len(soft) + 1))),
                np.concatenate((rows, soft), dtype=np.int32),
                np.concatenate((values, np.full(len(soft), -1.0))),
            ),
        )

    def _load_basis(self, columns: Ints, rows: Ints, soft: Ints) -> None:
        columns = np.concatenate((columns, np.where(rows[soft] == OVER, BASIC, AT_ZERO)))
        basis = highspy.HighsBasis()
        basis.col_status = _STATUSES[columns].tolist()
        basis.row_status = _STATUSES[np.where(rows == SLACK, BASIC, AT_UPPER)].tolist()
        # HiGHS mends an "alien" basis, such as one that lost a detour to a failed link.
        basis.alien = np.count_nonzero(columns == BASIC) != np.count_nonzero(rows != SLACK)
        highs.check(self._solver.setBasis(basis))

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
