import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from fairlane.cli.app import COMMANDS

DIAMOND = Path(__file__).parents[2] / "examples" / "diamond"
SOLVE = ("solve", DIAMOND / "links.csv", DIAMOND / "flows.csv")
MAIN = "import sys; from fairlane.cli.app import main; code = main(); "


def test_rates_and_plan_from_one_run(cli, tmp_path):
    outcome = cli(
        *SOLVE, "--links", "directed", "-o", tmp_path / "r.csv", "-o", tmp_path / "p.json"
    )

    assert outcome.code == 0
    assert "4 directed links" in outcome.out
    assert "64% utility" in outcome.out
    rows = list(csv.DictReader((tmp_path / "r.csv").read_text().splitlines()))
    assert [row["id"] for row in rows] == ["A>D", "B>D", "C>D"]
    assert [float(row["rate"]) for row in rows] == pytest.approx([8, 4, 8], rel=1e-12)
    plan = json.loads((tmp_path / "p.json").read_text())
    assert plan["format"] == 1
    assert plan["flows"][1]["paths"] == [
        {"nodes": ["B", "D"], "links": ["B>D"], "rate": pytest.approx(4)}
    ]
    assert cli("verify", tmp_path / "p.json", "--optimal").code == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-o", "plan.txt"], "end the name in .json"),
        (["-o", "missing/plan.json"], "does not exist"),
        (["--headroom", "lots"], "Write it like 10%"),
        (["--headroom", "10"], "under 100%"),
        (["--method", "best"], "no method 'best'"),
        (["--previous", "missing.json"], "missing.json"),
    ],
)
def test_bad_options_exit_2_with_a_remedy(cli, arguments, message):
    outcome = cli(*SOLVE, *arguments)

    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_ctrl_c_exits_quietly_and_writes_nothing(cli, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("fairlane.solvers.routing.program.PathProgram.balance", interrupt)

    outcome = cli(*SOLVE, "-o", tmp_path / "plan.json")

    assert outcome.code == 130
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_ends_a_process_that_python_cannot_interrupt():
    script = """
import signal, time
from fairlane.cli.interrupts import exit_soon_after_interrupt

signal.signal(signal.SIGINT, lambda *_: None)  # stands for a long call into HiGHS
exit_soon_after_interrupt()
signal.raise_signal(signal.SIGINT)
time.sleep(60)
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 130


def test_any_name_prints_under_an_ascii_locale(tmp_path):
    (tmp_path / "links.csv").write_text("source,target,capacity\nZürich,Bern,1\n", encoding="utf-8")
    plain = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-c", MAIN, "solve", tmp_path / "links.csv"]

    assert "Zürich>Bern" in subprocess.check_output(command, env=plain, encoding="utf-8")


def test_help_loads_no_numerical_library():
    script = MAIN + "sys.exit(code or 'numpy' in sys.modules)"

    assert subprocess.run([sys.executable, "-c", script, "--help"]).returncode == 0


@pytest.mark.parametrize("command", COMMANDS)
def test_every_help_has_an_example(cli, command):
    assert f"fairlane {command} " in cli(command, "--help").out.partition("Example")[2]


def test_help_puts_everyday_options_first(cli):
    text = cli("solve", "--help").out

    places = [
        text.index(part) for part in ("--output", "Allowed paths", "--time-limit", "--decimal")
    ]
    assert places == sorted(places)
    assert "utility max-min fair" in " ".join(text.split())


@pytest.mark.parametrize("previous", ["tunnels.csv", "plan.xlsx"])
def test_previous_may_be_a_table_of_tunnels(cli, tmp_path, monkeypatch, previous):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "links.csv").write_text("source,target,capacity\nA,B,10\nA,C,10\nC,B,10\n")
    (tmp_path / "flows.csv").write_text("source,target,demand\nA,B,5\n")
    cli("solve", "links.csv", "flows.csv", "--down", "A-B", "-o", "plan.json", "-o", "plan.xlsx")
    cli("tunnels", "plan.json", "-o", "tunnels.csv")

    result = cli("solve", "links.csv", "flows.csv", "--previous", previous, "--link-loads", "l.csv")

    assert (result.code, result.err) == (0, "wrote l.csv\n")
    assert "A-C,A,C,10.0,5.0,0.5" in (tmp_path / "l.csv").read_text()


def test_fixed_routes_pass_over_a_model_files_routing_without_any_output(cli, tmp_path):
    model = tmp_path / "model.toml"
    model.write_text(f"network = '{DIAMOND / 'links.csv'}'\nrouting = 'balanced'")

    outcome = cli("solve", model, "--method", "ecmp")

    assert outcome.code == 0, outcome.err
    assert cli("solve", model, "--method", "ecmp", "--routing", "balanced").code == 2
