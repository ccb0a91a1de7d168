"""Files saved in each released format must keep opening, whole. Never regenerate them."""

import json
from pathlib import Path

import pytest

import fairlane

HERE = Path(__file__).parent


def test_a_format_1_plan_opens_verifies_and_loses_nothing(tmp_path):
    plan = fairlane.load_plan(HERE / "plan-1.json")
    fairlane.save_plan(plan, tmp_path / "again.json")

    assert plan.rates[:4] == pytest.approx([20, 89.142231, 24.857769, 10])
    assert plan.network.coordinates["Zürich"] == (8.5, 47.4)
    assert (plan.problem.options.headroom, plan.problem.options.spare) == (0.1, True)
    assert fairlane.verify(plan).optimal
    saved, again = (
        json.loads(p.read_bytes()) for p in (HERE / "plan-1.json", tmp_path / "again.json")
    )
    assert {key: again[key] for key in saved} == saved


def test_a_format_1_schedule_opens_and_verifies():
    plans = [window.plan for window in fairlane.load_schedule(HERE / "schedule-1.json").windows]

    assert [plan.total_rate for plan in plans] == pytest.approx([11.958866, 14.654768])
    assert all(plan.flows.generated and fairlane.verify(plan).optimal for plan in plans)
