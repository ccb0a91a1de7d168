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


def test_format_1_plans_with_steps_open_and_are_judged_by_their_utilities():
    crossed, stranded = (HERE / f"plan-1-{name}.json" for name in ("steps", "stranded"))

    assert fairlane.load_plan(crossed).utilities[0] == 1
    assert fairlane.verify(crossed).optimal
    assert fairlane.load_plan(stranded).rates == pytest.approx([50, 50])
    assert "'one' is short of a step" in fairlane.verify(stranded).summary()


def test_a_format_2_plan_opens_verifies_and_loses_nothing(tmp_path):
    plan = fairlane.load_plan(HERE / "plan-2.json")
    fairlane.save_plan(plan, tmp_path / "again.json")

    assert plan.rates == pytest.approx([60, 0, 50, 40])
    assert plan.solution.rejected.tolist() == [1]
    assert (plan.flows.avoid[3], plan.flows.max_latency[0]) == (("duct",), 10)
    assert plan.network.links[2].capacity == float("inf")
    assert fairlane.verify(plan).optimal
    assert json.loads((tmp_path / "again.json").read_bytes()) == json.loads(
        (HERE / "plan-2.json").read_bytes()
    )


def test_a_format_3_plan_opens_verifies_and_loses_nothing(tmp_path):
    plan = fairlane.load_plan(HERE / "plan-3.json")
    fairlane.save_plan(plan, tmp_path / "again.json")
    network = plan.network

    assert plan.rates == pytest.approx([200 * 7 / 6, 30])
    assert (network.no_transit, network.sids, plan.flows.growth) == ({"M"}, {"A": 16001}, 1.5)
    assert network.capacity[:10:2].tolist() == [0, 100, 100, 0, 0]
    assert plan.problem.allowed.share.tolist() == [0.6, 0.3, 0.1, 1]
    assert fairlane.verify(plan).failures == ()
    assert json.loads((tmp_path / "again.json").read_bytes()) == json.loads(
        (HERE / "plan-3.json").read_bytes()
    )


def test_a_format_4_plan_opens_verifies_and_loses_nothing(tmp_path):
    plan = fairlane.load_plan(HERE / "plan-4.json")
    fairlane.save_plan(plan, tmp_path / "again.json")
    recoveries = plan.solution.survival.recoveries

    assert plan.rates == pytest.approx([3, 3, 3, 1, 4])
    assert plan.problem.tenants.weight.tolist() == [2, 1, 1, 1]
    assert [level.failure for level in plan.levels] == ["group:duct", ""]
    assert {r.failure: r.cut_off.tolist() for r in recoveries if len(r.cut_off)} == {
        "link:B-D": [3, 4]
    }
    assert fairlane.verify(plan).optimal
    assert json.loads((tmp_path / "again.json").read_bytes()) == json.loads(
        (HERE / "plan-4.json").read_bytes()
    )
