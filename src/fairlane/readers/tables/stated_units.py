"""Where a table states its units: in headings, in columns of their own, and in text around it."""

import re
from collections.abc import Iterable, Sequence

from fairlane.readers.files.patterns import pattern
from fairlane.readers.tables.headings import NAMES, Chosen, parse_heading
from fairlane.readers.tables.units import SPELT_UNIT, UNIT_OR_AMOUNT

_WORD_START = r"(?:(?<![a-z/])|(?-i:(?<=[a-z])(?=[A-Z])))"
# "Capacities in Gbps" and "Sum of traffic_gbps" state a unit. "The 100 Gbps backbone" does not.
_IN_TEXT = pattern(
    rf"(?<!\d)(?<!\d[ -]){_WORD_START}(?!(?-i:[KMGT][Bb]|[kmgt]b)\b)({SPELT_UNIT})(?![a-z/])"
    rf"|(?:^|\bin |\bunits?\W{{1,3}}|[(\[])({SPELT_UNIT})(?![\w/])",
    re.I,
)
_IN_HEADING = pattern(rf"{_WORD_START}({UNIT_OR_AMOUNT})(?![a-z/])", re.I)
_MEASURE = pattern(rf"pps|%|/|erl|packets|octets|000|^[kmgt]$|{_IN_HEADING.pattern}", re.I)
_STATISTICS = ("", "avg", "average", "mean", "peak", "max", "min", "total", "optional", "oneway")
_SUBJECTS = {
    True: pattern("capacit|speed", re.I),
    False: pattern("demand|traffic|flow", re.I),
}
_AMOUNTS = pattern("volume|usage|transfer|amount|octets", re.I)
_PER_SECOND = pattern(r"(?:/ ?|p|per[ _]?|_)s(?:ec|econd)?$", re.I)


def unit_in_heading(heading: str) -> str:
    """Return the text that a heading gives as its unit, if any."""
    remark = parse_heading(heading).remark
    if remark.casefold().replace("-", "") in _STATISTICS:
        remark = ""
    if isinstance(heading, Chosen) and not _MEASURE.search(remark):
        return unit_named_by(heading)
    return remark


def unit_named_by(heading: str) -> str:
    """Return a unit of rate or amount from anywhere in a heading."""
    return match[1] if (match := _IN_HEADING.search(heading[:200])) else ""


def is_amount(heading: str, unit: str) -> bool:
    """Tell "Volume (GB)" from "Capacity (GB)", where the second is a careless rate."""
    return bool(_AMOUNTS.search(heading)) and not _PER_SECOND.search(unit)


def units_in_text(lines: Iterable[str], of_capacity: bool) -> list[str]:
    """Return the units that some lines state, but for clauses about the other kind of rate."""
    own, other = _SUBJECTS[of_capacity], _SUBJECTS[not of_capacity]
    clauses = [part.strip() for line in lines for part in re.split(r"[,;]|\. | and ", line[:1000])]
    stating = [(clause, found) for clause in clauses if (found := _IN_TEXT.findall(clause))]
    about_own = [(clause, found) for clause, found in stating if own.search(clause)]
    if about_own:
        stating = [(clause, found) for clause, found in stating if not other.search(clause)]
    return [one or other for _, found in about_own + stating for one, other in found]


def unit_column(header: Sequence[str], column: int, role: str) -> int | None:
    """Return the column that has another column's units, such as `capacity_unit`."""
    names = (parse_heading(header[column]).key, *NAMES[role])
    for position, heading in enumerate(header):
        if "u" in heading.casefold() and position != column:
            stem = re.fullmatch("(.+?)(?:units?|uom)|unitof(.+)", parse_heading(heading).key)
            if stem and (stem[1] or stem[2]) in names:
                return position
    return None
