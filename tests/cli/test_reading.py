import subprocess
import sys

import pandas as pd
import pytest

from tests.readers import samples
from tests.readers.test_tables import workbook


@pytest.fixture(autouse=True)
def _sample_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in (samples.NETWORKS | samples.MATRICES | samples.OTHERS).items():
        (tmp_path / name).write_text(text)
    (tmp_path / "stub.csv").write_text("time,A>B,A-2>B,A>A-2\n2004-03-01,1,2,4\n")


def rates(cli, *arguments):
    outcome = cli("solve", *arguments, "-o", "rates.csv")
    assert outcome.code == 0, outcome.err
    table = pd.read_csv("rates.csv")
    return dict(zip(table.source + table.target, table.rate.round(6), strict=True)), outcome.err


def test_without_flows_the_network_s_demands_or_all_pairs_are_used(cli):
    own, notes = rates(cli, "sndlib.xml")
    assert own == {"AB": 1.5, "BA": 2}
    assert "own 2 demands" in notes
    every, notes = rates(cli, "zoo.gml")
    assert len(every) == 6
    assert "every ordered pair" in notes


def test_the_same_measurements_give_the_same_plan(cli):
    for history in ("wide.csv", "long.csv", "X01.txt"):
        found, _ = rates(cli, "links.csv", "--history", history, "--capacity", "1.25")
        assert (found["AB"], found["BA"]) == (2.5, 2)


def test_merges_chain_and_may_name_a_node_of_the_traffic_alone(cli):
    merges = ("--merge", "A-2=C", "--merge", "C=A")
    found, notes = rates(cli, "links.csv", "--history", "stub.csv", *merges)
    assert found == {"AB": 3}
    assert "dropped 1 link inside a merged node: A-C" in notes
    assert "dropped 1 pair inside a merged node: A>A-2" in notes


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solve links.csv --merge Cc=A", "no file has a node 'Cc'. Did you mean 'C'?"),
        ("solve links.csv --merge C=Aa", "no file has a node 'Aa'. Did you mean 'A'?"),
        ("solve links.csv --merge A=B --merge B=A", "circle"),
        ("solve links.csv --merge A", "OLD=NEW"),
        ("solve links.csv --history stub.csv", "--merge 'A-2=NODE'"),
        ("solve links.csv --until 2004-01-01", "Add --history"),
        ("solve links.csv --links both", "Use directed or duplex"),
        ("solve links.csv --capacity fast", "--capacity: 'fast' is not a rate"),
        ("convert links.csv -o links.csv", "also an input"),
        ("convert links.csv -o plan.json", ".csv"),
        ("convert wide.csv long.csv --as flows", "only be read as a history"),
        ("inspect links.csv wide.csv", "links.csv holds links. Name one file at a time"),
    ],
)
def test_bad_options_exit_with_a_remedy(cli, arguments, message):
    outcome = cli(*arguments.split())
    assert outcome.code == 2
    assert message in outcome.err


def test_convert_writes_each_part_of_a_file(cli):
    assert cli("convert", "sndlib.txt").out.splitlines()[:2] == [
        "id,source,target,capacity,weight,direction,module,module_price",
        "L1,A,B,10000.0,1.0,duplex,40000.0,3.0",
    ]
    assert "D1,A,B,1.5\n" in cli("convert", "sndlib.txt", "--as", "flows").out
    assert "A,8.0,50.0\n" in cli("convert", "sndlib.txt", "--as", "nodes").out
    assert "d0,A,B,1.5\n" in cli("convert", "repetita.demands", "--network", "repetita.graph").out
    assert cli("convert", "long.csv", "-o", "out.csv.gz").code == 0
    assert cli("convert", "out.csv.gz").out == cli("convert", "wide.csv").out


def test_inspect_reports_what_would_stop_a_solve(cli, tmp_path):
    (tmp_path / "odd.csv").write_text("From;To;Capacity (Gbps)\nA;B;2,5\nB;A;\nB;C;1\n")
    outcome = cli("inspect", "odd.csv")
    assert outcome.code == 0
    facts = ("semicolons", "3 nodes and 3 links", "Gbps", "2.5 Gbit/s", "--links directed")
    for fact in (*facts, "1 of 3 links have no capacity", "not every node can reach"):
        assert fact in outcome.out


def test_inspect_finds_the_span_and_the_gaps_of_a_history(cli, tmp_path):
    (tmp_path / "gap.csv").write_text(samples.WIDE + "2004-03-01T00:10,,1\n2004-03-02T00:00,1,1\n")
    report = cli("inspect", "gap.csv").out
    for fact in ("4 intervals of 2 pairs", "5 min", "2004-03-01 00:10 to 2004-03-02", "1 missing"):
        assert fact in report


def test_plain_tables_load_no_heavy_library():
    script = (
        "import sys; from fairlane.readers import flows, networks; "
        "flows.read_flows('flows.csv', networks.read_network('links.csv')); "
        "print({'pandas', 'pyarrow', 'networkx', 'scipy', 'openpyxl'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_one_workbook_needs_naming_once(cli, tmp_path):
    header = ["From", "To", "Bandwidth"]
    sheets = {"Links": [header, ["A", "B", 10]], "Flows": [header, ["A", "B", 3]], "Notes": [["x"]]}
    (tmp_path / "wan.xlsx").write_bytes(workbook(**sheets))
    for arguments in (
        "wan.xlsx",
        "wan.xlsx wan.xlsx --sheet Links",
        "wan.xlsx#Links wan.xlsx#Flows",
    ):
        assert rates(cli, *arguments.split(), "--strict")[0] == {"AB": 3}
    assert "cannot be the flows as well" in cli("solve", "wan.xlsx", "wan.xlsx#Links").err
    report = cli("inspect", "wan.xlsx").out
    for fact in ("sheet 'Notes'", "'Bandwidth' as capacity", "'Bandwidth' as demand"):
        assert fact in report


@pytest.mark.parametrize("command", ["solve links.csv", "convert", "inspect"])
def test_strict_fails_until_a_column_is_settled(cli, tmp_path, command):
    (tmp_path / "wants.csv").write_text("source,target,Forecast (Gbps)\nA,B,0.3\n")
    arguments = [*command.split(), "wants.csv"]
    assert cli(*arguments).code == 0
    assert cli(*arguments, "--strict").code == 2
    settled = cli(*arguments, "--strict", "--column", "demand=Forecast (Gbps)")
    assert settled.code == 0
    assert "300" in settled.out


def test_a_flow_may_avoid_a_listed_risk_group(cli, tmp_path):
    (tmp_path / "risks.csv").write_text("group,node\nsite,C\n")
    (tmp_path / "wants.csv").write_text("source,target,avoid\nA,B,site\n")
    assert "avoid: the network has no" in cli("solve", "links.csv", "wants.csv").err
    assert rates(cli, "links.csv", "wants.csv", "--risk-groups", "risks.csv")[0] == {"AB": 10_000}
