"""What a column's heading and cells look like, whatever table it is in."""

import re
from collections.abc import Iterable
from datetime import date
from itertools import filterfalse, islice

from fairlane.model.units import circuit_rate, split_bundle
from fairlane.readers.account import vocabulary as known
from fairlane.readers.files.patterns import pattern
from fairlane.readers.tables.cells import UNCOMPUTED, is_placeholder
from fairlane.readers.tables.headings import parse_heading
from fairlane.readers.tables.statuses import UP, state_of
from fairlane.readers.tables.units import SPELT_UNIT

NUMBER = pattern(r"[~<>≈]? ?[+-]?\.?\d[\d.,' ]*(?:[eE][+-]?\d+)?")
CELLS_SEEN = 200
_RATE = pattern(rf"{NUMBER.pattern} ?(?:{SPELT_UNIT}|[kmgt])", re.I)
_DAY = pattern(r"\d{4}-\d\d-\d\d")
_FLAGS = ("yes", "no", "true", "false")


class Column:
    """`values` are the first distinct ones among the `cells`, but for placeholders."""

    def __init__(self, position: int, heading: str, cells: list[str]) -> None:
        self.position, self.heading, self.cells = position, heading, cells
        distinct = filter(None, map(str.strip, dict.fromkeys(self.cells)))
        self.values = list(islice(filterfalse(is_placeholder, distinct), CELLS_SEEN))
        self.words = frozenset(known.words_in(self.heading))
        self.key = parse_heading(self.heading).key

    @property
    def has_numbers(self) -> bool:
        return _mostly(NUMBER.match(value) or value == UNCOMPUTED for value in self.values)

    @property
    def has_flags(self) -> bool:
        return all(len(value) < 2 or value.lower() in _FLAGS for value in self.values)

    @property
    def is_label(self) -> bool:
        last = known.words_in(self.heading)[-1:]
        is_plain = self.words.isdisjoint(known.RATES | known.TRAFFIC)
        return "unnamed" in self.words or (is_plain and not known.LABELS.isdisjoint(last))

    @property
    def has_idle_rows(self) -> bool:
        """Yes and no are a status only under a heading that says so."""
        states, is_headed = list(map(state_of, self.values)), self.words & known.STATUSES
        if self.words & known.PROTOCOLS:
            return False
        if self.has_flags:
            return bool(is_headed) and not {UP, None}.issuperset(states)
        if _mostly(states) or (is_headed and any(states)):
            return not {UP}.issuperset(states)
        is_region = all(len(value) == 2 or value.istitle() for value in self.values)
        is_named = self.key in known.STATUSES - {"service", "use", "phase"}
        return is_named and len(states) > 1 and not (self.key == "state" and is_region)

    @property
    def has_rates(self) -> bool:
        return _mostly(map(is_rate, self.values))

    @property
    def has_availabilities(self) -> bool:
        """As most columns called SLA do."""
        return all(value.startswith(("99.", "99,")) for value in filter(NUMBER.match, self.values))

    @property
    def is_out_of_date(self) -> bool:
        """Whether a date says that something has ended, or has yet to begin."""
        days, today = [value[:10] for value in filter(_DAY.match, self.values)], str(date.today())
        if not days or self.words & known.OTHER_MATTERS:
            return False
        has_ended = self.words & known.ENDINGS and min(days) < today
        return bool(has_ended or (self.words & known.BEGINNINGS and max(days) > today))


def is_rate(text: str) -> bool:
    each = split_bundle(text)[1]
    return bool(_RATE.fullmatch(each) or circuit_rate(each))


def _mostly(findings: Iterable[object]) -> bool:
    found = list(map(bool, findings))
    return 2 * sum(found) > len(found)
