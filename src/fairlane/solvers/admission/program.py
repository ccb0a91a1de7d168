"""The choice of entrants as a mixed-integer program, on the cuts known so far.

Known cuts only relax the contest. So the optimum bounds every choice, and is the best one if it
can be routed.
"""

import math
from typing import NamedTuple

import highspy
import numpy as np

from fairlane.model.arrays import Bools, Floats, Ints, offsets
from fairlane.solvers.admission.contest import Contest, Limit
from fairlane.solvers.highs import check, new_highs, set_options

# Rows are scaled to this room, so that HiGHS's absolute tolerances are small beside it.
_ROOM = 1e3
_OPEN_MARGIN = 1e-6 * _ROOM
_MOST_ENTRIES = 6_000_000


class Proposal(NamedTuple):
    """The entrants, best first, the part of each that is admitted, and a bound on any choice."""

    order: Ints
    parts: Floats
    bound: float


class Program:
    """Maximises the worth of the chosen entrants. It follows the contest as that learns cuts."""

    def __init__(self, contest: Contest) -> None:
        self._contest = contest
        self._kept_open: list[Limit] = []
        self._priced: set[Limit] = set()
        self._covers: list[Ints] = []
        self.work = 0
        """The pivots of all integer programs so far, times the size of their matrix."""

    def relaxed(self, seconds: float | None) -> tuple[Proposal, list[tuple[Limit, float]]]:
        """Admit as many as possible if parts of entrants count. Also return the limits' prices."""
        contest, is_possible = self._contest, self._contest.possible()
        limits = self._affordable_limits()
        highs = self._model(np.ones(len(contest)), is_possible, limits, seconds)
        set_options(highs, presolve="off")
        highs.run()
        solution = highs.getSolution()
        duals = np.maximum(-np.array(solution.row_dual), 0) * solution.dual_valid
        priced = [(k, y * _scale(k)) for k, y in zip(limits, duals.tolist(), strict=True) if y > 0]
        self._priced = {limit for limit, _ in priced}
        # Any prices give this bound, so it does not rest on how well HiGHS did.
        costs = np.zeros(len(contest))
        for limit, price in priced:
            costs[limit.entrants] += price * limit.costs
        bound = sum(price * limit.most for limit, price in priced)
        bound += np.maximum(1 - costs[is_possible], 0).sum()
        parts = np.clip(solution.col_value, 0, 1)
        order = np.lexsort((contest.sizes, costs.round(9), -parts.round(6)))
        return Proposal(order, parts, bound), priced

    def whole(
        self, worth: Floats, start: Bools, nodes: int, seconds: float | None, least: int = 0
    ) -> Proposal:
        """Improve on the choice `start`, admitting at `least` so many, in so many `nodes`."""
        contest, count = self._contest, len(self._contest)
        highs = self._model(worth, self._contest.possible(), contest.limits, seconds)
        values = [*start, *(self._keep_open(highs, limit, start) for limit in self._kept_open)]
        _add_rows(highs, [(cover, np.ones(len(cover)), len(cover) - 1) for cover in self._covers])
        if least:
            _add_rows(highs, [(np.arange(count), -np.ones(count), -least)])
        columns = np.arange(len(values), dtype=np.int32)
        check(highs.changeColsIntegrality(len(values), columns, np.ones(len(values), np.uint8)))
        set_options(highs, mip_max_nodes=nodes, mip_rel_gap=0.0, mip_feasibility_tolerance=1e-7)
        highs.setSolution(len(values), columns, np.array(values, dtype=float))
        highs.run()
        solution, bound = highs.getSolution(), -highs.getInfo().mip_dual_bound
        chosen = np.array(solution.col_value[:count]) > 0.5 if solution.value_valid else start
        self.work += highs.getInfo().simplex_iteration_count * highs.getNumNz()
        self._tighten(chosen)
        is_sound = solution.value_valid and bound >= worth @ start - 1e-6
        return Proposal(
            np.lexsort((contest.sizes, ~chosen)),
            chosen.astype(float),
            bound if is_sound else math.inf,
        )

    def _affordable_limits(self) -> list[Limit]:
        """Leaving limits out only loosens the bound, so keep the priced, then the newest."""
        limits = self._contest.limits[::-1]
        limits.sort(key=lambda limit: limit not in self._priced)
        entries = np.cumsum([len(limit.entrants) for limit in limits])
        return limits[: np.searchsorted(entries, _MOST_ENTRIES)]

    def _model(
        self, worth: Floats, is_possible: Bools, limits: list[Limit], seconds: float | None
    ) -> highspy.Highs:
        highs, count = new_highs(time_limit=math.inf if seconds is None else seconds), len(worth)
        check(highs.addVars(count, np.zeros(count), is_possible.astype(float)))
        check(highs.changeColsCost(count, np.arange(count, dtype=np.int32), -worth))
        rows = []
        for limit in limits:
            counts = is_possible[limit.entrants] & (limit.costs > 0)
            rows.append((limit.entrants[counts], limit.costs[counts] * _scale(limit), _ROOM))
        _add_rows(highs, rows)
        return highs

    def _keep_open(self, highs: highspy.Highs, limit: Limit, start: Bools) -> bool:
        """Add a switch that keeps some room free, without which no entrant of a limit may climb.

        Return where it stands at `start`.
        """
        contest, switch = self._contest, highs.getNumCol()
        margin = (limit.costs[limit.costs > 0] * _scale(limit) / 2).min(initial=_OPEN_MARGIN)
        row = np.array([contest.limits.index(limit)], dtype=np.int32)
        check(highs.addCol(0.0, 0.0, 1.0, 1, row, np.array([margin])))
        climbers = limit.entrants[contest.climbs[limit.entrants]]
        _add_rows(highs, [(np.array([one, switch]), np.array([1.0, -1.0]), 0) for one in climbers])
        return bool(start[climbers].any())

    def _tighten(self, chosen: Bools) -> None:
        """Rule out a choice that breaks a known limit by less than HiGHS can tell."""
        contest = self._contest
        for limit in contest.limits:
            if not contest.breaks(limit, chosen):
                continue
            is_in, is_over = chosen[limit.entrants], contest.spent(limit, chosen) > limit.most
            if not is_over and limit not in self._kept_open:
                self._kept_open.append(limit)
                continue
            climber = limit.entrants[is_in & contest.climbs[limit.entrants] & (not is_over)][:1]
            self._covers.append(np.union1d(limit.entrants[is_in & (limit.costs > 0)], climber))


def _scale(limit: Limit) -> float:
    return _ROOM / limit.most if limit.most > 0 else 0.0


def _add_rows(highs: highspy.Highs, rows: list[tuple[Ints, Floats, float]]) -> None:
    """Add rows, each given as its columns, their coefficients and its upper bound."""
    if rows:
        columns, values, upper = zip(*rows, strict=True)
        starts = offsets([len(row) for row in columns]).astype(np.int32)
        bounds = np.full(len(rows), -np.inf), np.array(upper, dtype=float)
        entries = np.concatenate(columns).astype(np.int32), np.concatenate(values)
        check(highs.addRows(len(rows), *bounds, starts[-1], starts[:-1], *entries))
