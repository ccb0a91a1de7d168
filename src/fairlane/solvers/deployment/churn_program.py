"""The linear program behind `least_churn`, and the paths that it chooses among."""

import math
from typing import NamedTuple

import numpy as np

from fairlane.model.arrays import Bools, Floats, Ints, offsets
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths, Routing
from fairlane.solvers.highs import PRIMAL_SIMPLEX, check, new_highs, run_to_optimum
from fairlane.solvers.search.forest import arc_signatures

_FULL = 1e-10
_TOLERANCE = 1e-9


class Goal(NamedTuple):
    """What a Mbit/s of some flows costs on each arc."""

    members: Bools
    lengths: Floats


class Bounds(NamedTuple):
    """The load that each arc may have."""

    least: Floats
    most: Floats


class Scale(NamedTuple):
    """The sizes of change that one LP can handle. It counts in `unit`, a power of 2.

    No path changes by more than `most`, and an amount below `grain` is taken for none. On a grainy
    scale every amount is a whole number of grains, so no two differ by a mere LP tolerance.
    """

    unit: float
    is_grainy: bool = False

    @classmethod
    def up_to(cls, most: float) -> "Scale":
        return cls(2.0 ** (math.ceil(math.log2(most)) - 13))

    @property
    def most(self) -> float:
        return self.unit * 2.0**13

    @property
    def grain(self) -> float:
        return self.unit * 2.0**-20

    def finer(self) -> "Scale":
        return Scale(self.unit * 2.0**-21)

    def in_units(self, amounts: Floats) -> Floats:
        """Return amounts in units, never rounded up."""
        whole = np.floor(amounts / self.grain) * self.grain
        return (whole if self.is_grainy else np.where(whole > 0, amounts, 0)) / self.unit


class PathPool:
    """Distinct paths in the order they were met, each with its current and its old rate."""

    def __init__(self, problem: Problem, current: Routing, previous: Routing) -> None:
        self.paths = Paths.of([])
        self.rate: Floats = np.zeros(0)
        self.old: Floats = np.zeros(0)
        self.flow_count, self._arc_count = len(problem.flows), len(problem.capacity)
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

    It minimises the last of the `goals`, or the traffic that is not kept if there are none. Rows
    are the arcs, that traffic, the other goals, and one for each admitted flow. A path has up to
    four columns: it can gain or lose traffic, below its old rate or above it.
    """

    def __init__(self, pool: PathPool, bounds: Bounds, goals: list[Goal], scale: Scale) -> None:
        self._pool, self._bounds, self._goals, self._scale = pool, bounds, goals, scale
        self._arc_count = len(bounds.most)
        self._base = pool.rate.copy()
        self._flows: Ints = np.zeros(0, np.int64)
        self._column_path: Ints = np.zeros(0, np.int64)
        self._column_sign: Floats = np.zeros(0)
        self.saving = 0.0
        self._highs = new_highs(
            presolve="off",
            simplex_strategy=PRIMAL_SIMPLEX,
            primal_feasibility_tolerance=_TOLERANCE,
            dual_feasibility_tolerance=1e-8,
        )
        loads = Routing(pool.paths, pool.rate).loads(self._arc_count)
        slack = bounds.most - loads
        slack[slack < _FULL * bounds.most] = 0  # handing out rounding errors would only make crumbs
        gain, loss = scale.in_units(np.clip([slack, loads - bounds.least], 0, 1e6 * scale.most))
        self._add_rows(np.where(bounds.least > 0, -loss, -np.inf), gain)
        self._add_rows(np.full(len(goals), -np.inf), np.zeros(len(goals)))

    @property
    def flow_count(self) -> int:
        return len(self._flows)

    def has_flow(self) -> Bools:
        """Return which flows have been admitted."""
        return np.bincount(self._flows, minlength=self._pool.flow_count) > 0

    def restarted(self) -> "ChangeProgram":
        """Return a program that starts from the current rates, with only the unsettled flows."""
        pool = self._pool
        program = ChangeProgram(pool, self._bounds, self._goals, self._scale)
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
        for sign, is_moved, amounts in (
            (1.0, False, old - kept),
            (1.0, True, np.full(len(paths), np.inf)),
            (-1.0, True, rate - kept),
            (-1.0, False, kept),
        ):
            most = self._scale.in_units(np.minimum(amounts, self._scale.most))
            self._add_columns(paths[most > 0], sign, is_moved, most[most > 0])
        return len(paths) > 0

    def solve(self) -> tuple[list[Goal], float]:
        """Update the pool's rates. Return what a Mbit/s of a flow costs, and more if not kept."""
        arc_count, goals = self._arc_count, self._goals
        duals = np.zeros(arc_count + len(goals))
        if len(self._column_path):
            run_to_optimum(self._highs)
            answer = self._highs.getSolution()
            changes = self._column_sign * np.array(answer.col_value) * self._scale.unit
            total = np.bincount(self._column_path, changes, len(self._base))
            self._pool.rate = np.maximum(self._base + total, 0)
            self.saving = -self._highs.getObjectiveValue()
            duals = np.maximum(-np.array(answer.row_dual[: len(duals)]), 0)
        move_price, *weights = *duals[arc_count:], 1.0
        tariffs = [Goal(np.ones(self._pool.flow_count, dtype=bool), duals[:arc_count])]
        for (members, lengths), weight in zip(goals, weights, strict=True):
            if weight:
                is_again = len(tariffs) > 1 and tariffs[-1].members is members
                prices = (tariffs.pop() if is_again else tariffs[0]).lengths
                tariffs[0].members[members] = False
                tariffs.append(Goal(members, prices + weight * lengths))
        return [tariff for tariff in tariffs if tariff.members.any()], move_price

    def _add_rows(self, lower: Floats, upper: Floats) -> None:
        starts = np.zeros(len(lower), np.int32)
        check(self._highs.addRows(len(lower), lower, upper, 0, starts, starts[:0], lower[:0]))

    def _add_columns(self, chosen: Ints, sign: float, is_moved: bool, most: Floats) -> None:
        if not len(chosen):
            return
        paths, arc_count = self._pool.paths.take(chosen), self._arc_count
        *held, costs = (
            np.full(len(paths), float(is_moved)),
            *(paths.lengths(lengths) * members[paths.flow] for members, lengths in self._goals),
        )
        order = np.argsort(self._flows)
        flow_rows = len(held) + order[np.searchsorted(self._flows, paths.flow, sorter=order)]
        # After its arcs, each column has an entry for each held goal and one for its flow.
        rows = np.column_stack([np.tile(np.arange(len(held)), (len(paths), 1)), flow_rows])
        values = np.column_stack([*held, np.ones(len(paths))])
        ends = np.repeat(paths.start[1:], len(held) + 1)
        check(
            self._highs.addCols(
                len(paths),
                sign * costs,
                np.zeros(len(paths)),
                most,
                len(paths.arcs) + len(ends),
                offsets(paths.hops + len(held) + 1)[:-1].astype(np.int32),
                np.insert(paths.arcs, ends, arc_count + rows.ravel()).astype(np.int32),
                sign * np.insert(np.ones(len(paths.arcs)), ends, values.ravel()),
            )
        )
        self._column_path = np.append(self._column_path, chosen)
        self._column_sign = np.append(self._column_sign, np.full(len(paths), sign))
