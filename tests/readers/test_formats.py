"""The fields of other people's formats, as their own documents define them."""

import json
import math

import pytest

from fairlane.errors import InputError, InputWarning
from fairlane.model.flows import Flows
from fairlane.model.links import Module
from fairlane.readers.flows import read_flows
from fairlane.readers.networks import read_network
from tests.readers import samples

TOTEM = """<domain><info><units><unit type="bandwidth" value="mbps"/>
<unit type="delay" value="µs"/></units></info>
<topology><nodes><node id="A"/><node id="B"/><node id="C"><status>DOWN</status></node></nodes>
<links><link id="1"><from node="A"/><to node="B"/><bw>100</bw><delay>2500</delay>
<srlgs><srlg>7</srlg></srlgs></link>
<link id="2"><from node="A"/><to node="B"/><status>DOWN</status><bw>1000</bw></link>
<link id="3"><from node="A"/><to node="C"/><bw>10</bw></link></links></topology>
<igp><links><link id="1"><static><mbw>100</mbw><mrbw>40</mrbw></static></link></links></igp>
</domain>
"""
SNDLIB = """?SNDlib native format; type: network; version: 1.0
NODES (
  A ( 0 0 ) () ()
  B ( 1 0 )
)
LINKS (
  L1 ( A B ) 0 0 0 0 ( 155 2 622 5 )
)
DEMANDS (
  D1 ( A B ) 155 10 UNLIMITED
  D2 ( B A ) 1 7 2
)
"""
SNDLIB_XML = """<network><networkStructure><nodes><node id="A"/><node id="B"/></nodes><links>
<link id="L1"><source>A</source><target>B</target><additionalModules>
<addModule><capacity>155</capacity><cost>2</cost></addModule>
<addModule><capacity>622</capacity><cost>5</cost></addModule></additionalModules></link>
</links></networkStructure><demands>
<demand id="D1"><source>A</source><target>B</target><routingUnit>155</routingUnit>
<demandValue>10</demandValue></demand>
<demand id="D2"><source>B</source><target>A</target><demandValue>7</demandValue>
<maxPathLength>2</maxPathLength></demand></demands></network>
"""


def gml(edge, node=""):
    nodes = f'node [ id 0 label "A" ] node [ id 1 label "B" ] node [ id 2 label "C" {node} ]'
    return f"graph [ {nodes} edge [ source 0 target 1 {edge} ] ]"


def test_totem(save, quiet):
    network = read_network(save(TOTEM))
    assert network.capacity.tolist() == [40, 0, 0]
    assert (network.links[0].weight, network.links[0].latency) == (1e8 / 100, 2.5)
    assert network.risk_groups == {"7": ("1",)}
    with pytest.raises(InputError, match="link '2': the link's status is 'OFF'"):
        read_network(save(TOTEM.replace("DOWN", "OFF")))


def test_totem_keeps_the_last_rate_of_a_pair(save):
    cells = '<src id="A"><dst id="B">1000</dst><dst id="B">3000</dst></src>'
    path = save(f"<TrafficMatrixFile><IntraTM>{cells}</IntraTM></TrafficMatrixFile>")
    with pytest.warns(InputWarning, match="only the last rate of A>B"):
        assert read_flows(path).demand.tolist() == [3]


@pytest.mark.parametrize("text", [SNDLIB, SNDLIB_XML])
def test_sndlib(save, quiet, text):
    notes = []
    [link] = read_network(save(text), unbuilt=True, notes=notes.append).links
    assert (link.capacity, link.modules) == (0, (Module(155, 2), Module(622, 5)))
    assert "shares one capacity" in notes[0]
    flows = read_flows(save(text))
    assert (flows.demand.tolist(), flows.max_hops.tolist()) == ([1550, 7], [math.inf, 2])


