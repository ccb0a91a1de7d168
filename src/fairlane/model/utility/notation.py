"""Utilities as text, such as `power(full=2G, exponent=0.5)`. Text is parsed, never evaluated."""

import math
import re
from collections.abc import Callable, Sequence
from inspect import signature
from typing import Any

import numpy as np

from fairlane.errors import InputError, suggestion
from fairlane.model.arrays import Floats
from fairlane.model.utility import families, shapes
from fairlane.model.utility.flats import flats_of
from fairlane.model.utility.shapes import Utility

_NAMED_SHAPES: dict[str, Callable[..., Utility]] = {
    shape.__name__: shape
    for shape in (
        shapes.linear,
        shapes.power,
        shapes.log,
        shapes.sigmoid,
        shapes.step,
        shapes.elastic,
        shapes.real_time,
        shapes.delay_adaptive,
        shapes.rate_adaptive,
    )
}
_KNOWN = (*_NAMED_SHAPES, "polynomial", "points", "empirical")
_RATE_ARGUMENTS = ("full", "midpoint")
_MOST_COEFFICIENTS = 32
_CALL = re.compile(r"\s*([A-Za-z][\w-]*)\s*\((.*)\)\s*", re.S)
_PLAIN = r"(\d[\d.]*(?:e[+-]?\d\d?)?)"
_PLAIN_POWER = re.compile(
    rf"power\(full={_PLAIN}, ?exponent={_PLAIN}\)|linear\(full={_PLAIN}\)", re.A
)
_PLAIN_POWERS = re.compile(r"(?:power\(full=\d[\d.e+-]*+, exponent=\d[\d.e+-]*+\)\n)++", re.A)


def plain_power(text: str) -> tuple[float, float] | None:
    """Return (full, exponent) if the text is a valid power or linear utility in its usual form.

    Large tables consist of these, and this is several times quicker than `parse_utility`.
    """
    match = _PLAIN_POWER.fullmatch(text)
    if not match:
        return None
    try:
        full, exponent = float(match[1] or match[3]), float(match[2] or 1)
    except ValueError:
        return None
    return (full, exponent) if full < math.inf and 0 < exponent < math.inf else None


def plain_powers(cells: Sequence[Any]) -> Floats | None:
    """Return a row of (full, exponent) a cell, if all are valid powers as fairlane writes them."""
    try:
        text = "\n".join(cells) + "\n"
        if not _PLAIN_POWERS.fullmatch(text):
            return None
        numbers = text.replace("power(full=", "").replace(", exponent=", " ").replace(")", "")
        table = np.array(numbers.split(), dtype=float).reshape(len(cells), 2)
    except (TypeError, ValueError):
        return None
    return table if np.isfinite(table).all() and table[:, 1].all() else None


def parse_utility(text: str) -> Utility:
    """Return the utility that `text` describes."""
    shown = text if len(text) <= 60 else text[:57] + "..."
    call = _CALL.fullmatch(text)
    if not call:
        raise InputError(f"{shown!r} is not a utility. Write it like linear(full=100).")
    name = call[1].lower().replace("-", "_")
    if name not in _KNOWN:
        hint = suggestion(name, _KNOWN) or f" Use one of {', '.join(_KNOWN)}."
        raise InputError(f"there is no utility shape {call[1]!r}.{hint}")
    try:
        return _build(name, call[2].split(",") if call[2].strip() else [])
    except InputError as error:
        raise InputError(f"in {shown!r}, {error}") from None


def _build(name: str, arguments: list[str]) -> Utility:
    if name == "empirical":
        return shapes.empirical([_number(argument) for argument in arguments])
    if name == "polynomial":
        if len(arguments) > _MOST_COEFFICIENTS:
            raise InputError(f"there are over {_MOST_COEFFICIENTS} coefficients. Use points().")
        return shapes.polynomial(*map(_number, arguments))
    if name == "points":
        corners = [argument.split(":") for argument in arguments]
        if any(len(corner) != 2 for corner in corners):
            raise InputError("each point must be rate:utility, like 5:0.8.")
        return shapes.points((rate, _number(height)) for rate, height in corners)
    return _NAMED_SHAPES[name](**_keywords(name, arguments))


def _keywords(name: str, arguments: list[str]) -> dict[str, Any]:
    expected = signature(_NAMED_SHAPES[name]).parameters
    usage = InputError(f"the arguments do not fit. Write {name}({'=..., '.join(expected)}=...).")
    if len(arguments) > len(expected):
        raise usage
    keywords: dict[str, Any] = {}
    for positional, argument in zip(expected, arguments, strict=False):
        keyword, _, value = argument.rpartition("=")
        keyword = keyword.strip().lower() or positional
        if keyword not in expected or keyword in keywords:
            raise usage
        keywords[keyword] = value.strip() if keyword in _RATE_ARGUMENTS else _number(value)
    if any(p.default is p.empty and p.name not in keywords for p in expected.values()):
        raise usage
    return keywords


def _number(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{text.strip()!r} is not a number. Write it like 0.5 or 1e-3.")
    return number


def format_utility(utility: Utility, exact_at: float = 0.0, heights: Sequence[float] = ()) -> str:
    """Return text that parses back to `utility`.

    A Python function has no text, so it is sampled into points, one of them at rate `exact_at`,
    and one where it reaches each of `heights`.
    """
    family, parameters = utility.family, utility.parameters
    if family is families.Power:
        full, exponent = parameters
        return f"linear(full={full})" if exponent == 1 else f"power({full=}, {exponent=})"
    if family is families.Log:
        return "log(full={}, curvature={})".format(*parameters)
    if family is families.Sigmoid:
        return "sigmoid(full={}, midpoint={}, steepness={})".format(*parameters)
    if family is families.Polynomial:
        return f"polynomial({', '.join(map(str, parameters[1:]))})"
    if family is families.Empirical:
        return f"empirical({','.join(map(str, parameters.tolist()))})"
    if family is families.Custom:
        parameters = _sampled(utility, exact_at, heights)
    return f"points({', '.join(f'{rate}:{height}' for rate, height in parameters.tolist())})"


def _sampled(utility: Utility, exact_at: float, heights: Sequence[float]) -> Floats:
    """Return corners along a function that keep its flat stretches, and any jump at `exact_at`."""
    flats = flats_of([(np.zeros(1, np.int64), utility.family([utility.parameters]))])
    near = np.minimum([np.nextafter(exact_at, 0), exact_at], utility.full)
    reached = families.least_rates(utility, np.array(heights), np.full(len(heights), utility.full))
    rates = np.unique(
        [*np.linspace(0, utility.full, 129), *near, *reached, *flats.start, *flats.end]
    )
    corners = np.column_stack((rates, np.maximum.accumulate(utility(rates))))
    feet = np.column_stack((flats.end, flats.height))
    return np.insert(corners, np.searchsorted(rates, flats.end), feet, axis=0)
