"""Put timestamps on one clock: offsets, time zones and daylight saving."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from fairlane.errors import InputError, RowError, counted, suggestion
from fairlane.model.arrays import Ints
from fairlane.readers.account.wording import located, shown, warn
from fairlane.readers.tables.times import parse_times

_EPOCH = datetime(1970, 1, 1)
_MICROSECOND = timedelta(microseconds=1)
_SECONDS = {"s": 1, "sec": 1, "m": 60, "min": 60, "h": 3600, "d": 86_400}


def find_zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        hint = suggestion(name, available_timezones()) or " Name one like Europe/Paris or UTC."
        raise InputError(f"there is no time zone {shown(name)}.{hint}") from None


def microseconds(times: Sequence[datetime], zone: ZoneInfo | None, name: str) -> Ints:
    """Return times since 1970: in UTC where an offset or `zone` allows, or else as they stand."""
    if zone:
        times = _in_zone(times, zone, name)
    ticks = [(time - (_EPOCH.replace(tzinfo=UTC) if time.tzinfo else _EPOCH)) for time in times]
    return np.array([tick // _MICROSECOND for tick in ticks], dtype=np.int64)


def _in_zone(times: Sequence[datetime], zone: ZoneInfo, name: str) -> list[datetime]:
    """When clocks go back, an hour comes twice. The order of the rows tells the two apart."""
    distinct = list(dict.fromkeys(time for time in times if not time.tzinfo))
    runs_backwards = len(distinct) > 1 and distinct[0] > distinct[-1]
    uses, seen = Counter(times), Counter[datetime]()
    placed, guessed = [], []
    for row, time in enumerate(times):
        if time.tzinfo:
            placed.append(time)
            continue
        early, late = time.replace(tzinfo=zone), time.replace(tzinfo=zone, fold=1)
        shift = early.timestamp() - late.timestamp()
        if shift > 0:
            raise RowError(
                f"{time} never happened in {zone.key}, where the clocks went forward. If the "
                "file's clock ignores daylight saving, pass a fixed zone, like --timezone UTC.",
                row,
            )
        if shift < 0 and uses[time] == 1:
            guessed.append(time)
        elif shift < 0:
            seen[time] += 1
            early = late if (seen[time] > 1) != runs_backwards else early
        placed.append(early)
    if guessed:
        warn(
            f"{name}: {counted(len(guessed), 'time')} from {guessed[0]} came twice in {zone.key} "
            "but once in the file. The first pass was assumed; write offsets to be exact."
        )
    return placed


def regular_times(
    start: str, interval: str | None, order: str | None, zone: ZoneInfo | None, steps: Ints
) -> tuple[Ints, bool]:
    """Return the times of numbered intervals, and whether `start` had an offset."""
    with located("--start"):
        (first,) = parse_times([start.strip()], order, "--start")
        if not isinstance(first, datetime):
            raise InputError(f"{shown(start)} is not a time. Write it like 2004-03-01T00:00.")
        origin = microseconds([first], zone, "--start")[0]
    length = re.fullmatch(r"([1-9][0-9]{0,4}) ?([a-z]+)", (interval or "5min").strip().lower())
    seconds = int(length[1]) * _SECONDS.get(length[2], 0) if length else 0
    if not 0 < seconds * len(steps) < 1e10:
        raise InputError(
            f"--interval {interval} is not a usable length. Write it like 30s, 5min or 1h."
        )
    return origin + steps * seconds * 1_000_000, first.tzinfo is not None
