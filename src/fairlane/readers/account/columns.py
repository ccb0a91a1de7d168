"""Could an unused column change the answer? Its heading and its cells both give hints."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice

from fairlane.model.units import circuit_rate, split_bundle
from fairlane.readers.account.wording import shown
from fairlane.readers.tables.headings import NAMES, parse_heading, resembled_role, role_name
from fairlane.readers.tables.stated_units import unit_named_by
from fairlane.readers.tables.statuses import UP, state_of
from fairlane.readers.tables.table import Table
from fairlane.readers.tables.units import SPELT_UNIT

_NUMBER = re.compile(r"[+-]?\.?\d[\d.,' ]*(?:[eE][+-]?\d+)?")
_RATE = re.compile(rf"{_NUMBER.pattern} ?(?:{SPELT_UNIT}|[kmgt])", re.I)
_UNIT = re.compile(f"{SPELT_UNIT}|[kmgt]", re.I)
_TIME = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}(?:[ T].*)?|1\d{9}(?:\d{3})?")
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|%")


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# Numbers that only label or place something.
_LABELS = _words(
    "id ids key no nr number index unnamed row port vlan asn year mtu km miles dist distance "
    "length lat lon latitude longitude x y phone zip ticket order cost price mrc nrc"
)
_STATUSES = _words("status state enabled disabled active down up service operational failed")
_CLOCKS = _words("tz timezone zone offset utcoffset")
_LIMITS = _words(
    "max maximum min minimum limit limits cap budget bound threshold sla slo reserved reservable "
    "headroom overhead utilization utilisation oversubscription avoid exclude excluded include "
    "via waypoint waypoints affinity hops path latency delay rtt"
)
_MULTIPLIERS = _words(
    "count qty quantity members lanes bundle multiplier scale factor growth percent pct % sampling"
)
_DIRECTIONS = _words(
    "direction directed bidirectional bidir duplex symmetric oneway twoway reverse"
)
_RATES = _words("capacity bandwidth bw speed demand rate")
_DESCRIPTIONS = _words("id name type description descr note notes comment comments owner date")
_FLAGS = ("yes", "no", "true", "false")
_NEUTRAL = ("", "0", "-", "n/a", "none", "no", "false")
_NEVER_RESEMBLED = ("priority name", "circuit", "time", "date", "status")
_CELLS_SEEN = 200
_COLUMNS_JUDGED = 200


@dataclass
class ColumnJudge:
    """`lacking` is the role of the table's main number, if no column or not every row has one.

    `gaps` are then the rows without it, or None for all. `known` bare names are harmless
    here, and `used` headings were read beside those with a role.
    `candidates` collects the headings of the columns that could play the lacking role.
    """

    table: Table
    lacking: str | None = None
    gaps: Sequence[int] | None = None
    known: Collection[str] = ()
    used: Collection[str] = ()
    repeats_pairs: bool = False
    candidates: list[str] = field(default_factory=list)

    def doubt(self, column: int) -> str:
        """Return how a column could matter and what to do about it, or "" if it is harmless."""
        heading = self.table.header[column]
        if column >= _COLUMNS_JUDGED or parse_heading(heading).key in self.known:
            return ""
        cells = self.table.seen(column)
        values = list(islice(filter(None, map(str.strip, dict.fromkeys(cells))), _CELLS_SEEN))
        if not values:
            return ""
        words = frozenset(word.lower() for word in _WORD.findall(heading[:200]))
        role = self._likely_role(heading, words, values)
        if not role and self._may_be_lacking(heading, words, cells, values):
            role = self.lacking
        if role:
            self.candidates += [heading] * (role == self.lacking)
            return _if_it_is(role, heading)
        if effect := self._effect(heading, words, values):
            return f"{effect} If it does not matter, pass --column ignore={shown(heading)}."
        return ""

    def _may_be_lacking(
        self, heading: str, words: frozenset[str], cells: list[str], values: list[str]
    ) -> bool:
        if not self.lacking:
            return False
        if self.gaps is not None:
            return any(_is_rate(cells[row].strip()) for row in self.gaps[:_CELLS_SEEN])
        if unit_named_by(heading) or _mostly(map(_is_rate, values)):
            return True
        is_label = words & _LABELS and not words & _RATES
        return _mostly(map(_NUMBER.fullmatch, values)) and not is_label

    def _likely_role(self, heading: str, words: frozenset[str], values: list[str]) -> str | None:
        table = self.table
        free = [role for role in table.sought if role not in table.roles]
        if all(map(_UNIT.fullmatch, values)) and max(map(len, values)) > 1 and "unit" in free:
            return "unit"
        if "unit" in free and words & {"unit", "units"} and all(map(_UNIT.fullmatch, values)):
            return "unit"
        states = list(map(state_of, values))
        is_flag = all(len(value) < 2 or value.lower() in _FLAGS for value in values)
        is_status = words & _STATUSES if is_flag else _mostly(states)
        is_status = is_status and not {UP, None}.issuperset(states)
        if is_status and ("status" in table.sought or "demand" in table.sought):
            return "status"
        if self.repeats_pairs and "time" in free and all(map(_TIME.fullmatch, values)):
            return "time"
        if "module price" in free and "price" in words and _buys(table):
            return "module price"
        if words & _DESCRIPTIONS:
            return None
        settled = (*_NEVER_RESEMBLED, "capacity" if table.options.capacity is not None else "")
        return resembled_role(heading, [role for role in free if role not in settled])

    def _effect(self, heading: str, words: frozenset[str], values: list[str]) -> str:
        table, key = self.table, parse_heading(heading).key
        # Its rival has been warned of, or was chosen by the user.
        if any(key in NAMES[role] for role in table.roles) or words & _DESCRIPTIONS:
            return ""
        if all(value.lower() in _NEUTRAL for value in values) and not words & _DIRECTIONS:
            return ""
        if words & _CLOCKS and "time" in table.roles and not table.options.timezone:
            return "Times were taken as they stand. Put the offset in each, or pass --timezone."
        if words & _DIRECTIONS and not table.options.links:
            return "It may say which way the rows run, but all were read alike."
        is_unranked = "priority" in table.sought and "priority" not in table.roles
        if key in NAMES["priority name"] and is_unranked and len(values) > 1:
            return "All flows are in one class. To rank these, pass --priorities FIRST,SECOND."
        if words & _LIMITS:
            return "It may be a limit, which the plan would not keep. Give it a role with --column."
        is_number = _mostly(_NUMBER.match(value) for value in values)
        if words & _MULTIPLIERS and is_number and not set(values) <= {"1", "100", "100%"}:
            return "It may scale the rates, which were read as they stand. Multiply it in."
        is_rate = unit_named_by(heading) or words & _RATES
        if is_rate and is_number and table.options.capacity is None:
            return "It holds rates, and another column's were read. Choose with --column."
        return ""


def _if_it_is(role: str, heading: str) -> str:
    name = role_name(role)
    return (
        f"If it is the {name!r} column, pass --column {name}={shown(heading)}; "
        f"if not, --column ignore={shown(heading)}."
    )


def _buys(table: Table) -> bool:
    return "module" in table.roles or table.options.module is not None


def _is_rate(text: str) -> bool:
    each = split_bundle(text)[1]
    return bool(_RATE.fullmatch(each) or circuit_rate(each))


def _mostly(findings: Iterable[object]) -> bool:
    found = list(map(bool, findings))
    return 2 * sum(found) > len(found)
