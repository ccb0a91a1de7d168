"""What Windows does otherwise, as far as it can be simulated."""

import errno
import io
import os
from pathlib import Path
from types import SimpleNamespace

import pytest

import fairlane
from fairlane.cli import console
from fairlane.modelling import model_saving
from fairlane.readers.files.wildcards import expand_wildcards


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("links.csv").write_text("source,target,capacity\nA,B,10G\n")
    Path("polls [raw]").mkdir()
    for day in (1, 2, 10):
        Path(f"polls [raw]/day{day}.csv").write_text(f"time,A>B\n2024-03-{day:02} 08:00,{day}G\n")
    Path("polls [raw]/~$day1.csv").write_bytes(b"\x05Excel's lock")


def test_wildcards_name_a_history_in_the_library_a_command_and_a_model_file(cli):
    pattern = "polls [raw]/*day*.csv"
    Path("model.toml").write_text(f'network = "links.csv"\nhistory = "{pattern}"')
    listed = cli("solve", "links.csv", "--history", *Path("polls [raw]").glob("day*"))

    assert fairlane.read_history(pattern).rates.tolist() == [[1000], [2000], [10_000]]
    assert listed.code == 0
    assert cli("solve", "links.csv", "--history", pattern).out == listed.out
    assert cli("solve", "model.toml").out == listed.out
    assert cli("convert", "polls [raw]/day?.csv").out.count("2024-03") == 2


def test_matches_come_in_natural_order_and_keep_their_sheet():
    found = expand_wildcards(["polls [raw]/day*.csv#Traffic", "links.csv#Why?"])

    assert [Path(name).name for name in found] == [
        *(f"day{day}.csv#Traffic" for day in (1, 2, 10)),
        "links.csv#Why?",
    ]


def test_wildcards_name_the_plans_to_compare_with(cli):
    for method in ("exact", "ecmp"):
        cli("solve", "links.csv", "--method", method, "-o", f"{method}.json")

    assert cli("report", "exact.json", "--against", "ec*.json", "-o", "wild.html").code == 0
    assert cli("report", "exact.json", "--against", "ecmp.json", "-o", "named.html").code == 0
    assert Path("wild.html").read_bytes() == Path("named.html").read_bytes()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["links.csv", "--history", "week*.csv"], "week*.csv: no file matches"),
        (["link*.csv"], "only a history can be named by wildcards"),
        (["links.csv", "--history", "*/day*", "-o", "polls [raw]/day2.csv"], "also an input"),
    ],
)
def test_wildcards_that_will_not_do_are_refused(cli, arguments, message):
    code, _, error = cli("solve", *arguments)

    assert code == 2
    assert message in error


def test_an_output_that_excel_holds_is_refused_before_anything_is_read(cli, monkeypatch):
    Path("rates.csv").write_text("old")
    real_open = os.open

    def open_unless_held(path, *arguments, **keywords):
        if Path(path).name == "rates.csv":
            raise PermissionError(errno.EACCES, "Permission denied")
        return real_open(path, *arguments, **keywords)

    monkeypatch.setattr(os, "open", open_unless_held)
    code, _, error = cli("solve", "missing.csv", "-o", "rates.csv")

    assert code == 2
    assert "rates.csv: another program, such as Excel, has this open" in error


def test_an_output_that_excel_opens_during_the_solve_is_kept(cli, monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EACCES, "Access is denied")

    Path("rates.csv").write_text("old")
    monkeypatch.setattr(Path, "replace", refuse)
    code, _, error = cli("solve", "links.csv", "-o", "rates.csv")

    assert code == 2
    assert "Close it there" in error
    assert [path.read_text() for path in Path().glob("*rates.csv")] == ["old"]


def test_a_pipe_that_is_closed_with_einval_goes_quiet():
    class ClosedPipe(io.FileIO):
        def write(self, data):
            raise OSError(errno.EINVAL, "Invalid argument")

    class Stream(console._Stream, ClosedPipe):
        pass

    stream = Stream(1, "w", closefd=False)

    assert stream.write(b"rates") == 5
    assert stream.is_lost


def test_progress_on_a_console_erases_itself_without_escape_codes(monkeypatch):
    class Console(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(console, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(console, "_TERMINAL_SECONDS", 0)
    monkeypatch.setattr(console.time, "monotonic", lambda: 0)
    monkeypatch.setattr("sys.stderr", screen := Console())

    with console.progress("solves") as report:
        report(10, 10)
        report(1, 2)

    assert screen.getvalue() == f"solves: 10 of 10 (0 s)\rsolves: 1 of 2 (0 s)  \r{' ' * 22}\r"


@pytest.mark.parametrize(
    ("name", "quoted"),
    [
        ("Zürich-2", "Zürich-2"),
        ("R&D's plan", '"R&D\'s plan"'),
        ("a, b\\", '"a, b\\\\"'),
        ("it's $5", "'it''s $5'"),
        ("10% or 20%", "'10% or 20%'"),
    ],
)
def test_a_saved_scenarios_command_is_quoted_for_its_shells(monkeypatch, name, quoted):
    Path("model.toml").write_text('network = "links.csv"')
    file = model_saving.ModelFile(fairlane.Model.load("model.toml", headroom="10%"))
    monkeypatch.setattr(model_saving, "sys", SimpleNamespace(platform="win32"))

    assert file.save(name, {}) == f"fairlane solve model.toml --headroom 10% --scenario {quoted}"
