"""A dual simplex method for programs with up to some hundreds of tight rows.

On those it takes a fraction of HiGHS's time, with the handing over. HiGHS also has one
absolute tolerance, where a 64 kbit/s link beside a 1.6 Tbit/s one needs its own.
"""

import numpy as np

from fairlane.model.arrays import Floats, Ints
from fairlane.solvers.routing.simplex.dense_kernels import Simplex
from fairlane.solvers.routing.simplex.elastic import TIGHT, ElasticProgram, Vertex

# Beyond this, HiGHS's sparse factors beat a dense inverse.
_MOST_TIGHT_ROWS = 800
# Most reduced costs tie at 0. A run parts them by about this much, and the next one checks it.
_PERTURBATIONS = (1e-7, 1e-9, 1e-11, 1e-11, 1e-12)
_STEPS_A_ROW = 20
_GOLDEN_RATIO = (1 + 5**0.5) / 2


def solve_dense(program: ElasticProgram, states: Ints) -> Vertex | None:
    """Solve from any states, or return None if the inverse fills up or rounding defeats it."""
    count, rows = len(program.upper), len(program.limit)
    if np.count_nonzero(states[count:] == TIGHT) > _MOST_TIGHT_ROWS:
        return None
    vertex = Vertex(np.zeros(count + rows), np.zeros(rows), states.copy())
    simplex = Simplex(program.matrix, program[1:], tuple(vertex), _MOST_TIGHT_ROWS)
    shifts = _shifts(program.upper, rows)
    for perturbation in _PERTURBATIONS:
        steps = simplex.run(perturbation * shifts, _STEPS_A_ROW * (rows + 10))
        if steps < 0:
            return None
        if not steps:
            values = np.minimum(np.maximum(vertex.values[:count], 0), program.upper)
            return Vertex(values, vertex.prices, vertex.states)
    return None


def _shifts(upper: Floats, rows: int) -> Floats:
    """Return a different number for each variable. Ties go to wide columns, which saves steps."""
    shifts = 1 + np.arange(len(upper) + rows) * _GOLDEN_RATIO % 1
    mean = upper.sum() / len(upper) or 1.0
    shifts[: len(upper)] /= np.sqrt(np.minimum(upper / mean, 100) + 0.01)
    return shifts
