"""Rates as people write them. Inside fairlane every rate is in Mbit/s."""

import math
import re

from fairlane.errors import InputError

_PREFIXES = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}
_UNIT = re.compile(
    r"([kmgt]?)\s*(?:(bits?|bytes?|b)\s*(/\s*s(?:ec)?|ps|[ _]per[ _]s(?:ec(?:ond)?)?)?)?", re.I
)
_RATE = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*(.*)", re.S | re.A)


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


def format_rate(rate: float) -> str:
    """Return a rate in Mbit/s as short text for people."""
    return f"{rate:,.1f} Mbit/s" if rate >= 100 else f"{rate:.4g} Mbit/s"
