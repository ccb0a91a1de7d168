import gzip

import networkx as nx
import pytest

from fairlane.errors import InputError, InputWarning
from fairlane.readers.networks import read_network
from tests.readers import samples

TRIANGLE = {"AB": 10_000, "BA": 10_000, "BC": 20_000, "CB": 20_000, "AC": 2500, "CA": 2500}


def arcs(network):
    ends = zip(network.tail, network.head, network.capacity, strict=True)
    return {network.nodes[tail] + network.nodes[head]: capacity for tail, head, capacity in ends}


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("name", samples.NETWORKS)
def test_every_format_gives_the_same_network(save, name, pack):
    network = read_network(save(pack(samples.NETWORKS[name].encode())))
    assert arcs(network) == TRIANGLE
    assert len(network.capacity) == 6
    assert name == "links.csv" or network.coordinates["A"] == (8, 50)


@pytest.mark.parametrize("text", [samples.TOTEM, samples.REPETITA, samples.ZHANG])
def test_weights_are_kept(save, text):
    assert read_network(save(text)).links[0].weight == 7


@pytest.mark.parametrize("heading", ["weight", "ospf_weight", "Metric"])
def test_a_links_table_may_have_weights_and_ids(save, heading):
    network = read_network(save(f"id,source,target,capacity,{heading}\nx,A,B,1,5\n,A,B,2,\n"))
    assert [(k.id, k.capacity, k.weight) for k in network.links] == [("x", 1, 5), ("A-B", 2, 1)]


def test_reverses_decide_the_direction(save):
    header = "source,target,capacity\n"
    assert read_network(save(header + "A,B,1\nB,C,1\n")).duplex
    assert not read_network(save(header + "A,B,1\nB,A,2\n")).duplex
    mixed = save(header + "A,B,1\nB,A,2\nB,C,1\n")
    with pytest.raises(InputError, match=r"line 4: B>C has no reverse.*links='directed'"):
        read_network(mixed)
    assert len(read_network(mixed, links="directed").capacity) == 3
    assert len(read_network(mixed, links="duplex").capacity) == 6


def test_an_undirected_graph_cannot_be_made_directed(save):
    with pytest.raises(InputError, match="undirected"):
        read_network(save(samples.GML), links="directed")


def test_missing_capacities_are_counted_and_can_be_filled(save):
    path = save(samples.SNDLIB.replace("20000.00", "0.00"))
    with pytest.raises(InputError, match=r"1 of 3 links.*modules.*default_capacity.*capacity"):
        read_network(path)
    assert arcs(read_network(path, default_capacity="1G")) == TRIANGLE | {"BC": 1000, "CB": 1000}
    assert set(read_network(path, capacity="1G").capacity) == {1000}


def test_repeated_labels_and_parallel_links_stay_distinct(save):
    gml = samples.GML.replace('"C"', '"A"').replace("source 0 target 2", "source 0 target 1")
    network = read_network(save(gml))
    assert network.nodes == ("A#0", "B", "A#2")
    assert [link.id for link in network.links] == ["A#0-B", "A#0-B#2", "B-A#2"]
    graphml = samples.GRAPHML.replace('"0" target="2"', '"0" target="1"')
    assert len(read_network(save(graphml.replace("<edge ", '<edge id="same" '))).links) == 3
    node_link = samples.NODE_LINK.replace('0, "target": 2', '0, "target": 1')
    assert len(read_network(save(node_link)).links) == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("source,target,capacity\nA,B,1\nB,C,-5\n", "line 3: .*0 or more"),
        ("source,target,capacity\nA,B,NaN\n", "1 of 1 links have no capacity"),
        ("source,target,capacity\n\nA,A,1\n", "line 3: .*joins a node to itself"),
        ("source,target,capacity\nA,,1\n", "line 2: the target is empty"),
        ("id,source,target,capacity\nx,A,B,1\nx,B,C,1\n", "line 3: two links have the id 'x'"),
        ("source,traget,capacity\nA,B,1\n", "no 'target' column.*'traget' a misspelling"),
        ("source,target,capacity,Capacity\nA,B,1,2\n", "both give the capacity"),
        ("source,target,capacity\n", "no rows"),
        ("A,B,10\nB,C,10\n", "no 'source' column.*a header row"),
        ("source,target,capacity,direction\nA,B,1,both\nB,C,1,one-way\n", "the direction column"),
        ("", "empty"),
        (samples.FLOWS, "table of flows"),
        (samples.WIDE, "table of traffic"),
        (samples.GRAPHML.replace('target="2"', 'target="9"'), "'9', which is no node"),
        (samples.GML[:-10], "not valid GML"),
        (samples.SNDLIB.replace("L2 ( B C )", "L2 ( B CC )"), "line 10: 'CC'.*Did you mean 'C'"),
        (samples.SNDLIB[:-3], "ends inside"),
        (samples.REPETITA.replace("EDGES 6", "EDGES 7"), "announces 7 rows, but 6"),
        ('{"format": 1, "flows": []}', "this is a plan"),
    ],
)
def test_bad_networks_name_the_file_and_the_fault(save, text, message):
    with pytest.raises(InputError, match=f"input.*{message}"):
        read_network(save(text))


