"""The model, its file and its scenarios, through the library and the command line."""

import csv
import pickle
import re

import openpyxl
import pandas as pd
import pytest

import fairlane
from fairlane import InputError, Model, Scenario
from fairlane.cli.app import COMMANDS

FILES = {
    "links.csv": "id,source,target,capacity,module,module_price\n"
    "c1,A,B,100G,100G,10\nc2,A,B,100G,100G,10\nc3,A,C,40G,100G,1\nc4,C,B,40G,100G,1\n",
    "flows.csv": "id,source,target,demand,class,customer\n"
    "call,A,B,20G,voice,Acme\ncopy,A,B,160G,bulk,Acme\nweb,C,B,10G,bulk,=Globex\n",
    "model.toml": 'network = "links.csv"\nflows = "flows.csv"\npriorities = ["voice", "bulk"]\n'
    'headroom = "10%"\ngap = "1%"\n\n[scenarios.works]\ndown = ["c1"]\ngrowth = 2\n',
}


@pytest.fixture
def model(tmp_path, monkeypatch):
    (tmp_path / "wan").mkdir()
    for name, text in FILES.items():
        (tmp_path / "wan" / name).write_text(text)
    monkeypatch.chdir(tmp_path)
    return tmp_path / "wan" / "model.toml"


def rows(path):
    with open(path, newline="") as file:  # noqa: PTH123
        return list(csv.DictReader(file))


def add(model, line):
    model.write_text(line + "\n" + model.read_text())


@pytest.mark.parametrize(
    ("keywords", "demand", "carried"),
    [
        ({}, 190, 190),
        ({"down": "c1"}, 190, 126),
        ({"down": "B-A"}, 190, 36),
        ({"down": "c1", "headroom": 0.0}, 190, 140),
        ({"growth": 2}, 380, 216),
        ({"scenario": "works"}, 380, 126),
        ({"scenario": "works", "growth": 0.5}, 95, 95),
        ({"scenario": "works", "down": "c2"}, 380, 36),
    ],
)
def test_keywords_and_flags_override_the_file_alike(model, cli, keywords, demand, carried):
    outcome = fairlane.solve(Model.load(model), **keywords).outcome
    flags = [part for name, value in keywords.items() for part in (f"--{name}", value)]

    assert (outcome.demand, outcome.carried) == pytest.approx((demand * 1e3, carried * 1e3))
    place = "In scenario works: " if "scenario" in keywords else ""
    assert cli("solve", model, *flags).out.startswith(place + outcome.headline())


def test_a_flag_can_switch_off_what_the_file_switches_on(model, cli):
    add(model, "spare = true")
    cli("solve", model, "-o", "on.json")
    cli("solve", model, "--no-spare", "-o", "off.json")

    spare = [fairlane.load_plan(name).problem.options.spare for name in ("on.json", "off.json")]
    assert spare == [True, False]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('hedroom = "5%"', r"model.toml, line 1, hedroom: .*Did you mean 'headroom'"),
        ('spare = "yes"', "line 1, spare: .*true or false"),
        ("max-hops = 0", "line 1, max-hops: .*1 or more"),
        ('fail = "ducts"', "line 1, fail: 'ducts' is not a choice"),
        ('method = "ecpm"', "line 1, method: .*'ecmp'"),
        ("growth = 30%", r"model.toml: .*line 1"),
        ("format = 2", "Upgrade fairlane"),
        ('scenario = "work"', "no scenario 'work'. Did you mean 'works'"),
        ('scenarios.storm.down = "c9"', "model.toml: scenario 'storm': .*'c9'"),
        ('scenarios.storm.headroom = "5%"', "a scenario takes only down, growth, scale"),
    ],
)
def test_a_bad_model_file_names_the_place_and_the_remedy(model, cli, line, message):
    add(model, line)

    code, _, err = cli("solve", model)

    assert code == 2
    assert re.search(message, err)


@pytest.mark.parametrize("command", ["solve", "sweep", "growth", "expand", "schedule", "study"])
def test_a_model_file_may_hold_every_option(cli, command):
    from fairlane.modelling.settings import SETTINGS

    flags = set(re.findall(r"^  (?:-\w, )?--([\w-]+)", cli(command, "--help").out, re.M))

    assert command in COMMANDS
    assert {flag.replace("-", "_") for flag in flags} - {"help"} <= set(SETTINGS)
    assert {"down", "growth", "scenario"} <= flags


