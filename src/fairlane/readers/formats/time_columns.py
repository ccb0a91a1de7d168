"""The columns of a history's table that say when each row was measured."""

import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

import numpy as np

from fairlane.model.arrays import Ints
from fairlane.readers.account.lines import review_clock_headings, review_text
from fairlane.readers.account.wording import located, shown
from fairlane.readers.files.patterns import pattern
from fairlane.readers.formats.purposes import stamped_columns
from fairlane.readers.tables.cells import Coded
from fairlane.readers.tables.headings import columns_for, is_chosen, parse_heading
from fairlane.readers.tables.table import TIMEZONE_MARK, Table
from fairlane.readers.tables.times import parse_times
from fairlane.readers.tables.units import Unit
from fairlane.readers.tables.zones import stated_zone

_ABOUT_TIMES = pattern(r"\btime(?:s|stamps| ?zone)\b(?!.*(?<![-+\u2212\d])\d\d?:\d)", re.I)


def clock_columns(table: Table, free: list[int]) -> list[int]:
    """Return the columns that together spell the time. Unnamed, it is the first column."""
    header = [table.header[column] for column in free]
    date, time = (columns_for(role, header)[:1] for role in ("date", "time"))
    is_time_of_day = time and (
        parse_heading(header[time[0]]).key in ("time", "starttime", "timeutc")
        or (date and is_chosen(header[date[0]], "date"))
    )
    named = date + time if is_time_of_day else time or date
    if named:
        return [free[index] for index in named]
    return [0] if table.kind == "wide" and free[:1] == [0] else []


def joined(keys: Sequence[Coded]) -> tuple[list[str], Ints]:
    """Put a date column and a time column together. A spreadsheet's date ends in a midnight."""
    if len(keys) == 1:
        return keys[0]
    (dates, date_codes), (times, time_codes) = keys
    used, codes = np.unique(
        date_codes.astype(np.int64) * len(times) + time_codes, return_inverse=True
    )
    parts = (divmod(code, len(times)) for code in used.tolist())
    return [f"{dates[d].removesuffix('T00:00:00')} {times[t]}".strip() for d, t in parts], codes


def read_times(
    table: Table, clock: list[int], stamps: list[str], lines: Sequence[int]
) -> list[Any]:
    with located(lambda row: table.place(lines[row])):
        times: list[Any] = parse_times(stamps, table.options.date_order, table.name)
    naive = [time for time in times if isinstance(time, datetime) and not time.tzinfo]
    texts = [("zone in the heading", table.header[column]) for column in reversed(clock)]
    texts += [("title", line) for line in table.titles if _is_about_times(line)]
    for kind, text in texts if naive else ():
        if (zone := stated_zone(text, naive)) is None:
            continue
        table.account.used(kind, text, "time zone")
        if isinstance(zone, str):
            table.timezone = zone
            return times
        return [time if time.tzinfo else time.replace(tzinfo=zone) for time in times]
    return times


def _is_about_times(line: str) -> bool:
    return bool(_ABOUT_TIMES.search(line)) and not line.startswith(TIMEZONE_MARK)


def review_timed_text(
    table: Table, rates: Iterable[tuple[int, Unit]], clock: list[int], times: Any
) -> None:
    is_naive = bool(clock) and isinstance(times[0], datetime) and not times[0].tzinfo
    is_marked = any(title.startswith(TIMEZONE_MARK) for title in table.titles)
    lacks_zone = is_naive and not (table.options.timezone or table.timezone or is_marked)
    review_text(table, rates, lacks_zone)
    review_clock_headings(table, clock if lacks_zone else [])


def unnamed_clock(table: Table) -> list[int]:
    found = stamped_columns(table)
    if len(found) != 1:
        return []
    table.roles["time"] = found[0]
    table.account.remarks.append(f"The times are those in {shown(table.header[found[0]])}.")
    return found
