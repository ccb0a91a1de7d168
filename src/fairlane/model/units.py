"""Rates as people write them. Inside fairlane every rate is in Mbit/s."""

import math
import re

from fairlane.errors import InputError

_PREFIXES = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}
_UNIT = re.compile(
    r"([kmgt]?)\s*(?:(bits?|bytes?|b)\s*(/\s*s(?:ec)?|ps|[ _]per[ _]s(?:ec(?:ond)?)?)?)?", re.I
)
_RATE = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*(.*)", re.S | re.A)
_INFINITE = re.compile(r"\s*\+?(inf|infinite|infinity|unlimited|∞)\s*", re.I)
# From which rate on, in Mbit/s, each unit is shown, and its size.
_SHOWN_UNITS = (
    (1e7, 1e6, "Tbit/s"),
    (1e3, 1e3, "Gbit/s"),
    (1.0, 1.0, "Mbit/s"),
    (1e-3, 1e-3, "kbit/s"),
)


def unit_factor(unit: str) -> float | None:
    """Return the Mbit/s in one `unit` ("G", "kbps", "Gbit/s"), or None if it is no rate unit.

    A capital B can mean bytes or carelessly typed bits, so it is an error rather than a guess.
    """
    match = _UNIT.fullmatch(unit.strip())
    if not match or not match[0]:
        return None
    prefix, kind = match[1], match[2] or "bit"
    if kind == "B":
        raise InputError(
            f"the unit {unit!r} could mean bits or bytes. Write {prefix}bit/s or {prefix}byte/s."
        )
    return _PREFIXES[prefix.lower()] * (8 if kind.lower().startswith("byte") else 1)


def parse_rate(rate: str | float) -> float:
    """Return a rate such as 500, "500M" or "2.5 Gbps" in Mbit/s. A bare number is Mbit/s."""
    if isinstance(rate, str):
        match = _RATE.fullmatch(rate.strip())
        factor = match and (unit_factor(match[2]) if match[2] else 1.0)
        if not match or factor is None:
            raise InputError(f"{rate!r} is not a rate. Write it like 500, 500M or 2.5 Gbps.")
        value = float(match[1]) * factor
    else:
        value = float(rate)
    if not 0 <= value < math.inf:
        raise InputError(f"{rate!r} is not a usable rate. Give a finite number, 0 or more.")
    return value


def parse_capacity(capacity: str | float) -> float:
    """Return a capacity in Mbit/s: a rate, or "inf" for a link that never fills."""
    if capacity == math.inf or (isinstance(capacity, str) and _INFINITE.fullmatch(capacity)):
        return math.inf
    return parse_rate(capacity)


def parse_share(share: str | float, name: str) -> float:
    """Return a share written as 10%, 1/4 or 0.25. `name` says in an error what it is for."""
    text = str(share).strip()
    numerator, slash, denominator = text.removesuffix("%").partition("/")
    try:
        value = float(numerator) / (float(denominator) if slash else 1)
    except (ValueError, ZeroDivisionError):
        raise InputError(f"{name} {share} is not a share. Write it like 10% or 1/4.") from None
    return value / 100 if text.endswith("%") else value


def unit_for(rate: float) -> tuple[float, str]:
    """Return the Mbit/s in the unit that suits a rate, and its name."""
    if not 0 < abs(rate) < math.inf:
        return 1.0, "Mbit/s"
    for least, size, name in _SHOWN_UNITS:
        if abs(rate) >= least:
            return size, name
    return 1e-6, "bit/s"


def format_amount(amount: float) -> str:
    """Return a number with four significant digits, in thousands and without an exponent."""
    return f"{amount:,.0f}" if abs(amount) >= 999.95 else f"{amount:.4g}"


def format_rate(rate: float) -> str:
    """Return a rate in Mbit/s as short text for people, in the unit that suits it."""
    size, unit = unit_for(rate)
    return "unlimited" if rate == math.inf else f"{format_amount(rate / size)} {unit}"


def format_share(share: float) -> str:
    """Return a percentage that shows 0% and 100% only when they are true."""
    for digits in range(1, 7):
        text = f"{100 * share:.{digits}f}".rstrip("0").removesuffix(".")
        if text not in ("0", "100"):
            break
    return f"{text}%"
