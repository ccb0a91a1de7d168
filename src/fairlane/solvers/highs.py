"""A thin, checked front to HiGHS, whose calls return a status instead of raising."""

from typing import Any

import highspy
import numpy as np

from fairlane.errors import SolveError
from fairlane.model.arrays import Floats, Ints

DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4
"""Values of the option `simplex_strategy`."""

_ERROR = highspy.HighsStatus.kError


def check(status: Any) -> None:
    if status == _ERROR:
        raise SolveError("HiGHS refused a linear program. Please report this, with the input.")


def new_highs(**options: Any) -> highspy.Highs:
    """Return a silent solver with the given HiGHS options."""
    highs = highspy.Highs()
    set_options(highs, output_flag=False, **options)
    return highs


def set_options(highs: highspy.Highs, **options: Any) -> None:
    for name, value in options.items():
        check(highs.setOptionValue(name, value))


def load(
    highs: highspy.Highs,
    *,
    cost: Floats,
    column_bounds: tuple[Floats, Floats],
    row_bounds: tuple[Floats, Floats],
    matrix: tuple[Ints, Ints, Floats],
) -> None:
    """Give HiGHS a minimisation. `matrix` is (column starts, row numbers, values)."""
    starts, rows, values = matrix
    check(
        highs.passModel(
            len(cost),
            len(row_bounds[0]),
            len(rows),
            int(highspy.MatrixFormat.kColwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            cost,
            *column_bounds,
            *row_bounds,
            starts.astype(np.int32, copy=False),
            rows.astype(np.int32, copy=False),
            values,
            np.zeros(len(cost), dtype=np.int32),
        )
    )


def run_to_optimum(highs: highspy.Highs) -> None:
    """Solve. A warm start occasionally fails where a cold one succeeds, so try that too."""
    for _ in range(2):
        highs.run()
        status = highs.getModelStatus()
        if status in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kModelEmpty):
            return
        check(highs.clearSolver())
    raise SolveError(
        f"HiGHS could not solve a linear program ({highs.modelStatusToString(status)}). "
        "Very different capacities can cause this: try lowering the largest."
    )