@pytest.mark.parametrize("command", ["solve", "sweep", "growth", "expand"])
def test_every_study_ignores_keys_of_others_and_writes_every_form(model, cli, command):
    add(model, 'max_tunnels = 2\nprotect = "voice"\nwindows = 2\nfail = "links"\nby = "customer"')

    code, out, _ = cli(
        command, model, "--down", "c3", "-o", "a.xlsx", "-o", "a.html", "-o", "a.csv"
    )

    headline = out.splitlines()[0]
    assert code == 0
    assert openpyxl.load_workbook("a.xlsx")["Summary"]["A1"].value == headline
    assert headline.removesuffix(".") in (model.parents[1] / "a.html").read_text("utf-8")
    assert command == "solve" or headline.startswith("With c3 (A-C) down: ")


def test_the_files_that_a_model_names_are_never_overwritten(model, cli):
    assert cli("solve", model, "-o", "wan/flows.csv").code == 2
    assert (model.parent / "flows.csv").read_text() == FILES["flows.csv"]


def test_further_failures_come_on_top_of_the_scenario(model):
    loaded = Model.load(model, scenario="works")

    result, factors = fairlane.sweep(loaded), fairlane.growth(loaded, fail="links")

    carried = {row.scenario: row.total_rate / 1e3 for row in result.rows}
    assert carried == pytest.approx({"intact": 126, "link:c2": 36, "link:c3": 110, "link:c4": 90})
    assert result.table().down[0] == "link:c1;link:c2"
    assert factors.factor("link:c2") == pytest.approx(36 / 380)


def test_a_purchase_for_a_maintenance_keeps_the_link_that_is_down(model):
    expansion = fairlane.expand(Model.load(model), scenario="works", gap=0)

    assert {p.link: p.modules for p in expansion.purchases} == {"c3": 3, "c4": 3}
    assert expansion.network.links[0].capacity == 100_000
    assert expansion.allocation.outcome.short == 0


def test_a_scenario_of_a_study_may_have_its_own_growth():
    link, flow, later = {("A", "B"): 10}, {("A", "B"): 8}, [Scenario("later", growth=2)]

    assert fairlane.sweep(link, flow, later).rows[0].outcome.shortfall == pytest.approx(6)
    assert fairlane.growth(link, flow, later).worst == pytest.approx(10 / 16)
    assert fairlane.expand(link, flow, later, module=1).price == 6


def test_totals_by_a_column_in_a_plan_and_in_a_sweep(model, cli):
    cli("solve", model, "--down", "c1", "--by", "Customer", "--table", "by", "-o", "plan.csv")
    cli("sweep", model, "--by", "customer", "--table", "by", "-o", "sweep.csv", "--jobs", "2")

    plan = [(row["customer"], round(float(row["shortfall"]))) for row in rows("plan.csv")]
    worst = [(row["scenario"], round(float(row["shortfall"]))) for row in rows("sweep.csv")]
    assert plan == [("Acme", 64_000), ("'=Globex", 0)]
    assert worst == [("link:c1", 64_000), ("intact", 0)]
    assert "Did you mean 'customer'" in cli("solve", model, "--by", "costumer").err


def test_a_workbook_has_the_comparison_in_the_networks_unit(model, cli):
    cli("solve", model, "--down", "c1", "--compare", "ecmp", "-o", "plan.xlsx")

    sheet = openpyxl.load_workbook("plan.xlsx")["Comparison"]
    assert [cell.value for cell in sheet[1]][2:] == ["rate (Gbit/s)", "ecmp_rate (Gbit/s)"]
    assert [cell.value for cell in sheet[3]] == ["copy", 160, pytest.approx(96), pytest.approx(70)]


def test_too_many_flows_for_a_workbook_are_refused_before_solving(model, cli, monkeypatch):
    monkeypatch.setattr("fairlane.results.workbook._MOST_ROWS", 2)
    monkeypatch.setattr("fairlane.planning.run_method", None)

    assert "a sheet holds only 2 rows" in cli("solve", model, "-o", "plan.xlsx").err


def test_a_long_table_goes_on_in_another_sheet_and_markup_stays_text(tmp_path, monkeypatch):
    monkeypatch.setattr("fairlane.results.workbook._MOST_ROWS", 1)

    fairlane.solve({("<r>a&b</r>", "B"): 10}).to_excel(tmp_path / "plan.xlsx")

    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert (book["Flows"]["B2"].value, book["Flows 2"]["B2"].value) == ("<r>a&b</r>", "B")


