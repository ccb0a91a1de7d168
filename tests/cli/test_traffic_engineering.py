"""traffic, schedule, evaluate and study, chained as a planner would."""

import json
from pathlib import Path

import pandas as pd
import pytest

HISTORY = ("--history", "traffic.csv")


@pytest.fixture(autouse=True)
def folder(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("links.csv").write_text("source,target,capacity\nA,B,100\nB,C,100\nC,D,100\nD,A,100\n")
    made = cli("traffic", "links.csv", "--days", 2, "--interval", "1h", "-o", "traffic.csv")
    assert made.code == 0 and "48 generated intervals" in made.out


def test_a_generated_matrix_can_be_solved_and_stays_marked(cli):
    assert cli("traffic", "links.csv", "--load", "200%", "-o", "flows.csv").code == 0
    solved = cli("solve", "links.csv", "flows.csv", "--method", "ummf")
    assert "50% of its demand" in solved.out and "generated" in solved.out


def test_a_study_agrees_with_solve_and_evaluate(cli):
    cli("solve", "links.csv", *HISTORY, "--until", "2024-01-01", "--capacity", 80, "-o", "p.json")
    scored = cli(
        *("evaluate", "p.json", *HISTORY, "--since", "2024-01-02", "--reroute"),
        *("-o", "scores.json", "--over-time", "time.csv"),
    )
    studied = cli(
        *("study", "links.csv", *HISTORY, "--until", "2024-01-01", "--capacities", "60:80:20"),
        *("--reroute", "-o", "study.csv", "--per-flow", "flows.csv"),
    )
    assert "generated" in scored.out and "generated" in studied.out
    assert "test: 24 generated intervals from 2024-01-02 00:00" in studied.err
    overall = json.loads(Path("scores.json").read_text())["overall"]
    row = pd.read_csv("study.csv").set_index(["capacity", "method"]).loc[80, "exact"]
    assert row["min_utility"] == pytest.approx(overall["min_promised"])
    assert row["lost"] == pytest.approx(overall["lost"])
    assert row["excess_demand"] == pytest.approx(pd.read_csv("time.csv")["excess_demand"].mean())
    assert len(pd.read_csv("flows.csv")) == 2 * 3 * 12


def test_a_schedule_can_be_verified_and_scored(cli):
    made = cli("schedule", "links.csv", *HISTORY, "--windows", "6-18,18-6", "-o", "schedule.json")
    assert "18:00-06:00" in made.out and "generated" in made.out
    assert cli("verify", "schedule.json").code == 0
    assert cli("evaluate", "schedule.json", *HISTORY, "-o", "scores.csv").code == 0
    assert pd.read_csv("scores.csv")["status"].tolist() == ["scored"] * 12


@pytest.mark.parametrize("command", [("schedule",), ("study", "--capacities", "100%")])
def test_a_worst_served_pair_comes_with_the_tenants_that_lower_it(cli, command):
    assert "fair by source" in cli(*command, "links.csv", *HISTORY, "--fair-by", "source").out
    assert "fair by" not in cli(*command, "links.csv", *HISTORY).out


def test_top_limits_the_least_accepted_pairs(cli):
    cli("solve", "links.csv", *HISTORY, "--capacity", 20, "-o", "p.json")
    assert "(first 2 of" in cli("evaluate", "p.json", *HISTORY, "--top", 2).out


def test_a_forgotten_merge_is_pointed_out(cli):
    cli("solve", "links.csv", *HISTORY, "--merge", "D=A", "-o", "plan.json")
    assert "--merge D=NODE" in cli("evaluate", "plan.json", *HISTORY).err
    merged = cli("evaluate", "plan.json", *HISTORY, "--merge", "D=A")
    assert merged.code == 0 and "plan lacks" not in merged.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("traffic", "links.csv", "--bursts", 2, "-o", "t.csv"), "Add --days"),
        (("traffic", "links.csv", "-o", "t.xlsx"), "end the name in .csv"),
        (("schedule", "links.csv", *HISTORY, "--hours", "8-17"), "no sample in the window"),
        (("evaluate", "links.csv", *HISTORY), "links.csv"),
        (("study", "links.csv", *HISTORY, "--until", "2030-01-01"), "left to test"),
        (("study", "links.csv", *HISTORY, "-o", "nowhere/study.csv"), "does not exist"),
    ],
)
def test_bad_input(cli, arguments, message):
    outcome = cli(*arguments)
    assert outcome.code == 2 and message in outcome.err