def test_sndlib_s_admissible_paths_are_named(save):
    paths = "ADMISSIBLE_PATHS (\n  D1 (\n    P ( L1 )\n  )\n)\n"
    with pytest.warns(InputWarning, match="ADMISSIBLE_PATHS.*tunnels"):
        read_network(save(SNDLIB + paths), capacity=1)


def test_repetita_has_microseconds_and_loops(save):
    text = "NODES 2\nA 0 0\nB 0 0\nEDGES 2\ne0 0 1 1 1000 1500\ne1 1 1 1 1000 1\n"
    with pytest.warns(InputWarning, match="dropped 1 link from a node to itself"):
        assert [link.latency for link in read_network(save(text)).links] == [1.5]


@pytest.mark.parametrize(
    "edge",
    [
        'LinkSpeed "10" LinkSpeedUnits "G"',
        'LinkSpeed "9" LinkSpeedUnits "G" LinkSpeedRaw 1e10',
        'capacity 1E+4 label "1e5"',
    ],
)
def test_speeds_in_gml(save, quiet, edge):
    assert read_network(save(gml(edge))).links[0].capacity == 10_000


def test_a_speed_in_a_label_is_offered_instead_of_a_default(save):
    path = save(gml('LinkLabel "OC-192c"'))
    with pytest.raises(InputError, match="'capacity': 'LinkLabel'"):
        read_network(path)
    assert read_network(path, column={"capacity": "LinkLabel"}).links[0].capacity == 9953.28


def test_a_junction_sends_no_traffic(save):
    assert Flows.all_pairs(read_network(save(gml("capacity 1", "hyperedge 1")))).ids == [
        "A>B",
        "B>A",
    ]


def test_json_lists_demands_by_the_nodes_ids(save):
    document = {
        "nodes": [{"id": 0, "name": "A"}, {"id": 1, "name": "B"}],
        "links": [{"source": 0, "target": 1, "capacity": "1G"}],
        "demands": [{"source": 0, "target": 1, "demand_value": 7}],
    }
    flows = read_flows(save(json.dumps(document)))
    assert (flows.ids, flows.demand.tolist()) == (["A>B"], [7])


def test_netbox_s_json(save, quiet):
    ends = {f"termination_{end}": {"id": 1, "site": {"name": end}} for end in "az"}
    circuit = {"cid": "C1", "status": {"value": "active"}, "commit_rate": 5000, **ends}
    [link] = read_network(save(json.dumps({"count": 1, "results": [circuit]}))).links
    assert (link.id, link.capacity) == ("a-z", 5)


def test_pyntm(save):
    with pytest.warns(InputWarning, match="RSVP_LSP_TABLE.*tunnels"):
        assert read_network(save(samples.PYNTM)).spans() == [(0, 1), (2, 3), (4, 5)]
    assert read_flows(save(samples.PYNTM)).demand.tolist() == [1.5, 2]


def test_dot_has_defaults_chains_and_hosts(save, quiet):
    text = """/* two sites */ graph { edge [capacity="10G"]; node [type=host];
        "a b":port -- s -- {c d}; s [type=switch]; subgraph { edge [capacity=5]; c -- d } }"""
    network = read_network(save(text))
    capacities = {link.id: link.capacity for link in network.links}
    assert capacities == {"a b-s": 10_000, "s-c": 10_000, "s-d": 10_000, "c-d": 5}
    assert list(network.junctions) == ["s"]


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("nodes:\n  - a\n  - b\n", "YAML"),
        ("*Vertices 2\n1 a\n", "Pajek"),
        ("<?xml version='1.0'?><gexf></gexf>", "GEXF"),
        ("<html><body>", "web page"),
        ('{"a": 1}\n{"a": 2}\n', "JSON Lines"),
        (b"%PDF-1.7", "PDF"),
        (b"SQLite format 3\0", "SQLite"),
    ],
)
def test_unsupported_formats_are_named(save, content, name):
    with pytest.raises(InputError, match=f"{name}.*not supported"):
        read_network(save(content))
