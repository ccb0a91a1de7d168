"""What a planner sees of rates that survive a failure."""

import csv
import json
from pathlib import Path

import pandas as pd
import pytest

import fairlane
from fairlane import InputError, InputWarning, Model
from fairlane.server.session import Session

# Without the duct, A reaches B only by way of C. D hangs on one link.
LINKS = "source,target,capacity,srlg\nA,B,100,duct\nA,C,40,\nC,B,60,\nB,D,50,spur\n"
FLOWS = """id,source,target,demand,priority,minimum,customer
gold,A,B,70,0,,Acme
far,B,D,5,0,,Acme
bulk,A,B,200,1,,Globex
"""
MODEL = 'network = "links.csv"\nflows = "flows.csv"\n'


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("links.csv").write_text(LINKS)
    Path("flows.csv").write_text(FLOWS)
    Path("plain.toml").write_text(MODEL)
    Path("model.toml").write_text(MODEL + 'survive = "groups"\nprotect = 0\n')


def rows_of(path):
    with Path(path).open(newline="") as file:
        return list(csv.DictReader(file))


def words(text):
    return " ".join(text.split())


def test_the_summary_gives_the_promise_its_cost_and_whom_it_leaves_out(cli):
    out = cli("solve", "model.toml", "-o", "plan.json", "-o", "plan.xlsx").out

    assert out.splitlines()[:3] == [
        "With class 0 protected against the loss of any one risk group: 145 of 275 Mbit/s fits; "
        "2 flows are short; failures can still cut off 1 flow with a promise",
        "The promise costs 1 flow 30 Mbit/s. In all, 145 Mbit/s is carried, and without it "
        "145 Mbit/s.",
        "Only 45 Mbit/s is protected: later classes are promised nothing.",
    ]
    assert "0 yes 45 Mbit/s 75 Mbit/s 30 Mbit/s 1 all served" in words(out)
    assert "risk group duct A>C 0 1 flow 40 Mbit/s" in words(out)
    assert "risk group spur 1 5 Mbit/s far" in words(out)
    assert fairlane.load_plan("plan.json").summary() in out
    assert pd.read_excel("plan.xlsx", "Promise")["cost (Mbit/s)"].tolist() == pytest.approx(
        [30, -30]
    )


def test_a_link_that_is_full_only_after_a_failure_is_no_bottleneck_before():
    plan = fairlane.solve("plain.toml", survive="groups")
    links = plan.link_table().set_index(["source", "target"])

    assert not links.bottleneck.any() and links.utilization.max() < 0.5
    assert links.bottleneck_after[lambda names: names != ""].to_dict() == {("A", "C"): "group:duct"}
    assert set(plan.level_table().failure) == {"group:duct"}


def test_new_columns_come_last_and_say_what_each_flow_is_promised():
    old, new = (fairlane.solve(name).flow_table() for name in ("plain.toml", "model.toml"))

    assert list(new)[: len(old.columns)] == list(old)
    assert new.unprotected_rate.tolist() == pytest.approx(old.rate.tolist())
    assert new.promised_rate.tolist() == pytest.approx([40, 5, 0])
    assert new.limiting_failure.tolist() == ["group:duct", "", ""]
    assert new.cut_off_by.tolist() == ["", "group:spur", ""]


def test_a_failed_nodes_own_flows_are_listed_apart(cli):
    out = cli("solve", "plain.toml", "--survive", "nodes,groups", "--excused", "out.csv").out
    listed = [(row["scenario"], row["id"], row["at_failed_node"]) for row in rows_of("out.csv")]

    assert listed[0] == ("group:spur", "far", "False")
    assert {row[:2] for row in listed[1:] if row[2] == "True"} == {
        *(("node:B", flow) for flow in ("gold", "far", "bulk")),
        *(("node:A", flow) for flow in ("gold", "bulk")),
        ("node:D", "far"),
    }
    assert "node D 1 5 Mbit/s far" in words(out.partition("own traffic, which")[2])


@pytest.mark.parametrize("flags", [("--protect", "0"), ("--excused", "out.csv")])
def test_a_flag_that_needs_failures_is_refused_but_a_model_may_keep_it_for_expand(cli, flags):
    code, _, err = cli("solve", "plain.toml", *flags)
    Path("plain.toml").write_text(MODEL + f'{flags[0][2:]} = "{flags[1]}"\n')

    assert code == 2 and "--survive" in err
    assert cli("solve", "plain.toml").out.startswith("145 of 275")
    assert not Path("out.csv").exists()


