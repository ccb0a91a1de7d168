"""What tables say of links and flows beyond their ends and one rate."""

import math

import pytest

from fairlane.errors import InputError, InputWarning
from fairlane.model.links import Module
from fairlane.model.units import parse_rate
from fairlane.readers.flows import read_flows
from fairlane.readers.networks import read_network
from tests.readers import samples


def links_with(save, headings, *cells, **options):
    rows = (f"N{row},N{row + 1},{cell}\n" for row, cell in enumerate(cells))
    return read_network(save(f"source,target,{headings}\n" + "".join(rows)), **options).links


@pytest.mark.parametrize(
    ("text", "rate"),
    {
        "2x10G": 20_000,
        "4 x 100GbE": 400_000,
        "10Gx3": 30_000,
        "10GigE": 10_000,
        "GigE": 1000,
        "10GBASE-LX4": 10_000,
        "1000BASE-T": 1000,
        "OC-3": 155.52,
        "OC192c": 9953.28,
        "STM-16": 2488.32,
        "T1": 1.544,
        "DS3": 44.736,
        "4xE1": 8.192,
        "E3": 34.368,
        "1E3": 1000,
    }.items(),
)
def test_rates_as_operators_name_them(save, text, rate):
    assert links_with(save, "capacity", text)[0].capacity == parse_rate(text) == rate


def test_a_link_may_never_fill(save):
    assert links_with(save, "capacity", "inf")[0].capacity == math.inf


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("latency", "2.5"),
        ("latency_ms", "2.5"),
        ("Delay (µs)", "2500"),
        ("delayUsec", "2500"),
        ("Latency [s]", "0.0025"),
        ("latency (p95)", "2500 us"),
        ("RTT", "5ms"),
        ("latency,latency unit", "2500,microseconds"),
    ],
)
def test_latency_is_one_way_and_in_ms(save, quiet, heading, cell):
    assert links_with(save, f"capacity,{heading}", f"1,{cell}")[0].latency == 2.5


def test_latency_from_coordinates(save):
    nodes = save("node,lat,lon\nN0,0,0\nN1,0,9\nN2,0,0\n", "nodes")
    links = links_with(save, "capacity,latency", "1,", "1,7", nodes=nodes, fibre_latency=True)
    assert [link.latency for link in links] == [pytest.approx(5, rel=0.03), 7]


def test_status_decides_what_counts(save, quiet):
    cells = ("5,Active,1G", "5,down,1G", "5,Planned,1G", "5,Decommissioned,1G", "5,,")
    links = links_with(save, "capacity,status,module", *cells)
    assert [(k.capacity, len(k.modules)) for k in links] == [(5, 1), (0, 0), (0, 1), (5, 0)]
    links = links_with(save, "capacity,status,module", *cells, capacity=9)
    assert [(k.id, k.capacity) for k in links] == [("N0-N1", 9), ("N2-N3", 0), ("N4-N5", 9)]


def test_modules_and_their_prices(save, quiet):
    several, none = links_with(save, "capacity,module,module_price", "0,100G;400G,5;12", "1,,")
    assert (several.modules, none.modules) == ((Module("100G", 5), Module("400G", 12)), ())
    assert links_with(save, "capacity,module", "1,10G")[0].modules == (Module("10G", 1),)
    [link] = links_with(save, "capacity,module_price", ",7", module="10G", unbuilt=True)
    assert (link.capacity, link.modules) == (0, (Module("10G", 7),))


@pytest.mark.parametrize(
    ("cell", "options", "message"),
    [
        ("10G,", {}, "price is missing"),
        ("10G;40G,5", {}, "price is missing"),
        ("10G,-5", {}, "negative"),
        (",", {"module": "10G"}, "price is missing"),
    ],
)
def test_bad_prices(save, cell, options, message):
    table = f"source,target,capacity,module,module_price\nA,B,1,10G,2\nB,C,1,{cell}\n"
    network = read_network(save(table), **options)
    with pytest.raises(InputError, match=f"line 3: .*{message}"):
        network.require("modules")


