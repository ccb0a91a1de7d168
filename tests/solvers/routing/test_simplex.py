"""Both simplex methods against linprog, from states that need not be a basis."""

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import csc_array

from fairlane.solvers.routing.simplex.dense import solve_dense
from fairlane.solvers.routing.simplex.elastic import ElasticProgram
from fairlane.solvers.routing.simplex.sparse import SparseSimplex

METHODS = {
    "dense": solve_dense,
    "primal": lambda program, states: SparseSimplex().solve(program, states, 0.1, True),
    "dual": lambda program, states: SparseSimplex().solve(program, states, 0.1, False),
}


def random_program(rng):
    """Whole numbers make it degenerate, as the programs of routing are."""
    rows, count = rng.integers(1, 25), rng.integers(1, 60)
    matrix = rng.choice([-1.0, 0, 1], (rows, count), p=[0.15, 0.7, 0.15])
    matrix[0] *= rng.uniform(0.1, 5, count)
    is_hard, sparse = rng.random(rows) < 0.2, csc_array(matrix)
    limit = rng.integers(-9, 9, rows).astype(float)
    return matrix, ElasticProgram(
        (sparse.indptr, sparse.indices, sparse.data),
        rng.integers(0, 6, count).astype(float),
        np.where(is_hard, abs(limit), limit),
        np.where(is_hard, np.inf, rng.choice([1.0, 30], rows)),
        np.full(count + rows, 1e-11),
    )


@pytest.mark.parametrize("method", METHODS)
def test_values_and_prices_are_optimal(method):
    rng = np.random.default_rng(0)
    for _ in range(60):
        matrix, program = random_program(rng)
        _, upper, limit, penalty, tolerance = program
        is_soft = np.isfinite(penalty)
        states = rng.integers(-1, 2, len(tolerance))
        states[len(upper) :][~is_soft] **= 2  # a row that must hold is never over
        least = linprog(
            np.append(0 * upper, penalty[is_soft]),
            np.hstack((matrix, -np.eye(len(limit))[:, is_soft])),
            limit,
            bounds=[(0, most) for most in upper] + [(0, None)] * is_soft.sum(),
        ).fun

        values, prices, _ = METHODS[method](program, states)

        overloads = np.maximum(matrix @ values - limit, 0)
        assert overloads[~is_soft].max(initial=0) < 1e-9
        assert ((values > -1e-9) & (values < upper + 1e-9)).all()
        assert penalty[is_soft] @ overloads[is_soft] == pytest.approx(least, abs=1e-7)
        assert ((prices > -1e-9) & (prices < penalty + 1e-9)).all()
        bound = np.minimum(prices @ matrix, 0) @ upper - prices @ limit
        assert bound == pytest.approx(least, abs=1e-7)
