"""The JSON interface of `serve`, over real connections to this machine."""

import json
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from urllib.parse import urlsplit

import openpyxl
import pytest

import fairlane
from fairlane.server.serving import serve
from fairlane.server.session import Session

EVERYTHING = {
    "down": ["link:c3"],
    "growth": 1.5,
    "method": "ecmp",
    "capacity": {"c1": "6G"},
    "metric": {"c1": 20},
    "demand": {"copy": "12G"},
    "add-links": [{"source": "C", "target": "B", "capacity": "3G", "metric": 10}],
    "add-flows": [{"source": "C", "target": "B", "demand": "1G", "class": "voice"}],
}


def send(server, path, body=None, **headers):
    connection = HTTPConnection("127.0.0.1", urlsplit(server.url).port, timeout=60)
    data = body if isinstance(body, bytes | None) else json.dumps(body).encode()
    headers = {"Authorization": f"Bearer {server.token}"} | headers
    try:
        connection.request("GET" if body is None else "POST", path, data, headers)
        response = connection.getresponse()
        return response.status, response.read()
    finally:
        connection.close()


def ask(server, call, **question):
    status, body = send(server, f"/api/{call}", question)
    return status, json.loads(body.splitlines()[-1])


@pytest.mark.parametrize("keys", [*([key] for key in EVERYTHING), list(EVERYTHING)], ids=str)
def test_a_saved_what_if_gives_the_same_answer_in_solve(server, model_file, cli, keys):
    tables = {path: path.read_bytes() for path in model_file.parent.glob("*.csv")}
    scenario = {key: EVERYTHING[key] for key in keys}

    _, answer = ask(server, "solve", scenario=scenario)
    _, saved = ask(server, "save", scenario=scenario, name="x")

    assert len(answer["changes"]) == len(keys)
    assert cli(*saved["command"].split()[1:]).out.startswith(f"In scenario x: {answer['headline']}")
    again = fairlane.solve(model_file, scenario="x").outcome.to_dict()["classes"]
    assert answer["classes"] == [pytest.approx(one) for one in again]
    assert model_file.read_text().startswith('network = "links.csv" # ours')
    assert all(path.read_bytes() == content for path, content in tables.items())
    assert ask(server, "save", scenario=scenario, name="x")[0] == 409


def test_an_answer_says_what_changed(server):
    _, answer = ask(server, "solve", scenario={"down": ["link:c1"], "capacity": {"c3": "5G"}})
    assert answer["headline"] == "5 of 12 Gbit/s fits; 1 flow is short"
    assert answer["difference"] == "Against the start: 7 Gbit/s less carried, 1 more short flow."
    assert answer["changes"] == ["Link c1 (A-B) fails", "Capacity of c3 (C-B): 4 Gbit/s → 5 Gbit/s"]
    assert ask(server, "solve", scenario={"growth": 1, "method": "exact"})[1]["changes"] == []


@pytest.mark.parametrize(
    ("scenario", "field"),
    [
        ({"down": ["c9"]}, ["down", "c9"]),
        ({"down": [None]}, ["down"]),
        ({"growth": "lots"}, ["growth"]),
        ({"growth": 0}, ["growth"]),
        ({"method": "magic"}, ["method"]),
        ({"capacity": {"c1": "-1G"}}, ["capacity", "c1"]),
        ({"capacity": {"c1": [1]}}, ["capacity"]),
        ({"metric": {"c1": "nan"}}, ["metric", "c1"]),
        ({"demand": {"nobody": 1}}, ["demand", "nobody"]),
        ({"add-links": [{"source": "A", "target": "A"}]}, ["add_links", 0, "target"]),
        ({"add-links": [{"source": "A", "target": "B"}]}, ["add_links", 0, "capacity"]),
        ({"add-flows": [{"source": "A", "target": "B", "demand": 1}]}, ["add_flows", 0, "class"]),
        ({"network": "other.csv"}, ["network"]),
    ],
    ids=str,
)
def test_a_bad_edit_names_its_field_and_the_server_goes_on(server, scenario, field):
    status, refusal = ask(server, "solve", scenario=scenario)
    assert (status, refusal["field"]) == (422, field)
    assert ask(server, "solve")[1]["headline"] == "All 12 Gbit/s fits"


