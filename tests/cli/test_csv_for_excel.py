"""With --csv-for-excel, every table gains a byte-order mark, and is otherwise the same."""

import codecs
from pathlib import Path

import pytest

import fairlane
from fairlane.cli.app import COMMANDS

MARK = codecs.BOM_UTF8
MODEL = "links.csv flows.csv"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)
    links = "source,target,capacity\nZürich,Bern,10G\nBern,Genève,10G\nGenève,Zürich,10G\n"
    Path("links.csv").write_text(links, "utf-8")
    Path("flows.csv").write_text("source,target,demand\nZürich,Bern,15G\n", "utf-8")
    cli("solve", *MODEL.split(), "-o", "plan.json")
    Path("out").mkdir()


def written():
    return {path.name: path.read_bytes() for path in Path("out").iterdir()}


def test_every_command_that_writes_a_table_takes_it(cli):
    without = {name for name in COMMANDS if "--csv-for-excel" not in cli(name, "--help").out}

    assert without == {"serve", "report", "verify", "inspect"}


@pytest.mark.parametrize(
    "command",
    [
        f"solve {MODEL} -o out/a.csv --link-loads out/b.csv -o out/plan.json",
        f"sweep {MODEL} -o out/a.csv --link-loads out/b.csv",
        f"expand {MODEL} --module 10G -o out/a.csv --new-links out/b.csv",
        "export plan.json -o out",
        "tunnels plan.json -o out/a.csv",
        "convert links.csv -o out/a.csv",
        "traffic links.csv --days 0.1 -o out/a.csv",
    ],
)
def test_tables_gain_only_the_mark(cli, command):
    assert cli(*command.split()).code == 0
    plain = written()
    assert cli(*command.split(), "--csv-for-excel").code == 0

    assert plain
    for name, content in written().items():
        assert content == MARK + plain[name] if name.endswith(".csv") else content[:1] == b"{"


@pytest.mark.parametrize("command", ["tunnels plan.json", "convert links.csv"])
def test_a_printed_table_gains_it_too(cli, command):
    assert cli(*command.split(), "--csv-for-excel").out == "\ufeff" + cli(*command.split()).out


def test_a_model_file_may_ask_for_it_and_a_flag_may_decline(cli):
    Path("model.toml").write_text('network = "links.csv"\ncsv-for-excel = true')

    cli("solve", "model.toml", "-o", "out/marked.csv")
    cli("solve", "model.toml", "-o", "out/plain.csv", "--no-csv-for-excel")

    assert written()["marked.csv"] == MARK + written()["plain.csv"]


def test_our_readers_take_the_tables_back(cli):
    network = fairlane.read_network("links.csv")
    flows = fairlane.generate_flows(network)
    history = fairlane.generate_history(network, days=0.1, timezone="Europe/Zurich")
    with fairlane.csv_for_excel():
        fairlane.write_links(network, "out/links.csv")
        fairlane.write_flows(flows, "out/flows.csv")
        fairlane.write_history(history, "out/history.csv")
        fairlane.write_result(fairlane.load_plan("plan.json"), "out/tunnels.csv", "tunnels")
        fairlane.sweep(network, flows, output="out/sweep.csv")

    assert all(content.startswith(MARK) for content in written().values())
    assert fairlane.read_network("out/links.csv", strict=True).links == network.links
    read = fairlane.read_flows("out/flows.csv")
    assert (read.ids, read.generated) == (flows.ids, True)
    past = fairlane.read_history("out/history.csv")
    assert (past.pairs, past.timezone, past.generated) == (history.pairs, "Europe/Zurich", True)
    assert "15 Gbit/s" in cli("solve", *MODEL.split(), "--tunnels", "out/tunnels.csv").out
    assert cli("report", "plan.json", "--sweep", "out/sweep.csv", "-o", "plan.html").code == 0
