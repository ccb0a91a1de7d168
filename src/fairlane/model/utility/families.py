"""Each family evaluates all the utilities of one shape at once, as arrays."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, Self

import numpy as np

from fairlane.model.arrays import Floats, Ints, offsets


class Family(ABC):
    """Utilities of one shape, built from one row of parameters each."""

    full: Floats
    """The least rate at which each utility stops rising."""

    _per_member: tuple[str, ...]

    @abstractmethod
    def __init__(self, parameters: Sequence[Any]) -> None: ...

    @abstractmethod
    def value(self, rates: Floats) -> Floats:
        """Return each utility at its rate, which lies between 0 and `full`."""

    @abstractmethod
    def need(self, level: Floats | float) -> Floats:
        """Return the least rates whose utilities reach `level`, which lies between 0 and 1."""

    @abstractmethod
    def parameters(self, member: int) -> Any:
        """Return the row of parameters that a member was built from."""

    @staticmethod
    @abstractmethod
    def _stretched(parameters: Any, factor: float) -> Any:
        """Return a member's parameters when every rate is `factor` times as large."""

    def stretched(self, factor: float) -> Self:
        return type(self)([self._stretched(row, factor) for row in self.all_parameters()])

    def all_parameters(self) -> Iterator[Any]:
        return map(self.parameters, range(len(self.full)))

    def take(self, members: Ints) -> Self:
        """Return some of the members, sharing any bulk data."""
        subset = object.__new__(type(self))
        vars(subset).update(vars(self))
        for name in self._per_member:
            setattr(subset, name, getattr(self, name)[members])
        return subset


class _ClosedForm(Family):
    """A family whose members each have the same few numbers, named by `_per_member`."""

    def __init__(self, parameters: Sequence[Any]) -> None:
        for name, column in zip(self._per_member, np.array(parameters, float).T, strict=True):
            setattr(self, name, column.copy())

    def parameters(self, member: int) -> tuple[float, ...]:
        return tuple(float(getattr(self, name)[member]) for name in self._per_member)

    @staticmethod
    def _stretched(parameters: Any, factor: float) -> tuple[float, ...]:
        return parameters[0] * factor, *parameters[1:]

    def all_parameters(self) -> Iterator[tuple[float, ...]]:
        return zip(*(getattr(self, name).tolist() for name in self._per_member), strict=True)


class Power(_ClosedForm):
    _per_member = ("full", "exponent")
    exponent: Floats

    def value(self, rates: Floats) -> Floats:
        share = np.divide(rates, self.full, out=np.ones_like(rates), where=self.full > 0)
        return share**self.exponent

    def need(self, level: Floats | float) -> Floats:
        with np.errstate(divide="ignore"):
            return self.full * np.exp(np.log(level) / self.exponent)


class Log(_ClosedForm):
    _per_member = ("full", "curvature")
    curvature: Floats

    def value(self, rates: Floats) -> Floats:
        return np.log1p(self.curvature * (rates / self.full)) / np.log1p(self.curvature)

    def need(self, level: Floats | float) -> Floats:
        return self.full * np.expm1(level * np.log1p(self.curvature)) / self.curvature


class Sigmoid(_ClosedForm):
    """A logistic curve, shifted and stretched to run from (0, 0) to (full, 1)."""

    _per_member = ("full", "midpoint", "steepness")
    midpoint: Floats
    steepness: Floats

    @staticmethod
    def _stretched(parameters: Any, factor: float) -> tuple[float, ...]:
        full, midpoint, steepness = parameters
        return full * factor, midpoint * factor, steepness

    def _logistic(self, rates: Floats | float) -> Floats:
        return 1 / (1 + np.exp(self.steepness * (self.midpoint - rates) / self.full))

    def value(self, rates: Floats) -> Floats:
        bottom = self._logistic(0.0)
        return (self._logistic(rates) - bottom) / (self._logistic(self.full) - bottom)

    def need(self, level: Floats | float) -> Floats:
        bottom = self._logistic(0.0)
        height = bottom + level * (self._logistic(self.full) - bottom)
        with np.errstate(divide="ignore"):
            odds = np.log(height) - np.log1p(-height)
        rates = self.midpoint + odds * self.full / self.steepness
        return np.clip(rates, 0, self.full * (level > 0))


class Polynomial(Family):
    """Parameters are the full rate, then the coefficients from the constant term up."""

    _per_member = ("full", "coefficients")

    def __init__(self, parameters: Sequence[Any]) -> None:
        padded = np.zeros((len(parameters), max(map(len, parameters))))
        for member, row in enumerate(parameters):
            padded[member, : len(row)] = row
        self.full, self.coefficients = padded[:, 0], padded[:, 1:]

    def value(self, rates: Floats) -> Floats:
        total = np.zeros_like(rates)
        for coefficient in self.coefficients.T[::-1]:
            total = total * rates + coefficient
        return total

    def need(self, level: Floats | float) -> Floats:
        return least_rates(self.value, level, self.full)

    def parameters(self, member: int) -> tuple[float, ...]:
        return (float(self.full[member]), *np.trim_zeros(self.coefficients[member], "b").tolist())

    @staticmethod
    def _stretched(parameters: Any, factor: float) -> tuple[float, ...]:
        full, *coefficients = parameters
        return full * factor, *(one / factor**power for power, one in enumerate(coefficients))


