"""The small MILP: the cheapest counts that meet the requirements known so far."""

import math
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from time import monotonic
from typing import Any

import highspy
import numpy as np

from fairlane.errors import InputError, SolveError
from fairlane.model.arrays import Floats, Ints
from fairlane.model.option_names import option
from fairlane.solvers import highs
from fairlane.studies.expansion.market import Market
from fairlane.studies.expansion.requirements import Requirement

_STATUS = highspy.HighsModelStatus
_TOLERANCE = 1e-8
# A row must exclude the counts that it was found for by clearly more than the tolerance.
_CLEARLY = 1e-6
_TICK_SECONDS = 0.2


class Program:
    """Known requirements only relax the true problem, so the least price here is a lower bound."""

    def __init__(self, market: Market, most: Floats) -> None:
        """No purchase needs more than `most` modules of each offer."""
        self._market, self._most = market, most
        self._unit = market.prices[market.prices > 0].min(initial=market.prices.max()) or 1.0
        self._solver = highs.new_highs(
            mip_feasibility_tolerance=_TOLERANCE,
            mip_abs_gap=0.0,
            mip_heuristic_run_feasibility_jump=False,  # rounding up is feasible, and costs nothing
        )
        self._offers = np.arange(len(market), dtype=np.int32)
        highs.check(self._solver.addVars(len(market), np.zeros(len(market)), most))
        costs = market.prices / self._unit
        highs.check(self._solver.changeColsCost(len(market), self._offers, costs))
        self._rows: dict[bytes, tuple[int, float]] = {}
        self._any_columns: dict[tuple[int, ...], int] = {}
        self._refuses_most = False
        self.bound = 0.0

    def add(self, requirement: Requirement, refused: Floats | None = None) -> None:
        """Add a row, or raise its twin's limit. `refused` are whole counts that it must exclude."""
        self._refuses_most |= requirement.lack(self._most) > 0
        columns = requirement.offers
        gains, least = requirement.in_whole_modules()
        if refused is not None:
            least = max(least, float(gains @ requirement.working(refused)) + _CLEARLY)
        if (lost := requirement.lost_offer) >= 0:
            columns, gains = (
                np.append(columns, self._has_any([lost])),
                np.append(gains, -gains[columns == lost]),
            )
        if len(given := requirement.given):
            built = [self._has_any(np.flatnonzero(self._market.span == span)) for span in given]
            columns = np.append(columns, built)
            gains, least = np.append(gains, np.full(len(given), -least)), least * (1 - len(given))
        key = columns.tobytes() + gains.tobytes()
        if key not in self._rows:
            self._rows[key] = self._add_row(columns, gains, least), least
        elif least > self._rows[key][1]:
            self._rows[key] = self._rows[key][0], least
            highs.check(self._solver.changeRowBounds(*self._rows[key], math.inf))

    def fractional(self) -> Floats:
        """Return the cheapest counts if modules could be split."""
        self._run(is_whole=False)
        counts = self._counts()
        self.bound = max(self.bound, float(counts @ self._market.prices))
        return counts

    def whole(
        self, gap: float, deadline: float, is_owed: bool, tick: Callable[[], None]
    ) -> Floats | None:
        """Return counts within `gap` of the cheapest, or else the best at the deadline, if any.

        An answer that `is_owed` is awaited beyond the deadline.
        """
        is_abandoned = False

        def follow(event: Any) -> None:
            state = event.data_out
            self.bound = max(self.bound, state.mip_dual_bound * self._unit)
            may_stop = state.mip_primal_bound < math.inf or not is_owed
            event.interrupt(is_abandoned or (may_stop and monotonic() > deadline))

        highs.check(self._solver.setOptionValue("mip_rel_gap", gap))
        # HiGHS would first complete the last solution with its whole counts fixed, and report the
        # bound of that narrower program, which may be above the least price.
        highs.check(self._solver.clearSolver())
        self._solver.cbMipInterrupt.subscribe(follow)
        # HiGHS swallows an exception in its callback, so Ctrl-C must land in another thread.
        with ThreadPoolExecutor(1) as thread:
            try:
                solving = thread.submit(self._run, is_whole=True)
                while wait([solving], _TICK_SECONDS).not_done:
                    tick()
            finally:
                is_abandoned = True
        self._solver.cbMipInterrupt.unsubscribe(follow)
        is_finished = solving.result()
        info = self._solver.getInfo()
        self.bound = max(self.bound, info.mip_dual_bound * self._unit)
        if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            return None
        counts = self._counts().round()
        if is_finished:
            self.bound = max(self.bound, (1 - gap) * float(counts @ self._market.prices))
        return counts

    def _run(self, is_whole: bool) -> bool:
        solver, count, bound = self._solver, self._solver.getNumCol(), self.bound
        kinds = np.full(count, is_whole, np.uint8)
        highs.check(solver.changeColsIntegrality(count, np.arange(count, dtype=np.int32), kinds))
        solver.run()
        if solver.getModelStatus() not in (_STATUS.kOptimal, _STATUS.kInterrupt):
            # A warm start or presolve can fail on badly scaled cuts where a plain run does not.
            self.bound = bound  # what the failed run reported proves nothing
            highs.check(solver.clearSolver())
            highs.set_options(solver, presolve="off")
            solver.run()
            highs.set_options(solver, presolve="choose")
        status = solver.getModelStatus()
        # If the largest purchase meets every requirement, then it is HiGHS that has failed.
        if status == _STATUS.kInfeasible and self._refuses_most:
            raise InputError(
                "no purchase can carry the traffic on the paths that the rules allow. "
                f"Offer modules on more links, or raise {option('paths')} or "
                f"{option('max_stretch')}."
            )
        if status not in (_STATUS.kOptimal, _STATUS.kInterrupt):
            raise SolveError(
                f"HiGHS could not choose the modules ({solver.modelStatusToString(status)}). "
                "Very different module sizes or prices can cause this."
            )
        return status == _STATUS.kOptimal

    def _counts(self) -> Floats:
        return np.maximum(self._solver.getSolution().col_value[: len(self._offers)], 0.0)

    def _add_row(self, columns: Ints, values: Floats, least: float) -> int:
        columns = columns.astype(np.int32)
        highs.check(self._solver.addRow(least, math.inf, len(columns), columns, values))
        return self._solver.getNumRow() - 1

    def _has_any(self, offers: Iterable[int]) -> int:
        """Return a column that must be 1 if any module of these offers is bought."""
        if (key := tuple(offers)) not in self._any_columns:
            column = self._any_columns[key] = self._solver.getNumCol()
            highs.check(self._solver.addVar(0.0, 1.0))
            for offer in key:
                self._add_row(np.array([column, offer]), np.array([self._most[offer], -1.0]), 0.0)
        return self._any_columns[key]
