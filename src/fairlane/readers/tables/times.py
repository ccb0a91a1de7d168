"""Timestamps in their common spellings. One column has one order of day, month and year."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, timezone
from pathlib import PurePath

from fairlane.errors import RowError
from fairlane.readers.account.wording import shown, warn
from fairlane.readers.files.patterns import pattern

_MONTHS = "january february march april may june july august september october november december"
_WEEKDAY = pattern(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_FIELD = r"(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?"
_WRITTEN = pattern(
    rf"{_FIELD}[-/., ]{{1,2}}{_FIELD}[-/., ]{{1,2}}(\d{{1,4}})\.?"
    r"(?:(?:[t_ -]|, | at )(\d\d?)(?:[:.h-]?(\d\d)(?:[:.-]?(\d\d)(?:[.,](\d{1,9}))?)?)?"
    r" ?(?:([ap])\.?m\.?)? ?(z|utc|gmt)? ?(?:([+-]\d\d?):?(\d\d)?)?)?",
    re.A,
)
_ISO = pattern(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d.*)?|\d{8}[T_ -]\d{4}(?:\d\d)?Z?", re.A)
_COMPACT = pattern(r"(199\d|20\d\d)(\d\d)(\d\d)(\d\d)?(\d\d)?(\d\d)?", re.A)
_IN_NAME = pattern(
    r"(?<!\d)((?:19|20)\d\d)[-_.]?(\d\d)[-_.]?(\d\d)"
    r"(?:[-_T .]?(\d\d)(?:[-_:.h]?(\d\d)(?:[-_:.]?(\d\d))?)?)?(?!\d)",
    re.A,
)
_SHORT_WITH_DASHES = pattern(r"\d\d-\d\d-\d\d(?!\d)")  # Often year first.
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)
_SPREADSHEET_DAYS = (30_000, 70_000)  # 1982 to 2091


def parse_times(texts: Sequence[str], order: str | None, name: str) -> list[datetime] | list[float]:
    """Return the times, or plain numbers if the texts only count intervals."""
    numbers = _numbers(texts)
    if numbers is not None:
        return _from_numbers(texts, numbers, name)
    if order or all(map(_ISO.fullmatch, texts)):
        return _each(texts, order or "ymd")
    return _in_the_only_order(texts)


def time_in_name(name: str) -> datetime | None:
    """Return the time in a file name such as TM-2004-04-22-0005.xml."""
    match = _IN_NAME.search(PurePath(name).name)
    return _from_fields(match) if match else None


def _from_fields(match: re.Match[str]) -> datetime | None:
    year, month, day, hour, minute, second = (int(field or 0) for field in match.groups())
    try:
        return datetime(year, month, day, hour, minute, second)
    except ValueError:
        return None


def _numbers(texts: Sequence[str]) -> list[float] | None:
    try:
        numbers = [float(text.replace(",", ".")) for text in texts]
    except ValueError:
        return None
    return numbers if all(0 <= number < 1e19 for number in numbers) else None


def _from_numbers(
    texts: Sequence[str], numbers: list[float], name: str
) -> list[datetime] | list[float]:
    compact = [(match := _COMPACT.fullmatch(text)) and _from_fields(match) for text in texts]
    if all(compact):
        return [time for time in compact if time]
    low, high = min(numbers), max(numbers)
    if _SPREADSHEET_DAYS[0] <= low and high <= _SPREADSHEET_DAYS[1]:
        times = [_SPREADSHEET_EPOCH + timedelta(seconds=round(days * 86_400)) for days in numbers]
        warn(f"{name}: read the times as spreadsheet day numbers, so {texts[0]} is {times[0]}.")
        return times
    for per_second in (1, 1e3, 1e6, 1e9):
        if low / per_second >= 3e8 and high / per_second < 5e9:
            return [_EPOCH + timedelta(seconds=number / per_second) for number in numbers]
    if high >= 3e8:
        row = numbers.index(low if low < 3e8 else high)
        raise RowError(f"{shown(texts[row])} is not a time. Write it like 2004-03-01 14:05.", row)
    return numbers


def _in_the_only_order(texts: Sequence[str]) -> list[datetime]:
    """Try day first and month first, and accept only if that leaves one reading."""
    readings, failures = [], []
    for order in ("dmy", "mdy"):
        try:
            readings.append(_each(texts, order))
        except RowError as failure:
            failures.append(failure)
    if not readings:
        raise max(failures, key=lambda failure: failure.row)
    for row, (one, other) in enumerate(zip(readings[0], readings[-1], strict=True)):
        if one != other or _SHORT_WITH_DASHES.match(texts[row]):
            raise RowError(
                f"the order of day, month and year in {shown(texts[row])} is unclear, and no "
                "other date settles it. Pass --date-order dmy, mdy or ymd.",
                row,
            )
    return readings[0]


def _each(texts: Sequence[str], order: str) -> list[datetime]:
    times = []
    for row, text in enumerate(texts):
        try:
            times.append(_parse(text, order))
        except (ValueError, OverflowError):
            problem = (
                f"{shown(text)} is not a time like the others" if text else "the time is empty"
            )
            raise RowError(f"{problem}. Write it like 2004-03-01 14:05.", row) from None
    return times


def _parse(text: str, order: str) -> datetime:
    if _ISO.fullmatch(text):
        try:
            return _plausible(datetime.fromisoformat(text))
        except ValueError:
            pass
    words = " ".join(unicodedata.normalize("NFKC", text[:100]).lower().split())
    match = _WRITTEN.fullmatch(_WEEKDAY.sub("", words))
    if not match:
        raise ValueError(text)
    hour, minute, second, fraction, half, utc, zone_hours, zone_minutes = match.groups()[3:]
    hours = int(hour or 0)
    if hours > (12 if half else 24) or int(minute or 0) > 59 or int(second or 0) > 60:
        raise ValueError(text)
    if half:
        hours = hours % 12 + 12 * (half == "p")
    zone = UTC if utc else None
    if zone_hours:
        offset = timedelta(hours=abs(int(zone_hours)), minutes=int(zone_minutes or 0))
        zone = timezone(-offset if zone_hours[0] == "-" else offset)
    seconds = float(f"{second or 0}.{fraction or 0}")
    since_midnight = timedelta(hours=hours, minutes=int(minute or 0), seconds=seconds)
    return _plausible(datetime(*_date(match.groups()[:3], order), tzinfo=zone) + since_midnight)


def _plausible(time: datetime) -> datetime:
    if not 1900 <= time.year < 2200:
        raise ValueError(time)
    return time


def _date(fields: Sequence[str], order: str) -> tuple[int, int, int]:
    if fields[0].isalpha():
        order = "mdy"
    elif len(fields[0]) == 4:
        order = "ymd"
    elif fields[1].isalpha() and (order != "ymd" or len(fields[2]) == 4):
        order = "dmy"
    year, month, day = (fields[order.index(part)] for part in "ymd")
    if month.isalpha():
        month = str([name.startswith(month) for name in _MONTHS.split()].index(True) + 1)
    century = 0 if len(year) != 2 else 1900 if year >= "70" else 2000
    return century + int(year), int(month), int(day)
