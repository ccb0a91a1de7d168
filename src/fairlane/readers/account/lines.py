"""Could the text around a table, or a document's comments, change the answer?"""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import filterfalse
from pathlib import PurePath

from fairlane.errors import InputError
from fairlane.readers.account.ledger import Account, Part
from fairlane.readers.account.wording import warn
from fairlane.readers.files.patterns import pattern
from fairlane.readers.tables.headings import TIME_ROLES, Chosen
from fairlane.readers.tables.stated_units import hints_at_unit, units_in_text
from fairlane.readers.tables.statuses import OUTAGE_IN_TEXT, UP, state_of
from fairlane.readers.tables.table import ORIGIN_MARKS, TIMEZONE_MARK, Table
from fairlane.readers.tables.units import Unit

ZONE = pattern(
    r"(?i:time ?zone|\b(?:utc|gmt) ?[-+\u2212] ?\d|\blocal time|\btime local|\bheure (?:de|locale)"
    r"|\btimes?\b.{0,12}\b(?:pacific|mountain|central|eastern)|\b(?:pacific|eastern) time"
    r"|\b(?:europe|america|asia|africa|australia)/\w+|ortszeit)"
    r"|(?<![\w:])[-+][01]\d:?[034][05]\b"
    r"|\b(?:[ECMPA][SD]T|[CEW]ES?T|[BIJK]ST|AE[SD]T|NZ[SD]T|SAST|HKT|SGT|BRT|MSK|MES?Z|UTC|GMT)\b"
)
_STAMP = pattern(r"\d\d:\d\d(?::\d\d)? ?(?:[AP]M )?(?:[A-Z]{3,4}\b|[-+][\d:]+)")
_TIME_UNIT = pattern(r"\b(?:(?:micro|nano)seconds|[unµ]s(?:ec)?|in s(?:econds)?)\b")
_MBIT = pattern(r"[Mm](?:ega)? ?b(?:its?)?(?:ps|/s(?:ec)?)?|MBPS")
_BARE = pattern(r"\s*[\d.][\d.,' eE+]*(?<![eE])")
_COMMENT = pattern(
    r'^[ \t]*(?:#|//|comment ")(.*)|/\*((?s:.){0,999}?)\*/|<!--((?s:.){0,999}?)-->|<desc>([^<]*)',
    re.M,
)
_ZONE_DOUBT = "Times were taken as they stand. Name their clock, like --timezone Europe/Paris."
_SCALE_DOUBT = "If the numbers are scaled, in another unit or no rates, convert them to Mbit/s."
_UNIT_MARKS = ("bp", "bit", "byte", "b/", "b_", "b per", "gig", "in ", "(", "[", "000")
_MOST_LINES = 500


def review_text(
    table: Table, rates: Iterable[tuple[int, Unit]] = (), lacks_zone: bool = False
) -> None:
    """Account for the text around a table, given its rate columns and their units.

    `lacks_zone` says that it has times, on a clock that nothing has named.
    """
    bare = [(column, unit) for column, unit in rates if has_bare_numbers(table, column)]
    is_assumed = any(unit.is_assumed for _, unit in bare)
    of_capacity, account = "capacity" in table.sought, table.account
    for heading in (table.header[column] for column, _ in bare):
        if isinstance(heading, Chosen) and hints_at_unit(heading):
            account.unused("unit in the heading", heading, _SCALE_DOUBT)
    lines, known = list(_lines(table)), set(account.parts)
    taken = units_in_text(table.titles, of_capacity) if table.took_title_unit else []
    is_mixed = len({*units_in_text((line for _, line, _ in lines), of_capacity)}) > 1
    for kind, line, is_own in lines:
        stated = units_in_text([line], of_capacity)
        if line.startswith((*ORIGIN_MARKS.values(), TIMEZONE_MARK)):
            account.used(kind, line, "a mark")
        elif Part(kind, line, "used", "time zone") in known and not stated:
            continue
        elif bare and hints_at_unit(line):
            account.unused(kind, line, _SCALE_DOUBT)
        elif stated and kind == "title" and taken:
            account.used(kind, line, "unit")
        elif bare and taken and is_own and stated and stated[0].lower() != taken[0].lower():
            account.unused(kind, line, _unit_doubt(stated[0], of_capacity, taken[0], True))
        elif is_assumed and (unit := next(filterfalse(_MBIT.fullmatch, stated), None)):
            account.unused(kind, line, _unit_doubt(unit, of_capacity, "Mbit/s", is_mixed))
        elif _has_bare_latency(table) and _TIME_UNIT.search(line):
            doubt = "Bare latencies were read as ms. Put any other unit in their heading."
            account.unused(kind, line, doubt)
        elif lacks_zone and kind != "name" and ZONE.search(_STAMP.sub("", line)):
            account.unused(kind, line, _ZONE_DOUBT)
        elif of_capacity and is_own and kind == "remark" and _tells_status(line):
            account.unused(kind, line, "Every row counts as in service. Add a status column.")
        elif kind == "title" and _is_row_of_numbers(line):
            doubt = "It lies above the header. If it is a row, give its table known headings."
            account.unused("row", line, doubt)
            break
        elif is_own and line != table.label:
            account.unused(kind, line)


