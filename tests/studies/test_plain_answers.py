"""Answers that stay true when options are crossed."""

import openpyxl
import pytest

import fairlane
from fairlane import Flow, InputError, Link, Module, Network
from fairlane.cli.app import main


def for_sale(source, target, capacity, price):
    return Link(source, target, capacity, modules=(Module(100, price),))


CHAIN = Network(
    [for_sale("A", "B", 100, 10), for_sale("B", "Z", 100, 10), for_sale("A", "Z", 0, 1)]
)
DEMANDS = {("A", "Z"): 150, ("A", "B"): 10}
TRIANGLE = Network([("A", "B", 10), ("A", "C", 10), ("C", "B", 10)])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"down": "B"}, "Then 150 Mbit/s fits as it is"),
        ({"down": "B-Z", "method": "ecmp"}, "buy nothing: 10 Mbit/s fits under ECMP"),
    ],
)
def test_a_purchase_does_not_say_that_excused_traffic_fits(options, words):
    assert words in fairlane.expand(CHAIN, DEMANDS, **options).headline()


def test_rerouting_is_not_credited_with_what_a_new_link_saves():
    assert fairlane.expand(CHAIN, DEMANDS, method="ecmp").statements()[1] == (
        "With rerouting and 1 new link the price is 1, so both together are worth 19."
    )


@pytest.mark.parametrize(
    ("links", "words"),
    [
        ([Link("A", "B", 100), for_sale("A", "Z", 0, 1)], "only candidate links are for sale"),
        ([for_sale("A", "B", 100, 1), for_sale("A", "Z", 0, 1)], "Fixed routes get no new link"),
        ([for_sale("A", "B", 100, 1), Link("A", "Z", 100)], "module, buy for rerouting, or"),
    ],
)
def test_ecmp_is_refused_with_a_remedy_that_can_work(links, words):
    with pytest.raises(InputError, match=words):
        fairlane.expand(Network(links), DEMANDS, method="ecmp")


def test_an_unchecked_ecmp_is_not_said_to_fail(monkeypatch):
    def refuse(*_):
        raise InputError("too many equal paths")

    bought = fairlane.expand(CHAIN, DEMANDS)
    monkeypatch.setattr(fairlane.Solver, "solve", refuse)

    assert bought.headline().endswith("only with rerouting that ECMP may not do")


def test_a_node_that_is_down_throughout_is_listed_once():
    network = Network([(*pair, 100) for pair in ("AB", "BC", "CA", "AD", "BD")])
    flows = {("A", "D"): 5, ("A", "C"): 7, ("A", "B"): 1}
    for study, own in (
        (fairlane.sweep, {}),
        (fairlane.growth, {}),
        (fairlane.expand, {"module": 1}),
    ):
        summary = study(network, flows, down="D", fail="links,nodes", **own).summary()
        listed = summary.partition("own traffic")[2].partition("\n\n")[0]
        assert "no further failure" in listed and "node:C" in listed and "link:" not in listed


def test_a_plan_with_only_excused_flows_still_has_a_headline():
    assert fairlane.solve(TRIANGLE, {("A", "B"): 4}, down="A").headline() == (
        "No flow has both its ends up; not counting 1 flow (4 Mbit/s) of failed nodes"
    )


def test_a_sweep_does_not_resume_from_another_routing(tmp_path):
    def interrupt(done, _):
        if done > 4:
            raise KeyboardInterrupt

    given = {"methods": "ecmp,exact", "link_loads": tmp_path / "loads.csv"}
    with pytest.raises(KeyboardInterrupt):
        fairlane.sweep(TRIANGLE, {("A", "B"): 8}, routing="balanced", progress=interrupt, **given)

    assert fairlane.sweep(TRIANGLE, {("A", "B"): 8}, **given).resumed == 0


def test_repeated_methods_on_the_command_line(tmp_path, capsys):
    links, flows = tmp_path / "links.csv", tmp_path / "flows.csv"
    links.write_text("source,target,capacity\nA,B,10\nA,C,10\nC,B,10\n")
    flows.write_text("source,target,demand\nA,B,16\n")
    files = [str(links), str(flows)]

    assert main(["solve", *files, "--method", "ecmp", "--method", "exact"]) == 0
    assert capsys.readouterr().out.startswith("All 16 Mbit/s fits")
    assert main(["expand", *files, "--module", "10", "--method", "exact,ecmp"]) == 2
    assert "--method ecmp shows both prices" in capsys.readouterr().err


def first_row(path, sheet):
    headings, cells = list(openpyxl.load_workbook(path)[sheet].iter_rows(max_row=2))
    return {heading.value: cell for heading, cell in zip(headings, cells, strict=True)}


def test_a_workbook_has_no_rate_in_a_second_unit_nor_one_that_looks_like_zero(tmp_path):
    path, network = tmp_path / "out.xlsx", Network([("A", "B", "10G")])
    fairlane.solve(network, [Flow("A", "B", demand=0.064), Flow("A", "B")]).to_excel(path)
    flow = first_row(path, "Flows")

    assert flow["utility (Gbit/s)"].value == flow["rate (Gbit/s)"].value == pytest.approx(6.4e-5)
    assert flow["rate (Gbit/s)"].number_format == "General"
    assert "level (Gbit/s)" in first_row(path, "Bottlenecks")

    fairlane.sweep(network, [Flow("A", "B")], scale=0.5).to_excel(path)
    row = first_row(path, "Scenarios")

    assert row["min_utility (Gbit/s)"].value == row["class_0_worst (Gbit/s)"].value == 5
