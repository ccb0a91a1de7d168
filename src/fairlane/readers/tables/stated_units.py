"""Where a table states its units: in headings, in columns of their own, and in text around it."""

import re
from collections.abc import Iterable, Sequence

from fairlane.errors import counted
from fairlane.readers.account.wording import shown, warn
from fairlane.readers.files.patterns import pattern
from fairlane.readers.tables.cells import Cells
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
_MANY = "(?:thousands?|millions?|billions?|tausend|millionen|milliers)"
# What scales numbers or makes them amounts, and units that are too loosely written to be read.
_HINT = pattern(
    rf"(?:\b[ie]n |[(\[]){_MANY}\b|^{_MANY}(?:$| of)"
    r"|\W000s\b|(?:^|[ (])[x\u00d7*] ?(?:1,?000|\d+ ?[mgt]\b)"
    rf"|(?:\b(?:units? of|multiples? of|number of|in|per)|\d =) \d+ ?(?:{SPELT_UNIT}|[mgt]\b)"
    r"|\bin (?:[kmgt] ?)?(?:bytes|octets)\b(?! ?(?:/|per) ?s)|\bin (?:%|percent)|% of\b"
    r"|^(?:count of|anzahl von|nombre de)\b|^(?:sum of )?bytes$|octets|\bpackets\b|\b[km]?pps\b"
    r"|\b[kmgt](?:b|bits?|bytes?) ?(?:per |/ ?)(?:hour|day|week|month|year)"
    r"|(?<![\d-])(?<!\d )\b(?:kilo|mega|giga|tera|gig)(?:bits?\b(?! ?/| per)|s?\W*$)"
    r"|\b[kmgt]i ?b(?:its?|ytes?|ps|/s)|\b[kmg]o/s|[кмгт](?:бит|байт)"
    r"|(?:\bin |\bunits?\W{1,3}|[(\[]|^)(?-i:[kKGT])(?:[)\]]|$)",
    re.I,
)
_MONEY = pattern(r"price|cost|\b(?:eur|usd|gbp)\b|[$€£]", re.I)
_OF_ALL_FIGURES = pattern(r"\W*(?:all|sum of|in|values|figures|rates|numbers|units?)\b", re.I)
_STATISTIC = pattern(
    r"avg|average|mean|peak|max|min|total|optional|one-?way|busy.?hour|forecast|planned"
    r"|p\d\d|95th|(?:19|20)\d\d",
    re.I,
)
_SUBJECTS = {
    True: pattern("[ck]apa[cz]i[td]|speed", re.I),
    False: pattern("demand|traffic|flow", re.I),
}
_AMOUNTS = pattern(
    r"volume|usage|transfer|amount|octets|(?:per |/ ?)(?:hour|day|week|month|year)", re.I
)
_PER_SECOND = pattern(r"(?:/ ?|p|per[ _]?|_)s(?:ec|econd)?$", re.I)


def unit_in_heading(heading: str) -> str:
    """Return the text that a heading gives as its unit, if any."""
    parts = filter(None, map(str.strip, parse_heading(heading).remark.split(",")))
    remark = ", ".join(part.removeprefix("in ") for part in parts if not _STATISTIC.fullmatch(part))
    if isinstance(heading, Chosen) and not _MEASURE.search(remark):
        last = re.search("[ _]([GT])$", heading)
        return unit_named_by(heading) or (last[1] if last else "")
    return remark


def hints_at_unit(text: str) -> bool:
    """Tell whether text may change what numbers mean, in a way that cannot be applied."""
    clauses = _clauses([text]) if len(text) > 1 else ()
    return any(_HINT.search(clause) and not _MONEY.search(clause) for clause in clauses)


def _clauses(lines: Iterable[str]) -> list[str]:
    parts = (part for line in lines for part in re.split(r",(?!000)|;|\. | and ", line[:1000]))
    return [part.strip() for part in parts]


def is_plainly_stated(lines: Iterable[str], of_capacity: bool) -> bool:
    """Tell whether a unit is said of this kind of rate or of all figures, and not in passing."""
    return any(
        _SUBJECTS[of_capacity].search(clause) or _OF_ALL_FIGURES.match(clause)
        for clause in filter(_IN_TEXT.search, _clauses(lines))
        if not re.search(r"(?i)\btotal\b|: ?\d", clause)  # The unit of one figure only.
    )


def unit_named_by(heading: str) -> str:
    """Return a unit of rate or amount from anywhere in a heading."""
    return match[1] if (match := _IN_HEADING.search(heading[:200])) else ""


def is_amount(heading: str, unit: str) -> bool:
    """Tell "Volume (GB)" from "Capacity (GB)", where the second is a careless rate."""
    return bool(_AMOUNTS.search(heading)) and not _PER_SECOND.search(unit)


def units_in_text(lines: Iterable[str], of_capacity: bool) -> list[str]:
    """Return the units that some lines state, but for clauses about the other kind of rate."""
    own, other = _SUBJECTS[of_capacity], _SUBJECTS[not of_capacity]
    clauses = _clauses(lines)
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


def attach_units(cells: Cells, column: int, of_units: int, heading: str) -> None:
    """Give a column's bare numbers the units in another column, which has that `heading`."""
    values, units = cells.columns[column], cells.texts(of_units)
    bare = [row for row, value in enumerate(values) if value.strip()[-1:].isdigit()]
    if any(units) and (open_rows := [row for row in bare if not units[row]]):
        warn(
            f"{cells.place(open_rows[0])}: {shown(heading)} is empty in "
            f"{counted(len(open_rows), 'row')}, so the default unit was taken. Fill it in."
        )
    for row in bare:
        if units[row] and not values[row].lstrip()[:1].isalpha():
            values[row] = type(values[row])(f"{values[row].strip()} {units[row]}")