def test_reading_options_serve_dataframes(model):
    links, flows = (pd.read_csv(model.parent / name) for name in ("links.csv", "flows.csv"))

    plan = fairlane.solve(links, flows, priorities=["bulk", "voice"])

    assert plan.flows.priority.tolist() == [1, 0, 0]


def test_what_a_model_cannot_do_is_refused(model):
    loaded = pickle.loads(pickle.dumps(Model.load(model)))

    with pytest.raises(InputError, match="read already"):
        fairlane.solve(loaded, priorities=["bulk", "voice"])
    with pytest.raises(InputError, match="its own flows"):
        fairlane.solve(loaded, {("A", "B"): 1})
    with pytest.raises(TypeError, match="Did you mean 'headroom'"):
        fairlane.sweep(loaded, hedroom=0.1)


def test_a_schedule_starts_from_the_models_scenario(model, cli):
    cli("traffic", model, "--days", "1", "--interval", "2h", "--load", "1%", "-o", "wan/t.csv")
    model.write_text(model.read_text().replace('flows = "flows.csv"', 'history = "t.csv"'))

    cli("schedule", model, "-o", "now.json")
    cli("schedule", model, "--scenario", "works", "-o", "works.json")

    now, works = (fairlane.load_schedule(n).windows[0].plan for n in ("now.json", "works.json"))
    assert works.rates == pytest.approx(2 * now.rates)
    assert works.network.links[0].capacity == 0
    assert fairlane.make_schedule(Model.load(model)).windows[0].plan.rates == pytest.approx(
        now.rates
    )


@pytest.fixture
def history(model):
    path = model.with_name("history.csv")
    path.write_text("timestamp,A>B\n2020-01-01 00:00,5\n2020-01-01 01:00,6\n")
    return path


def test_a_schedule_refuses_the_routing_that_solve_refuses(model, history, cli):
    clash = "--method", "ecmp", "--routing", "balanced"
    assert "cannot balance" in cli("solve", model, *clash).err
    done = cli("schedule", model, "--history", history, "--windows", 1, *clash)
    assert "cannot balance" in done.err
    assert "1 pair\n" in done.err


def test_a_bad_scenario_is_blamed_on_its_file_by_every_study(model, history, cli):
    model.write_text(model.read_text().replace('["c1"]', '["c9"]'))
    assert "model.toml: scenario 'works'" in cli("schedule", model, "--history", history).err
    with pytest.raises(InputError, match=r"model\.toml: scenario 'works'"):
        fairlane.estimate(model, history)


def test_a_model_that_has_read_its_tunnels_can_still_keep_its_splits(model):
    tunnels = model.with_name("tunnels.csv")
    tunnels.write_text("flow,hops,share\nA>B,A > B,0.25\nA>B,A > C > B,0.75\n")
    links = {("A", "B"): 30, ("A", "C"): 30, ("C", "B"): 30}
    used = Model(links, {("A", "B"): 100}, tunnels=tunnels)
    with pytest.warns(fairlane.InputWarning, match="ignored 'share'"):
        assert used.tunnels is not None
    assert fairlane.solve(used, keep_splits=True).total_rate == pytest.approx(40)


@pytest.mark.parametrize(
    ("own", "keywords", "factor"),
    [({}, {}, 2), ({"growth": 3}, {}, 3), ({"growth": 3}, {"growth": 4}, 4)],
)
def test_a_scenario_grows_alike_as_a_table_and_as_an_object(model, own, keywords, factor):
    add(model, "growth = 2")
    one = Scenario("x", **own)
    named = Model.load(model, scenarios={"table": own, "object": one})
    for source, scenario in ((named, "table"), (named, "object"), (named, one), (model, one)):
        plan = fairlane.solve(source, scenario=scenario, **keywords)
        assert plan.flows.demand.sum() == pytest.approx(190_000 * factor)


def test_a_file_s_name_may_start_with_a_tilde(model):
    model.with_name("links.csv").rename(model.with_name("~links.csv"))
    model.write_text(model.read_text().replace("links.csv", "~links.csv"))
    assert len(Model.load(model).network.links) == 4


def test_a_table_of_steered_flows_is_refused_before_anything_is_solved(model, cli, tmp_path):
    asked = "solve", model, "--table", "steered", "-o", "plan.json", "-o", "steered.csv"
    assert "needs --routing igp" in cli(*asked, "--routing", "balanced").err
    assert not (tmp_path / "plan.json").exists()
    assert cli(*asked, "--routing", "igp").code == 0