def _lines(table: Table) -> Iterator[tuple[str, str, bool]]:
    """Yield each line's kind and text, and whether it stands with the table itself."""
    yield from (("title", line, True) for line in table.titles)
    yield from (("remark", line, True) for line in table.asides[:_MOST_LINES])
    names = (table.label, PurePath(table.name).name.partition(", sheet")[0])
    yield from (("name", name, False) for name in names if _may_have_unit(name))
    # What heads no cells may be a note, and so may a sheet that is no table.
    notes = [*table.context[:_MOST_LINES]]
    for column, heading in enumerate(table.header[:_MOST_LINES]):
        if " " in heading and not any(table.seen(column)):
            notes += [heading] * bool(column and not table.header[column - 1])
    for other in table.others:
        rows = (other.titles, other.header, other.units, *other.sample)
        notes += map(" ".join, rows) if other.kind is None else ()
    yield from (("remark", line, False) for line in notes if line)


def _may_have_unit(name: str) -> bool:
    """Spare most files the time that it takes to compile the patterns."""
    return any(mark in name.casefold() for mark in _UNIT_MARKS)


def review_comments(account: Account, text: str, of_capacity: bool) -> None:
    """Doubt the comments of a document whose rates were read as Mbit/s for want of a unit."""
    lines = ("".join(parts).strip(' \n"') for parts in _COMMENT.findall(text))
    review_remarks(account, lines, of_capacity)


def review_remarks(account: Account, lines: Iterable[str], of_capacity: bool) -> None:
    for line in lines:
        if hints_at_unit(line):
            account.unused("remark", line, _SCALE_DOUBT)
        elif unit := next(filterfalse(_MBIT.fullmatch, units_in_text([line], of_capacity)), None):
            account.unused("remark", line, _unit_doubt(unit, of_capacity, "Mbit/s", False))


def _unit_doubt(unit: str, of_capacity: bool, taken: str, is_mixed: bool) -> str:
    """An option sets one unit for all rows, so it is no remedy where several are named."""
    if is_mixed:
        return f"Bare rates were read as {taken}. Put any other unit in the cells, like 10 Gbps."
    unit = re.sub(" ?per ?s.*", "/s", unit).replace(" ", "")
    flags = f"--unit {unit}, and --capacity-unit for any bare capacities"
    return (
        f"Bare rates were read as {taken}. If they are all {unit}, say so in their heading, or "
        f"pass {f'--capacity-unit {unit}' if of_capacity else flags}."
    )


def review_clock_headings(table: Table, clock: Sequence[int]) -> None:
    """Doubt a zone in the heading of times that were taken as they stand."""
    for heading in (table.header[column] for column in clock):
        if ZONE.search(heading.replace("_", " ").upper()):
            table.account.unused("zone in the heading", heading, _ZONE_DOUBT)


def doubt_volume(table: Table, role: str, unit: Unit) -> None:
    if table.key(role) == "volume" and unit.is_assumed:
        warn(
            f"{table.name}: the volumes were read as rates in Mbit/s. If they are amounts of "
            "data, divide them by their time. If they are rates, put the unit in the heading."
        )


def _tells_status(line: str) -> bool:
    """A comment may head the rows below it, and a footnote may name a link that is down."""
    if line.startswith("#"):
        return state_of(re.sub(r"(?i)\W|links|circuits", "", line)) not in (UP, None)
    return bool(OUTAGE_IN_TEXT.search(line)) and not re.search("(?i)exclu|omit|without", line)


def _is_row_of_numbers(line: str) -> bool:
    cells = line.split(", ")
    return len(cells) > 2 and line[0] != "#" and bool(re.fullmatch(r"[\d.]+ ?\w{0,4}", cells[2]))


def has_bare_numbers(table: Table, column: int) -> bool:
    return column not in table.unit_columns and any(map(_BARE.fullmatch, table.seen(column)))


def shown_unit(table: Table, role: str, unit: Unit) -> Unit:
    """Return a column's unit, which is no assumption if every cell has its own."""
    if unit.is_assumed and role in table.roles and not has_bare_numbers(table, table.roles[role]):
        return Unit("each cell's own", 1.0)
    return unit


def _has_bare_latency(table: Table) -> bool:
    with suppress(InputError):  # A unit that is none is reported where the column is read.
        return any(
            table.time_unit(role).is_assumed and has_bare_numbers(table, table.roles[role])
            for role in TIME_ROLES
            if role in table.roles
        )
    return False
