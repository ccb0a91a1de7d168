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
_BESIDE_UTC = pattern(r"(?i)(?<![a-z])(?:not|non|local|offset)(?![a-z])")
# One offset cannot stand for these. Windows writes "(UTC+01:00) Amsterdam" in summer too.
_TWO_CLOCKS = pattern(
    r"(?i:(?<![a-z])(?:[bd]st|summer|daylight)(?![a-z]))|\((?:UTC|GMT)[-+:\d]*\) [A-Z][a-z]"
    r"|[-+]\d\d?(?::\d\d)? ?/ ?(?:UTC|GMT)?[-+]\d"
)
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
    words = {*_WORD.findall(text), *_WORD.findall(text.upper().rpartition("_")[2] * ("_" in text))}
    region = next((one for one, clocks in _REGIONS.items() if words & {*clocks.split()}), None)
    if region and not {*map(ZoneInfo(region).tzname, times)} <= words:
        return None
    if _TWO_CLOCKS.search(text):
        return region
    if offset := _OFFSET.search(text):
        shift = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(shift if offset[1] == "+" else -shift)
    return UTC if _UTC.search(text) and not (region or _BESIDE_UTC.search(text)) else region
