import numpy as np

from fairlane.model.history import History
from fairlane.model.period import select_period
from fairlane.modelling.coverage import describe_selection


def test_gaps_missing_samples_and_idle_pairs_are_named():
    hours = np.array([0, 1, 2, 3, 8, 9, 10, 12, 13, 24])
    rates = np.column_stack([np.ones(10), np.zeros(10)])
    rates[1] = np.nan
    times = np.datetime64("2004-04-19") + hours.astype("timedelta64[h]")
    history = History(times, (("A", "B"), ("B", "A")), rates)
    assert describe_selection(history, select_period(history, until="2004-04-19")) == [
        "history: 9 intervals from 2004-04-19 00:00 to 2004-04-19 13:00, 2 pairs; 1 left out",
        "  2 gaps, the longest between 2004-04-19 03:00 and 2004-04-19 08:00",
        "  missing samples, skipped: 2 of 18",
        "  always zero: B>A",
    ]


def test_hours_left_out_on_purpose_are_no_gaps():
    times = np.datetime64("2004-04-19") + np.arange(48).astype("timedelta64[h]")
    history = History(times, (("A", "B"),), np.ones((48, 1)), generated=True)
    (line,) = describe_selection(history, select_period(history, hours="8-10"))
    assert "4 generated intervals" in line
