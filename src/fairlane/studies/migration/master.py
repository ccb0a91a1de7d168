"""Steps made of patterns, by column generation.

Each flow has a course to start from, and a column moves part of it to a pattern. A mix of courses
loads no arc more than their loads in that mix. Few flows end up divided, so most change once.
"""

from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from fairlane.errors import SolveError
from fairlane.model.arrays import Floats, Ints
from fairlane.solvers.highs import (
    DUAL_SIMPLEX,
    PRIMAL_SIMPLEX,
    check,
    new_highs,
    run_to_optimum,
    set_options,
)
from fairlane.studies.migration.bidding import bid
from fairlane.studies.migration.moves import NOISE, Moves, Stages
from fairlane.studies.migration.patterns import Choice, Patterns

_BATCH = 1000
_ROUNDS = 40
_STALL = 0.02
_OVERLOAD_COST = 1e6


def by_patterns(moves: Moves, steps: int, whole: bool) -> Stages | None:
    """Look for safe steps that throttle little. With `whole`, no flow has a split of its own."""
    patterns = Patterns(moves, np.flatnonzero(moves.at_once > moves.limit * (1 + NOISE)), whole)
    # A class counts for up to a hundred times the next.
    costs = np.geomspace(min(1e4, 100.0 ** (moves.class_count - 1)), 1, moves.class_count)
    start, others = bid(patterns, steps, costs)
    master = _Master(patterns, patterns.stages(start))
    master.add(others.take(np.argsort(-moves.size[others.flow], kind="stable")[: 3 * _BATCH]), 0.0)
    master.improve(costs, 0.0)
    if whole:
        master.undivide(start.switch, costs)
    return None if master.overload > NOISE else master.stages()


def with_few_changes(moves: Moves, stages: Stages, whole: bool) -> Stages:
    """Return steps that are as safe and throttle no more, in which flows change less often."""
    reach = moves.flow_loads(stages[0])
    for rates in stages[1:]:
        reach = reach.maximum(moves.flow_loads(rates))
    arcs = np.flatnonzero(reach.sum(axis=0) > moves.limit * (1 + NOISE))
    master = _Master(Patterns(moves, arcs, whole), stages)
    master.hold()
    if whole:  # Each flow keeps its switch, which is the step after its last on the old split.
        totals = (moves.owner @ stages.T).T[:, moves.paths.flow]
        old_split = moves.old / np.where(totals[0] > 0, totals[0], 1)
        has_left = np.array([*map(moves.differ, stages[:-1], old_split * totals), moves.size >= 0])
        master.switch = has_left.argmax(axis=0)
    with suppress(SolveError):  # The last round that was solved is safe too.
        master.improve(np.zeros(moves.class_count), 1.0)
    return min(stages, master.stages(), key=lambda one: moves.changes(one).sum())


