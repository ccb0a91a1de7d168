"""Could more flows rise than a plan admits? An integer program over cuts whose tolls are our own.

Any prices make a valid cut, so a plan can only fail to give enough of them. It cannot make the
bound too low.
"""

import math
from typing import NamedTuple

import highspy
import numpy as np

from fairlane.model.arrays import Bools, Floats, Ints
from fairlane.verification.findings import ROUNDING

# Effort is counted and not timed, so a verdict is the same on every run.
_ROUNDS = 100
_NODES = 100_000
# Rows are scaled to this room, so that HiGHS's absolute tolerances are small beside it.
_ROOM = 1e3
_LEAST_CLIMB = 1e-6 * _ROOM


class Knapsack(NamedTuple):
    """A cut: what each flow's step `costs`, who `pays` at all, and the `room` left for them."""

    costs: Floats
    pays: Bools
    room: float
    budget: float


def most_that_rise(knapsacks: list[Knapsack], climbs: Bools, admitted: Bools) -> int:
    """Bound the flows that fit all knapsacks. One that `climbs` needs some room left over too."""
    count, most = len(climbs), len(climbs)
    program = _Program(count)
    for one in knapsacks:
        program.add_knapsack(one)
    for _ in range(_ROUNDS):
        bound, chosen = program.solve(admitted)
        most = min(most, bound)
        if most <= admitted.sum() or chosen.sum() <= admitted.sum():
            break
        if not sum(program.rules_out(chosen, climbs, row) for row in range(len(knapsacks))):
            break
    return most


class _Program:
    """A column for each flow, then a switch for each knapsack in which room must be left over."""

    def __init__(self, count: int) -> None:
        self._highs, self._count = highspy.Highs(), count
        self._knapsacks: list[Knapsack] = []
        self._climbers: dict[int, Ints] = {}
        options = {"mip_max_nodes": _NODES, "mip_rel_gap": 0.0, "mip_feasibility_tolerance": 1e-7}
        for name, value in {"output_flag": False, **options}.items():
            self._highs.setOptionValue(name, value)
        self._highs.addVars(count, np.zeros(count), np.ones(count))
        self._highs.changeColsCost(count, np.arange(count, dtype=np.int32), -np.ones(count))

    def add_knapsack(self, one: Knapsack) -> None:
        self._knapsacks.append(one)
        flows = np.flatnonzero(one.costs)
        self._add_row(flows, _scaled(one)[flows], _ROOM)

    def solve(self, start: Bools) -> tuple[int, Bools]:
        """Return a bound on the flows chosen, and the best choice found."""
        highs = self._highs
        values = np.array([*start, *(start[own].any() for own in self._climbers.values())], float)
        columns = np.arange(len(values), dtype=np.int32)
        highs.changeColsIntegrality(len(values), columns, np.ones(len(values), np.uint8))
        highs.setSolution(len(values), columns, values)
        highs.run()
        solution, bound = highs.getSolution(), -highs.getInfo().mip_dual_bound
        if not (solution.value_valid and 0 <= bound <= self._count):
            return self._count, start
        return math.floor(bound + 1e-6), np.array(solution.col_value[: self._count]) > 0.5

    def rules_out(self, chosen: Bools, climbs: Bools, row: int) -> bool:
        """Forbid a choice if it breaks a knapsack by less than HiGHS can tell."""
        one = self._knapsacks[row]
        left = one.room - one.costs[chosen].sum()
        cover = np.flatnonzero(chosen & (one.costs > 0))
        if left >= -ROUNDING * one.budget:
            climbers = np.flatnonzero(one.pays & climbs)
            if left > ROUNDING * one.budget or not chosen[climbers].any():
                return False
            if row not in self._climbers:
                self._add_switch(row, climbers)
                return True
            cover = np.union1d(cover, climbers[chosen[climbers]][:1])
        self._add_row(cover, np.ones(len(cover)), len(cover) - 1)
        return True

    def _add_switch(self, row: int, climbers: Ints) -> None:
        costs, switch = _scaled(self._knapsacks[row]), self._highs.getNumCol()
        margin = (costs[costs > 0] / 2).min(initial=_LEAST_CLIMB)
        self._highs.addCol(0.0, 0.0, 1.0, 1, np.array([row], np.int32), np.array([margin]))
        self._climbers[row] = climbers
        for flow in climbers:
            self._add_row(np.array([flow, switch]), np.array([1.0, -1.0]), 0)

    def _add_row(self, columns: Ints, values: Floats, most: float) -> None:
        self._highs.addRow(-np.inf, most, len(columns), columns.astype(np.int32), values)


def _scaled(one: Knapsack) -> Floats:
    """A cost beyond the room bars its flow however large it is."""
    return np.minimum(one.costs / (max(one.room, 0) + ROUNDING * one.budget), 2) * _ROOM
