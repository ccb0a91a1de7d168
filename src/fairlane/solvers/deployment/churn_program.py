"""The linear program behind `least_churn`, and the paths that it chooses among."""

import numpy as np

from fairlane.model.arrays import Bools, Floats, Ints, offsets
from fairlane.model.routing import Paths, Routing
from fairlane.solvers.highs import PRIMAL_SIMPLEX, check, new_highs, run_to_optimum
from fairlane.solvers.search.forest import arc_signatures

_FULL = 1e-10


class PathPool:
    """Distinct paths in the order they were met, each with its current and its old rate."""

    def __init__(self, arc_count: int, current: Routing, previous: Routing) -> None:
        self.paths = Paths.of([])
        self.rate: Floats = np.zeros(0)
        self.old: Floats = np.zeros(0)
        self._arc_count = arc_count
        self._positions: dict[int, int] = {}
        used_now, used_before = self.add(current.paths), self.add(previous.paths)
        np.add.at(self.rate, used_now, current.rates)
        np.add.at(self.old, used_before, previous.rates)

    @property
    def flow(self) -> Ints:
        return self.paths.flow

    @staticmethod
    def keys(paths: Paths, arc_count: int) -> Ints:
        """Hash each path with its flow. A loop-free path is known by its set of arcs."""
        return np.add.reduceat(arc_signatures(arc_count)[paths.arcs], paths.start[:-1]) + paths.flow

    def add(self, paths: Paths) -> Ints:
        """Take in the paths that are new, and return the position of every one."""
        known = self._positions
        keys = self.keys(paths, self._arc_count).tolist()
        positions = np.array([known.setdefault(key, len(known)) for key in keys], dtype=np.int64)
        distinct, first = np.unique(positions, return_index=True)
        new = paths.take(first[distinct >= len(self.paths)])
        self.paths = Paths(
            np.append(self.flow, new.flow),
            np.append(self.paths.start, new.start[1:] + self.paths.start[-1]),
            np.append(self.paths.arcs, new.arcs),
        )
        self.rate, self.old = (np.pad(rates, (0, len(new))) for rates in (self.rate, self.old))
        return positions


class ChangeProgram:
    """The best change to the pool's rates for the flows admitted so far.

    Rows are the arcs, the traffic that is not kept, and one for each admitted flow. A path has up
    to four columns: it can gain or lose traffic, below its old rate or above it.
    """

    def __init__(
        self, pool: PathPool, room: Floats, arc_cost: Floats, move_cost: float | None
    ) -> None:
        self._pool, self._room, self._arc_cost, self._move_cost = pool, room, arc_cost, move_cost
        self._base = pool.rate.copy()
        self._unit = max(
            min(np.median(pool.rate[pool.rate > 0]), room[room > 0].min()), pool.rate.max() * 1e-4
        )
        self._flows: Ints = np.zeros(0, np.int64)
        self._column_path: Ints = np.zeros(0, np.int64)
        self._column_sign: Floats = np.zeros(0)
        self.saving = 0.0
        self._highs = new_highs(
            presolve="off",
            simplex_strategy=PRIMAL_SIMPLEX,
            primal_feasibility_tolerance=1e-10,
            dual_feasibility_tolerance=1e-8,
        )
        slack = room - Routing(pool.paths, pool.rate).loads(len(room))
        slack[slack < _FULL * room] = 0  # handing out rounding errors would only make crumbs
        upper = np.append(slack / self._unit, 0.0 if move_cost is None else np.inf)
        self._add_rows(np.full(len(upper), -np.inf), upper)

    @property
    def flow_count(self) -> int:
        return len(self._flows)

    def has_flow(self, flow_count: int) -> Bools:
        """Return which flows have been admitted."""
        return np.bincount(self._flows, minlength=flow_count) > 0

    def restarted(self) -> "ChangeProgram":
        """Return a program that starts from the current rates, with only the unsettled flows."""
        pool = self._pool
        program = ChangeProgram(pool, self._room, self._arc_cost, self._move_cost)
        is_between_bounds = (pool.rate > 0) & ~np.isclose(pool.rate, pool.old, rtol=_FULL, atol=0)
        unsettled = np.flatnonzero(np.bincount(pool.flow, is_between_bounds) > 1)
        program.admit(np.intersect1d(unsettled, self._flows))
        return program

    def admit(self, flows: Ints) -> bool:
        """Let these flows move among all their paths in the pool. Return whether that is news."""
        pool = self._pool
        entering = np.setdiff1d(flows, self._flows)
        self._flows = np.append(self._flows, entering)
        self._add_rows(np.zeros(len(entering)), np.zeros(len(entering)))
        self._base = np.pad(self._base, (0, len(pool.rate) - len(self._base)))
        paths = np.setdiff1d(np.flatnonzero(np.isin(pool.flow, flows)), self._column_path)
        rate, old = self._base[paths], pool.old[paths]
        kept = np.minimum(rate, old)
        for sign, is_moved, most in (
            (1.0, False, old - kept),
            (1.0, True, np.full(len(paths), np.inf)),
            (-1.0, True, rate - kept),
            (-1.0, False, kept),
        ):
            self._add_columns(paths[most > 0], sign, is_moved, most[most > 0])
        return len(paths) > 0

    def solve(self) -> tuple[Floats, float]:
        """Update the pool's rates. Return what a Mbit/s costs on each arc, and if not kept."""
        arc_count = len(self._room)
        duals = np.zeros(arc_count + 1)
        if len(self._column_path):
            run_to_optimum(self._highs)
            answer = self._highs.getSolution()
            changes = self._column_sign * np.array(answer.col_value) * self._unit
            total = np.bincount(self._column_path, changes, len(self._base))
            self._pool.rate = np.maximum(self._base + total, 0)
            self.saving = -self._highs.getObjectiveValue()
            duals = np.maximum(-np.array(answer.row_dual[: arc_count + 1]), 0)
        return self._arc_cost + duals[:-1], (self._move_cost or 0.0) + duals[-1]

    def _add_rows(self, lower: Floats, upper: Floats) -> None:
        starts = np.zeros(len(lower), np.int32)
        check(self._highs.addRows(len(lower), lower, upper, 0, starts, starts[:0], lower[:0]))

    def _add_columns(self, chosen: Ints, sign: float, is_moved: bool, most: Floats) -> None:
        paths, moved_row = self._pool.paths.take(chosen), len(self._room)
        order = np.argsort(self._flows)
        flow_rows = moved_row + 1 + order[np.searchsorted(self._flows, paths.flow, sorter=order)]
        rows = np.insert(paths.arcs, paths.start[1:], flow_rows)
        if is_moved:
            rows = np.insert(rows, offsets(paths.hops + 1)[1:], moved_row)
        check(
            self._highs.addCols(
                len(paths),
                sign * (paths.lengths(self._arc_cost) + is_moved * (self._move_cost or 0.0)),
                np.zeros(len(paths)),
                most / self._unit,
                len(rows),
                offsets(paths.hops + 1 + is_moved)[:-1].astype(np.int32),
                rows.astype(np.int32),
                np.full(len(rows), sign),
            )
        )
        self._column_path = np.append(self._column_path, chosen)
        self._column_sign = np.append(self._column_sign, np.full(len(paths), sign))
