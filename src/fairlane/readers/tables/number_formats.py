"""A spreadsheet's number as its format shows it: scaled by commas, and followed by a unit."""

import operator
import re
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from fairlane.readers.tables.cells import Number
from fairlane.readers.tables.stated_units import hints_at_unit
from fairlane.readers.tables.units import SPELT_TIME, UNIT_OR_AMOUNT

_TOKEN = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[([^\]]*)\]|[_*].|(General|.)', re.S)
_CONDITION = re.compile(r"(<=|>=|<>|<|>|=) ?(-?\d+\.?\d*(?:[eE][+-]?\d+)?)")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
_SCALING = re.compile(r"(?<=[0#?.]),+(?![,0#?])")
_UNIT = re.compile(
    rf"(?<![a-z])(?:{UNIT_OR_AMOUNT})(?![a-z])|^(?:[kmgt]|[gt]b?e|gigs?|{SPELT_TIME})$", re.I
)


class _Section(NamedTuple):
    condition: tuple[str, float] | None
    thousands: int
    unit: str


class Scaled(Number):
    """A number that is shown in thousands or millions, with no unit to say of what."""

    __slots__ = ()


def as_shown(value: float, style: str) -> Number:
    """Return the number with all its digits, however many the format shows."""
    text = repr(value).removesuffix(".0")
    if style == "General":
        return Number(text)
    if not style.strip("0"):
        return Number(text.zfill(len(style)))
    _, thousands, unit = _section_for(value, _sections(style))
    if thousands == 1 and unit in ("k", "K"):  # 10K is ten thousand of the column's unit.
        return Number(text)
    if thousands:
        text = format(Decimal(text).scaleb(-3 * thousands).normalize(), "f")
    return Number(f"{text} {unit}") if unit else Scaled(text) if thousands else Number(text)


def _section_for(value: float, sections: tuple[_Section, ...]) -> _Section:
    """Without conditions, the sections are for positive numbers, negative ones and zero."""
    usual = [(">" if len(sections) > 2 else ">=", 0.0), ("<", 0.0)]
    for section, default in zip(sections[:-1], usual, strict=False):
        comparison, bound = section.condition or default
        if _COMPARISONS[comparison](value, bound):
            return section
    last = sections[-1]
    if last.condition and not _COMPARISONS[last.condition[0]](value, last.condition[1]):
        return _Section(None, 0, "")
    return last


@lru_cache(maxsize=256)
def _sections(style: str) -> tuple[_Section, ...]:
    sections = []
    condition, digits, words = None, "", ""
    for quoted, escaped, currency, bracketed, plain in [*_TOKEN.findall(style), ("",) * 4 + (";",)]:
        if match := _CONDITION.fullmatch(bracketed):
            condition = match[1], float(match[2])
        elif plain == ";":
            words = words.strip(" ()")
            # A doubtful unit stays in the text, where a column of rates will refuse it.
            unit = match[0] if (match := _UNIT.search(words)) else words * hints_at_unit(words)
            thousands = sum(map(len, _SCALING.findall(digits)))
            if "@" not in words or digits:
                sections.append(_Section(condition, thousands, unit))
            condition, digits, words = None, "", ""
        elif plain in ("0", "#", "?", ".", ",", "General"):
            digits += plain
        else:
            words += quoted + escaped + currency + plain
    return tuple(sections[:3]) or (_Section(None, 0, ""),)
