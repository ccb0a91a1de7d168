from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from fairlane.errors import InputError
from fairlane.model.history import History
from fairlane.model.period import Hours, select_period


def hourly(start="2004-04-19", hours=168, timezone=None):
    """Each rate is its own position. 2004-04-19 was a Monday."""
    times = np.datetime64(start, "ns") + np.arange(hours).astype("timedelta64[h]")
    return History(times, (("A", "B"),), np.arange(float(hours))[:, None], timezone)


def kept(history, **period):
    return select_period(history, **period).rates[:, 0].tolist()


@pytest.mark.parametrize(
    ("period", "expected"),
    [
        ({"until": "2004-04-21"}, range(72)),
        ({"until": date(2004, 4, 21)}, range(72)),
        ({"until": "2004-04-21T00:00"}, range(49)),
        ({"since": "2004-04-25 21:30"}, [166, 167]),
        ({"since": "0001-01-01T00:00", "until": "9999-12-31T00:00"}, range(168)),
        ({"until": "2004-04-19", "hours": "8-10"}, [8, 9]),
        ({"until": "2004-04-19", "hours": "22-2"}, [0, 1, 22, 23]),
        ({"until": "2004-04-19", "hours": "01:30-03:01, 23-0"}, [2, 3, 23]),
        ({"hours": "0-24"}, range(168)),
        ({"weekdays": "Mon-Fri"}, range(120)),
        ({"weekdays": "sunday-tu", "hours": "0-1"}, [0, 24, 144]),
        ({"weekdays": "wed,sat", "hours": "0-1"}, [48, 120]),
    ],
)
def test_selection(period, expected):
    assert kept(hourly(), **period) == list(expected)


def test_hours_follow_the_named_clock_across_a_change_to_summer_time():
    history = hourly("2004-03-27", 48, "Europe/Paris")
    assert kept(history, hours="12-13") == [11, 24 + 10]
    assert kept(history, until="2004-03-27") == list(range(23))


def test_a_bound_with_an_offset_is_an_instant():
    history = hourly(timezone="Asia/Tokyo")
    assert kept(history, until="2004-04-19T03:00+02:00") == [0, 1]


@pytest.mark.parametrize(
    ("period", "message"),
    [
        ({"until": "21/04/2004"}, "not a date"),
        ({"until": "2004-02-30"}, "not a date"),
        ({"since": "2004-04-21T00:00Z"}, "time zone is unknown"),
        ({"hours": "8"}, "not a window"),
        ({"hours": "8-8"}, "not a window"),
        ({"hours": "8-25"}, "not a window"),
        ({"weekdays": "s"}, "not a weekday"),
        ({"since": "2005-01-01"}, "runs from 2004-04-19 00:00 to 2004-04-25 23:00"),
    ],
)
def test_bad_periods(period, message):
    with pytest.raises(InputError, match=message):
        select_period(hourly(), **period)


def test_a_history_without_timestamps_can_only_be_used_whole():
    history = replace(hourly(), times=None)
    assert select_period(history) is history
    with pytest.raises(InputError, match="no timestamps"):
        select_period(history, hours="8-18")


def test_hours_read_back_from_their_text():
    assert str(Hours.parse("22:30-0")) == "22:30-24:00"
    assert Hours.parse("22:30-24:00") == Hours(1350, 1440)
