"""The form of LP that both simplex methods solve."""

from typing import NamedTuple

import numpy as np

from fairlane.model.arrays import Floats, Ints

AT_ZERO, BASIC, AT_UPPER = 1, 0, -1
"""The states of a column."""
SLACK, TIGHT, OVER = 1, 0, -1
"""The states of a row."""


class ElasticProgram(NamedTuple):
    """Minimise `penalty @ max(0, matrix @ x - limit)` over `0 <= x <= upper`.

    `matrix` is (column starts, row numbers, values). A row of infinite penalty must hold.
    """

    matrix: tuple[np.ndarray, ...]
    upper: Floats
    limit: Floats
    penalty: Floats
    tolerance: Floats
    """By how much each column, and then each row, may miss its bounds."""


class Vertex(NamedTuple):
    values: Floats
    prices: Floats
    states: Ints
    """Of the columns, and then of the rows."""
