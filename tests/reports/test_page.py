import json
from dataclasses import replace

import numpy as np
import pytest

from fairlane.allocation.plan_file.storage import save_plan
from fairlane.errors import InputError
from fairlane.model.flows import Flow
from fairlane.model.network import Network
from fairlane.output import write_csv
from fairlane.planning import solve
from fairlane.reports.page import flow_data
from fairlane.reports.page.writing import write_report


@pytest.fixture
def page(tmp_path):
    return tmp_path / "plan.html"


def body(page):
    text = page.read_text(encoding="utf-8")
    return text[text.index("<body>") : text.index("</footer>")]


def test_the_headline_gives_the_totals_and_the_proof(plan, page):
    assert write_report(plan, page).optimal
    for expected in (f"{plan.min_utility:.2%}", "20 Mbit/s", "Verified optimal", "B → D, C → D"):
        assert expected in body(page)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"method": "ummf"}, "Fair on fixed routes"),
        ({"method": "epsilon"}, "Feasible only"),
    ],
)
def test_lesser_proofs_are_not_called_optimal(plan, page, options, expected):
    write_report(solve(plan.network, plan.flows, **options), page)
    assert expected in body(page) and "Verified optimal" not in body(page)


def test_a_partial_plan_is_marked(plan, page):
    write_report(replace(plan, solution=replace(plan.solution, claim="partial", levels=())), page)
    assert "PARTIAL PLAN" in body(page) and "Partly proved" in body(page)


def test_a_false_claim_is_caught(plan, page, data_of):
    other = solve(plan.network, plan.flows, method="ummf")
    boasting = replace(other, solution=replace(other.solution, claim="optimal"))
    assert not write_report(boasting, page).ok
    assert "Verification failed" in body(page) and "Verified optimal" not in body(page)
    assert data_of(page)["proved"] == "nothing"


def test_levels_without_utilities_are_not_percentages(page):
    write_report(solve(Network([("A", "B", 1)]), [Flow("A", "B", weight=4)]), page)
    assert ">0.25<" in body(page) and "25.00%" not in body(page)


@pytest.mark.filterwarnings("ignore::fairlane.errors.UnreachableWarning")
def test_a_plan_that_carries_nothing_still_has_a_report(page):
    write_report(solve(Network([("A", "B", 0)]), [Flow("A", "B")]), page)
    assert "No usable path for 1 flow" in body(page)


def test_the_data_holds_every_flows_rate_and_paths(plan, page, data_of):
    write_report(plan, page)
    flows, paths, arcs = (data_of(page)[key] for key in ("flows", "paths", "arcs"))
    assert sorted(flows["rate"]) == pytest.approx(sorted(plan.rates))
    path_rates = np.repeat(flows["rate"], np.diff(flows["firstPath"])) * paths["share"]
    loads = np.bincount(paths["arcs"], np.repeat(path_rates, np.diff(paths["firstArc"])))
    assert loads == pytest.approx(arcs["load"], rel=1e-6)


def test_a_huge_plan_lists_its_worst_off_flows_and_says_so(page, data_of, monkeypatch):
    monkeypatch.setattr(flow_data, "MOST_FLOWS", 2)
    flows = [Flow("B", "A"), Flow("A", "B", demand=1), Flow("A", "B"), Flow("A", "B")]
    write_report(solve(Network([("A", "B", 9)]), flows), page)
    assert data_of(page)["flows"]["rate"] == [4, 4]
    assert data_of(page)["sorted"][0]["curves"][0]["y"] == [1, 4, 4, 9, 9]
    assert "2 worst-off of 4 flows" in body(page)


def test_names_are_escaped(markup_plan, markup, page):
    write_report(markup_plan, page, against={markup[1]: markup_plan, "\ud800": markup_plan})
    assert not any(name in page.read_text(encoding="utf-8") for name in markup if "<" in name)
    assert "&lt;img src=x" in body(page)


def test_equal_plans_give_equal_pages(plan, page, tmp_path):
    write_report(plan, page)
    write_report(plan, tmp_path / "again.html")
    assert page.read_bytes() == (tmp_path / "again.html").read_bytes()


def test_a_sweep_is_ranked_by_the_flows_that_want_more(plan, page, data_of, sweep_table):
    write_report(plan, page, sweep=sweep_table.assign(min_utility=[0.1, 0.1, 0.1, None]))
    sweep = data_of(page)["sweep"]
    assert sweep["rows"]["minimum"] == [None, 0.3, 0.5, 0.7]
    assert sweep["chart"]["title"].endswith("want more")


def test_a_wrong_table_is_refused_and_the_old_page_kept(plan, page, study_table):
    page.write_text("old")
    with pytest.raises(InputError, match=r"no column 'scenario'.*fairlane sweep"):
        write_report(plan, page, sweep=study_table)
    assert page.read_text() == "old"


def test_the_command_adds_other_plans_a_sweep_and_a_study(
    cli, plan, page, tmp_path, monkeypatch, data_of, sweep_table, study_table
):
    monkeypatch.chdir(tmp_path)
    for method in ("exact", "ummf", "wmmf"):
        save_plan(solve(plan.network, plan.flows, method=method), f"{method}.json")
    write_csv("sweep.csv", sweep_table)
    write_csv("study.csv", study_table)
    extras = "--against ummf.json wmmf.json --sweep sweep.csv --study study.csv"
    assert cli("report", "exact.json", *extras.split(), "-o", page).code == 0
    data = data_of(page)
    assert [c["name"] for c in data["sorted"][0]["curves"]] == ["exact", "ummf.json", "wmmf.json"]
    assert data["sweep"]["chart"]["methods"][0]["intact"] == 0.7
    assert data["study"][0]["methods"][0]["y"] == [0.6, 0.9]


def test_the_command_fails_on_an_edited_plan_and_the_page_says_why(cli, plan, page, tmp_path):
    file = tmp_path / "plan.json"
    save_plan(plan, file)
    document = json.loads(file.read_text())
    document["flows"][0]["utility"] = 1
    file.write_text(json.dumps(document))
    assert cli("report", file, "-o", page).code == 1
    assert "states the utility 1" in body(page)


def test_the_command_will_not_write_over_the_plan(cli, plan, tmp_path):
    save_plan(plan, tmp_path / "plan.json")
    outcome = cli("report", tmp_path / "plan.json", "-o", tmp_path / "plan.json")
    assert outcome.code == 2 and ".html" in outcome.err