@pytest.mark.parametrize("method", ["exact", "ecmp"])
def test_explain_names_the_failure_and_its_upgrades_come_true(method):
    model = Model.load("model.toml", method=method)
    plan = fairlane.solve(model)
    why = fairlane.explain(plan, "gold", add=25)
    upgraded = plan.network.with_capacity({"A-C": 65})
    truth = fairlane.solve(upgraded, model.flows, **model.options).rates[0]

    assert why.reasons[0] == "It is limited to 40 Mbit/s by the loss of risk group duct."
    assert "If no failure counted, it would get 70 Mbit/s." in why.reasons
    assert why.bottlenecks == [("A>C", "A-C", pytest.approx(40), {"gold": pytest.approx(40)})]
    assert why.upgrades == [(("A-C",), pytest.approx(40), pytest.approx(truth))]
    assert truth == pytest.approx(60)
    assert "loss of risk group duct" in (ranking := fairlane.rank_upgrades(plan).summary())
    assert "with class 0 protected against the loss of any one risk group" in ranking
    assert "after the loss of risk group spur" in fairlane.explain(plan, "far").summary()
    assert "it is promised nothing" in fairlane.explain(plan, "bulk", top=0).summary()


def test_the_methods_compared_keep_the_same_promise():
    [other] = fairlane.solve("model.toml", compare="ecmp").alternatives
    assert other.plan.rates[0] == pytest.approx(40) and fairlane.verify(other.plan).ok


@pytest.mark.parametrize("command", ["sweep", "growth", "tune", "expand --module 100"])
def test_a_study_with_failures_of_its_own_says_that_it_protects_nothing(cli, command):
    command, *flags = command.split()
    assert "--survive is for solve" in cli(command, "model.toml", *flags).out
    assert "survive is for" not in cli(command, "plain.toml", *flags).out


def test_a_study_of_a_history_warns_that_it_protects_nothing(cli):
    history = fairlane.generate_history(
        fairlane.read_network("links.csv"), days=2, interval="6h", pairs=2
    )
    fairlane.write_history(history, "history.csv")

    for command, *flags in (["schedule", "--windows", "1"], ["study", "--capacities", "100%"]):
        code, _, err = cli(command, "model.toml", "--history", "history.csv", *flags)
        assert code == 0 and "these rates are not protected" in err
    with pytest.warns(InputWarning, match="not protected"):
        fairlane.make_schedule(Model("links.csv", history=history, survive="links"), windows=1)
    with pytest.raises(InputError, match="Give `fail` here"):
        fairlane.sweep("plain.toml", survive="links")


def test_what_takes_a_plan_says_how_far_the_promise_goes(cli):
    cli("solve", "plain.toml", "-o", "old.json")
    cli("solve", "model.toml", "--previous", "old.json", "-o", "new.json")
    cli("sweep", "plain.toml", "-o", "sweep.csv")
    cli("report", "new.json", "--against", "old.json", "--sweep", "sweep.csv", "-o", "page.html")
    page = Path("page.html").read_text("utf-8")

    assert fairlane.load_plan("new.json").rates == pytest.approx([40, 5, 100])
    assert "Old: not protected against failures" in cli("diff", "old.json", "new.json").out
    assert "safe while nothing fails" in cli("migrate", "old.json", "new.json").out
    assert "routing before any failure" in cli("export", "new.json").out
    assert "routing before any failure" in cli("tunnels", "new.json").err
    assert "(not protected against failures)" in page and "shares each failure out afresh" in page


def test_the_live_page_keeps_the_promise_in_a_what_if():
    session = Session(Model.load("model.toml"))
    answer = session.answer({"capacity": {"A-C": 55}})

    assert (session.start.plan.rates[0], answer.plan.rates[0]) == pytest.approx((40, 55))
    assert "is for solve" in session.sweep(answer, ["groups"]).summary()


def test_verify_does_not_count_a_failed_nodes_own_flows_as_cut_off():
    proved = fairlane.verify(fairlane.solve("plain.toml", survive="nodes,groups")).proved

    assert "Excused: 1 flow, left without a path by 1 failure." in proved
    assert "Excused: a failed node's own traffic." in proved


def test_with_something_down_the_promise_is_for_a_further_failure(cli):
    out = cli("solve", "model.toml", "--down", "A-C").out
    assert "any one risk group, on top of that of A-C: " in out.splitlines()[0]


def test_new_flows_may_leave_no_class_to_protect():
    solver = fairlane.Solver(Model.load("model.toml"))
    plan = solver.solve(flows=[fairlane.Flow("A", "B", priority=1)])
    assert plan.headline().startswith("With no class protected")


@pytest.mark.parametrize(("at", "name"), [(0, "duct"), (1, "spur"), (0, "group:spur")])
def test_a_plan_with_a_misnamed_failure_is_refused_by_verify_and_still_opens(cli, at, name):
    cli("solve", "model.toml", "-o", "plan.json")
    document = json.loads(Path("plan.json").read_text())
    document["survival"]["recoveries"][at]["failure"] = name
    Path("plan.json").write_text(json.dumps(document))

    assert "has no routing for the failure" in fairlane.verify("plan.json").failures[0]
    assert "cut off 1 flow" in fairlane.load_plan("plan.json").summary()
    assert "gold gets 40 Mbit/s" in fairlane.explain("plan.json", "gold", top=0).summary()
