"""The dual simplex method, with an explicit inverse, steepest edges and long steps.

Variables are the columns, and then each row's slack. A row's price lies between 0 and its penalty,
and every column has two bounds, so any such prices are dual feasible and there is no first phase.
`state` is as in `elastic`: 0 for a basic column or a tight row, else the side that it is on.
"""

import cython
import numpy as np
from cython.cimports.libc.math import fabs

from fairlane.solvers.compiled.types import (
    INF,
    Bool,
    Floats,
    Int,
    Int32s,
    MutFloatRows,
    MutFloats,
    MutInt32s,
    MutInts,
    Void,
)

_ZERO = cython.declare(cython.double, 1e-12)
_LEAST_PIVOT = cython.declare(cython.double, 1e-7)
_DUAL_TOLERANCE = cython.declare(cython.double, 1e-9)


@cython.final
@cython.cclass
class Simplex:
    """Only the tight rows and the basic columns have a part in the inverse, so slack is cheap.

    `inverse[slot, place]` is what one more unit of row `tight[slot]` adds to `basic[place]`.
    """

    start: Int32s
    rows: Int32s
    entries: Floats
    row_start: MutInt32s
    row_columns: MutInt32s
    row_entries: MutFloats
    upper: Floats
    limit: Floats
    penalty: Floats
    tolerance: Floats
    value: MutFloats
    price: MutFloats
    state: MutInts
    count: Int
    size: Int
    rank: Int
    basic: MutInts
    place_of: MutInts
    tight: MutInts
    slot_of: MutInts
    inverse: MutFloatRows
    weight: MutFloats
    reduced: MutFloats
    pivot_row: MutFloats
    by_place: MutFloats
    by_row: MutFloats
    overlap: MutFloats
    overlap_by_row: MutFloats
    listed: MutInts
    ratio: MutFloats

    def __init__(self, matrix: tuple, vectors: tuple, vertex: tuple, most_rank: Int) -> None:
        self.start, self.rows, self.entries = matrix
        self.upper, self.limit, self.penalty, self.tolerance = vectors
        self.value, self.price, self.state = vertex
        self.count, self.size, self.rank = len(self.upper), len(self.price), 0
        self.row_start = np.zeros(self.size + 2, np.int32)
        self.row_columns, self.row_entries = np.empty_like(matrix[1]), np.empty_like(matrix[2])
        room = min(self.count, self.size, most_rank) + 2
        self.inverse = np.empty((room, room))
        self.basic, self.tight = np.empty((2, room), np.int64)
        self.place_of, self.slot_of = np.full(len(self.value), -1), np.full(self.size, -1)
        self.weight = np.ones(len(self.value))
        self.reduced, self.pivot_row, self.ratio = np.zeros((3, len(self.value)))
        self.by_place, self.overlap = np.zeros((2, room))
        self.by_row, self.overlap_by_row = np.zeros((2, self.size))
        self.listed = np.empty(len(self.value) + 1, np.int64)
        with cython.nogil:
            self._transpose()
            self._invert()

    def run(self, shifts: Floats, most_steps: Int) -> Int:
        """Work the vertex out afresh, and improve it. Return the steps taken, or -1 on failure."""
        steps: Int = 0
        with cython.nogil:
            if not self._find_prices():
                steps = -1
            self._find_values()
            leaving = self._most_infeasible()
            if leaving >= 0:
                for variable in range(len(self.value)):
                    self._perturb(variable, shifts[variable])
            while leaving >= 0 and steps >= 0:
                goes_on: Bool = steps < most_steps and self.rank < len(self.basic)
                steps = steps + 1 if goes_on and self._step(leaving) else -1
                leaving = self._most_infeasible()
        return steps

    @cython.cfunc
    @cython.nogil
    def _transpose(self) -> Void:
        for entry in range(len(self.rows)):
            self.row_start[self.rows[entry] + 2] += 1
        for row in range(self.size):
            self.row_start[row + 2] += self.row_start[row + 1]
        for column in range(self.count):
            for entry in range(self.start[column], self.start[column + 1]):
                slot = self.row_start[self.rows[entry] + 1]
                self.row_columns[slot], self.row_entries[slot] = column, self.entries[entry]
                self.row_start[self.rows[entry] + 1] += 1

    @cython.cfunc
    @cython.nogil
    def _invert(self) -> Void:
        """Pivot the basic columns into the tight rows. Whatever finds no partner gives way."""
        best: Int
        largest: float
        for column in range(self.count):
            if self.state[column] == 0:
                self._express(column)
                best, largest = -1, _LEAST_PIVOT
                for row in range(self.size):
                    if fabs(self.by_row[row]) > largest and self.state[self.count + row] == 0:
                        best, largest = row, fabs(self.by_row[row])
                if best >= 0:
                    self._open(best)
                    self.by_place[self.rank - 1], self.by_row[best] = self.by_row[best], 0.0
                    self._exchange(self.rank - 1, column)
                else:
                    self.state[column] = 1
        for row in range(self.size):
            if self.slot_of[row] < 0 and self.state[self.count + row] == 0:
                self.state[self.count + row] = 1

    @cython.cfunc
    @cython.nogil
    def _find_prices(self) -> Bool:
        """Make the basis dual feasible, with exact prices. Say whether the inverse is sound."""
        highest: float
        tolerance: float
        reduced: float
        while True:
            for row in range(self.size):
                self.price[row] = self.penalty[row] if self.state[self.count + row] < 0 else 0.0
            self._refine_prices()
            self._refine_prices()
            highest = 0.0
            for row in range(self.size):
                highest = max(highest, self.price[row])
            tolerance = _DUAL_TOLERANCE + 2e-14 * highest
            if not self._release_row(tolerance):
                break
        for column in range(self.count):
            reduced = self.reduced[column] = self._reduced_cost(column)
            if self.state[column] == 0 and not fabs(reduced) <= tolerance:
                return False
            if reduced * self.state[column] < -tolerance:
                self.state[column] = -self.state[column]
        return True

    @cython.cfunc
    @cython.nogil
    def _refine_prices(self) -> Void:
        for place in range(self.rank):
            self.by_place[place] = self._reduced_cost(self.basic[place])
        for slot in range(self.rank):
            error: float = 0.0
            for place in range(self.rank):
                error += self.inverse[slot, place] * self.by_place[place]
            self.price[self.tight[slot]] -= error

    @cython.cfunc
    @cython.inline
    @cython.nogil
    def _reduced_cost(self, column: Int) -> float:
        total: float = 0.0
        for entry in range(self.start[column], self.start[column + 1]):
            total += self.entries[entry] * self.price[self.rows[entry]]
        return total

    @cython.cfunc
    @cython.nogil
    def _release_row(self, tolerance: float) -> Bool:
        """Let the tight row whose price is furthest out of range replace a column, if any is."""
        worst: Int = -1
        best: Int = 0
        for row in range(self.size):
            excess: float = max(-self.price[row], self.price[row] - self.penalty[row])
            if excess > tolerance:
                worst, tolerance = row, excess
        if worst < 0:
            return False
        self._express(self.count + worst)
        for place in range(self.rank):
            if fabs(self.by_place[place]) > fabs(self.by_place[best]):
                best = place
        self.state[self.basic[best]] = 1
        self.state[self.count + worst] = 1 if self.price[worst] < 0 else -1
        self._exchange(best, self.count + worst)
        return True

    @cython.cfunc
    @cython.nogil
    def _find_values(self) -> Void:
        for variable in range(len(self.value)):
            is_at_upper: Bool = variable < self.count and self.state[variable] < 0
            self.value[variable] = self.upper[variable] if is_at_upper else 0.0
        for _ in range(3):  # later passes take the rounding of large rows out of small values
            for row in range(self.size):
                self.by_row[row] = self.limit[row] - self.value[self.count + row]
            for column in range(self.count):
                if self.value[column] != 0:
                    self._take_from_rows(self.by_row, column, self.value[column])
            self._solve()
            self._move(1.0)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    def _take_from_rows(self, by_row: MutFloats, column: Int, amount: float) -> Void:
        for entry in range(self.start[column], self.start[column + 1]):
            by_row[self.rows[entry]] -= amount * self.entries[entry]

    @cython.cfunc
    @cython.nogil
    def _solve(self) -> Void:
        """Make up `by_row` from basic variables: `by_place`, and the slack left in `by_row`."""
        for place in range(self.rank):
            self.by_place[place] = 0.0
        for slot in range(self.rank):
            factor = self.by_row[self.tight[slot]]
            if factor != 0:
                for place in range(self.rank):
                    self.by_place[place] += factor * self.inverse[slot, place]
        self._leave_slack(self.by_place, self.by_row)

    @cython.cfunc
    @cython.nogil
    def _leave_slack(self, by_place: MutFloats, by_row: MutFloats) -> Void:
        for place in range(self.rank):
            if by_place[place] != 0 and self.basic[place] < self.count:
                self._take_from_rows(by_row, self.basic[place], by_place[place])
        for slot in range(self.rank):
            by_row[self.tight[slot]] = 0.0

    @cython.cfunc
    @cython.nogil
    def _move(self, amount: float) -> Void:
        """Add a multiple of the last solution to the basic variables."""
        for place in range(self.rank):
            self.value[self.basic[place]] += amount * self.by_place[place]
        for row in range(self.size):
            self.value[self.count + row] += amount * self.by_row[row]

    @cython.cfunc
    @cython.nogil
    def _express(self, variable: Int) -> Void:
        """Solve for a variable's column."""
        for row in range(self.size):
            self.by_row[row] = 0.0
        if variable >= self.count:
            self.by_row[variable - self.count] = 1.0
        else:
            self._take_from_rows(self.by_row, variable, -1.0)
        self._solve()

    @cython.cfunc
    @cython.nogil
    def _open(self, row: Int) -> Void:
        """Give a row that is not tight the last slot, and its slack the last place."""
        last: Int = self.rank
        found: Int = 0
        for entry in range(self.row_start[row], self.row_start[row + 1]):
            self.listed[found] = self.place_of[self.row_columns[entry]]
            self.ratio[found] = self.row_entries[entry]
            found += self.listed[found] >= 0
        for slot in range(last):
            total: float = 0.0
            for index in range(found):
                total -= self.ratio[index] * self.inverse[slot, self.listed[index]]
            self.inverse[slot, last], self.inverse[last, slot] = total, 0.0
        self.inverse[last, last], self.rank = 1.0, last + 1
        self.tight[last], self.slot_of[row] = row, last
        self.basic[last], self.place_of[self.count + row] = self.count + row, last

    @cython.cfunc
    @cython.nogil
    def _close(self, row: Int) -> Void:
        """Take out a row whose slack has a place. The last slot and place fill the gaps."""
        slot, place, last = self.slot_of[row], self.place_of[self.count + row], self.rank - 1
        for other in range(self.rank):
            self.inverse[slot, other] = self.inverse[last, other]
        for other in range(last):
            self.inverse[other, place] = self.inverse[other, last]
        self.tight[slot], self.basic[place] = self.tight[last], self.basic[last]
        self.slot_of[self.tight[slot]], self.place_of[self.basic[place]] = slot, place
        self.slot_of[row], self.place_of[self.count + row], self.rank = -1, -1, last

    @cython.cfunc
    @cython.nogil
    def _exchange(self, place: Int, variable: Int) -> Void:
        """Put the variable last expressed in a place of the basis.

        A `weight` is the squared length of a variable's part of the whole inverse. Its update
        needs that part's `overlap` with the one that leaves (Forrest and Goldfarb, 1992).
        """
        pivot = self.by_place[place]
        self.by_place[place] -= 1
        for other in range(self.rank):
            self.overlap[other] = 0.0
            if fabs(self.by_place[other]) < _ZERO:
                self.by_place[other] = 0.0
        for slot in range(self.rank):
            own = self.inverse[slot, place]
            if fabs(own) > _ZERO:
                factor: float = own / pivot
                for other in range(self.rank):
                    old = self.inverse[slot, other]
                    self.overlap[other] += factor * old
                    self.inverse[slot, other] = old - factor * self.by_place[other]
        for row in range(self.size):
            self.overlap_by_row[row] = 0.0
        self._leave_slack(self.overlap, self.overlap_by_row)
        weight: float = self.overlap[place] / pivot
        for other in range(self.rank):
            self._reweigh(self.basic[other], self.by_place[other], self.overlap[other], weight)
        for row in range(self.size):
            self._reweigh(self.count + row, self.by_row[row], self.overlap_by_row[row], weight)
        self.place_of[self.basic[place]] = -1
        self.basic[place], self.place_of[variable], self.weight[variable] = variable, place, weight
        if variable >= self.count:
            self._close(variable - self.count)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    def _reweigh(self, variable: Int, share: float, overlap: float, weight: float) -> Void:
        self.weight[variable] += share * (share * weight - 2 * overlap)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    def _perturb(self, variable: Int, shift: float) -> Void:
        """Move a variable away from a tie. A row's `reduced` is its price, moved into its range."""
        if variable < self.count:
            side = self.state[variable]
            self.reduced[variable] = side * (max(side * self.reduced[variable], 0.0) + shift)
        else:
            row = variable - self.count
            self.reduced[variable] = min(max(self.price[row], shift), self.penalty[row] - shift)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    def _excess(self, variable: Int) -> float:
        """Return how far a basic variable is above its range, or below it if negative."""
        value = self.value[variable]
        if variable < self.count:
            return min(value, 0.0) + max(value - self.upper[variable], 0.0)
        return value if value * self.state[variable] < 0 else 0.0

    @cython.cfunc
    @cython.nogil
    def _most_infeasible(self) -> Int:
        best: Int = -1
        steepest: float = 0.0
        for index in range(self.rank + self.size):
            variable = self.basic[index] if index < self.rank else self.count + index - self.rank
            excess = fabs(self._excess(variable))
            if excess > self.tolerance[variable]:
                slope = excess * excess / max(self.weight[variable], 1e-4)
                if slope > steepest:
                    best, steepest = variable, slope
        return best

    @cython.cfunc
    @cython.nogil
    def _step(self, leaving: Int) -> Bool:
        """Move the prices until a basic variable is back in its range. Say whether they could."""
        if leaving >= self.count:
            self._open(leaving - self.count)
        place = self.place_of[leaving]
        excess = self._excess(leaving)
        sign = 1.0 if excess < 0 else -1.0
        # A row's own price may cross its whole range, and then it only changes sides.
        entering: Int = leaving
        length: float = INF if leaving < self.count else self.penalty[leaving - self.count]
        for slot in range(self.rank):
            row, rise = self.tight[slot], sign * self.inverse[slot, place]
            if fabs(rise) > _ZERO:
                self.pivot_row[self.count + row] = rise
                for entry in range(self.row_start[row], self.row_start[row + 1]):
                    self.pivot_row[self.row_columns[entry]] += rise * self.row_entries[entry]
                if self.count + row != leaving and fabs(rise) > _LEAST_PIVOT:
                    price = self.reduced[self.count + row]
                    room = max(price if rise < 0 else self.penalty[row] - price, 0.0)
                    if room < length * fabs(rise):
                        entering, length = self.count + row, room / fabs(rise)
        candidates: Int = 0
        for column in range(self.count):
            self.listed[candidates] = column
            candidates += self.pivot_row[column] * self.state[column] < -_LEAST_PIVOT
        passed = self._pass_columns(candidates, length, fabs(excess) - self.tolerance[leaving])
        if passed < candidates and self.ratio[self.listed[passed]] <= length:
            entering, length = self.listed[passed], self.ratio[self.listed[passed]]
        if length == INF:
            return False
        self._flip(passed)
        side: Int = 1 if self.pivot_row[entering] < 0 else -1
        if leaving >= self.count:
            self.reduced[leaving] = 0.0 if excess < 0 else self.penalty[leaving - self.count]
        else:
            self.reduced[leaving] = 0.0
        for variable in range(len(self.value)):
            self.reduced[variable] += length * self.pivot_row[variable]
            self.pivot_row[variable] = 0.0
        if entering == leaving:
            self.state[leaving] = -self.state[leaving]
            self._close(leaving - self.count)
        else:
            self._replace(place, entering, side, excess > 0)
        return True

    @cython.cfunc
    @cython.nogil
    def _pass_columns(self, count: Int, length: float, need: float) -> Int:
        """Order the listed columns so that those which a step passes come first. Count them.

        The step ends at `length`, or at the column that would make up the last of `need`.
        """
        low: Int = 0
        high: Int = 0
        middle: Int
        made_up: float
        for index in range(count):
            column = self.listed[index]
            self.ratio[column] = max(-self.reduced[column] / self.pivot_row[column], 0.0)
            self.listed[index], self.listed[high] = self.listed[high], column
            high += self.ratio[column] <= length
        while low < high:  # quickselect, by how much each column makes up
            middle = (low + high) >> 1
            divider = self.listed[middle]
            self.listed[middle], middle, made_up = self.listed[high - 1], low, 0.0
            for index in range(low, high - 1):
                column = self.listed[index]
                if self.ratio[column] < self.ratio[divider]:
                    self.listed[index], self.listed[middle] = self.listed[middle], column
                    made_up += fabs(self.pivot_row[column]) * self.upper[column]
                    middle += 1
            self.listed[high - 1] = self.listed[middle]
            self.listed[middle] = divider
            own = fabs(self.pivot_row[divider]) * self.upper[divider]
            if made_up >= need:
                high = middle
            elif made_up + own >= need:
                return middle
            else:
                low, need = middle + 1, need - made_up - own
        return low

    @cython.cfunc
    @cython.nogil
    def _flip(self, count: Int) -> Void:
        """Move the first listed columns to their other bound."""
        for row in range(self.size):
            self.by_row[row] = 0.0
        for index in range(count):
            column = self.listed[index]
            self._take_from_rows(self.by_row, column, self.state[column] * self.upper[column])
            self.value[column] = self.upper[column] if self.state[column] > 0 else 0.0
            self.state[column] = -self.state[column]
        if count:
            self._solve()
            self._move(1.0)

    @cython.cfunc
    @cython.nogil
    def _replace(self, place: Int, entering: Int, side: Int, was_above: Bool) -> Void:
        """Pivot. `side` is the one that an entering row takes."""
        leaving = self.basic[place]
        bound = self.upper[leaving] if leaving < self.count and was_above else 0.0
        self._express(entering)
        amount = (self.value[leaving] - bound) / self.by_place[place]
        self._move(-amount)
        self.value[leaving] = bound
        self.value[entering] += amount
        self.state[leaving] = 0 if leaving >= self.count else -1 if was_above else 1
        self.state[entering] = 0 if entering < self.count else side
        self._exchange(place, entering)
