import json
import re
from dataclasses import replace

import numpy as np
import pytest

from fairlane.allocation.plan_file.storage import save_plan
from fairlane.allocation.result import Allocation
from fairlane.csv_output import write_csv
from fairlane.errors import InputError
from fairlane.model.flows import Flow
from fairlane.model.history import History
from fairlane.model.network import Network
from fairlane.planning import solve
from fairlane.reports.page import flow_data
from fairlane.reports.page.writing import write_report
from fairlane.results.result import Facts
from fairlane.results.table import Table
from tests.reports.pages import body


def test_the_headline_and_the_classes_are_those_of_the_summary(classes, page):
    other = solve(classes.network, classes.flows, method="ecmp")
    assert write_report(classes, page, against=other).optimal
    assert "<h1>111 of 190 Gbit/s fits; 1 flow is short</h1>" in body(page)
    assert f"Equal-cost shortest paths (ECMP): {other.outcome.headline()}" in body(page)
    rows = [*classes.outcome.table().rows, *other.outcome.table().rows]
    assert re.findall("<td[^>]*>(.*)</td>", body(page)) == [cell for row in rows for cell in row]
    assert "Verified optimal" in body(page) and "inimum utility" not in body(page)


def test_the_loss_to_router_limits_is_shown_by_class(classes, page):
    write_report(solve(classes.network, classes.flows, max_tunnels=1), page)
    assert f"Without router limits: {classes.outcome.headline()}" in body(page)
    assert "class 1 (bulk): the worst-off flow" in body(page)


def test_a_saved_historys_report_gives_its_dates_and_the_meaning_of_utility(page, tmp_path):
    times = np.datetime64("2024-03-01T23:00") + np.arange(4) * np.timedelta64(30, "m")
    history = History(times, (("A", "B"),), np.array([[1.0], [2], [3], [20]]), "Europe/Paris")
    save_plan(solve({("A", "B"): 3}, history=history), tmp_path / "plan.json")
    write_report(tmp_path / "plan.json", page)
    dates = "4 intervals from 2024-03-02 00:00 to 2024-03-02 01:30 (Europe/Paris)"
    assert f"covers its traffic in about 75% of the {dates}" in body(page)


def test_an_open_choice_of_steps_is_not_called_optimal(page):
    plan = solve({("A", "B"): 10}, [Flow("A", "B", "step(full=7)")] * 2)
    write_report(plan, page)
    assert "1 flow rejected: no choice admits more" in body(page)
    [chosen] = plan.solution.admissions
    admissions = (replace(chosen, gap=1, arcs=chosen.arcs[:0], prices=chosen.prices[:0]),)
    write_report(replace(plan, solution=replace(plan.solution, admissions=admissions)), page)
    assert "Fair, given the flows admitted" in body(page) and "Verified optimal" not in body(page)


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
    assert ">250 kbit/s per unit of weight<" in body(page) and ">25%" not in body(page)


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
    assert data_of(page)["sorted"]["charts"][0]["curves"][0]["y"] == [1, 4, 4, 9, 9]
    assert "2 worst-off of 4 flows" in body(page)


def test_names_are_escaped(markup_plan, markup, page):
    write_report(markup_plan, page, against={markup[1]: markup_plan, "\ud800": markup_plan})
    assert not any(name in page.read_text(encoding="utf-8") for name in markup if "<" in name)
    assert "&lt;img src=x" in body(page)


def test_equal_plans_give_equal_pages(plan, page, tmp_path):
    write_report(plan, page)
    write_report(plan, tmp_path / "again.html")
    assert page.read_bytes() == (tmp_path / "again.html").read_bytes()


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
    assert [curve["name"] for curve in data["sorted"]["charts"][0]["curves"]] == [
        "Exact, over all allowed paths",
        "Shortest path, fair by utility, ummf.json",
        "Shortest path, fair by weight, wmmf.json",
    ]
    assert data["sweep"]["charts"][0]["methods"][0]["intact"] == 0.7
    assert data["study"]["charts"][0]["methods"][0]["y"] == [0.6, 0.9]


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
    assert outcome.code == 2 and "also an input" in outcome.err


def test_the_proof_is_in_a_managers_words(classes, page):
    write_report(classes, page)
    assert "without taking from one that is more urgent" in body(page)
    assert "prices" not in body(page)


def test_whatever_a_summary_gains_is_on_the_page_once(classes, page):
    class Richer(Allocation):
        def statements(self):
            return [*super().statements(), "It survives."]

        def _blocks(self, top):
            yield from super()._blocks(top)
            yield from (Table("Policies", {"colour": ["<red>"]}), Facts([("Tenants", "two")]))

    write_report(Richer(classes.problem, classes.solution, by="tenant"), page)
    for text in (
        "It survives.",
        "<h2>Policies",
        "&lt;red&gt;",
        "<dd>two",
        "By tenant",
        "<dt>Network",
    ):
        assert body(page).count(text) == 1, text
    assert "<h2>Short flows" not in body(page) and "<h2>Bottlenecks" not in body(page)


def test_a_failed_nodes_flows_come_last_and_are_not_charted(page, data_of):
    links = {("A", "B"): 10, ("B", "C"): 10}
    write_report(solve(links, {("C", "A"): 5, ("A", "B"): 20}, down="C"), page)
    assert data_of(page)["flows"]["rate"] == [10, 0]
    assert set(data_of(page)["sorted"]["charts"][0]["curves"][0]["y"]) == {0.5}
