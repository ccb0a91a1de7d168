"""The exports that `estimate` reads, and the mark that it leaves on every result."""

from pathlib import Path

import pytest

import fairlane
from fairlane import InputError, InputWarning
from fairlane.cli.app import main
from fairlane.studies.estimation.study import estimate

LINKS = "id,source,target,capacity,module,module_price\nc1,A,B,100,10,1\nc2,B,C,100,10,1\n"
TOTALS = "node,sent,received\nA,50,8\nB,20,38\nC,16,40\nTotal,86,86\n"
LOADS = "source,target,load\nA,B,50\nB,A,8\nB,C,40\nC,B,16\n"
EXPORTS = [
    LOADS,
    LOADS + "A,B,50.01\n",
    "source,target,Traffic in kbps\nA,B,50000\nB,A,8000\nB,C,40000\nC,B,16000\n",
    "Device,Interface,Neighbor,In (Mbps),Out (Mbps)\nA,e0,B,8,50\nC,e0,B,40,16\nC,e1,,1,2\n",
    "router,circuit_id,rx_gbps,tx_gbps\nB,c1,0.05,0.008\nB,c2,0.016,0.04\n",
    "hostname,remote_hostname,ifInOctets_rate,ifOutOctets_rate\nA,B,1e6,6.25e6\nB,C,2e6,5e6\n",
    "NodeName,Peer,In_Averagebps,In_Maxbps,Out_Averagebps\nA,B,8e6,,5e7\nB,C,16e6,,4e7\n",
    "node,link,Average Receive bps,Average Transmit bps\nA,c1,8e6,5e7\nB,c2,16e6,4e7\n",
    "device,peer,Traffic In (speed),Traffic Out (speed)\nA,B,8 Mbit/s,50M\nB,C,16M,40M\n",
    "device,peer,in_bits/s,out_bits/s\nA,B,8e6,5e7\nB,C,16e6,4e7\n",
    "time,device,peer,in,out\n2024-03-01 08:00:03,A,B,8,50\n2024-03-01 08:00:09,B,C,16,40\n",
    "timestamp,A>B,B>A,B>C,C>B\n2024-03-01 08:00,50,8,40,16\n",
]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {"links": LINKS, "totals": TOTALS, "loads": LOADS}.items():
        Path(f"{name}.csv").write_text(text)


def loads_from(text, totals="totals.csv", **options):
    Path("loads.csv").write_text(text)
    table = estimate("links.csv", "loads.csv", totals, **options).table("counters")
    return table[table.link != ""].groupby(["source", "target"]).measured.mean().tolist()


@pytest.mark.parametrize("text", EXPORTS)
def test_the_usual_exports_give_the_same_loads(text):
    assert loads_from(text, strict=True) == pytest.approx([50, 8, 40, 16], rel=1e-3)


def test_columns_can_be_named_and_a_guessed_side_is_said():
    text, column = "c,got,gave\nc1,8,50\nc2,16,40\n", {"id": "c", "in": "got", "out": "gave"}
    with pytest.warns(InputWarning, match="counted at each link's source"):
        assert loads_from(text, column=column) == [50, 8, 40, 16]


def test_rows_of_parallel_links_are_added_up():
    Path("links.csv").write_text(LINKS + "c3,A,B,100,10,1\n")
    text = "device,peer,in,out\nA,B,3,20\nA,B,5,30\nB,C,16,40\n"
    assert loads_from(text, strict=True) == [50, 8, 40, 16]
    with pytest.warns(InputWarning, match="one row as the sum over parallel links"):
        assert loads_from(LOADS) == [50, 8, 40, 16]


def test_scattered_polls_are_refused_until_they_are_grouped():
    rows = LOADS.splitlines()[1:]
    polls = [f"2024-03-01 08:0{m}:0{s},{row}" for m in (0, 5) for s, row in enumerate(rows)]
    text = "\n".join(["time,source,target,load", *polls])
    with pytest.raises(InputError, match="group them with"):
        loads_from(text, None)
    with pytest.warns(InputWarning, match="no totals"):
        assert len(estimate("links.csv", "loads.csv", interval="5min").history) == 2
    with pytest.raises(InputError, match="its times are not those of"):
        loads_from(text, interval="5min")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("device,peer,ifHCInOctets,ifHCOutOctets\nA,B,1,2", "running count of bytes"),
        ("source,target,colour\nA,B,red", "no 'load' column"),
        ("device,in,out\nA,1,2", "do not say which link"),
        ("link,load\nc1,5", "line 2: the link 'c1' runs both ways"),
        ("link,in,out\nc9,5,5", "line 2: the network has no link 'c9'"),
        ("device,link,in,out\nC,c1,5,5", "no link called 'c1' runs from 'C'"),
        (LOADS + "A,C,5", "line 6: no link runs from 'A' to 'C'"),
        (LOADS + "A,X,5", "line 6: the network has no node 'X'"),
        (LOADS + "A,B,5\nA,B,6", "3 rows give A>B"),
        ("source,target,load\nA,B,-5", "line 2: 'load' has the value -5"),
        ("source,target,load\nA,B,0", "no link of the network has a load"),
    ],
)
def test_bad_exports_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        loads_from(text)


