import json

import pytest

from fairlane.allocation.plan_file.storage import plan_document
from fairlane.planning import solve


@pytest.fixture
def check(cli, tmp_path):
    def run(document, *options):
        (tmp_path / "plan.json").write_text(json.dumps(document))
        return cli("verify", tmp_path / "plan.json", *options)

    return run


@pytest.fixture
def document(diamond, diamond_flows):
    return plan_document(solve(diamond, diamond_flows))


def test_an_exact_plan_is_optimal(check, document):
    outcome = check(document, "--optimal")
    assert (outcome.code, outcome.err) == (0, "")
    assert "Optimal: max-min fair over all routings" in outcome.out


@pytest.mark.parametrize("change", [{"rate": 4.001}, {"utility": 0.65}, {"paths": []}])
def test_an_edited_flow_is_named(check, document, change):
    document["flows"][1] |= change
    outcome = check(document)
    assert outcome.code == 1
    assert "flow 'B>D'" in outcome.out


@pytest.mark.parametrize("change", [{"levels": []}, {"levels": [], "claim": "feasible"}])
def test_an_exact_plan_cannot_drop_its_proof(check, document, change):
    assert check(document | change).code == 1


def test_a_lesser_claim_passes_unless_optimality_is_required(check, diamond, diamond_flows):
    document = plan_document(solve(diamond, diamond_flows, method="ummf"))
    assert check(document).code == 0
    assert check(document, "--optimal").code == 1


def test_each_window_of_a_schedule_is_checked(check, document):
    flattering = document | {"flows": [flow | {"utility": 1} for flow in document["flows"]]}
    plans = {"00:00-12:00": document, "12:00-24:00": flattering}
    windows = [{"hours": hours, "plan": plan} for hours, plan in plans.items()]
    outcome = check(
        {"schedule_format": 1, "timezone": None, "generated": False, "windows": windows}
    )
    assert outcome.code == 1
    assert "00:00-12:00: Verified" in outcome.out
    assert "12:00-24:00: FAILED" in outcome.out


def test_bad_input_exits_with_2(cli, check, tmp_path):
    assert check({"format": 1}).code == 2
    outcome = cli("verify", tmp_path / "missing.json")
    assert outcome.code == 2
    assert "missing.json: cannot be read" in outcome.err
