"""Sweeps and expansions in the page."""

import re
from dataclasses import replace

import pytest

from fairlane.model.network import Network
from fairlane.reports.page.writing import write_report
from fairlane.studies.expansion.expand import expand
from fairlane.studies.scenarios.listing import list_scenarios
from fairlane.studies.sweep.study import sweep as run_sweep
from tests.reports.pages import body


def test_a_sweep_is_ranked_by_the_flows_that_want_more(plan, page, data_of, sweep_table):
    write_report(plan, page, sweep=sweep_table.assign(min_utility=[0.1, 0.1, 0.1, None]))
    sweep = data_of(page)["sweep"]
    assert sweep["measures"][0]["values"] == [None, 0.3, 0.5, 0.7]
    assert sweep["measures"][0]["heading"].endswith("wants more")


def test_a_saved_sweep_keeps_its_order_and_says_what_fails(classes, page, data_of, tmp_path):
    scenarios = list_scenarios(
        classes.network, fail="links,nodes", risk_groups={"duct": ["A-C", "C-B"]}, scales=[0.5]
    )
    result = run_sweep(classes.network, classes.flows, scenarios, output=tmp_path / "sweep.csv")
    write_report(classes, page, sweep=tmp_path / "sweep.csv")
    shown = data_of(page)["sweep"]
    rows = shown["rows"]
    assert rows["scenario"] == [row.scenario for row in result.rows]
    assert [one["heading"] for one in shown["measures"]] == ["Class 0 (voice)", "Class 1 (bulk)"]
    down = dict(
        zip(rows["scenario"], (shown["failures"][at] for at in rows["failure"]), strict=True)
    )
    assert down["link:A-B"] == {"arcs": [0, 1], "nodes": []}
    assert down["group:duct"] == {"arcs": [2, 3, 4, 5], "nodes": []}
    assert down["node:C"] == {"arcs": [2, 3, 4, 5], "nodes": [2]}
    assert down["scale:0.5"] == down["intact"] == {"arcs": [], "nodes": []}


def test_a_sweep_that_pools_classes_opens_with_a_warning(classes, page, data_of, sweep_table):
    write_report(classes, page, sweep=sweep_table.assign(scenario=["intact", "link:A-C", "x", "y"]))
    assert "its ranking pools them" in body(page)
    assert data_of(page)["sweep"]["failures"][1:3] == [None, {"arcs": [2, 3], "nodes": []}]


def test_an_expansion_gives_its_answer_its_bound_and_its_reasons(purchase, page, data_of):
    assert write_report(purchase, page).ok
    assert ">Buy 2 modules on 1 link, for a price of 14. Then" in body(page)
    assert "the lower bound is 14, a gap of 0%. The bound rests on HiGHS" in body(page)
    shown = data_of(page)["expansion"]
    [bought] = shown["purchases"]
    assert bought["reason"] == "if link A-B fails, 30 Mbit/s cannot cross A>C"
    assert (bought["arcs"], bought["cut"]) == ([4, 5], [4])
    assert shown["failures"][bought["failure"]]["arcs"] == [0, 1]
    assert (shown["excused"]["scenario"], shown["excused"]["id"]) == (["link:B-E"], ["B>E"])


def test_a_purchase_with_a_gap_is_not_called_the_cheapest(purchase, page):
    write_report(replace(purchase, lower_bound=7), page)
    assert "A gap of 50% to the lower bound" in body(page) and "The least price" not in body(page)


@pytest.mark.parametrize(("demand", "answer"), [(250, "Buy 2 modules"), (50, "Buy nothing")])
def test_expand_writes_a_report(cli, page, tmp_path, demand, answer):
    links, flows = tmp_path / "links.csv", tmp_path / "flows.csv"
    links.write_text("source,target,capacity\nA,B,100\n")
    flows.write_text(f"source,target,demand\nA,B,{demand}\n")
    assert cli("expand", links, flows, "--module", "100M", "-o", page).code == 0
    assert f">{answer}" in body(page)


@pytest.mark.parametrize("separate", [False, True])
@pytest.mark.parametrize("duplex", [False, True])
def test_a_purchase_shows_before_and_after_and_no_dead_nodes_flows(page, data_of, separate, duplex):
    links = [("A", "B", 100), ("A", "C", 30), ("C", "B", 30)]
    network = Network(links + [(b, a, c) for a, b, c in links if not duplex], duplex=duplex)
    options = {"module": 100, "fail": "links,nodes", "separate_circuits": separate}
    write_report(expand(network, {("A", "B"): 140}, **options), page)
    assert "Before, with nothing failed: 130 of 140 Mbit/s fits" in body(page)
    assert "After, with nothing failed: All 140 Mbit/s fits" in body(page)
    assert re.search("30 of 140 Mbit/s fits; 1 flow is short</td>\\s*<td[^>]*>All 140", body(page))
    shown = data_of(page)["expansion"]
    assert sum(shown["before"]["capacity"]) == 320 and shown["excusedCount"] == 0