def test_only_the_pages_own_requests_get_in(server):
    port = urlsplit(server.url).port
    assert send(server, f"/?token={server.token}", Authorization="")[0] == 200
    assert send(server, "/", Host=f"localhost:{port}", Origin=f"http://localhost:{port}")[0] == 200
    for path, body in (("/", None), ("/api/solve", {}), ("/api/save", {"name": "x"})):
        assert send(server, path, body, Authorization="")[0] == 401
        assert send(server, path, body, Authorization="Bearer é")[0] == 401
        assert send(server, path, body, Host="planner.invalid")[0] == 403
        assert send(server, path, body, Origin="http://127.0.0.1:1")[0] == 403
    assert send(server, "/api/solve", {"name": "x" * 1_000_000})[0] == 413
    for body in (b"{", b"[]", b'{"name": "\xff"}', {"path": "x"}, {"as": "links.csv"}):
        assert send(server, "/api/download", body)[0] == 400
    assert send(server, "/links.csv")[0] == send(server, "/api/page", {})[0] == 404


def test_a_newer_change_cancels_an_older_solve(server, gate):
    with ThreadPoolExecutor() as pool:
        older = pool.submit(ask, server, "solve", scenario={"down": ["c1"]})
        assert gate.entered.wait(30)
        status, newer = ask(server, "solve", scenario={"down": ["c2"]})
    assert (older.result()[0], gate.cancelled.is_set()) == (409, True)
    assert (status, newer["headline"]) == (200, "10 of 12 Gbit/s fits; 1 flow is short")


def test_an_undo_is_not_solved_again(model_file):
    session = Session(fairlane.Model.load(model_file))
    first = session.answer({"down": ["c1"], "growth": "2"})
    session.answer({"down": ["c1", "c2"], "growth": 2})
    assert session.answer({"growth": 2, "down": ["c1"]}) is first


def test_the_later_of_two_names_for_a_link_wins_in_a_recent_answer_too(server):
    for capacity, carried in (({"c1": "1G", "A-B": "2G"}, 6), ({"A-B": "2G", "c1": "1G"}, 5)):
        _, answer = ask(server, "solve", scenario={"capacity": capacity})
        assert answer["headline"].startswith(f"{carried} of 12")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('previous = "plan.json"', "previous plan is not used"),
        ('compare = "ecmp"', "not compared"),
        ('method = "exact,ecmp"', "not compared"),
    ],
)
def test_the_page_tells_of_options_that_it_does_not_use(model_file, line, words):
    model_file.write_text(f"{model_file.read_text()}\n{line}")
    with serve(model_file, browser=False, wait=False) as server:
        assert words in ask(server, "solve", scenario={"growth": 2})[1]["notices"][0]


@pytest.mark.parametrize(("routing", "words"), [("balanced", b"balanced"), ("igp", b"steered")])
def test_a_model_with_a_routing_can_switch_to_ecmp(model_file, routing, words):
    with serve(model_file, routing=routing, browser=False, wait=False) as server:
        assert words in send(server, "/")[1].partition(b"<dt>Method")[2].partition(b"</dd>")[0]
        _, answer = ask(server, "solve", scenario={"method": "ecmp"})
        assert answer["headline"].startswith("10 of 12")


def test_a_sweep_is_on_top_of_the_changes_and_goes_into_the_report(server, tmp_path, data_of):
    scenario, page = {"growth": 2}, tmp_path / "report.html"
    _, lines = send(server, "/api/sweep", {"scenario": scenario, "fail": ["links", "groups"]})
    *progress, result = map(json.loads, lines.splitlines())
    assert progress[0].keys() == {"done", "total"}
    assert result["rows"]["scenario"][:2] == ["group:river", "link:c1"]
    assert result["rows"]["shortfall"][1] == pytest.approx(20_000)
    page.write_bytes(send(server, "/api/download", {"scenario": scenario, "as": "report"})[1])
    assert data_of(page)["sweep"]["loads"] and server.token not in page.read_text("utf-8")
    assert "What if: Traffic \N{MULTIPLICATION SIGN} 2." in page.read_text("utf-8")
    page.write_bytes(send(server, "/api/download", {"as": "report"})[1])
    assert data_of(page)["sweep"] is data_of(page)["live"] is None