def test_what_solve_writes_is_read(capsys):
    Path("true.csv").write_text("source,target,demand\nA,C,30\n")
    assert main(["solve", "links.csv", "true.csv", "--link-loads", "loads.csv"]) == 0
    Path("totals.csv").write_text("node,sent,received\nA,30,0\nB,0,0\nC,0,30\n")
    flows = estimate("links.csv", "loads.csv", "totals.csv", strict=True).flows
    assert flows.demand.tolist() == [0, 30, 0, 0, 0, 0]


def test_a_model_need_not_have_its_flows_yet():
    Path("m.toml").write_text('network = "links.csv"\nflows = "flows.csv"\ntotals = "totals.csv"')
    for _ in range(2):
        assert main(["estimate", "m.toml", "loads.csv", "-o", "flows.csv", "--strict"]) == 0
    model = fairlane.Model.load("m.toml")
    assert model.flows.estimated
    assert not model.flows.generated
    for source in (model, "m.toml"):
        assert estimate(source, "loads.csv").flows.demand.tolist() == model.flows.demand.tolist()


def test_a_scenario_says_what_was_down_and_its_traffic_plays_no_part():
    scenario = '[scenarios.cut]\ndown = "c2"\ndemand = { "A>B" = "5M" }'
    Path("m.toml").write_text(f'network = "links.csv"\nflows = "absent.csv"\n{scenario}')
    with pytest.warns(InputWarning):
        result = estimate("m.toml", "loads.csv", scenario="cut")
    assert result.suspects == dict.fromkeys(["B>C (c2)", "C>B (c2)"], "the link is down")


def test_a_bad_scenario_is_blamed_on_its_model_file(capsys):
    Path("m.toml").write_text('network = "links.csv"\n[scenarios.cut]\ndown = "c9"')

    assert main(["estimate", "m.toml", "loads.csv"]) == 2
    assert "error: m.toml: scenario 'cut'" in capsys.readouterr().err


def says_estimated(capsys, command):
    capsys.readouterr()
    assert main(command.split()) == 0
    return "estimated, not measured" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["flows.csv", "flows.xlsx"])
def test_results_of_estimated_flows_say_so(capsys, name):
    assert main(["estimate", "links.csv", "loads.csv", "--totals", "totals.csv", "-o", name]) == 0
    assert says_estimated(capsys, f"solve links.csv {name} --strict")
    assert main(["convert", name.replace("xlsx", "xlsx#Flows"), "-o", "converted.csv"]) == 0
    for command in ("solve -o plan.json", "sweep --fail links", "growth", "expand --growth 3"):
        assert says_estimated(capsys, f"{command} links.csv converted.csv -o t.csv"), command
        assert "estimated" in Path("t.csv").read_text(), command
    assert main(["solve", "links.csv", "converted.csv", "--growth", "3", "-o", "short.json"]) == 0
    for command in ("explain short.json", "explain short.json A>B", "diff plan.json short.json"):
        assert says_estimated(capsys, command), command
    assert fairlane.load_plan("plan.json").flows.estimated


@pytest.mark.parametrize("name", ["past.csv", "past.xlsx"])
def test_results_of_an_estimated_history_say_so(capsys, name):
    rows = [f"2024-03-0{d} {h:02}:00,{h + d},8,{2 * h},16" for d in (1, 2) for h in (3, 15)]
    Path("loads.csv").write_text("\n".join(["timestamp,A>B,B>A,B>C,C>B", *rows]))
    assert main(["estimate", "links.csv", "loads.csv", "-o", name]) == 0
    assert says_estimated(capsys, f"solve links.csv --history {name}")
    assert main(["convert", name.replace("xlsx", "xlsx#History"), "-o", "converted.csv"]) == 0
    for command in (
        "solve links.csv -o plan.json -o rates.csv",
        "schedule links.csv --windows 2",
        "study links.csv --until 2024-03-01 --capacities 100% -o study.csv",
        "evaluate plan.json",
    ):
        assert says_estimated(capsys, f"{command} --history converted.csv"), command
    for table in ("study.csv", "rates.csv"):
        assert Path(table).read_text().partition("\n")[0].endswith(",estimated")


def test_a_spreadsheet_keeps_the_mark():
    Path("a.csv").write_text("# estimated traffic: not measured;;\nsource;target;demand\nA;B;5\n")
    Path("b.csv").write_text("source;target;demand;Basis\nA;B;5;Estimated\n")
    Path("c.csv").write_text("source;target;demand;basis\nA;B;5;contract\n")
    assert [fairlane.read_flows(f"{n}.csv").estimated for n in "abc"] == [True, True, False]


def test_blank_metrics_are_named():
    Path("links.csv").write_text("source,target,capacity,metric\nA,B,10,5\nB,C,10,\n")
    with pytest.warns(InputWarning, match="line 3: the weight is empty in 1 row"):
        fairlane.read_network("links.csv")
