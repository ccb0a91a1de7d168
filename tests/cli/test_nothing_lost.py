import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

PROGRAM = "import sys; from fairlane.cli.app import run_program; sys.exit(run_program())"
FLOWS = "source,target,demand\nA,B,5\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("links.csv").write_text("source,target,capacity\nA,B,10\n")
    Path("flows.csv").write_text(FLOWS)


def program(*arguments, before="", **streams):
    command = [sys.executable, "-c", f"{before}\n{PROGRAM}", *arguments]
    return subprocess.run(command, stderr=subprocess.PIPE, text=True, timeout=120, **streams)


@pytest.mark.parametrize(
    "command",
    [
        "solve links.csv flows.csv -o flows.csv",
        "solve links.csv flows.csv -o alias.csv",
        "solve links.csv flows.csv --link-loads ./flows.csv",
        "solve links.csv --previous flows.csv -o flows.csv",
        "solve links.csv --history . -o flows.csv",
        "sweep links.csv flows.csv -o flows.csv",
        "traffic flows.csv -o flows.csv",
        "convert flows.csv -o flows.csv",
    ],
)
def test_no_command_writes_over_its_input(cli, command):
    Path("alias.csv").symlink_to("flows.csv")

    result = cli(*command.split())

    assert result.code == 2
    assert "also an input" in result.err
    assert Path("flows.csv").read_text() == FLOWS


def test_a_plan_may_replace_the_previous_one_and_keeps_its_mode(cli):
    cli("solve", "links.csv", "flows.csv", "-o", "plan.json")
    Path("plan.json").chmod(0o600)

    assert cli("solve", "links.csv", "--previous", "plan.json", "-o", "plan.json").code == 0
    assert Path("plan.json").stat().st_mode & 0o777 == 0o600


def test_outputs_are_checked_before_anything_is_read(cli):
    result = cli("solve", "missing.csv", "-o", "x" * 300 + ".json")

    assert (result.code, result.err.count("\n")) == (2, 1)
    assert "shorter name" in result.err
    assert cli("solve", "links.csv", "-o", "x" * 250 + ".json").code == 0


def test_running_out_of_memory_takes_one_line(cli, monkeypatch):
    def exhaust(*_, **__):
        raise MemoryError

    monkeypatch.setattr("fairlane.planning.solve", exhaust)

    result = cli("solve", "links.csv", "flows.csv")

    assert (result.code, result.err.count("\n")) == (1, 1)
    assert "out of memory" in result.err


def test_a_closed_pipe_is_no_failed_proof(cli):
    cli("solve", "links.csv", "flows.csv", "-o", "plan.json")
    reader, writer = os.pipe()
    os.close(reader)

    run = program("verify", "plan.json", stdout=writer)
    os.close(writer)

    assert (run.returncode, run.stderr) == (0, "")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_stdout_takes_one_line():
    with Path("/dev/full").open("w") as full:
        run = program("solve", "links.csv", "flows.csv", stdout=full)

    assert (run.returncode, run.stderr.count("\n")) == (2, 1)
    assert "standard output cannot be written" in run.stderr


def test_sigterm_leaves_no_scratch_file():
    stop_while_writing = "import os; os.fsync = lambda _: os.kill(os.getpid(), 15)"

    run = program("solve", "links.csv", "flows.csv", "-o", "r.csv", before=stop_while_writing)

    assert run.returncode == 128 + signal.SIGTERM
    assert sorted(path.name for path in Path().iterdir()) == ["flows.csv", "links.csv"]