def test_the_plan_and_the_workbook_are_those_of_the_what_if(server, tmp_path):
    for form, name in (("plan", "p.json"), ("workbook", "p.xlsx")):
        question = {"scenario": {"down": ["c1"]}, "as": form}
        (tmp_path / name).write_bytes(send(server, "/api/download", question)[1])
    assert fairlane.verify(tmp_path / "p.json").optimal
    assert fairlane.load_plan(tmp_path / "p.json").total_rate == pytest.approx(4000)
    cells = openpyxl.load_workbook(tmp_path / "p.xlsx").worksheets[0].values
    assert any("4 of 12 Gbit/s fits" in str(row) for row in cells)


def test_solve_and_the_workbook_name_a_scenarios_edits(server, model_file, cli, tmp_path):
    scenario = EVERYTHING | {"scale": 0.5}
    edits = (
        "another capacity for c1; another metric for c1; another demand for copy; "
        "1 new link; 1 new flow; capacities x0.5"
    )
    ask(server, "save", scenario=scenario, name="x")
    assert edits in cli("solve", model_file, "--scenario", "x").out
    assert "Edited" not in cli("solve", model_file, "--down", "c1").out
    question = {"scenario": scenario, "as": "workbook"}
    (tmp_path / "p.xlsx").write_bytes(send(server, "/api/download", question)[1])
    cells = openpyxl.load_workbook(tmp_path / "p.xlsx").worksheets[0].values
    assert any(edits in str(row) for row in cells)


def test_minimums_that_no_longer_fit_are_cut_as_in_a_sweep():
    flows = [fairlane.Flow("A", "B", demand=8, minimum=6)]
    with serve({("A", "B"): 10}, flows, browser=False, wait=False) as server:
        scenario = {"capacity": {"A-B": 3}}
        _, answer = ask(server, "solve", scenario=scenario)
        assert answer["headline"].startswith("Only 50% of each minimum fits. With that: 3 of 8")
        assert ask(server, "download", scenario=scenario)[0] == 422
        _, report = send(server, "/api/download", {"scenario": scenario, "as": "report"})
        assert b"minimums cut to 50%" in report
        assert ask(server, "solve", scenario={"capacity": {"A-B": 7}})[1]["notices"] == []


def test_a_port_in_use_is_refused(server, model_file, cli):
    outcome = cli("serve", model_file, "--no-browser", "--port", urlsplit(server.url).port)
    assert outcome.code == 2 and "Leave out --port" in outcome.err


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent to one process")
def test_the_command_prints_its_address_and_stops_on_ctrl_c(model_file):
    program = "from fairlane.cli.app import run_program; raise SystemExit(run_program())"
    command = [sys.executable, "-c", program, "serve", model_file, "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        first = process.stdout.readline()
        process.send_signal(signal.SIGINT)
        _, errors = process.communicate(timeout=30)
    assert first.startswith(b"Open http://127.0.0.1:") and b"Traceback" not in errors


@pytest.mark.parametrize("port", [-1, 2**16, 80.5, "80"])
def test_a_port_must_be_one(model_file, port):
    with pytest.raises(fairlane.InputError, match="whole number from 0 to 65535"):
        serve(model_file, port=port, browser=False, wait=False)


def test_a_report_has_no_sweep_of_the_same_edits_in_another_order(model_file):
    session = Session(fairlane.Model.load(model_file))
    narrow = session.answer({"capacity": {"A-B": "9G", "c1": "1G"}})
    wide = session.answer({"capacity": {"c1": "1G", "A-B": "9G"}})
    result = session.sweep(narrow, ["links"])
    assert session.sweep_of(narrow) is result
    assert session.sweep_of(wide) is None