class Custom(Family):
    """Parameters are the full rate and a Python function."""

    _per_member = ("full", "functions")

    def __init__(self, parameters: Sequence[Any]) -> None:
        self.full = np.array([full for full, _ in parameters], dtype=float)
        self.functions = np.empty(len(parameters), dtype=object)
        self.functions[:] = [function for _, function in parameters]

    def value(self, rates: Floats) -> Floats:
        pairs = zip(self.functions, rates.tolist(), strict=True)
        return np.array([function(rate) for function, rate in pairs], dtype=float)

    def need(self, level: Floats | float) -> Floats:
        return least_rates(self.value, level, self.full)

    def parameters(self, member: int) -> tuple[float, Callable[[float], float]]:
        return float(self.full[member]), self.functions[member]

    @staticmethod
    def _stretched(parameters: Any, factor: float) -> tuple[float, Callable[[float], float]]:
        full, function = parameters
        return full * factor, partial(_at_stretched_rate, function, full, factor)


def _at_stretched_rate(
    function: Callable[[float], float], full: float, factor: float, rate: float
) -> float:
    """Dividing may round the full rate to just under a last jump, or to beyond the domain."""
    return function(full if rate >= full * factor else min(rate / factor, full))


class _Polyline(Family):
    """Members whose corners lie end to end in shared arrays, from `first` to `last`."""

    _per_member = ("full", "first", "last")
    heights: Floats

    def _lay_out(self, corner_rates: Sequence[Floats]) -> None:
        bounds = offsets([len(rates) for rates in corner_rates])
        self.first, self.last = bounds[:-1], bounds[1:] - 1
        self.rates = np.concatenate(corner_rates)
        self.full = self.rates[self.last]

    def _last_corner(self, keys: Floats, bound: Floats | float, compare: np.ufunc) -> Ints:
        """Return each member's last corner whose key compares true with the bound, or its first."""
        low, high = self.first, self.last
        while (low < high).any():
            middle = (low + high + 1) // 2
            passes = compare(keys[middle], bound)
            low, high = np.where(passes, middle, low), np.where(passes, high, middle - 1)
        return low

    def _along(self, corner: Ints, xs: Floats, ys: Floats, x: Floats | float) -> Floats:
        following = np.minimum(corner + 1, self.last)
        run = xs[following] - xs[corner]
        share = np.divide(x - xs[corner], run, out=np.zeros_like(run), where=run > 0)
        return ys[corner] + np.clip(share, 0, 1) * (ys[following] - ys[corner])

    def value(self, rates: Floats) -> Floats:
        corner = self._last_corner(self.rates, rates, np.less_equal)
        return self._along(corner, self.rates, self.heights, rates)


class Points(_Polyline):
    """Parameters are an array of (rate, utility) corners that starts at rate 0."""

    def __init__(self, parameters: Sequence[Any]) -> None:
        self._lay_out([corners[:, 0] for corners in parameters])
        self.heights = np.concatenate([corners[:, 1] for corners in parameters])

    def need(self, level: Floats | float) -> Floats:
        corner = self._last_corner(self.heights, level, np.less)
        return self._along(corner, self.heights, self.rates, level)

    def parameters(self, member: int) -> Floats:
        corners = slice(self.first[member], self.last[member] + 1)
        return np.column_stack((self.rates[corners], self.heights[corners]))

    @staticmethod
    def _stretched(parameters: Any, factor: float) -> Floats:
        return parameters * [factor, 1]


class Empirical(_Polyline):
    """Parameters are the sorted samples. Sample k of S is the corner at height k / S."""

    def __init__(self, parameters: Sequence[Any]) -> None:
        self._lay_out([np.concatenate(([0.0], samples)) for samples in parameters])
        self.heights = np.concatenate([np.linspace(0, 1, len(row) + 1) for row in parameters])

    def need(self, level: Floats | float) -> Floats:
        # Corners are evenly spaced in height, so none has to be searched for.
        position = level * (self.last - self.first)
        whole = position.astype(np.int64)
        corner = self.first + whole
        below, above = self.rates[corner], self.rates[np.minimum(corner + 1, self.last)]
        return below + (position - whole) * (above - below)

    def parameters(self, member: int) -> Floats:
        return self.rates[self.first[member] + 1 : self.last[member] + 1]

    @staticmethod
    def _stretched(parameters: Any, factor: float) -> Floats:
        return parameters * factor


def least_rates(value: Callable[[Floats], Floats], level: Floats | float, full: Floats) -> Floats:
    """Return the least rates up to `full` at which rising functions reach `level`."""
    # Floats order like their bit patterns, so bisecting those is exact at any scale.
    low = np.full(len(full), -1, dtype=np.int64)
    high = np.ascontiguousarray(full).view(np.int64)
    while (high - low > 1).any():
        middle = high - (high - low) // 2
        reached = value(middle.view(np.float64)) >= level
        low, high = np.where(reached, low, middle), np.where(reached, middle, high)
    return high.view(np.float64)