class _Master:
    """Rows are arcs by step, classes, and the flows that have a column.

    The first columns are each arc's overload and each class's cut, and patterns follow.
    """

    def __init__(self, patterns: Patterns, start: Stages) -> None:
        self._patterns, self._start, moves = patterns, start, patterns.moves
        self.switch = np.zeros(moves.flow_count, np.int64)
        """The step in which each flow must go over to its new paths, or 0 for any."""
        self._unit = float(np.median(moves.limit[patterns.arcs]))
        larger = [one.maximum(other) for one, other in pairwise(map(patterns.flow_loads, start))]
        self._start_loads = sparse.hstack(larger, format="csr")
        self._start_cuts, self._start_changes = moves.cuts(start), moves.changes(start)
        self._highs = new_highs(
            primal_feasibility_tolerance=NOISE,
            small_matrix_value=1e-12,
        )
        room = 1 - self._start_loads.sum(axis=0)
        self._room = np.r_[room, -moves.class_cuts(start) / self._unit]
        self._arc_rows, self._fixed = len(room), len(self._room)
        self._add_rows(self._room)
        self._add_columns(0 * self._room, -sparse.eye_array(self._fixed, format="csr"))
        self._row = np.full(moves.flow_count, -1)
        self._choice = Choice(self._row[:0], self._row[:0], np.zeros((0, len(start)), np.int64))
        self._values = 0 * self._room

    @property
    def overload(self) -> float:
        return float(self._values[: self._arc_rows].max())

    def hold(self) -> None:
        """Allow no more overload or throttling than the start has."""
        most = np.maximum(-self._room, 0)
        check(self._highs.changeColsBounds(self._fixed, np.arange(self._fixed), 0 * most, most))

    def improve(self, class_costs: Floats, change_cost: float) -> None:
        """Add the patterns that pay, until there are none or they gain little."""
        highs, history = self._highs, [np.inf]
        costs = np.r_[np.full(self._arc_rows, _OVERLOAD_COST * class_costs.any()), class_costs]
        check(highs.changeColsCost(self._fixed, np.arange(self._fixed), costs))
        for rounds_left in reversed(range(_ROUNDS)):
            self._solve()
            solution = highs.getSolution()
            self._values, prices = np.array(solution.col_value), -np.array(solution.row_dual)
            history.append(highs.getObjectiveValue() + change_cost * self._start_changes.sum())
            is_large = len(self._choice.flow) > _BATCH
            is_stalled = is_large and history[-1] > history[-2] * (1 - _STALL)
            if history[-1] <= NOISE or not rounds_left or (is_stalled and self.overload <= NOISE):
                return
            if not len((better := self._better(prices, change_cost)).flow):
                return
            self.add(better, change_cost)

    def undivide(self, start_switch: Ints, class_costs: Floats) -> None:
        """Give each flow one step in which to change its split: at first, the divided ones only."""
        for is_last in (False, False, False, True):
            flow, switch = self._choice.flow, self._choice.switch
            parts = np.zeros((len(self._row), len(self._start)))
            np.add.at(parts, (flow, switch), self._values[self._fixed :])
            parts[np.arange(len(parts)), start_switch] += 1 - parts.sum(axis=1)
            is_settled = is_last | (parts.max(axis=1) < 1 - NOISE)
            self.switch[is_settled] = parts.argmax(axis=1)[is_settled]
            wanted = self.switch[flow]
            barred = self._fixed + np.flatnonzero((wanted > 0) & (wanted != switch))
            check(self._highs.changeColsBounds(len(barred), barred, *np.zeros((2, len(barred)))))
            for row in self._row[(self.switch > 0) & (self.switch != start_switch)].tolist():
                check(self._highs.changeRowBounds(row, 1.0, 1.0))
            self.improve(class_costs, 0.0)

    def stages(self) -> Stages:
        weights, stages = self._values[self._fixed :], self._start.copy()
        for column in np.flatnonzero(weights > 0).tolist():
            flow, depth, course = (cells[column] for cells in self._choice)
            own = self._patterns.moves.paths.of_flow(flow)
            span = slice(own.start, own.stop)
            rates = self._patterns.states[depth, course, span]
            stages[:, span] += weights[column] * (rates - self._start[:, span])
        return np.maximum(stages, 0)

    def add(self, choice: Choice, change_cost: float) -> None:
        patterns, flows = self._patterns, choice.flow
        fresh = np.unique(flows[self._row[flows] < 0])
        self._row[fresh] = self._highs.getNumRow() + np.arange(len(fresh))
        self._add_rows(np.ones(len(fresh)))
        cuts = (patterns.cuts[choice.depth, flows] - self._start_cuts[flows]) / self._unit
        rows = np.r_[patterns.moves.rank[flows], self._row[flows] - self._arc_rows]
        cells = np.r_[cuts, np.ones(len(flows))], (np.tile(np.arange(len(flows)), 2), rows)
        rest = sparse.csr_array(cells, shape=(len(flows), self._highs.getNumRow()))
        columns = sparse.hstack([patterns.loads(choice) - self._start_loads[flows], rest], "csr")
        changes = patterns.changes(choice) - self._start_changes[flows]
        self._add_columns(change_cost * changes, columns)
        self._choice = self._choice.joined(choice)

    def _better(self, prices: Floats, change_cost: float) -> Choice:
        arc_prices, count = prices[: self._arc_rows], len(self._row)
        cut_prices = prices[self._arc_rows + self._patterns.moves.rank] / self._unit
        # Even where they are free, a tie goes to the pattern that throttles and changes less.
        cost, choice = self._patterns.cheapest(
            np.arange(count),
            arc_prices.reshape(len(self._start) - 1, -1),
            cut_prices + 1e-12 / self._unit,
            np.full(count, change_cost or 1e-12),
            self.switch,
        )
        now = self._start_loads @ arc_prices + cut_prices * self._start_cuts
        now += change_cost * self._start_changes - np.where(self._row < 0, 0, prices[self._row])
        flows = np.flatnonzero(now - cost > 1e-7 * (1 + np.abs(now)))
        return choice.take(flows[np.argsort((cost - now)[flows], kind="stable")[:_BATCH]])

    def _solve(self) -> None:
        """Full links make the program degenerate, and where one simplex fails the other may not."""
        try:
            set_options(self._highs, simplex_strategy=PRIMAL_SIMPLEX)
            run_to_optimum(self._highs)
        except SolveError:
            set_options(self._highs, simplex_strategy=DUAL_SIMPLEX)
            run_to_optimum(self._highs)

    def _add_rows(self, most: Floats) -> None:
        count, none = len(most), np.zeros(0, np.int32)
        starts = np.zeros(count, np.int32)
        check(self._highs.addRows(count, np.full(count, -np.inf), most, 0, starts, none, most[:0]))

    def _add_columns(self, costs: Floats, columns: Any) -> None:
        bounds = np.zeros(len(costs)), np.full(len(costs), np.inf)
        cells = columns.nnz, columns.indptr[:-1], columns.indices, columns.data
        check(self._highs.addCols(len(costs), costs, *bounds, *cells))
