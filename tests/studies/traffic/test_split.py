from dataclasses import replace

import numpy as np
import pytest

from fairlane.errors import InputError, InputWarning
from fairlane.model.history import History
from fairlane.studies.traffic.split import split_history

DAYS = History(
    np.arange("2004-04-01", "2004-04-09", dtype="datetime64[D]").astype("datetime64[s]"),
    (("A", "B"),),
    np.arange(1.0, 9)[:, None],
)


def days(history=DAYS, **split):
    return ["".join(f"{day:g}" for day in h.rates[:, 0]) for h in split_history(history, **split)]


@pytest.mark.parametrize(
    ("split", "expected"),
    [
        ({}, ["123456", "78"]),
        ({"since": "2004-04-03", "test_until": "2004-04-06"}, ["345", "6"]),
        ({"until": "2004-04-03"}, ["123", "45678"]),
        ({"until": "2004-04-03", "test_until": "2004-04-05"}, ["123", "45"]),
        ({"since": "2004-04-02", "test_since": "2004-04-05"}, ["234", "5678"]),
        ({"until": "2004-04-02", "test_since": "2004-04-07"}, ["12", "78"]),
        ({"until": "2004-04-05", "weekdays": "mon-fri"}, ["125", "678"]),
    ],
)
def test_split(split, expected):
    assert days(**split) == expected


def test_a_history_without_timestamps_splits_by_position():
    assert days(replace(DAYS, times=None)) == ["123456", "78"]


def test_overlap_is_a_warning():
    with pytest.warns(InputWarning, match="2 test intervals are training intervals too"):
        split_history(DAYS, until="2004-04-05", test_since="2004-04-04")


def test_both_parts_need_intervals():
    with pytest.raises(InputError, match="left to test"):
        split_history(DAYS, until="2004-04-08")
    with pytest.raises(InputError, match="left to train"):
        split_history(DAYS, test_since="2004-04-01")
