"""Could an unused column change the answer? Its heading and its cells both give hints."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from fairlane.readers.account import vocabulary as known
from fairlane.readers.account.evidence import CELLS_SEEN, NUMBER, Column, is_rate
from fairlane.readers.account.lines import ZONE, has_bare_numbers
from fairlane.readers.account.wording import shown
from fairlane.readers.files.patterns import pattern
from fairlane.readers.tables.cells import UNCOMPUTED
from fairlane.readers.tables.headings import (
    IGNORED,
    NAMES,
    RATE_ROLES,
    is_chosen,
    parse_heading,
    resembled_role,
    role_name,
)
from fairlane.readers.tables.stated_units import hints_at_unit, unit_named_by, units_in_text
from fairlane.readers.tables.statuses import OUTAGE_IN_TEXT, PLANNED, UP, state_of
from fairlane.readers.tables.table import Table
from fairlane.readers.tables.units import SPELT_UNIT

_UNIT = pattern(f"{SPELT_UNIT}|[kmgt]", re.I)
_TIME = pattern(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}(?:[ T].*)?|1\d{9}(?:\d{3})?")
_NEUTRAL = ("0", "no", "false")
_BOTH_WAYS = ("full", "full-duplex", "fullduplex", "auto")
_NEVER_RESEMBLED = (
    *("priority name", "circuit", "time", "date", "status", "unit", "direction"),
    *("bundle", "router id", "sid"),
)
_OF_TEXT = ("source", "target", "link id", "flow id", "srlg", "avoid", "priority", "hops", "links")
_OF_FLAGS = ("transit", "overload")
_COLUMNS_JUDGED = 200


@dataclass(eq=False, repr=False)
class ColumnJudge:
    """`lacking` is the role of the table's main number, if no column or not every row has one.

    `gaps` are then the rows without it, or None for all. `harmless` bare names do not matter
    here, and `used` headings were read beside those with a role.
    `settled` columns are carried along without a doubt, each with any role that it has.
    `candidates` collects the headings of the columns that could play the lacking role.
    """

    table: Table
    lacking: str | None = None
    gaps: Sequence[int] | None = None
    harmless: Collection[str] = ()
    used: Collection[str] = ()
    repeats_pairs: Callable[[], bool] = bool
    settled: Mapping[int, str] = field(default_factory=dict)
    candidates: list[str] = field(default_factory=list)

    def doubt(self, position: int) -> str:
        """Return how a column could matter and what to do about it, or "" if it is harmless."""
        heading = self.table.header[position]
        key = parse_heading(heading).key
        # A rival of a column with a role has been warned of, or was passed over by the user.
        is_rival = any(key in NAMES[role] for role in self.table.roles)
        if position >= _COLUMNS_JUDGED or key in self.harmless or is_rival:
            return ""
        column = Column(position, heading, self.table.seen(position))
        if not column.values:
            return ""
        if wish := self._wish(column):
            return f"{wish} If it does not matter, pass --column ignore={shown(heading)}."
        role = self._role_by_cells(column) or self._role_by_heading(column)
        if not role and self._may_be_lacking(column):
            role = self.lacking
        self.candidates += [heading] * bool(role and role == self.lacking)
        if role and (role != self.lacking or self.gaps is None):
            return _if_it_is(role, heading)
        # Taking this column for the role would lose the numbers of the other rows.
        effect = f"It has numbers where the {role} is empty. Move them there." if role else ""
        if effect := effect or self._effect_of_text(column) or self._effect_by_heading(column):
            return f"{effect} If it does not matter, pass --column ignore={shown(heading)}."
        return ""

    @property
    def _free(self) -> list[str]:
        return [role for role in self.table.sought if role not in self.table.roles]

    @property
    def _of_links(self) -> bool:
        return "capacity" in self.table.sought

    def _bare_rates(self) -> list[int]:
        columns = (self.table.roles[role] for role in RATE_ROLES if role in self.table.roles)
        return [column for column in columns if has_bare_numbers(self.table, column)]

    def _has_idle_rows(self, column: Column) -> bool:
        """A flow that is only planned is still to be planned for."""
        is_wanted = {UP, PLANNED}.issuperset(map(state_of, column.values))
        return column.has_idle_rows and (self._of_links or not is_wanted)

    def _wish(self, column: Column) -> str:
        """Name what a column asks for that no plan gives."""
        parts = known.words_in(column.heading)
        words = {*parts, *map("".join, pairwise(parts)), column.key}
        values = {value.lower() for value in column.values}
        asked = [wish for wish, names in known.WISHES.items() if words & names]
        if "hops" in self.table.sought and values & known.BACKUP_ROLES:
            return "It may mark backup paths, but every tunnel may carry traffic at any time."
        # "Splittable: no" asks for something, and "protected: no" for nothing.
        idle = ("yes", "true", "1") if words & {"splittable", "unprotected"} else _NEUTRAL
        if not asked or values <= {*idle, "unprotected"} or column.words & known.OTHER_MATTERS:
            return ""
        if self._of_links:  # Here most of these only describe a link.
            is_protected = words & {"protected", "protection", "backup", "standby"}
            return "Every link carries traffic and can fail, whatever it says." * bool(is_protected)
        is_node = "node" in self.table.sought
        return "" if is_node else f"It may ask for {asked[0]}, which the plan would not give."

    def _role_by_cells(self, column: Column) -> str | None:
        table, free, values, words = self.table, self._free, column.values, column.words
        if "unit" in free and all(map(_UNIT.fullmatch, values)):
            follows_rates = "G" in values and column.position - 1 in self._bare_rates()
            if max(map(len, values)) > 1 or words & {"unit", "units"} or follows_rates:
                return "unit"
        if {"status", "demand"} & {*table.sought} and self._has_idle_rows(column):
            return "status"
        if "time" in free and all(map(_TIME.fullmatch, values)) and self.repeats_pairs():
            return "time"
        if words & {"ms", "msec"} and column.has_numbers and "jitter" not in words:
            return next((role for role in ("latency", "max latency") if role in free), None)
        buys = "module" in table.roles or table.options.module is not None
        return "module price" if "module price" in free and "price" in words and buys else None

    def _role_by_heading(self, column: Column) -> str | None:
        """A heading that is a role's very name was passed over for its cells, and is no slip."""
        if column.words & known.DESCRIPTIONS:
            return None
        has_calls, has_numbers = any("(" in value for value in column.values), column.has_numbers
        fits = {"utility": has_calls} | dict.fromkeys(_OF_FLAGS, column.has_flags)
        roles = [
            role
            for role in self._free
            if role not in _NEVER_RESEMBLED and column.key not in NAMES[role]
            if fits.get(role, has_numbers or role in _OF_TEXT)
            if role != "capacity" or self.table.options.capacity is None
        ]
        names = {re.sub(r"\W|\d", "", value.lower()) for value in column.values}
        is_ranked = column.words & known.CLASSES or names <= known.CLASS_NAMES
        if is_ranked and "priority" in roles and len(column.values) > 1:
            return "priority"
        return resembled_role(column.heading, roles)

    def _may_be_lacking(self, column: Column) -> bool:
        if not self.lacking or (self._of_links and column.words & known.TRAFFIC):
            return False
        if self.gaps is not None:
            in_gaps = list(filter(None, (column.cells[row].strip() for row in self.gaps)))
            is_filler = len(in_gaps) == sum(bool(cell.strip()) for cell in column.cells)
            is_number = NUMBER.fullmatch if is_filler and not column.is_label else is_rate
            return any(is_rate(cell) or is_number(cell) for cell in in_gaps[:CELLS_SEEN])
        if unit_named_by(column.heading) or column.has_rates:
            return True
        numbers = sum(bool(NUMBER.fullmatch(v)) or v == UNCOMPUTED for v in column.values)
        return 3 * numbers >= len(column.values) and not column.is_label

    def _effect_of_text(self, column: Column) -> str:
        """What the cells say, in whatever language the heading is."""
        table, words = self.table, column.words
        texts = [value for value in column.values if not NUMBER.match(value)]
        is_neutral = all(value.lower() in _NEUTRAL for value in column.values)
        is_flagged = words & known.OUTAGES and column.has_flags and not is_neutral
        is_told = "status" not in table.roles and self._of_links
        if (
            is_flagged
            or self._has_idle_rows(column)
            or (is_told and (any(map(OUTAGE_IN_TEXT.search, texts)) or column.is_out_of_date))
        ):
            if "node" in table.sought:
                return "Every node counts as up. Fail one with --down, or give it transit 'no'."
            return "Rows that are out of service were read like the rest. Remove them."
        if self._bare_rates() and (units_in_text(texts, False) or any(map(hints_at_unit, texts))):
            return "It may give the unit of the rates. Put that in their cells, like 10 Gbps."
        has_zones = (words & known.CLOCKS and not is_neutral) or all(map(ZONE.match, column.values))
        if has_zones and "time" in table.roles and not table.options.timezone:
            return "Times were taken as they stand. Put the offset in each, or pass --timezone."
        return ""

    def _effect_by_heading(self, column: Column) -> str:
        options, words = self.table.options, column.words
        folded = {value.lower() for value in column.values}
        if words & (known.DESCRIPTIONS | known.OTHER_MATTERS):
            return ""
        if words & known.DIRECTIONS and not options.links and not folded <= {*_BOTH_WAYS}:
            return "It may say which way the rows run, but all were read alike."
        if folded <= {*_NEUTRAL}:
            return ""
        if column.key in NAMES["priority name"] and len(folded) > 1 and "priority" in self._free:
            return "All flows are in one class. To rank these, pass --priorities FIRST,SECOND."
        is_rule = words & known.PATH_RULES and not self._of_links
        if is_rule or (
            words & known.LIMITS and column.has_numbers and not column.has_availabilities
        ):
            return "It may be a limit, which the plan would not keep. Give it a role with --column."
        if not column.has_numbers or column.has_availabilities:
            return ""
        if words & known.USAGE and self._of_links:
            return "The plan takes each link's whole capacity. Subtract what is not to be had."
        is_scale = words & known.MULTIPLIERS or all(value.endswith("%") for value in folded)
        if is_scale and not {"1", "100", "100%"}.issuperset(folded):
            return "It may scale the rates, which were read as they stand. Multiply it in."
        is_settled = self._of_links and options.capacity is not None
        if (unit_named_by(column.heading) or words & known.RATES) and not is_settled:
            return "It holds rates, which play no part. Give it a role with --column."
        return ""


def _if_it_is(role: str, heading: str) -> str:
    name = role_name(role)
    return (
        f"If it is the {name!r} column, pass --column {name}={shown(heading)}; "
        f"if not, --column ignore={shown(heading)}."
    )


def review_columns(
    table: Table, judge: ColumnJudge | None = None, carry: bool = False
) -> list[int]:
    """Account for every column. Return those that `carry` takes along."""
    judge = judge or ColumnJudge(table)
    account, kind, carried = table.account, table.column_word, []
    roles = dict.fromkeys(table.unit_columns.values(), "unit")
    roles |= {column: role_name(role) for role, column in table.roles.items()}
    for column, heading in enumerate(table.header):
        if column in roles:
            account.used(kind, heading, roles[column])
        elif heading in judge.used or parse_heading(heading).key in judge.used:
            account.used(kind, heading, "")
        elif is_chosen(heading, IGNORED):
            account.unused(kind, heading)
        elif heading and carry:
            if role := judge.settled.get(column):
                account.used(kind, heading, role)
            else:
                account.carried(kind, heading, "" if role == "" else judge.doubt(column))
            carried.append(column)
        elif heading:
            account.unused(kind, heading, judge.doubt(column))
    return carried
