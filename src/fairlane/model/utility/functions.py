"""A Python function as a utility."""

import warnings
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from fairlane.errors import InputError, InputWarning
from fairlane.model.arrays import Floats
from fairlane.model.units import format_rate, parse_rate
from fairlane.model.utility import families
from fairlane.model.utility.shapes import HIGHEST_RATE, Rate, Utility

_JUST_ONE = 1 + 1e-9


def custom(function: Callable[[float], float], full: Rate | None = None) -> Utility:
    """Return a rising `function` as a utility. It is asked about no rate beyond any `full`.

    Its values must lie from 0 to 1. One that passes 1 is cut off there, with a warning.

    >>> fairlane.utility.custom(lambda rate: rate / (rate + 10), full=90)(10)
    0.5
    """
    limit = HIGHEST_RATE if full is None else parse_rate(full)
    bound = min(2.0**-20, limit)
    while bound < limit and function(bound) < 1:
        bound = min(2 * bound, limit)
    _check_rising(function, bound)
    value = families.Custom([(bound, function)]).value
    top = families.least_rates(value, min(1.0, function(bound)), np.array([bound]))[0]
    if _passes_one(function, bound, limit):
        warnings.warn(
            f"a utility function passes 1 at {format_rate(top)} and is cut off there, so its flow "
            "takes no more. Scale it to reach 1 at the most that the flow can use, or cap it at 1.",
            InputWarning,
            stacklevel=2,
        )
    return Utility(families.Custom, (float(top), function))


def _passes_one(function: Callable[[float], float], bound: float, limit: float) -> bool:
    """A function that is exactly 1 at `bound` may go on rising, or not be defined any further."""
    height = function(bound)
    if 1 <= height <= _JUST_ONE:
        with suppress(ArithmeticError, ValueError):
            height = function(min(2 * bound, limit))
    return bool(height > _JUST_ONE)


def _check_rising(function: Callable[[float], float], bound: float) -> None:
    rates = np.union1d(np.linspace(0, bound, 65), bound * 0.5 ** np.arange(80))
    heights: Floats = np.minimum([function(rate) for rate in rates.tolist()], 1.0)
    if not (heights >= 0).all():
        raise InputError("the utility function gives a negative or NaN value. Keep it in [0, 1].")
    falls = np.diff(heights) < -1e-12
    if falls.any():
        rate = rates[np.argmax(falls)]
        raise InputError(f"the utility decreases after rate {rate:g}. It must rise with rate.")
