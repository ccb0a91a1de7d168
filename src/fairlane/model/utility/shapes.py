"""One utility function, and the checked constructors for every shape."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fairlane.errors import InputError
from fairlane.model.units import parse_rate
from fairlane.model.utility import families

Rate = float | str

HIGHEST_RATE = 2.0**50
_STEEPEST = 500.0  # exp() of more would come close to overflow


@dataclass(frozen=True, eq=False)
class Utility:
    """A rising function from a rate in Mbit/s to [0, 1]. Call it with a rate or an array.

    >>> fairlane.utility.linear("1G")([250, 2000])
    array([0.25, 1.  ])
    """

    family: type[families.Family]
    parameters: Any

    @property
    def full(self) -> float:
        """The least rate at which the utility stops rising."""
        return float(self.family([self.parameters]).full[0])

    def __call__(self, rate: ArrayLike) -> Any:
        rates = np.asarray(rate, dtype=float)
        copies = self.family([self.parameters]).take(np.zeros(rates.size, dtype=np.int64))
        values = np.clip(copies.value(np.clip(rates.ravel(), 0, copies.full)), 0, 1)
        return values.reshape(rates.shape) if rates.ndim else float(values[0])


def linear(full: Rate) -> Utility:
    """Return rate / full.

    `full` is the rate of utility 1, in Mbit/s or as text such as "2G", as in every shape.

    >>> fairlane.utility.linear("2G")(500)
    0.25
    """
    return power(full, 1.0)


def power(full: Rate, exponent: float) -> Utility:
    """Return (rate / full) ** exponent: concave below exponent 1, convex above.

    >>> fairlane.utility.power(full=100, exponent=0.5)(25)
    0.5
    """
    return Utility(families.Power, (parse_rate(full), _positive("exponent", exponent)))


def log(full: Rate, curvature: float = 9.0) -> Utility:
    """Return log(1 + curvature * rate / full) / log(1 + curvature).

    >>> round(fairlane.utility.log(full=100, curvature=99)(10), 3)
    0.519
    """
    parameters = (_positive("full", parse_rate(full)), _positive("curvature", curvature))
    return Utility(families.Log, parameters)


def sigmoid(full: Rate, midpoint: Rate | None = None, steepness: float = 10.0) -> Utility:
    """Return an S-curve from (0, 0) to (full, 1), steepest at `midpoint` (half of full).

    `steepness` runs from 0.01, nearly a line, to 500, nearly a step.

    >>> fairlane.utility.sigmoid(full=100)([25, 50, 75]).round(2)
    array([0.07, 0.5 , 0.93])
    """
    top = _positive("full", parse_rate(full))
    middle = top / 2 if midpoint is None else parse_rate(midpoint)
    if middle > top:
        raise InputError(f"the midpoint {middle:g} lies beyond full={top:g}. Lower it.")
    if not 0.01 <= steepness <= _STEEPEST:
        raise InputError(
            f"steepness must lie between 0.01 and {_STEEPEST:g}. Beyond, use linear() or step()."
        )
    return Utility(families.Sigmoid, (top, middle, float(steepness)))


def step(full: Rate) -> Utility:
    """Return 0 below `full` and 1 from there on.

    A flow gets such a step whole, or is rejected.

    >>> fairlane.utility.step(full=10)([9.99, 10])
    array([0., 1.])
    """
    return points([(0, 0), (full, 0), (full, 1)])


def elastic(full: Rate) -> Utility:
    """Return the utility of a file transfer: diminishing returns from the first bit.

    This is `log(full)`.

    >>> round(fairlane.utility.elastic(full=100)(50), 2)
    0.74
    """
    return log(full)


def real_time(full: Rate) -> Utility:
    """Return the utility of a hard real-time stream: useless below its rate.

    This is `step(full)`.

    >>> fairlane.utility.real_time(full="64k")([0.06, 0.064])
    array([0., 1.])
    """
    return step(full)


def delay_adaptive(full: Rate) -> Utility:
    """Return the utility of a stream that tolerates a little shortfall: a steep, late S-curve.

    It is steepest at 70% of `full`.

    >>> fairlane.utility.delay_adaptive(full=10)([5, 9]).round(2)
    array([0.02, 0.98])
    """
    return sigmoid(full, 0.7 * parse_rate(full), 20.0)


def rate_adaptive(full: Rate) -> Utility:
    """Return the utility of a stream that lowers its quality to fit: a gentle, early S-curve.

    It is steepest at 30% of `full`.

    >>> round(fairlane.utility.rate_adaptive(full=10)(5), 2)
    0.82
    """
    return sigmoid(full, 0.3 * parse_rate(full), 8.0)


def polynomial(*coefficients: float) -> Utility:
    """Return c0 + c1 * rate + c2 * rate**2 + ..., which must rise until it reaches 1.

    The `coefficients` are c0, c1 and so on.

    >>> fairlane.utility.polynomial(0, 0, 0.01)(5)
    0.25
    """
    if not coefficients or not np.isfinite(coefficients).all() or not 0 <= coefficients[0] <= 1:
        raise InputError("a polynomial needs finite coefficients, the first between 0 and 1.")
    curve: Any = np.polynomial.Polynomial(coefficients).trim()
    with np.errstate(all="ignore"):
        try:
            turns = sorted(root.real for root in curve.deriv().roots() if root.real > 0)
        except np.linalg.LinAlgError:
            raise InputError(
                "the polynomial's coefficients are too extreme. Rescale them."
            ) from None
        # Between turning points it is monotone, so their heights tell the whole story.
        previous = coefficients[0]
        for rate in (0.0, *turns, max([HIGHEST_RATE, *turns]) * 2):
            height = curve(rate)
            if height >= 1 - 1e-15:
                full = families.least_rates(curve, min(height, 1), np.array([rate]))[0]
                return Utility(families.Polynomial, (float(full), *curve.coef.tolist()))
            if not height >= previous - 1e-15:
                raise InputError(
                    "the polynomial decreases before it reaches 1. A utility must rise with rate."
                )
            previous = height
    raise InputError("the polynomial never reaches 1. Add a rising term.")


def points(corners: Iterable[tuple[Rate, float]]) -> Utility:
    """Return straight lines through (rate, utility) corners, from (0, 0) unless one is at 0.

    Two `corners` at one rate make a jump, and two at one utility a flat stretch.

    >>> fairlane.utility.points([(5, 0.8), (10, 1)])([2.5, 7.5])
    array([0.4, 0.9])
    """
    rows = [(parse_rate(rate), float(height)) for rate, height in corners]
    if not rows or not all(0 <= height <= 1 for _, height in rows):
        raise InputError("points need at least one rate:utility pair, with utilities from 0 to 1.")
    table = np.array(rows if rows[0][0] == 0 else [(0.0, 0.0), *rows])
    rate_steps, height_steps = np.diff(table, axis=0).T
    if (rate_steps < 0).any():
        raise InputError("the points are out of order. List them by rising rate.")
    if (height_steps < 0).any():
        rate = table[np.argmax(height_steps < 0) + 1, 0]
        raise InputError(f"the utility decreases at rate {rate:g}. A utility must rise with rate.")
    table = table[np.count_nonzero(table[:, 0] == 0) - 1 :]
    return Utility(families.Points, table[: np.argmax(table[:, 1]) + 1])


def empirical(samples: ArrayLike) -> Utility:
    """Return the chance that a rate covers a demand drawn from `samples`. NaN means missing.

    >>> fairlane.utility.empirical([10, 20, 30, 80])(30)
    0.75
    """
    values = np.asarray(samples, dtype=float).ravel()
    values = np.sort(values[~np.isnan(values)])
    if not len(values) or values[0] < 0 or values[-1] == math.inf:
        raise InputError(
            "an empirical utility needs at least one sample, all finite and 0 or more."
        )
    return Utility(families.Empirical, values)


def _positive(name: str, number: float) -> float:
    if not 0 < number < math.inf:
        raise InputError(f"{name} is {number:g}, but a rising utility needs it finite and above 0.")
    return float(number)