def test_a_missing_file_suggests_its_neighbour(save):
    with pytest.raises(InputError, match=r"no such file\. Did you mean 'links\.csv'"):
        read_network(save("", "links.csv").with_name("link.csv"))


def test_nodes_spelt_almost_alike_are_pointed_out(save):
    with pytest.warns(InputWarning, match="'Paris' and 'paris' are different nodes"):
        read_network(save("source,target,capacity\nA,Paris,1\nparis,B,1\n"))


def test_a_nodes_table_adds_order_and_coordinates(save):
    nodes = save("Name;Lat;Lon\nC;52,5;10\nB;;\nA;50;-8\n", "nodes")
    network = read_network(save(samples.LINKS), nodes=nodes)
    assert network.nodes == ("C", "B", "A")
    assert network.coordinates == {"C": (10, 52.5), "A": (-8, 50)}


def test_topohub_names():
    network = read_network("topohub:sndlib/polska", capacity="1G")
    assert (len(network.nodes), len(network.links), len(network.coordinates)) == (12, 18, 12)
    with pytest.raises(InputError, match="Did you mean 'sndlib/polska'"):
        read_network("topohub:sndlib/polsk")
    with pytest.raises(InputError, match="no such topology"):
        read_network("topohub:sndlib/../sndlib/polska")


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_networkx_graphs(kind):
    graph = kind()
    graph.add_edge((0, 1), 2, capacity="1G", weight=3)
    graph.add_edge((0, 1), 2, capacity=1000.0, weight=3)
    graph.add_node("alone", label="not its name")
    network = read_network(graph)
    assert network.nodes == ("(0, 1)", "2", "alone")
    assert network.duplex != graph.is_directed()
    assert [(k.capacity, k.weight) for k in network.links] == [(1000, 3)] * len(graph.edges)


def test_a_graph_needs_capacities_and_distinct_names():
    with pytest.raises(InputError, match=r"1 of 1 links.*`capacity` attribute"):
        read_network(nx.path_graph(2))
    with pytest.raises(InputError, match="1 and '1' would both be called"):
        read_network(nx.Graph([(1, "1")]), capacity=1)


@pytest.mark.parametrize("name", ["Abilene", "Cogentco", "Geant2012", "Rnp"])
def test_the_zoo_gives_the_same_network_in_both_formats(public_data, name):
    gml, graphml = (
        read_network(public_data / f"formats/zoo-{kind}/{name}.{kind}", default_capacity=1)
        for kind in ("gml", "graphml")
    )
    assert (gml.links, gml.coordinates) == (graphml.links, graphml.coordinates)


@pytest.mark.parametrize("name", ["totem/Abilene-Topo-10-04-2004.xml", "zhang/topo-2003-04-10.txt"])
def test_abilene_is_the_same_in_three_formats(public_data, name):
    def links(network):
        return {(k.source, k.target, k.capacity, k.weight) for k in network.links}

    other = read_network(public_data / "formats" / name, merge={"ATLA-M5": "ATLAM5"})
    assert links(other) == links(read_network(public_data / "abilene/links.csv"))