def test_a_shared_id_pairs_two_directions(save, quiet):
    table = "circuit_id,source,target,capacity\n1,A,B,10\n2,A,B,10\n2,B,A,10\n1,B,A,10\n"
    assert read_network(save(table)).spans() == [(0, 3), (1, 2)]


def test_risk_groups_come_from_the_links_and_from_a_table(save, quiet):
    links = save("source,target,capacity,srlg\nA,B,1,duct; bridge\nB,C,1,duct\nC,D,1,\n")
    groups = save("group,link,node\nbridge,D-C,\nsite,,B\n", "groups")
    assert read_network(links, risk_groups=groups).risk_groups == {
        "duct": ("A-B", "B-C"),
        "bridge": ("A-B", "C-D"),
        "site": ("B",),
    }


def test_netbox_circuits_run_both_ways_in_kbit(save, quiet):
    network = read_network(save(samples.NETBOX))
    assert network.duplex
    assert [(k.circuit, k.capacity) for k in network.links] == [("C1", 10_000), ("C2", 1000)]


def test_librenms_neighbours_may_be_seen_from_one_end_or_both(save, quiet):
    table = (
        "hostname,ifSpeed,ifOperStatus,ifAdminStatus,remote_hostname\n"
        "a,1000000000,up,up,b\nb,1000000000,up,up,a\nb,5000000,up,up,c\nc,5000000,up,down,d\n"
    )
    capacities = {link.id: link.capacity for link in read_network(save(table)).links}
    assert capacities == {"a>b": 1000, "b>a": 1000, "b>c": 5, "c>b": 5, "c>d": 0, "d>c": 0}


def test_circuits_that_only_look_directed_are_doubted(save):
    with pytest.warns(InputWarning, match="circuit id of its own.*links='duplex'"):
        read_network(save("circuit_id,source,target,capacity\nx,A,B,1\ny,B,A,1\n"))


def test_limits_and_own_columns_of_flows(save, triangle, quiet):
    table = (
        "source,target,demand,max_hops,Max latency (s),exclude,tenant,priority,class\n"
        'A,B,1,1,0.02,"C, B-C",acme,0,voice\nB,A,1,,,,globex,3,bulk\n'
    )
    flows = read_flows(save(table), triangle)
    assert flows.max_hops.tolist() == [1, math.inf]
    assert flows.max_latency.tolist() == [20, math.inf]
    assert flows.avoid == [("C", "B-C"), ()]
    assert flows.extra == {"tenant": ["acme", "globex"], "class": ["voice", "bulk"]}
    assert flows.priority_names == {0: "voice", 3: "bulk"}
    with pytest.raises(InputError, match=r"line 2, avoid: .*'D'"):
        read_flows(save(table.replace("B-C", "D")), triangle)


@pytest.mark.parametrize("heading", ["priority", "class"])
def test_priorities_may_be_names(save, heading):
    path = save(f"source,target,demand,{heading}\nA,B,1,bulk\nB,A,1,Voice\n")
    flows = read_flows(path, priorities="voice, video, bulk")
    assert flows.priority.tolist() == [2, 0]
    assert flows.priority_names == {0: "voice", 1: "video", 2: "bulk"}
    with pytest.raises(InputError, match="line 2: `priorities` lacks 'bulk'"):
        read_flows(path, priorities=["voice"])


def test_named_priorities_need_their_order(save):
    with pytest.raises(InputError, match=r"line 2: .*'gold', 'tin'.*priorities"):
        read_flows(save("source,target,priority\nA,B,gold\nB,A,tin\n"))


def test_a_flow_s_status_counts_on_request(save, quiet):
    path = save("source,target,demand,state\nA,B,1,cancelled\nB,A,2,active\n")
    assert read_flows(path, column={"status": "state"}).demand.tolist() == [2]
