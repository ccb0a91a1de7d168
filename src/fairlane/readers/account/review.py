"""Enter a table's parts in its account, and judge whether the unused ones could matter."""

import re
from collections.abc import Iterable, Sequence
from itertools import filterfalse
from pathlib import PurePath

from fairlane.readers.account.columns import ColumnJudge
from fairlane.readers.files.patterns import pattern
from fairlane.readers.tables.headings import IGNORED, TIME_ROLES, is_chosen, role_name
from fairlane.readers.tables.stated_units import units_in_text
from fairlane.readers.tables.table import GENERATED_MARK, TIMEZONE_MARK, Table
from fairlane.readers.tables.units import SPELT_UNIT, Unit

_SCALE = pattern(
    rf"\b(?:thousands|millions|billions)\b|\W000s\b|(?:^|[ (])[x\u00d7*] ?1,?000"
    rf"|\b(?:units? of|multiples? of|in|per) \d+ ?(?:{SPELT_UNIT})"
    r"|\bin (?:[kmgt] ?)?(?:bytes|octets)\b(?! ?(?:/|per) ?s)"
    r"|\bin (?:%|percent|packets|pps)|^count of\b|^sum of (?:bytes|octets|packets)$",
    re.I,
)
_TIME_UNIT = pattern(r"\b(?:(?:micro|nano)seconds|[unµ]s(?:ec)?|in s(?:econds)?)\b")
_ZONE = pattern(
    r"(?i:time ?zone|\b(?:utc|gmt) ?[-+\u2212] ?\d|\blocal time)|(?<![\d:])[-+]\d\d:\d\d"
    r"|\b(?:[ECMP][SD]T|[CEW]ES?T|BST|IST|JST|AE[SD]T|UTC|GMT)\b"
    r"|\b(?:Europe|America|Asia|Africa|Australia)/\w+"
)
_MBIT = pattern(r"[Mm](?:ega)? ?b(?:its?)?(?:ps|/s(?:ec)?)?|MBPS")
_BARE = pattern(r"\s*[\d.][\d.,' eE+]*(?<![eE])")
_ZONE_DOUBT = "Times were taken as they stand. Name their clock, like --timezone Europe/Paris."
_MOST_LINES = 500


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
        elif heading in judge.used:
            account.used(kind, heading, "")
        elif is_chosen(heading, IGNORED):
            account.unused(kind, heading)
        elif heading and carry:
            account.carried(kind, heading, judge.doubt(column))
            carried.append(column)
        elif heading:
            account.unused(kind, heading, judge.doubt(column))
    return carried


def review_text(
    table: Table, rates: Iterable[tuple[int, Unit]] = (), lacks_zone: bool = False
) -> None:
    """Account for the text around a table, given its rate columns and their units.

    `lacks_zone` says that it has times, on a clock that nothing has named.
    """
    bare = [(column, unit) for column, unit in rates if has_bare_numbers(table, column)]
    is_assumed = any(unit.is_assumed for _, unit in bare)
    of_capacity = "capacity" in table.sought
    # A sheet that is no table may well be the notes to the others.
    notes = [other for other in table.others if other.kind is None]
    beside = [" ".join(row) for t in notes for row in (t.titles, t.header, *t.sample)]
    lines = [("title", line) for line in table.titles]
    lines += [("remark", line) for line in table.asides[:_MOST_LINES]]
    names = [("name", table.label), ("name", PurePath(table.name).name.partition(", sheet")[0])]
    for kind, line in [*lines, *names, *(("remark", line) for line in beside)]:
        stated = units_in_text([line], of_capacity)
        if line.startswith((GENERATED_MARK, TIMEZONE_MARK)):
            table.account.used(kind, line, "a mark")
        elif bare and _SCALE.search(line) and kind != "name":
            doubt = "If the numbers are scaled, or are no rates, convert them to rates first."
            table.account.unused(kind, line, doubt)
        elif stated and kind == "title" and table.took_title_unit:
            table.account.used(kind, line, "unit")
        elif is_assumed and (unit := next(filterfalse(_MBIT.fullmatch, stated), None)):
            table.account.unused(kind, line, _unit_doubt(unit.replace(" ", ""), of_capacity))
        elif _TIME_UNIT.search(line) and _has_bare_latency(table):
            doubt = "Bare latencies were read as ms. Put any other unit in their heading."
            table.account.unused(kind, line, doubt)
        elif lacks_zone and kind != "name" and _ZONE.search(line):
            table.account.unused(kind, line, _ZONE_DOUBT)
        elif kind == "title" and _is_row_of_numbers(line):
            doubt = "It lies above the header. If it is a row, give its table known headings."
            table.account.unused("row", line, doubt)
            break
        elif (kind, line) in lines and line != table.label:
            table.account.unused(kind, line)


def _unit_doubt(unit: str, of_capacity: bool) -> str:
    flags = f"--unit {unit}, and --capacity-unit for any bare capacities"
    return (
        f"Bare rates were read as Mbit/s. If they are {unit}, say so in their heading, or pass "
        f"{f'--capacity-unit {unit}' if of_capacity else flags}."
    )


def review_clock_headings(table: Table, clock: Sequence[int]) -> None:
    """Doubt a zone in the heading of times that were taken as they stand."""
    for heading in (table.header[column] for column in clock):
        if _ZONE.search(heading.replace("_", " ").upper()):
            table.account.unused("zone in the heading", heading, _ZONE_DOUBT)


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
    return any(
        table.time_unit(role).is_assumed and has_bare_numbers(table, table.roles[role])
        for role in TIME_ROLES
        if role in table.roles
    )
