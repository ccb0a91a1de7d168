"""What is written is read back unchanged, and cannot act as a formula."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from fairlane.csv_output import write_csv
from fairlane.interchange.writing import write_flows, write_history, write_links
from fairlane.model.flows import Flow, Flows
from fairlane.model.history import History
from fairlane.model.links import Link, Module
from fairlane.model.network import Network
from fairlane.readers.flows import read_flows
from fairlane.readers.histories import read_history
from fairlane.readers.networks import read_network
from fairlane.readers.results import read_results

AWKWARD = ["=1+1", "'=x", "-", "a>b", "a > b", "x-", "NA", "001", "Total", "# 1", 'a"b', "x (Gbps)"]
names = st.sampled_from(AWKWARD) | st.text("aé1 ,;|>\"'=#(", min_size=1, max_size=4).filter(
    lambda name: name == name.strip()
)


@given(st.lists(names, min_size=3, max_size=3, unique=True), st.booleans())
def test_any_names_survive(tmp_path_factory, nodes, duplex):
    path = tmp_path_factory.getbasetemp() / "round-trip.csv"
    a, b, c = nodes
    network = Network([(a, b, 1 / 3, 2, c), (b, c, 1.234), (c, b, 0)], duplex=duplex)
    write_links(network, path)
    read = read_network(path)
    assert (read.links, read.duplex) == (network.links, duplex)

    flows = Flows.of([Flow(a, b, "power(5, 2)", 3, id=c), Flow(b, c, None, None, 2, 1, 0.1)])
    write_flows(flows, path)
    read = read_flows(path)
    assert (read.ids, read.sources, read.targets) == (flows.ids, flows.sources, flows.targets)
    for name in ("ceiling", "weight", "priority", "minimum"):
        assert_array_equal(getattr(read, name), getattr(flows, name))

    history = History(None, ((a, b), (b, c), (c, a)), np.array([[1e-9, np.nan, 1 / 3]]))
    write_history(history, path)
    read = read_history(path)
    assert (read.pairs, read.times) == (history.pairs, None)
    assert_array_equal(read.rates, history.rates)
    with path.open(encoding="utf-8") as file:
        assert not any(cell[0] in "=+-@" for cell in next(csv.reader(file)))


@pytest.mark.parametrize("timezone", [None, "UTC", "Europe/Berlin"])
def test_a_history_keeps_its_clock_and_its_origin(tmp_path, timezone):
    times = np.array(["2023-10-29T00:30", "2023-10-29T01:30"], "datetime64[s]")
    history = History(times, (("A", "B"),), np.array([[1.0], [np.nan]]), timezone)
    for generated in (False, True):
        write_history(replace(history, generated=generated), tmp_path / "h.csv.gz")
        read = read_history(tmp_path / "h.csv.gz")
        assert (read.timezone, read.generated) == (timezone, generated)
        assert_array_equal(read.times, times)


def test_only_generated_traffic_is_called_generated(save, tmp_path):
    write_flows(Flows(["A"], ["B"], generated=True), tmp_path / "flows.csv")
    assert read_flows(tmp_path / "flows.csv").generated
    assert not read_flows(save("# generated on 2004-03-01\nsource,target\nA,B\n")).generated


@pytest.mark.parametrize("text", ["001", "NA", "=A-B", "<b>x</b> &amp; y", "A>B; B>C"])
def test_results_come_back_with_their_text_and_numbers(tmp_path, text):
    columns = {
        "scenario": [text] * 3,
        "method": ["exact", text, text],
        "min_utility": [1.234, 0.1, 1.0],
        "disconnected_flows": [0, 1, 2],
        "status": ["solved", "", "solved"],
    }
    write_csv(tmp_path / "sweep.csv", columns)
    assert read_results(tmp_path / "sweep.csv").to_dict("list") == columns


@given(st.lists(names, min_size=3, max_size=3, unique=True), st.floats(0, 1e6), st.booleans())
def test_the_optional_columns_survive(tmp_path_factory, words, number, duplex):
    path = tmp_path_factory.getbasetemp() / "optional.csv"
    modules = (Module(10, number), Module(1 / 3, 2))
    links = [
        Link("A", "B", np.inf, latency=number, modules=modules),
        Link("B", "C", 0, circuit=words[0]),
    ]
    network = Network(links, duplex=duplex, risk_groups={"duct 5, north": ["C"], "x": ["B"]})
    write_links(network, path)
    read = read_network(path)
    assert read.links == network.links
    assert [read.links_of(group) for group in network.risk_groups] == [[1], [0, 1]]

    rules = {"max_latency": [number, np.inf], "max_hops": [np.inf, 3], "avoid": ["x;B", ""]}
    named = {"priority": [0, 2], "priority_names": {0: "voice", 2: "bulk"}}
    flows = Flows("AB", "CC", demand=1, extra={"tenant": words[1:]}, **rules, **named)
    write_flows(flows, path)
    read = read_flows(path)
    for name in (*rules, *named, "extra"):
        assert str(getattr(read, name)) == str(getattr(flows, name))


def test_parallel_circuits_keep_their_pairs_when_capacities_change(tmp_path):
    links = [("A", "B", 10), ("A", "B", 100), ("B", "A", 100), ("B", "A", 10)]
    write_links(Network(links, duplex=False).with_capacity(100), tmp_path / "links.csv")
    assert read_network(tmp_path / "links.csv").spans() == [(0, 3), (1, 2)]
