"""The exports of NetBox, LibreNMS and pyNTM mean here what they mean there."""

import json

import pytest

import fairlane
from fairlane import read_flows, read_network
from fairlane.errors import InputError, InputWarning, UnreachableWarning
from fairlane.interchange.inspection import inspect_files
from fairlane.readers.options import ReadOptions


def links(network):
    return [(link.source, link.target, link.capacity) for link in network.links]


def side(name, port=None, upstream=None, kind="dcim.site"):
    speeds = {"port_speed": port, "upstream_speed": upstream}
    return {"id": 1, "termination_type": kind, "termination": {"name": name}, **speeds}


def circuits(*rows):
    keys = ("commit_rate", "termination_a", "termination_z")
    results = [{"cid": f"C{n}", **dict(zip(keys, row, strict=True))} for n, row in enumerate(rows)]
    return json.dumps({"next": None, "results": results})


def neighbours(*rows):
    keys = ("local_device_id", "local_port_id", "remote_device_id", "remote_hostname", "protocol")
    return json.dumps({"links": [dict(zip(keys, row, strict=False)) for row in rows]})


def test_a_circuit_id_is_unique_only_within_its_provider(save, quiet):
    header, rows = "Circuit ID,Provider,Side A,Side Z,Commit Rate\n", "1,X,N,S,1000\n1,Y,S,N,1000\n"
    for text, ids in ((header, ["X 1", "Y 1"]), (header.replace("Provider", "Type"), ["1", "1#2"])):
        network = read_network(save(text + rows))
        assert (network.duplex, [link.id for link in network.links]) == (True, ids)


def test_a_circuit_carries_no_more_than_its_slowest_port(save, quiet):
    text = circuits(
        (None, side("A", 100_000), side("B", 10_000)),
        (1000, side("B", 10_000), side("C")),
        (50_000, side("C", 10_000, 10_000), side("A")),
    )
    assert links(read_network(save(text))) == [("A", "B", 10), ("B", "C", 1), ("C", "A", 10)]
    table = "Side A,Side Z,Commit Rate,Port Speed\nA,B,0,10000\nB,C,1000,10000\n"
    assert links(read_network(save(table))) == [("A", "B", 10), ("B", "C", 1)]


@pytest.mark.parametrize(
    ("far", "message"),
    [
        (side("B", 1_000_000, 50_000), "'upstream_speed' is only 50 Mbit/s"),
        (side("Cloud", kind="circuits.providernetwork"), "'Cloud', of the type"),
    ],
)
def test_what_a_link_cannot_say_of_a_circuit_is_named(save, far, message):
    with pytest.warns(InputWarning, match=message):
        read_network(save(circuits((1_000_000, side("A"), far))))


def test_a_custom_field_is_seen(save):
    circuit = {"source": "A", "target": "B", "capacity": 1, "custom_fields": {"latency": 4}}
    with pytest.warns(InputWarning, match=r"custom_fields\.latency"):
        read_network(save(json.dumps([circuit])))


@pytest.mark.parametrize(
    "text",
    [
        "Circuit ID,Provider,Status,Side A,Side Z\nC1,X,Active,A,B\nC2,X,Active,,B\n",
        "hostname,remote_hostname\nA,B\n",
        "source,target,igp_metric\nA,B,10\n",
    ],
)
def test_an_inventory_without_rates_is_still_links(save, text):
    report, _ = inspect_files([save(text)], None, None, ReadOptions())
    assert "a network of 2 nodes and 1 link" in report


def test_unmonitored_neighbours_and_second_protocols_add_no_capacity(save, quiet):
    text = neighbours(
        *((1, 11, 2, "r2", "lldp"), (1, 11, 2, "r2.net", "cdp"), (2, 21, 1, "r1", "lldp")),
        *((1, 12, 0, "phone"), (2, 22, 0, "printer"), (2, 23, None, ""), (2, 24, 2, "r2")),
    )
    assert links(read_network(save(text), capacity=10)) == [("1", "2", 10), ("2", "1", 10)]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([(1, 12, 0, "switch"), (2, 22, 0, "switch")], "'switch' of several devices was left out"),
        ([(1, 11, 3, "r3")], "11 of 1 has several neighbours"),
    ],
)
def test_a_switch_between_devices_is_named(save, rows, message):
    with pytest.warns(InputWarning, match=message):
        read_network(save(neighbours((1, 11, 2, "r2"), *rows)), capacity=10)


