"""The utilities of many flows, evaluated family by family."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from fairlane.errors import InputError, RowError
from fairlane.model.arrays import Bools, Floats, Ints
from fairlane.model.utility.families import Family, Power
from fairlane.model.utility.flats import Flats, flats_of
from fairlane.model.utility.functions import custom
from fairlane.model.utility.notation import parse_utility, plain_power, plain_powers
from fairlane.model.utility.shapes import Utility


class Utilities:
    """A column with one utility, or none, for each flow.

    >>> column = fairlane.utility.Utilities.of(["linear(full=10)", None])
    >>> column.value(np.array([5.0, 5.0]))
    array([0.5, nan])
    """

    def __init__(self, count: int, groups: list[tuple[Ints, Family]]) -> None:
        """Each group pairs a family with the ascending rows of its members."""
        self._count = count
        self.groups = groups
        self._is_uniform = len(groups) == 1 and len(groups[0][0]) == count

    @classmethod
    def of(cls, cells: Sequence[Any]) -> "Utilities":
        """Build the column from utilities, their text, functions, and None or "" for none."""
        if (table := plain_powers(cells)) is not None:
            return cls.power(*table.T)
        powers = [plain_power(cell) if isinstance(cell, str) else None for cell in cells]
        if powers and None not in powers:
            return cls(len(cells), [(np.arange(len(cells)), Power(powers))])
        rows: dict[type[Family], list[int]] = defaultdict(list)
        parameters: dict[type[Family], list[Any]] = defaultdict(list)
        seen: dict[Any, Utility] = {}
        for row, (cell, numbers) in enumerate(zip(cells, powers, strict=True)):
            if cell is None or cell == "":
                continue
            family: type[Family] = Power
            if numbers is None:
                key = cell if isinstance(cell, str) else id(cell)
                utility = seen[key] = seen.get(key) or _utility(cell, row)
                family, numbers = utility.family, utility.parameters
            rows[family].append(row)
            parameters[family].append(numbers)
        return cls(len(cells), [(np.array(rows[f]), f(parameters[f])) for f in rows])

    @classmethod
    def power(cls, full: Floats, exponent: Floats | float = 1.0) -> "Utilities":
        """Build a column of power utilities straight from arrays."""
        table = np.column_stack(np.broadcast_arrays(full, exponent))
        if not (np.isfinite(table).all() and (table[:, 0] >= 0).all() and (table[:, 1] > 0).all()):
            raise InputError("power utilities need finite full rates and exponents above 0.")
        return cls(len(table), [(np.arange(len(table)), Power(table))])  # type: ignore[arg-type]

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, row: int) -> Utility | None:
        group, member = self._places[:, row]
        if group < 0:
            return None
        family = self.groups[group][1]
        return Utility(type(family), family.parameters(member))

    def __iter__(self) -> Iterator[Utility | None]:
        members = [(type(family), family.all_parameters()) for _, family in self.groups]
        for group in self._places[0].tolist():
            yield Utility(members[group][0], next(members[group][1])) if group >= 0 else None

    @cached_property
    def _places(self) -> Ints:
        places = np.full((2, self._count), -1)
        for group, (rows, _) in enumerate(self.groups):
            places[0, rows], places[1, rows] = group, np.arange(len(rows))
        return places

    @cached_property
    def present(self) -> Bools:
        """Which flows have a utility."""
        return self._places[0] >= 0

    @cached_property
    def full(self) -> Floats:
        """The least rate at which each utility stops rising, or infinity without one."""
        return self._combine([family.full for _, family in self.groups], np.inf)

    @cached_property
    def flats(self) -> Flats:
        """The stretches of rate that buy no utility, such as that below a hard step."""
        return flats_of(self.groups)

    def value(self, rates: Floats) -> Floats:
        """Return each utility at its rate, or NaN without one."""
        parts = [f.value(np.clip(rates[rows], 0, f.full)) for rows, f in self.groups]
        return np.clip(self._combine(parts, np.nan), 0, 1)

    def need(self, level: float) -> Floats:
        """Return the least rates that give utility `level`, or the full rates if none does."""
        if level >= 1:
            return self.full
        return self._combine([family.need(max(level, 0)) for _, family in self.groups], np.nan)

    def need_each(self, levels: Floats) -> Floats:
        """Do as `need`, with a level from 0 to 1 for each flow."""
        parts = [family.need(levels[rows]) for rows, family in self.groups]
        return np.where(levels < 1, self._combine(parts, np.nan), self.full)

    @property
    def slopes(self) -> Floats | None:
        """The rate that each unit of utility takes, if all the utilities are linear."""
        is_linear = all(isinstance(f, Power) and (f.exponent == 1).all() for _, f in self.groups)
        return self.full if is_linear else None

    def with_linear(self, rows: Ints, full: Floats) -> "Utilities":
        """Return the column with linear utilities at ascending `rows`, which have none."""
        [(_, linear)] = Utilities.power(full).groups
        return Utilities(self._count, [*self.groups, (rows, linear)])

    def stretched(self, factor: float) -> "Utilities":
        """Return the column in which every utility takes `factor` times the rate, for growth.

        >>> fairlane.utility.Utilities.of(["step(10)", "elastic(4)"]).stretched(1.5).full
        array([15.,  6.])
        """
        if not 0 < factor < np.inf:
            raise InputError(f"utilities cannot be stretched by {factor}. Give a number above 0.")
        groups = [(rows, family.stretched(factor)) for rows, family in self.groups]
        return Utilities(self._count, groups)

    def take(self, rows: Ints) -> "Utilities":
        """Return the utilities at `rows`."""
        if self._is_uniform:
            return Utilities(len(rows), [(np.arange(len(rows)), self.groups[0][1].take(rows))])
        groups, members = self._places[:, rows]
        taken = [(np.flatnonzero(groups == g), f) for g, (_, f) in enumerate(self.groups)]
        return Utilities(len(rows), [(at, f.take(members[at])) for at, f in taken if len(at)])

    def _combine(self, parts: list[Floats], missing: float) -> Floats:
        if self._is_uniform:
            return parts[0]
        column = np.full(self._count, missing)
        for (rows, _), part in zip(self.groups, parts, strict=True):
            column[rows] = part
        return column


def _utility(cell: Any, row: int) -> Utility:
    try:
        if isinstance(cell, Utility):
            return cell
        if isinstance(cell, str):
            return parse_utility(cell)
        if callable(cell):
            return custom(cell)
        raise InputError(f"{cell!r} is not a utility. Write it like linear(full=100).")
    except InputError as error:
        raise RowError(str(error), row) from None
