"""What a planner sees of fairness between tenants."""

import csv
from pathlib import Path

import pandas as pd
import pytest

import fairlane
from fairlane import Model
from fairlane.modelling.model_saving import ModelFile
from fairlane.server.session import Session
from fairlane.studies.sweep.journal import Journal
from fairlane.studies.sweep.row import SweepTrial

LINKS = "source,target,capacity\nA,B,90\nC,D,10\n"
FLOWS = """id,source,target,demand,customer,customer_weight
a1,A,B,50,Acme,
a2,A,B,50,Acme,
g1,A,B,100,Globex,
g2,C,D,20,Globex,
g3,C,D,20,Globex,
"""
WEIGHTED = FLOWS.replace("a1,A,B,50,Acme,", "a1,A,B,50,Acme,1.5")
BY = ("--fair-by", "customer")


@pytest.fixture
def run(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "links.csv").write_text(LINKS)

    def with_flows(flows, command, *arguments):
        (tmp_path / "flows.csv").write_text(flows)
        return cli(command, "links.csv", "flows.csv", *arguments)

    return with_flows


def rows_of(path):
    with Path(path).open(newline="") as file:
        return list(csv.DictReader(file))


def test_each_tenant_has_its_row_and_levels_are_tenants_totals(run):
    out = run(FLOWS, "solve", *BY, "--table", "tenants", "-o", "t.csv", "-o", "t.xlsx").out

    totals = {row["tenant"]: float(row["carried"]) for row in rows_of("t.csv")}
    assert totals == pytest.approx({"Acme": 50, "Globex": 50})
    assert "2 flows  a tenant total of 15 Mbit/s\n" in out
    assert "3 flows  a tenant total of 50 Mbit/s\n" in out
    assert "carried (Mbit/s)" in pd.read_excel("t.xlsx", "Tenants")


@pytest.mark.parametrize(
    ("flows", "options", "level"),
    [
        (WEIGHTED, [], "40 Mbit/s per unit of weight"),
        (FLOWS, ["--fair", "share"], "41.7% of its demand"),
        (WEIGHTED, ["--fair", "share"], "34.5% of its demand, scaled by weight"),
        (FLOWS, ["--method", "wmmf"], "50 Mbit/s"),
    ],
)
def test_a_level_is_in_the_unit_that_tenants_rise_by(run, flows, options, level):
    assert f"a tenant total of {level}\n" in run(flows, "solve", *BY, *options).out


def test_a_flow_without_a_tenant_is_named_and_an_unlimited_one_has_no_share(run):
    out = run(FLOWS + "x,A,B,,,\n", "solve", *BY, "--table", "tenants", "-o", "t.csv").out

    [alone] = (row for row in rows_of("t.csv") if not row["tenant"])
    assert (alone["flow"], alone["demand"], alone["share_of_demand"]) == ("x", "", "")
    assert "(x) 0 1 unlimited 33.33 Mbit/s -" in " ".join(out.split())


@pytest.mark.parametrize("method", ["exact", "ecmp"])
def test_explain_says_whose_flows_hold_one_back(run, method):
    run(FLOWS, "solve", *BY, "--method", method, "-o", "plan.json")
    why = {flow: fairlane.explain("plan.json", flow, add=10) for flow in ("a1", "g1", "g2")}

    assert "Other tenants hold it back: they send 50 Mbit/s" in why["g1"].summary()
    assert "on any link, had 10 Mbit/s of its total" in why["g1"].summary()
    assert "Its own tenant holds it back, not the others" in why["g2"].summary()
    assert "on any link, had 25 Mbit/s of its total" in why["a1"].summary()
    assert why["g1"].upgrades[0].gain == pytest.approx(5)


def test_a_siblings_minimum_holds_a_flow_back_and_a_sole_flow_has_only_rivals(run):
    flows = "id,source,target,minimum,customer\na1,A,B,60,Acme\na2,A,B,,Acme\ng,A,B,,Globex\n"
    run(flows, "solve", *BY, "-o", "plan.json")

    assert "had 60 Mbit/s of its total" in fairlane.explain("plan.json", "a2").summary()
    run(flows.replace(",60,", ",,"), "solve", *BY, "-o", "plan.json")
    assert "not its own: they send 45 Mbit/s" in fairlane.explain("plan.json", "g").summary()


