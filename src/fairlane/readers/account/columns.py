"""Could an unused column change the answer? Its heading and its cells both give hints."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice

from fairlane.model.units import circuit_rate, split_bundle
from fairlane.readers.account.wording import shown
from fairlane.readers.files.patterns import pattern
from fairlane.readers.tables.headings import NAMES, parse_heading, resembled_role, role_name
from fairlane.readers.tables.stated_units import unit_named_by
from fairlane.readers.tables.statuses import UP, state_of
from fairlane.readers.tables.table import Table
from fairlane.readers.tables.units import SPELT_UNIT

Words = frozenset[str]

_NUMBER = pattern(r"[+-]?\.?\d[\d.,' ]*(?:[eE][+-]?\d+)?")
_RATE = pattern(rf"{_NUMBER.pattern} ?(?:{SPELT_UNIT}|[kmgt])", re.I)
_UNIT = pattern(f"{SPELT_UNIT}|[kmgt]", re.I)
_TIME = pattern(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}(?:[ T].*)?|1\d{9}(?:\d{3})?")
_WORD = pattern(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|%")


def _words(text: str) -> Words:
    return frozenset(text.split())


# Numbers that only label or place something.
_LABELS = _words(
    "id ids key no nr number index unnamed row port vlan asn year mtu km miles dist distance "
    "length lat lon latitude longitude x y phone zip ticket order cost price mrc nrc"
)
_STATUSES = _words("status state enabled active up service operational")
_OUTAGES = _words("down disabled failed inactive deleted decommissioned exclude excluded ignore")
_TRAFFIC = _words("demand demands traffic load")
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
    repeats_pairs: Callable[[], bool] = bool
    candidates: list[str] = field(default_factory=list)

    def doubt(self, column: int) -> str:
        """Return how a column could matter and what to do about it, or "" if it is harmless."""
        heading = self.table.header[column]
        key = parse_heading(heading).key
        # A rival of a column with a role has been warned of, or was passed over by the user.
        is_rival = any(key in NAMES[role] for role in self.table.roles)
        if column >= _COLUMNS_JUDGED or key in self.known or is_rival:
            return ""
        cells = self.table.seen(column)
        values = list(islice(filter(None, map(str.strip, dict.fromkeys(cells))), _CELLS_SEEN))
        if not values:
            return ""
        words = frozenset(word.lower() for word in _WORD.findall(heading[:200]))
        role = self._role_by_cells(words, values) or self._role_by_heading(heading, words)
        if not role and self._may_be_lacking(heading, words, cells, values):
            role = self.lacking
        if role:
            self.candidates += [heading] * (role == self.lacking)
            return _if_it_is(role, heading)
        if not words & _DESCRIPTIONS and (effect := self._effect(heading, words, values)):
            return f"{effect} If it does not matter, pass --column ignore={shown(heading)}."
        return ""

    @property
    def _free(self) -> list[str]:
        return [role for role in self.table.sought if role not in self.table.roles]

    def _role_by_cells(self, words: Words, values: list[str]) -> str | None:
        table, free = self.table, self._free
        is_spelt = max(map(len, values)) > 1 or words & {"unit", "units"}
        if "unit" in free and is_spelt and all(map(_UNIT.fullmatch, values)):
            return "unit"
        if {"status", "demand"} & {*table.sought} and _has_idle_rows(words, values):
            return "status"
        if "time" in free and all(map(_TIME.fullmatch, values)) and self.repeats_pairs():
            return "time"
        buys = "module" in table.roles or table.options.module is not None
        return "module price" if "module price" in free and "price" in words and buys else None

    def _role_by_heading(self, heading: str, words: Words) -> str | None:
        """A heading that is a role's very name was passed over for its cells, and is no slip."""
        key = parse_heading(heading).key
        roles = [r for r in self._free if r not in _NEVER_RESEMBLED and key not in NAMES[r]]
        if self.table.options.capacity is not None and "capacity" in roles:
            roles.remove("capacity")
        return None if words & _DESCRIPTIONS else resembled_role(heading, roles)

    def _may_be_lacking(
        self, heading: str, words: Words, cells: list[str], values: list[str]
    ) -> bool:
        if not self.lacking or (self.lacking == "capacity" and words & _TRAFFIC):
            return False
        if self.gaps is not None:
            return any(_is_rate(cells[row].strip()) for row in self.gaps[:_CELLS_SEEN])
        if unit_named_by(heading) or _mostly(map(_is_rate, values)):
            return True
        is_label = words & _LABELS and not words & _RATES
        return _mostly(map(_NUMBER.fullmatch, values)) and not is_label

    def _effect(self, heading: str, words: Words, values: list[str]) -> str:
        table, options = self.table, self.table.options
        is_neutral = all(value.lower() in _NEUTRAL for value in values)
        if _has_idle_rows(words, values) or (
            words & _OUTAGES and not is_neutral and _are_flags(values)
        ):
            return "Rows that are out of service were read like the rest. Remove them."
        if words & _DIRECTIONS and not options.links:
            return "It may say which way the rows run, but all were read alike."
        if is_neutral:
            return ""
        if words & _CLOCKS and "time" in table.roles and not options.timezone:
            return "Times were taken as they stand. Put the offset in each, or pass --timezone."
        is_class = parse_heading(heading).key in NAMES["priority name"] and len(values) > 1
        if is_class and "priority" in self._free:
            return "All flows are in one class. To rank these, pass --priorities FIRST,SECOND."
        if words & _LIMITS:
            return "It may be a limit, which the plan would not keep. Give it a role with --column."
        if not _mostly(map(_NUMBER.match, values)):
            return ""
        if words & _MULTIPLIERS and not {"1", "100", "100%"}.issuperset(values):
            return "It may scale the rates, which were read as they stand. Multiply it in."
        is_settled = "capacity" in table.sought and options.capacity is not None
        if (unit_named_by(heading) or words & _RATES) and not is_settled:
            return "It holds rates, which play no part. Give it a role with --column."
        return ""


def _are_flags(values: list[str]) -> bool:
    return all(len(value) < 2 or value.lower() in _FLAGS for value in values)


def _has_idle_rows(words: Words, values: list[str]) -> bool:
    """Yes and no are a status only under a heading that says so."""
    states = list(map(state_of, values))
    is_status = words & _STATUSES if _are_flags(values) else _mostly(states)
    return bool(is_status) and not {UP, None}.issuperset(states)


def _if_it_is(role: str, heading: str) -> str:
    name = role_name(role)
    return (
        f"If it is the {name!r} column, pass --column {name}={shown(heading)}; "
        f"if not, --column ignore={shown(heading)}."
    )


def _is_rate(text: str) -> bool:
    each = split_bundle(text)[1]
    return bool(_RATE.fullmatch(each) or circuit_rate(each))


def _mostly(findings: Iterable[object]) -> bool:
    found = list(map(bool, findings))
    return 2 * sum(found) > len(found)