def test_a_neighbour_goes_by_its_device_s_name(save, quiet):
    text = "hostname,local_device_id,remote_hostname,remote_device_id,ifHighSpeed\n"
    text += "192.0.2.1,1,two,2,10\n192.0.2.2,2,one,1,10\n192.0.2.2,2,NULL,0,10\n"
    assert read_network(save(text)).nodes == ("192.0.2.1", "192.0.2.2")


@pytest.mark.parametrize("speed", [0, 2**32 - 1])
def test_a_speed_that_snmp_does_not_know_is_missing(save, speed):
    with pytest.raises(InputError, match="1 of 1 links have no capacity"):
        read_network(save(f"hostname,remote_hostname,ifSpeed\nA,B,{speed}\n"))


def test_a_placeholder_that_would_join_links_is_named(save):
    with pytest.warns(InputWarning, match="'unknown' was read as one node"):
        read_network(save("source,target,capacity\nA,unknown,1\nB,unknown,1\n"))


@pytest.mark.parametrize(
    "text",
    [
        "INTERFACES_TABLE\nnode_object_name,remote_node_object_name,capacity,rsvp_enabled\n"
        "P,Q,100,True\nQ,P,100,False\n\nNODES_TABLE\nname,lon,lat,igp_shortcuts_enabled\n"
        "R,3,3,False\n\nDEMANDS_TABLE\nsource,dest,traffic\nP,Q,10\nP,R,10\n",
        "source,target,capacity\nP,Q,100\n\nnode,lon,lat\nR,3,3\nS,4,4\n\n"
        "source,target,demand\nP,Q,10\nP,R,10\n",
    ],
)
def test_a_listed_node_without_links_is_unreachable(save, text):
    network = read_network(save(text), strict=True)
    assert network.nodes == ("P", "Q", "R")
    with pytest.warns(UnreachableWarning, match="P>R"):
        plan = fairlane.solve(network, read_flows(save(text), network, strict=True))
    assert plan.rates.tolist() == [10, 0]


def pyntm_model(headings="", cells="", demands=""):
    return (
        f"INTERFACES_TABLE\nnode_object_name\tremote_node_object_name\tname\tcost\tcapacity{headings}\n"
        f"A\tB\tab\t1\t10{cells}\nB\tA\tba\t1\t10{cells}\n\n"
        "NODES_TABLE\nname\tlon\tlat igp_shortcuts_enabled(default=False)\nA\t5\t6\tTrue\n\n"
        f"DEMANDS_TABLE\nsource\tdest\ttraffic\tname\nA\tB\t8\tweb\n{demands}"
    )


@pytest.mark.parametrize("headings", ["\tcircuit_id", "    circuit_id  rsvp_enabled"])
def test_pyntm_needs_no_tidy_headings(save, quiet, headings):
    network = read_network(save(pyntm_model(headings, "\t7\tTrue\t100")))

    assert links(network) == [("A", "B", 10), ("B", "A", 10)]
    assert network.coordinates == {"A": (5, 6)}


def test_pyntm_keeps_the_first_row_of_a_name(save):
    text = pyntm_model(demands="A\tB\t9\tweb\nB\tA\t1\tweb\nA\tB\t2\tmail\n")
    with pytest.warns(InputWarning, match="line 13: left out 1 row with the source, dest, name"):
        assert read_flows(save(text)).demand.tolist() == [8, 1, 2]
    with pytest.warns(InputWarning, match="line 5: left out 1 row"):
        network = read_network(save(pyntm_model().replace("\n\n", "\nA\tB\tab\t1\t40\n\n", 1)))
    assert links(network) == [("A", "B", 10), ("B", "A", 10)]
