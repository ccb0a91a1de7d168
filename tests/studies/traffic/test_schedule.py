import json
from dataclasses import replace

import numpy as np
import pytest

from fairlane.allocation.plan_file.storage import save_plan
from fairlane.errors import InputError, InputWarning
from fairlane.model.history import History
from fairlane.model.network import Network
from fairlane.model.period import select_period
from fairlane.planning import solve
from fairlane.studies.traffic.evaluation import evaluate
from fairlane.studies.traffic.schedule import (
    is_schedule_file,
    load_schedule,
    make_schedule,
    save_schedule,
)
from fairlane.verification.verdict import verify

FORK = Network([("A", "B", 10), ("B", "C", 100)])


@pytest.fixture
def shifts():
    """Two pairs share link A-B. One is busy from 06:00 to 18:00, and the other at night."""
    hours = np.arange(48)
    by_day = (hours % 24 >= 6) & (hours % 24 < 18)
    rates = np.column_stack([np.where(by_day, 8.0, 2.0), np.where(by_day, 2.0, 8.0)])
    times = np.datetime64("2004-01-05") + hours.astype("timedelta64[h]")
    return History(times, (("A", "B"), ("A", "C")), rates)


def test_a_saved_schedule_keeps_its_tenants(shifts, tmp_path):
    save_schedule(make_schedule(FORK.scaled(0.5), shifts, 2, fair_by="target"), tmp_path / "s.json")

    for _, plan in load_schedule(tmp_path / "s.json").windows:
        assert plan.problem.tenants.names == ["B", "C"]
        assert plan.rates == pytest.approx([2.5, 2.5])
        assert verify(plan).optimal


def test_a_schedule_follows_traffic_that_one_plan_cannot(shifts):
    schedule = make_schedule(FORK, shifts, "6-18,18-6")
    assert [plan.rates.tolist() for _, plan in schedule.windows] == [
        pytest.approx([8, 2]),
        pytest.approx([2, 8]),
    ]
    assert evaluate(schedule, shifts).excess_demand == 0
    assert evaluate(solve(FORK, history=shifts), shifts).excess_demand == pytest.approx(0.3)


def test_each_window_equals_a_fresh_plan_from_its_hours(shifts):
    noisy = replace(shifts, rates=shifts.rates * np.random.default_rng(0).lognormal(size=(48, 2)))
    schedule = make_schedule(FORK, noisy, 3, headroom=0.2)
    assert [str(hours)[:5] for hours, _ in schedule.windows] == ["00:00", "08:00", "16:00"]
    for hours, plan in schedule.windows:
        fresh = solve(FORK, history=select_period(noisy, hours=str(hours)), headroom=0.2)
        assert plan.rates == pytest.approx(fresh.rates)


def test_a_pair_without_samples_in_a_window_still_gets_a_circuit(shifts):
    shifts.rates[np.arange(48) % 24 < 12, 0] = np.nan
    with pytest.warns(InputWarning, match="A>B: no sample in the window 00:00-12:00"):
        schedule = make_schedule(FORK.with_capacity(100), shifts, 2)
    assert schedule.windows[0].plan.rates == pytest.approx([8, 8])


def test_traffic_is_put_on_the_schedules_clock(shifts):
    schedule = make_schedule(FORK, replace(shifts, timezone="Asia/Tokyo"), "15-3,3-15")
    assert evaluate(schedule, replace(shifts, timezone="UTC")).excess_demand == 0
    with pytest.warns(InputWarning, match="taken to be Asia/Tokyo"):
        assert evaluate(schedule, shifts).excess_demand > 0


def test_intervals_outside_the_windows_are_left_out(shifts):
    with pytest.warns(InputWarning, match="left out 24 intervals"):
        assert evaluate(make_schedule(FORK, shifts, "6-18"), shifts).overall()["intervals"] == 24


@pytest.mark.parametrize(
    ("windows", "message"),
    [("6-18,17-6", "overlap"), (0, "does not divide"), (7, "does not divide"), (48, "no sample")],
)
def test_bad_windows(shifts, windows, message):
    with pytest.raises(InputError, match=message):
        make_schedule(FORK, shifts, windows)


def test_a_saved_schedule_reads_back_with_its_proofs(shifts, tmp_path):
    schedule = make_schedule(
        FORK.scaled(0.5), replace(shifts, timezone="Europe/Paris"), "7-19,19-7"
    )
    save_schedule(schedule, tmp_path / "schedule.json")
    save_plan(schedule.windows[0].plan, tmp_path / "plan.json")
    loaded = load_schedule(tmp_path / "schedule.json")
    assert loaded.summary() == schedule.summary()
    assert all(verify(plan).optimal for _, plan in loaded.windows)
    kinds = [is_schedule_file(tmp_path / f"{name}.json") for name in ("schedule", "plan", "none")]
    assert kinds == [True, False, False]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"schedule_format": 2}, "format 2"),
        ({"timezone": "Mars/Olympus"}, "time zone"),
        ({"windows": []}, "no window"),
        ({"windows": 3}, "not a whole schedule"),
        ({"windows": [{"hours": "0-6", "plan": {}}]}, "window 0-6"),
    ],
)
def test_damaged_files(shifts, tmp_path, change, message):
    path = tmp_path / "schedule.json"
    save_schedule(make_schedule(FORK, shifts, 1), path)
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(InputError, match=f"schedule.json: .*{message}"):
        load_schedule(path)
