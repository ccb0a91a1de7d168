"""A file is read as what it shows itself to be, and is named otherwise."""

import numpy as np
import pytest

from fairlane import Network, read_flows, read_history, read_network
from fairlane.errors import InputError, InputWarning
from fairlane.readers.files import limits
from fairlane.readers.tables import delimited

CHAIN = Network([("1", "2", 100), ("2", "10", 100)])


@pytest.mark.parametrize(
    ("text", "what"),
    [
        ("  OSPF Router with ID (192.0.2.1)\n\n Link connected to: a Stub Network\n", "OSPF"),
        ("r1# show isis database\nIS-IS Level-2 link-state database:\n", "IS-IS database"),
        ("TED database: 0 ISIS nodes\nNodeID: 1\n  Type: Rtr, Age: 9, LinkIn: 1\n", "engineering"),
        ('{\n "ted": {"vertices": [], "edges": []}}', "engineering"),
        ("hostname r1\n!\ninterface Gi0/0\n description to r2\n", "configuration"),
        ("Traffic from Bern to Basel\nhas grown a lot in the last two years.\n", "neither a table"),
        ("name: core\nlink from: Bern to: Basel\nlink from: Bern to: Chur\n", "neither a table"),
        ("Dear all,\nthe links are, as ever, in the sheet.\nThanks\n", "neither a table"),
        ('{"devices": 3}', "JSON with the members 'devices'"),
    ],
)
@pytest.mark.parametrize("read", [read_network, read_flows])
def test_what_is_no_table_is_named(save, read, text, what):
    with pytest.raises(InputError, match=what):
        read(save(text))


@pytest.mark.parametrize(
    "text",
    [
        "to_node   from_node   capacity\n\t1 \t\t 2\t 4000\n\t2 \t\t 1\t 4000\n",
        "target\tsource\tcapacity\n1 2 4000\n2   1 4000\n",
        "target\tsource\tcapacity\n1\t\t2\t4000\n2\t1\t\t\t4000\n",
    ],
)
def test_tabs_and_spaces_may_be_mixed(save, text, quiet):
    links = read_network(save(text)).links
    assert [(link.id, link.capacity) for link in links] == [("2>1", 4000), ("1>2", 4000)]


def test_a_space_in_a_name_is_not_a_missing_tab(save):
    flows = read_flows(save("source\ttarget\tnote\nNew York\tB\nB\tC\tx\n"))
    assert list(flows.sources) == ["New York", "B"]


@pytest.mark.parametrize("joint", [" ", "\t", ",", ", "])
def test_matrices_without_names_follow_the_nodes(save, joint, quiet):
    text = "\n".join(joint.join(map(str, range(first, first + 9))) for first in (0, 10))
    history = read_history(save(text), CHAIN, unit="Gbps")
    assert history.pairs[:3] == (("1", "2"), ("1", "10"), ("2", "1"))
    assert history.rates[1].tolist() == [11_000, 12_000, 13_000, 15_000, 16_000, 17_000]
    nodes = save("node\n10\n2\n1\n", "nodes.csv")
    assert read_history(save(text), CHAIN, nodes=nodes).pairs[0] == ("10", "2")
    with pytest.raises(InputError, match="line 2: there are 8 numbers"):
        read_history(save(text.removesuffix(f"{joint}18")), CHAIN)


def test_one_square_matrix_without_names(save, quiet):
    flows = read_flows(save("0 1 0\n2 0 0\n0 3 0\n"), CHAIN)
    assert (flows.ids, flows.demand.tolist()) == (["1>2", "2>1", "10>2"], [1, 2, 3])


def repetita(label, delay):
    edges = "".join(f"{label}_{n} {n} {1 - n} 1 1000 {delay}\n" for n in (0, 1))
    return f"NODES 2\nlabel x y\nWest12 0 0\nEast34 0 0\n\nEDGES 2\n{edges}"


def test_repetita_s_delays_have_the_unit_of_their_origin(save, quiet):
    assert read_network(save(repetita("Link", 25))).latency[0] == 25
    assert read_network(save(repetita("Link", 900))).latency[0] == 0.9
    with pytest.warns(InputWarning, match="read as microseconds"):
        assert read_network(save(repetita("edge", 25))).latency[0] == 0.025


def test_repetita_s_demands_are_doubted_only_beside_another_format(save, quiet):
    demands = save("DEMANDS 1\nlabel src dest bw\nd 0 1 500\n", "demands")
    assert read_flows(demands, read_network(save(repetita("Link", 900)))).sources[0] == "West12"
    with pytest.warns(InputWarning, match="by position"):
        read_flows(demands, Network([("West", "East", 1)]))


