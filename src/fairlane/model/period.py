"""Choosing intervals of a history by date, hour of day and weekday, on the history's clock."""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime

import numpy as np

from fairlane.errors import InputError
from fairlane.model.arrays import Bools
from fairlane.model.history import History, Times, checked_history, clock_times, format_time
from fairlane.model.option_names import option

MINUTES_A_DAY = 24 * 60
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_HOURS = re.compile(r"\s*(\d\d?)(?::([0-5]\d))?\s*-\s*(\d\d?)(?::([0-5]\d))?\s*", re.A)
_DATE = re.compile(r"\d{4}-\d\d-\d\d", re.A)


@dataclass(frozen=True)
class Hours:
    """A window of every day, in minutes after midnight. It ends before `end`, and may wrap."""

    start: int
    end: int

    @classmethod
    def parse(cls, text: str) -> "Hours":
        """Read a window such as `8-18`, `08:30-17:00` or `22-6`."""
        match = _HOURS.fullmatch(text)
        if match:
            start, end = (60 * int(match[k]) + int(match[k + 1] or 0) for k in (1, 3))
            if start < MINUTES_A_DAY and end <= MINUTES_A_DAY and start != end:
                return cls(start, end or MINUTES_A_DAY)
        raise InputError(
            f"{text!r} is not a window of the day. Write it like 8-18, 08:30-17:00 or 22-6."
        )

    def __str__(self) -> str:
        return "{:02}:{:02}-{:02}:{:02}".format(*divmod(self.start, 60), *divmod(self.end, 60))

    def covers(self, clock: Times) -> Bools:
        """Tell which clock readings lie in the window."""
        minutes = clock.astype("datetime64[m]").astype(np.int64) % MINUTES_A_DAY
        begun, unfinished = minutes >= self.start, minutes < self.end
        return begun & unfinished if self.start < self.end else begun | unfinished


def parse_windows(text: str) -> list[Hours]:
    """Read windows of the day, separated by commas."""
    return [Hours.parse(part) for part in text.split(",")]


def select_period(
    history: History,
    *,
    since: str | date | None = None,
    until: str | date | None = None,
    hours: str | None = None,
    weekdays: str | None = None,
) -> History:
    """Return the intervals of `history` that meet every given condition.

    `since` and `until` are inclusive, and a date stands for its whole day. `hours` is like
    "8-18" or "6-9,22-2", and `weekdays` like "mon-fri" or "sat,sun".

    >>> times = np.array(["2024-03-01T06:00", "2024-03-01T12:00"], "datetime64[s]")
    >>> history = History(times, (("A", "B"),), np.array([[1.0], [5.0]]))
    >>> select_period(history, hours="8-18").rates.tolist()
    [[5.0]]
    """
    checked_history(history)
    if since is None and until is None and hours is None and weekdays is None:
        return history
    clock = clock_times(history)
    kept = np.ones(len(history), dtype=bool)
    if since is not None:
        kept &= np.greater_equal(*_comparable(history, clock, since))
    if until is not None:
        kept &= np.less_equal(*_comparable(history, clock, until))
    if hours is not None:
        kept &= np.any([window.covers(clock) for window in parse_windows(hours)], axis=0)
    if weekdays is not None:
        # Day 0, 1970-01-01, was a Thursday.
        days = (clock.astype("datetime64[D]").astype(np.int64) + 3) % 7
        kept &= np.isin(days, _parse_weekdays(weekdays))
    if len(history) and not kept.any():
        raise InputError(
            f"no interval is left: the history runs from {format_time(clock.min())} to "
            f"{format_time(clock.max())}. Widen the dates, hours or weekdays."
        )
    return history.take(kept)


def within(history: History, first: str, last: str) -> Bools:
    """Tell which intervals lie from `first` to `last`. A date or a minute stands for all of it."""
    clock = clock_times(history)
    times, end = _comparable(history, clock, last)
    if last.count(":") == 1:
        times = times.astype("datetime64[m]")
    return np.greater_equal(*_comparable(history, clock, first)) & (times <= end)


def _comparable(history: History, clock: Times, bound: str | date) -> tuple[Times, np.datetime64]:
    """Return the history's times and a bound, in one unit and on one clock."""
    text = bound.strip() if isinstance(bound, str) else bound.isoformat()
    try:
        moment = datetime.fromisoformat(text if _DATE.match(text) else "")
    except ValueError:
        raise InputError(
            f"{text!r} is not a date. Write it like 2004-04-21 or 2004-04-21T18:30."
        ) from None
    if _DATE.fullmatch(text):
        return clock.astype("datetime64[D]"), np.datetime64(moment.date())
    if moment.tzinfo is None:
        return clock.astype("datetime64[us]"), np.datetime64(moment)
    if history.timezone is None or history.times is None:
        raise InputError(
            f"{text!r} has a UTC offset, but the history's time zone is unknown. "
            f"Drop the offset, or read the history with {option('timezone')}."
        )
    offset = np.timedelta64(moment.replace(tzinfo=UTC) - moment)
    utc = np.datetime64(moment.replace(tzinfo=None)) - offset
    return history.times.astype("datetime64[us]"), utc


def _parse_weekdays(text: str) -> list[int]:
    days = []
    for part in text.split(","):
        first, dash, last = part.partition("-")
        start, end = _weekday(first), _weekday(last if dash else first)
        days += [(start + ahead) % 7 for ahead in range((end - start) % 7 + 1)]
    return days


def _weekday(name: str) -> int:
    folded = name.strip().lower()
    for number, day in enumerate(_WEEKDAYS):
        if len(folded) >= 2 and day.startswith(folded):
            return number
    raise InputError(f"{name.strip()!r} is not a weekday. Write them like mon-fri or sat,sun.")