@pytest.mark.parametrize("heading", ["customer_weight", "Customer Weight"])
@pytest.mark.parametrize("is_told_when_reading", [True, False])
def test_weights_take_the_tables_decimal_mark(run, heading, is_told_when_reading):
    flows = WEIGHTED.replace(",", ";").replace(".", ",").replace("customer_weight", heading)
    code, _, err = run(flows, "solve", "--strict", *BY * is_told_when_reading)
    model = Model("links.csv", "flows.csv", fair_by="customer" if is_told_when_reading else None)

    assert (code, heading in err) == (0, not is_told_when_reading)
    assert (model.flows.weight == 1).all()
    assert fairlane.solve(model, fair_by="customer").rates[:3] == pytest.approx([30, 30, 30])


@pytest.mark.parametrize("weight", ["0", "-1", "heavy", "inf", "#N/A", "2"])
def test_a_bad_weight_is_refused_with_its_line(run, weight):
    flows = WEIGHTED.replace("a2,A,B,50,Acme,", f"a2,A,B,50,Acme,{weight}")
    code, _, err = run(flows, "solve", *BY)

    assert code == 2 and "flows.csv, line 3" in err and "customer_weight" in err
    assert run(flows, "solve").code == 0


@pytest.mark.parametrize(("name", "doubt"), [("ACME.", "different tenants"), ("n/a", "one tenant")])
def test_a_name_that_may_be_a_slip_is_doubted(run, name, doubt):
    assert doubt in run(FLOWS + f"x,A,B,5,{name},\n", "solve", *BY).err


def test_a_dataframe_carries_weights_and_empty_cells(run):
    run(WEIGHTED, "solve")
    plan = fairlane.solve("links.csv", pd.read_csv("flows.csv"), fair_by="customer")
    assert plan.rates[:3] == pytest.approx([30, 30, 30])


def test_a_sweep_is_fair_by_tenant_and_resumes_only_with_the_same_tenants(run):
    out = run(FLOWS, "sweep", *BY, "--by", "customer", "--table", "by", "-o", "by.csv").out
    start = {row["customer"]: float(row["intact_shortfall"]) for row in rows_of("by.csv")}
    assert start == pytest.approx({"Acme": 50, "Globex": 90}) and "fair by customer" in out

    journals = set()
    for flows in (FLOWS, WEIGHTED, FLOWS.replace("20,Globex", "20,Acme")):
        run(flows, "solve")
        model = Model("links.csv", "flows.csv", fair_by="customer")
        trial = SweepTrial(fairlane.Solver(model), *model.posed, "exact", False, None)
        journals.add(Journal("sweep.csv", trial).path)
    assert len(journals) == 3


def test_the_live_page_keeps_tenants_and_saves_them(run, cli):
    run(FLOWS, "solve")
    model = Model("links.csv", "flows.csv", fair_by="customer")
    new = {"source": "A", "target": "B", "demand": "100", "customer": "Acme"}

    answer = Session(model).answer({"add_flows": [new]})
    command = ModelFile(model).save("more", answer.table)

    assert answer.plan.rates[2] == pytest.approx(40)
    assert answer.plan.rates[[0, 1, 5]] == pytest.approx([50 / 3] * 3)
    assert cli(*command.split()[1:], "-o", "more.json").out.startswith("In scenario more: 100 of")
    assert fairlane.load_plan("more.json").rates == pytest.approx(answer.plan.rates)


def test_plans_that_are_fair_in_different_ways_are_compared_with_care(run, cli):
    run(FLOWS, "solve", "-o", "flows.json")
    run(FLOWS, "solve", *BY, "-o", "tenants.json")
    cli("report", "tenants.json", "--against", "flows.json", "-o", "page.html")

    assert "Old: fair between flows. New: fair by customer." in (
        cli("diff", "flows.json", "tenants.json").out
    )
    assert "short (fair between flows)" in Path("page.html").read_text("utf-8")