def test_the_dot_language(save, quiet):
    text = r"""# 1 "made.gv"
    DiGraph "a \"b\"" { rankdir = LR; // no edge: x -> y
        Edge [capacity=5 weight=1]
        "long\
er" + "!":n:sw -> -1.5 [label=<<b>x</b>>; weight=2][latency=3]
        subgraph s { edge [capacity=7] c, d -> é } -> "node"
    }"""
    network = read_network(save(text))
    assert (network.name, network.weight[0], network.latency[0]) == ('a "b"', 2, 3)
    assert {link.id: link.capacity for link in network.links} == {
        **{"longer!>-1.5": 5, "c>é": 7, "d>é": 7},
        **{"c>node": 5, "d>node": 5, "é>node": 5},
    }


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("/* }}}}}}}}}}}}}}}} */" + "{" * 14 + "a--b" + "}" * 14, "8 levels of braces"),
        ("a -- b\n c -- ;", "line 2: this is not valid DOT"),
        ('a -- "b', "out of place"),
        ("a -- b [label=<<x>]", "never closed"),
        (" -- ".join(["{" + " ".join(map(str, range(1001))) + "}"] * 2), "1,000,000 edges"),
        ("} graph {", "exactly one graph"),
    ],
    ids=range(6),
)
def test_bad_dot_is_refused(save, body, message):
    with pytest.raises(InputError, match=message):
        read_network(save(f"graph g {{ {body} }}"))


@pytest.mark.parametrize(
    "text",
    [
        "source,target,capacity\n" + "A,B,1\n" * 200,
        "source,target,capacity\nA,B,1\n\n" + "A,B,1\n" * 200,
        "EDGES 200\n" + "e 0 1 1 1 1\n" * 200,
        "[" + "{}," * 200 + "{}]",
    ],
    ids=range(4),
)
def test_too_many_rows_are_refused_before_any_is_parsed(save, monkeypatch, text):
    monkeypatch.setattr(limits, "TABLE_ROWS", 100)
    for parser in ("gather", "table_starts"):
        monkeypatch.setattr(delimited, parser, None)
    with pytest.raises(InputError, match="past the limit of 100 "):
        read_network(save(text))


@pytest.mark.parametrize(
    ("top", "utc"),
    [
        ("Time (UTC +02:00)", "10:00"),
        ("time GMT-5", "17:00"),
        ("timestamp (+0530)", "06:30"),
        ("Time (Europe/Paris)", "11:00"),
        ("time_cet", "11:00"),
        ("Time (CET = UTC+1)", "11:00"),
        ("Time (IST = UTC+5:30)", "06:30"),
        ("Time [PST]", "20:00"),
        ("All times are UTC+02:00\ntime", "10:00"),
        ("Time zone: America/New_York\ntime", "17:00"),
    ],
)
def test_a_zone_in_a_heading_or_a_title_is_read(save, top, utc):
    wide, long = ",A>B\n2024-01-01 12:00,1\n", ",src,dst,rate\n2024-01-01 12:00,A,B,1\n"
    for rest in (wide, long):
        history = read_history(save(top + rest), timezone="Asia/Tokyo", strict=True)
        assert str(history.times[0]) == f"2024-01-01T{utc}:00"


@pytest.mark.parametrize(
    "zone",
    ["GMT/BST", "CET, UTC+1", "UTC+1/+2", "(UTC+01:00) Amsterdam", "UTC+1 with DST", "not UTC"],
)
def test_a_zone_that_may_be_an_hour_off_is_named(save, zone):
    for top in (f'"Time ({zone})"', f'"Time zone: {zone}"\ntime'):
        with pytest.warns(InputWarning, match="Times were taken as they stand"):
            history = read_history(save(f"{top},A>B\n2024-07-01 12:00,1\n"))
        assert (str(history.times[0]), history.timezone) == ("2024-07-01T12:00:00", None)


def history_text(rates):
    times = np.datetime64("2024-01-01T00:00") + np.arange(len(rates)) * 5
    lines = (",".join(map(str, [time, *row])) for time, row in zip(times, rates, strict=True))
    return "time," + ",".join(f"A>{n}" for n in range(rates.shape[1])) + "\n" + "\n".join(lines)


@pytest.mark.parametrize(("pairs", "factor"), [(8, 0), (5, 0), (8, 1e-4)])
def test_a_collector_s_outage_is_named_and_can_be_dropped(save, pairs, factor):
    rates = np.random.default_rng(0).uniform(50, 100, (48, 8))
    rates[12:24, :pairs] *= factor
    path, span = save(history_text(rates)), "2024-01-01 01:00..2024-01-01 01:55"
    with pytest.warns(InputWarning, match=f"12 intervals may be a collector's outage.*{span}"):
        assert len(read_history(path)) == 48
    assert len(read_history(path, drop_outages=True, strict=True)) == 36
    assert len(read_history(path, drop_intervals=span, strict=True)) == 36


def test_gaps_quiet_nights_and_bursty_pairs_are_no_outage(save, quiet):
    random = np.random.default_rng(0)
    rates = random.uniform(50, 100, (200, 8))
    bursty = rates * (random.random(rates.shape) < 0.5)
    rates[10:20], rates[100:140] = np.nan, rates[100:140] / 20
    for traffic in (rates, bursty):
        assert len(read_history(save(history_text(traffic)))) == 200
