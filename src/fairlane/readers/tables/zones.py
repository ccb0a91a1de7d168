"""The time zone that a heading or a title states."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

from fairlane.readers.files.patterns import pattern

_OFFSET = pattern(
    r"(?i)(?:(?<![a-z])(?:utc|gmt) ?|(?<![\w:])(?=.\d\d:?\d\d))"
    r"([-+\u2212]) ?([01]?\d):?([0-5]\d)?(?![\d.])"
)
_UTC = pattern(r"(?i)(?<![a-z])(?:utc|gmt|zulu)(?![a-z]| ?[-+\u2212±])")
_NAMED = pattern(r"[A-Z][A-Za-z]+(?:/[A-Z][\w+-]+){1,2}")
_WORD = pattern(r"[A-Z]+")
# A region, and what it calls its clocks. CST, IST and BST each mean several, so they are not here.
_REGIONS = {
    "Europe/Paris": "CET CEST",
    "Europe/Athens": "EET EEST",
    "Europe/Lisbon": "WET WEST",
    "Europe/Moscow": "MSK",
    "America/New_York": "EST EDT",
    "America/Chicago": "CDT",
    "America/Denver": "MST MDT",
    "America/Los_Angeles": "PST PDT",
    "Asia/Tokyo": "JST",
    "Asia/Seoul": "KST",
    "Asia/Hong_Kong": "HKT",
    "Africa/Johannesburg": "SAST",
    "Australia/Sydney": "AEST AEDT",
    "Pacific/Auckland": "NZST NZDT",
}


def stated_zone(text: str, times: Sequence[datetime]) -> str | timezone | None:
    """Return a zone's name or a fixed offset, if the text leaves no doubt about these times.

    People write CET all year round, so it counts only if the region was on CET at every time.

    >>> stated_zone("Time (CET)", [datetime(2024, 1, 1)])
    'Europe/Paris'
    >>> stated_zone("Time (CET)", [datetime(2024, 7, 1)])
    """
    for name in _NAMED.findall(text[:200]):
        try:
            return ZoneInfo(name).key
        except (KeyError, ValueError, OSError):
            continue
    if offset := _OFFSET.search(text):
        shift = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(shift if offset[1] == "+" else -shift)
    if _UTC.search(text):
        return UTC
    words = {*_WORD.findall(text), *_WORD.findall(text.upper().rpartition("_")[2] * ("_" in text))}
    for region, clocks in _REGIONS.items():
        if stated := words.intersection(clocks.split()):
            zone = ZoneInfo(region)
            return region if all(zone.tzname(time) in stated for time in times) else None
    return None
