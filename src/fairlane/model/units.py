"""Rates as people write them. Inside fairlane every rate is in Mbit/s."""

import math
import re

from fairlane.errors import InputError

_PREFIXES = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}
_UNIT = re.compile(
    r"([kmgt]?)\s*(?:(bits?|bytes?|b)\s*(/\s*s(?:ec)?|ps|[ _]per[ _]s(?:ec(?:ond)?)?)?)?", re.I
)
_RATE = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*(.*)", re.S | re.A)
_BUNDLE = re.compile(r"([1-9]\d{0,3}) ?[x\u00d7*] ?(.+)|(.*[a-z].*?) ?[x\u00d7*] ?(\d{1,3})", re.I)
_ETHERNET = re.compile(
    r"(\d+(?:\.\d+)?)?[ -]?([gt])(?:(?:b|ig|igabit)?[ -]?(?:e|eth|ethernet|base-?[\w-]+)|igs?)",
    re.I,
)
_OPTICAL = re.compile(r"(oc|sts|stm)[ -]?(1|3|4|9|12|16|18|24|36|48|64|96|192|256|768)c?", re.I)
# Line rates in Mbit/s.
_CARRIERS = {
    **{"ds0": 0.064, "ds1": 1.544, "ds2": 6.312, "ds3": 44.736, "ds4": 274.176},
    **{"t1": 1.544, "t2": 6.312, "t3": 44.736, "t4": 274.176},
    **{"e0": 0.064, "e1": 2.048, "e2": 8.448, "e3": 34.368, "e4": 139.264},
    **{"fe": 100.0, "faste": 100.0, "fastethernet": 100.0},
}
_STS_1_KBIT = 51_840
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


def circuit_rate(name: str) -> float | None:
    """Return the line rate in Mbit/s of a kind of circuit, like 10GigE, OC-48, STM-16 or E1."""
    if (match := _ETHERNET.fullmatch(name)) and (match[1] or match[2] in "gG"):
        return float(match[1] or 1) * _PREFIXES[match[2].lower()]
    if match := _OPTICAL.fullmatch(name):
        return int(match[2]) * (3 if match[1].lower() == "stm" else 1) * _STS_1_KBIT / 1000
    if match := re.fullmatch(r"(10{1,3})base-?\w+", name, re.I):
        return float(match[1])
    return _CARRIERS.get(re.sub("[ -]", "", name.lower()))


def split_bundle(text: str) -> tuple[int, str]:
    """Return how many circuits a bundle like "2x10G" has, and the text of one."""
    match = _BUNDLE.fullmatch(text) if len(text) < 60 else None
    if not match or "base" in (match[3] or "").lower():  # 10GBASE-LX4 is one circuit.
        return 1, text
    return int(match[1] or match[4]), match[2] or match[3]


def _plain_rate(text: str) -> float | None:
    match = _RATE.fullmatch(text)
    factor = match and (unit_factor(match[2]) if match[2] else 1.0)
    return None if not match or factor is None else float(match[1]) * factor


def parse_rate(rate: str | float) -> float:
    """Return a rate such as 500, "2.5 Gbps", "2x10G" or "OC-48" in Mbit/s. A bare one is Mbit/s."""
    if isinstance(rate, str):
        count, text = split_bundle(rate.strip())
        each = _plain_rate(text)
        if each is None and (each := circuit_rate(text)) is None:
            raise InputError(f"{rate!r} is not a rate. Write it like 500, 500M or 2.5 Gbps.")
        value = count * each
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
        if abs(rate) >= least * 0.99995:  # what would round to 1,000 takes the next unit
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
