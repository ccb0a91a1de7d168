import json
from dataclasses import replace

import numpy as np
import pytest

from fairlane.errors import InputError, InputWarning
from fairlane.model.history import History
from fairlane.model.network import Network
from fairlane.planning import solve
from fairlane.studies.traffic.evaluation import evaluate

TRIANGLE = Network([("A", "B", 100), ("B", "C", 100), ("A", "C", 100)])
NAN = np.nan


def history(**samples):
    return History(None, tuple(map(tuple, samples)), np.array(list(samples.values()), float).T)


@pytest.fixture
def plan():
    """Every circuit is 10 Mbit/s, and promises to carry everything."""
    return solve(TRIANGLE, history=history(AB=[5, 10], BC=[10, 5], AC=[10, 10]))


def test_scores_overall_by_pair_and_over_time(plan):
    scores = evaluate(plan, history(AC=[20, 10, 0, 30], BC=[10, 5, 0, NAN], AB=[10, 5, 0, 10]))
    assert scores.excess_demand == pytest.approx((10 / 40 + 0 + 20 / 40) / 3)
    pairs = scores.flow_table().set_index("id")
    assert pairs["achieved"].to_dict() == {"A>B": 1, "B>C": 1, "A>C": 0.5}
    assert pairs["samples"].to_dict() == {"A>B": 4, "B>C": 3, "A>C": 4}
    assert pairs.loc["A>C", ["promised", "excess_demand"]].tolist() == pytest.approx([1, 0.5])
    over_time = scores.interval_table()["excess_demand"].tolist()
    assert over_time == pytest.approx([0.25, 0, NAN, 0.5], nan_ok=True)


def test_a_plan_keeps_its_promise_on_its_training_traffic_to_within_one_sample():
    train = history(AB=np.arange(1, 201), AC=np.arange(1, 201) * 1.7)
    pairs = evaluate(solve(TRIANGLE, history=train), train).flow_table()
    assert pairs["promised"].max() < 0.5
    assert pairs["achieved"].tolist() == pytest.approx(pairs["promised"].tolist(), abs=1 / 200)


def test_rerouting_uses_only_capacity_that_is_known_to_be_unused(plan):
    scores = evaluate(plan, history(AC=[16, 16], AB=[0, 4], BC=[4, NAN]), reroute=True)
    shares = scores.interval_table()[["direct", "rerouted", "lost"]].to_numpy()
    assert shares == pytest.approx(np.array([[0.7, 0.3, 0], [0.7, 0, 0.3]]))
    overall = scores.overall()
    assert [overall["rerouted"], overall["lost"]] == pytest.approx([0.15, 0.15])


def test_pairs_that_only_one_side_has(plan):
    with pytest.warns(InputWarning) as caught:
        scores = evaluate(plan, history(AB=[6], BC=[2], CA=[2]))
    assert [str(warning.message) for warning in caught] == [
        "no circuit, so all traffic counts as excess: C>A.",
        "circuits without samples, not scored: A>C.",
    ]
    assert scores.flow_table()["status"].tolist() == ["scored"] * 2 + ["no traffic", "no circuit"]
    assert scores.excess_demand == pytest.approx(0.2)
    assert "2 scored, 1 with no traffic, 1 with no circuit" in scores.summary()


def test_traffic_with_a_node_that_was_merged_away(plan):
    with pytest.warns(InputWarning) as caught:
        evaluate(plan, history(AB=[1], BC=[1], AC=[1], XB=[1]))
    assert "merge={'X': 'NODE'}" in str(caught[0].message)


def test_traffic_of_another_network_is_refused(plan):
    with pytest.raises(InputError, match="no sample for any pair"):
        evaluate(plan, history(XY=[1]))


def test_flows_of_one_pair_share_a_circuit_and_promise_nothing():
    plan = solve(TRIANGLE, [("A", "B", "linear(full=3)"), ("A", "B", "linear(full=5)")])
    scores = evaluate(plan, history(AB=[8, 16]))
    assert scores.excess_demand == pytest.approx(0.25)
    assert scores.overall()["min_promised"] is None


def test_a_plan_from_generated_traffic_says_so_on_measured_traffic():
    measured = history(AB=[1, 2])
    with pytest.warns(InputWarning, match="made from generated traffic"):
        evaluate(solve(TRIANGLE, history=replace(measured, generated=True)), measured)


def test_saved_scores_say_that_the_traffic_is_generated(plan, tmp_path):
    scores = evaluate(plan, replace(history(AB=[20, 0], BC=[0, 0], AC=[0, 0]), generated=True))
    scores.save(tmp_path / "scores.json")
    saved = json.loads((tmp_path / "scores.json").read_text())
    assert saved["overall"]["generated"] and saved["flows"][0]["generated"]
    assert [row["excess_demand"] for row in saved["intervals"]] == [pytest.approx(0.5), None]
    assert "generated, not measured" in scores.summary()
