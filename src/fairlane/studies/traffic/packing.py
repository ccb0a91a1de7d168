"""A warm linear program: maximise gains . x, with A x <= limits, over columns found on demand."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fairlane.model.arrays import Floats, Ints
from fairlane.solvers.highs import DUAL_SIMPLEX, PRIMAL_SIMPLEX, check, new_highs, run_to_optimum

WORTH_ADDING = 1e-8
"""The least reduced gain of a new column. Callers scale gains to about 1."""


class Columns(NamedTuple):
    """Column c has `values[starts[c]:starts[c + 1]]` in the same stretch of `rows`."""

    gains: Floats
    starts: Ints
    rows: Ints
    values: Floats


class PackingProgram:
    """Columns and the basis carry over from one set of limits to the next."""

    def __init__(self, row_count: int) -> None:
        self._highs: Any = new_highs(
            presolve="off",
            simplex_scale_strategy=0,
            primal_feasibility_tolerance=1e-9,
            dual_feasibility_tolerance=1e-9,
        )
        self._rows = np.arange(row_count, dtype=np.int32)
        self._floors = np.full(row_count, -np.inf)
        no_entries = (0, np.zeros(row_count, np.int32), np.zeros(0, np.int32), np.zeros(0))
        check(self._highs.addRows(row_count, self._floors, np.zeros(row_count), *no_entries))

    def maximise(self, limits: Floats, propose: Callable[[Floats], Columns]) -> float:
        """Return the greatest gain. `propose` finds the columns worth adding at given prices."""
        check(self._highs.changeRowsBounds(len(limits), self._rows, self._floors, limits))
        gain, prices = self._solve(DUAL_SIMPLEX)
        while len((columns := propose(prices)).gains):
            self._add(columns)
            earlier_gain, earlier_prices = gain, prices
            gain, prices = self._solve(PRIMAL_SIMPLEX)
            if np.array_equal(prices, earlier_prices):
                break  # the columns gain less than HiGHS can tell, and would come back for ever
            # Dropping columns only after real progress rules out cycling.
            if gain > earlier_gain + WORTH_ADDING:
                self._drop_idle_columns()
        return gain

    def _solve(self, strategy: int) -> tuple[float, Floats]:
        if not self._highs.getNumCol():
            return 0.0, np.zeros(len(self._rows))
        check(self._highs.setOptionValue("simplex_strategy", strategy))
        run_to_optimum(self._highs)
        duals = np.array(self._highs.getSolution().row_dual)
        return -self._highs.getObjectiveValue(), np.maximum(-duals, 0)

    def _add(self, columns: Columns) -> None:
        count = len(columns.gains)
        check(
            self._highs.addCols(
                count,
                -columns.gains,
                np.zeros(count),
                np.full(count, np.inf),
                len(columns.rows),
                columns.starts[:-1].astype(np.int32),
                columns.rows.astype(np.int32),
                columns.values,
            )
        )

    def _drop_idle_columns(self) -> None:
        """Drop the older half of the unused columns. Finding one again is cheaper than pivots."""
        if self._highs.getNumCol() <= len(self._rows):
            return
        statuses = self._highs.getBasis().col_status
        idle = np.flatnonzero([status.name != "kBasic" for status in statuses])
        oldest = idle[: len(idle) // 2].astype(np.int32)
        check(self._highs.deleteCols(len(oldest), oldest))
