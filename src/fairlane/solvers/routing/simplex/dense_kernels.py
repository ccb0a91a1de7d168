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
_RECENT = cython.declare(cython.double, 0.1)
_DUAL_TOLERANCE = cython.declare(cython.double, 1e-9)


@cython.final
@cython.cclass
class Simplex:
    """`inverse[row, place]` is what one more unit of a row's limit adds to `basic[place]`."""

    start: Int32s
    rows: Int32s
    entries: Floats
    row_start: MutInt32s
    row_columns: MutInt32s
    row_entries: MutFloats
    cost: Floats
    upper: Floats
    limit: Floats
    penalty: Floats
    tolerance: Floats
    value: MutFloats
    price: MutFloats
    state: MutInts
    count: Int
    size: Int
    work: float
    basic: MutInts
    place_of: MutInts
    inverse: MutFloatRows
    weight: MutFloats
    reduced: MutFloats
    pivot_row: MutFloats
    by_place: MutFloats
    by_row: MutFloats
    listed: MutInts
    ratio: MutFloats

    def __init__(
        self, matrix: tuple, vectors: tuple, value: MutFloats, price: MutFloats, state: MutInts
    ) -> None:
        self.start, self.rows, self.entries = matrix
        self.cost, self.upper, self.limit, self.penalty, self.tolerance = vectors
        self.value, self.price, self.state = value, price, state
        self.count, self.size = len(self.cost), len(price)
        self.work = 0.0
        self.row_start = np.zeros(self.size + 2, np.int32)
        self.row_columns, self.row_entries = np.empty_like(matrix[1]), np.empty_like(matrix[2])
        self.basic, self.place_of = np.arange(self.count, len(value)), np.arange(self.size)
        self.inverse, self.weight = np.eye(self.size), np.ones(self.size)
        self.reduced, self.pivot_row, self.ratio = np.zeros((3, len(value)))
        self.by_place, self.by_row = np.zeros((2, self.size))
        self.listed = np.empty(len(value) + 1, np.int64)
        with cython.nogil:
            self._transpose()
            self._invert()

    def run(self, shifts: Floats, most_steps: Int, most_work: float) -> Int:
        """Work the vertex out afresh, and improve it. Return the steps taken, or -1 on failure.

        It also fails once recent steps have changed over `most_work` entries of the inverse each.
        """
        steps: Int = 0
        with cython.nogil:
            if not self._find_prices():
                steps = -1
            self._find_values()
            place = self._most_infeasible()
            if place >= 0:
                for variable in range(len(self.value)):
                    self._perturb(variable, shifts[variable])
            while place >= 0 and steps >= 0:
                goes_on: Bool = steps < most_steps and self.work < most_work
                steps = steps + 1 if goes_on and self._step(place) else -1
                place = self._most_infeasible()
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
                    is_open: Bool = self.place_of[row] >= 0 and self.state[self.count + row] == 0
                    if is_open and fabs(self.by_place[row]) > largest:
                        best, largest = row, fabs(self.by_place[row])
                if best >= 0:
                    self._exchange(best, column)
                else:
                    self.state[column] = 1
        for row in range(self.size):
            if self.place_of[row] >= 0 and self.state[self.count + row] == 0:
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
        for place in range(self.size):
            is_column: Bool = self.basic[place] < self.count
            self.by_place[place] = self._reduced_cost(self.basic[place]) if is_column else 0.0
        for row in range(self.size):
            if self.place_of[row] < 0:
                error: float = 0.0
                for place in range(self.size):
                    error += self.inverse[row, place] * self.by_place[place]
                self.price[row] -= error

    @cython.cfunc
    @cython.inline
    @cython.nogil
    def _reduced_cost(self, column: Int) -> float:
        total: float = self.cost[column]
        for entry in range(self.start[column], self.start[column + 1]):
            total += self.entries[entry] * self.price[self.rows[entry]]
        return total

    @cython.cfunc
    @cython.nogil
    def _release_row(self, tolerance: float) -> Bool:
        """Let the tight row whose price is furthest out of range replace a column, if any is."""
        worst: Int = -1
        best: Int = -1
        for row in range(self.size):
            excess: float = max(-self.price[row], self.price[row] - self.penalty[row])
            if excess > tolerance:
                worst, tolerance = row, excess
        if worst < 0:
            return False
        self._express(self.count + worst)
        for place in range(self.size):
            is_larger: Bool = best < 0 or fabs(self.by_place[place]) > fabs(self.by_place[best])
            if self.basic[place] < self.count and is_larger:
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
                    self._take_from_rows(column, self.value[column])
            self._absorb_rows()

    @cython.cfunc
    @cython.inline
    @cython.nogil
    def _take_from_rows(self, column: Int, amount: float) -> Void:
        for entry in range(self.start[column], self.start[column + 1]):
            self.by_row[self.rows[entry]] -= amount * self.entries[entry]

    @cython.cfunc
    @cython.nogil
    def _absorb_rows(self) -> Void:
        """Move the basic variables so as to make up what `by_row` holds."""
        for place in range(self.size):
            self.by_place[place] = 0.0
        for row in range(self.size):
            if self.by_row[row] != 0:
                self._add_row(row, self.by_row[row])
        for place in range(self.size):
            self.value[self.basic[place]] += self.by_place[place]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    def _add_row(self, row: Int, factor: float) -> Void:
        if self.place_of[row] >= 0:
            self.by_place[self.place_of[row]] += factor
        else:
            for place in range(self.size):
                self.by_place[place] += factor * self.inverse[row, place]

    @cython.cfunc
    @cython.nogil
    def _express(self, variable: Int) -> Void:
        """Put a variable's column, in terms of the basis, in `by_place`."""
        for place in range(self.size):
            self.by_place[place] = 0.0
        if variable >= self.count:
            self._add_row(variable - self.count, 1.0)
        else:
            for entry in range(self.start[variable], self.start[variable + 1]):
                self._add_row(self.rows[entry], self.entries[entry])

    @cython.cfunc
    @cython.nogil
    def _exchange(self, place: Int, variable: Int) -> Void:
        """Put the variable last expressed in a place of the basis."""
        touched: Int = 0
        pivot = self.by_place[place]
        self.by_place[place] -= 1
        self.work *= 1 - _RECENT
        for other in range(self.size):
            self.listed[touched] = other
            touched += fabs(self.by_place[other]) > _ZERO
        for row in range(self.size):
            if self.inverse[row, place] != 0:
                factor = self.inverse[row, place] / pivot
                self.work += _RECENT * touched
                for index in range(touched):
                    other = self.listed[index]
                    old = self.inverse[row, other]
                    new: float = old - factor * self.by_place[other]
                    new = new if fabs(new) > _ZERO else 0.0
                    self.inverse[row, other] = new
                    self.weight[other] += new * new - old * old
        if self.basic[place] >= self.count:
            self.place_of[self.basic[place] - self.count] = -1
        if variable >= self.count:
            self.place_of[variable - self.count] = place
        self.basic[place] = variable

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
        for place in range(self.size):
            excess = fabs(self._excess(self.basic[place]))
            if excess > self.tolerance[self.basic[place]]:
                slope = excess * excess / max(self.weight[place], 1e-4)
                if slope > steepest:
                    best, steepest = place, slope
        return best

    @cython.cfunc
    @cython.nogil
    def _step(self, place: Int) -> Bool:
        """Move the prices until a basic variable is back in its range. Say whether they could."""
        leaving: Int = self.basic[place]
        excess = self._excess(leaving)
        sign = 1.0 if excess < 0 else -1.0
        # A row's own price may cross its whole range, and then it only changes sides.
        entering: Int = leaving
        length: float = INF if leaving < self.count else self.penalty[leaving - self.count]
        for row in range(self.size):
            rise = self.pivot_row[self.count + row] = sign * self.inverse[row, place]
            if rise != 0:
                for entry in range(self.row_start[row], self.row_start[row + 1]):
                    self.pivot_row[self.row_columns[entry]] += rise * self.row_entries[entry]
                if self.place_of[row] < 0 and fabs(rise) > _LEAST_PIVOT:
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
            self._take_from_rows(column, self.state[column] * self.upper[column])
            self.value[column] = self.upper[column] if self.state[column] > 0 else 0.0
            self.state[column] = -self.state[column]
        if count:
            self._absorb_rows()

    @cython.cfunc
    @cython.nogil
    def _replace(self, place: Int, entering: Int, side: Int, was_above: Bool) -> Void:
        """Pivot. `side` is the one that an entering row takes."""
        leaving = self.basic[place]
        bound = self.upper[leaving] if leaving < self.count and was_above else 0.0
        self._express(entering)
        amount = (self.value[leaving] - bound) / self.by_place[place]
        for other in range(self.size):
            self.value[self.basic[other]] -= amount * self.by_place[other]
        self.value[leaving] = bound
        self.value[entering] += amount
        self.state[leaving] = 0 if leaving >= self.count else -1 if was_above else 1
        self.state[entering] = 0 if entering < self.count else side
        self._exchange(place, entering)
