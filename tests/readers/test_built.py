"""Networks as they are built: transit, routers' identifiers, bundles and tunnels' shares."""

import networkx as nx
import pandas as pd
import pytest

import fairlane
from fairlane import Flow, read_flows, read_network, read_tunnels, write_links
from fairlane.errors import InputError, InputWarning
from fairlane.interchange.conversion import plain_table
from fairlane.interchange.identification import identify
from fairlane.interchange.inspection import inspect_files
from fairlane.readers.options import ReadOptions

LINKS = "source,target,capacity\nA,B,10\nB,C,40\n"
NODES = "node,overload,router_id,sid\nA,no,192.0.2.1,1\nB,yes,192.0.2.2,2\nC,,-,\n"
BUNDLED = "source,target,capacity,lag,min_links\nA,B,10,ae0,2\nA,B,10,ae0,\nA,B,5,none,\nB,C,5,,0\n"
TUNNELS = "hops,share,rate\nA > B,90%,4.5\nA > C > B,10%,0.5\n"


def routers(network):
    return set(network.no_transit), network.router_ids, network.sids


ROUTERS = {"B"}, {"A": "192.0.2.1", "B": "192.0.2.2"}, {"A": 1, "B": 2}


def test_routers_come_from_every_source_of_nodes(save, tmp_path, quiet):
    nodes = save(NODES, "nodes.csv")
    graph = nx.Graph([("A", "B", {"capacity": 1}), ("B", "C", {"capacity": 1})])
    graph.add_node("A", router_id="192.0.2.1", sid=1)
    graph.add_node("B", transit=False, router_id="192.0.2.2", sid=2)
    nx.write_graphml(graph, tmp_path / "graphml")
    nx.write_gml(graph, tmp_path / "gml")
    for source in (
        graph,
        tmp_path / "graphml",
        tmp_path / "gml",
        save(f"{LINKS}\n{NODES}", "both"),
    ):
        assert routers(read_network(source)) == ROUTERS
    for table in (nodes, pd.read_csv(nodes)):
        assert routers(read_network(save(LINKS), nodes=table)) == ROUTERS


def test_a_table_of_nodes_may_use_merged_names(save):
    nodes = save("node,transit,sid\nHub,no,7\n", "nodes.csv")
    network = read_network(save(LINKS), nodes=nodes, merge={"B": "Hub"})
    assert routers(network) == ({"Hub"}, {}, {"Hub": 7})


@pytest.mark.parametrize(
    ("nodes", "message"),
    [
        ("node,sid\nA,1\nB,1\n", "both have the SID 1"),
        ("node,sid\nA,LON1\n", "line 2: the SID 'LON1'"),
        ("node,router_id\nA,x\nB,x\n", "both have the router id"),
        ("node,transit\nA,Acme\n", "the transit is 'Acme'"),
        ("node,transit_allowed\nA,no\n", "'transit' column"),
    ],
)
def test_columns_that_mean_something_else_only_warn(save, nodes, message):
    with pytest.warns(InputWarning, match=message):
        network = read_network(save(LINKS), nodes=save(nodes, "nodes.csv"))
    assert routers(network) == (set(), {}, {})


def test_a_flag_that_is_unclear_among_clear_ones_is_refused(save):
    with pytest.raises(InputError, match="line 3: the overload is 'soon'"):
        read_network(save(LINKS), nodes=save("node,overload\nA,no\nB,soon\n", "nodes.csv"))


def test_routers_and_bundles_are_written_and_shown(save, tmp_path, quiet):
    path, options = save(f"{BUNDLED}\n{NODES}"), ReadOptions()
    network = read_network(path)
    assert [(k.bundle, k.min_links) for k in network.links] == [
        ("ae0", 2),
        ("ae0", 1),
        *[("", 1)] * 2,
    ]
    write_links(network, tmp_path / "links.csv")
    nodes = "".join(plain_table(identify([path], "nodes", None, options), options)[0])
    again = read_network(tmp_path / "links.csv", nodes=save(nodes, "nodes.csv"))
    assert (again.links, routers(again)) == (network.links, ROUTERS)
    report, doubts = inspect_files([path], None, None, options)
    assert "1, of 2 links in all; min_links all 2" in report
    assert ("no transit:  B" in report, doubts) == (True, 0)


def test_a_bundle_column_that_counts_members_is_named(save):
    with pytest.warns(InputWarning, match="'lag'. It may scale"):
        network = read_network(save("source,target,capacity,lag\nA,B,10,4\nB,C,10,2\n"))
    assert not network.bundles


@pytest.mark.filterwarnings("ignore::fairlane.errors.InputWarning")
def test_a_time_lag_is_no_bundle(save):
    assert not read_network(save("source,target,capacity,lag\nA,B,10,5 ms\nA,B,10,5 ms\n")).bundles


def test_a_bundle_in_one_row_has_no_members_to_count(save):
    with pytest.warns(InputWarning, match="line 2: ignored the min_links of 1 link"):
        network = read_network(save("source,target,capacity,lag,min_links\nA,B,4x10G,ae0,3\n"))
    assert network.capacity[0] == 40_000


def test_a_member_that_is_down_counts_towards_its_bundle(save):
    text = "source,target,lag,min_links,status\nA,B,ae0,2,up\nA,B,ae0,2,down\nB,C,,,up\n"
    assert read_network(save(text), capacity=5).capacity.tolist() == [0, 0, 0, 0, 5, 5]


def test_a_hop_over_a_bundle_needs_no_link_ids(save):
    network = read_network(save(BUNDLED.replace("A,B,5,none,\n", "")))
    assert len(read_tunnels(save("hops\nA > B > C\n"), network, [("A", "C")])) == 1


def test_shares_are_kept_or_named(save, triangle, quiet):
    flows = [Flow("A", "B", demand=100)]
    for text in (TUNNELS, TUNNELS.replace("share", "note")):
        paths = read_tunnels(save(text), triangle, flows)
        assert paths.share[0] / paths.share[1] == pytest.approx(9)
    with pytest.raises(InputError, match=r"ignored 'share', 'rate'.*keep_splits=True"):
        read_tunnels(save(TUNNELS), triangle, flows, strict=True)
    read_tunnels(save(TUNNELS), triangle, flows, strict=True, keep_splits=True)
    with pytest.raises(InputError, match="line 3: the share is not usable"):
        read_tunnels(save(TUNNELS.replace("10%", "")), triangle, flows, keep_splits=True)


@pytest.mark.parametrize(
    ("heading", "cell", "wish"),
    [
        ("protected", "yes", "protection"),
        ("Protection type", "1+1", "protection"),
        ("backup_path", "A > C > B", "backup path"),
        ("disjoint_from", "f2", "disjoint"),
        ("Admin group", "red", "affinities"),
        ("splittable", "no", "single path"),
    ],
)
def test_a_wish_that_no_plan_grants_is_named(save, heading, cell, wish):
    text = f"source,target,demand,{heading}\nA,B,1,{cell}\n"
    with pytest.warns(InputWarning, match=f"'{heading}'. It may ask for .*{wish}"):
        read_flows(save(text))
    read_flows(save(text), strict=True, column={"ignore": heading})
    read_flows(save(text.replace(cell, "yes" if cell == "no" else "no")), strict=True)


def test_protected_links_and_backup_tunnels_are_named(save, triangle):
    with pytest.warns(InputWarning, match="can fail"):
        read_network(save("source,target,capacity,protected\nA,B,1,yes\n"))
    with pytest.warns(InputWarning, match="backup paths"):
        read_tunnels(save("hops,role\nA B,primary\nA C B,standby\n"), triangle, [("A", "B")])


@pytest.mark.parametrize(
    ("headings", "cells", "what"),
    [
        *(("delay", cell, "latency") for cell in ("~3", "<1", "-1", "1e999", "2-4", '"1,500"')),
        ("Latency (km)", "300", "latency"),
        ("latency (ms),latency (us)", "1,1000", "latency"),
        *(("module,module_price", c, "modules") for c in ("10G,on request", "10G,-5", "0,1")),
    ],
)
def test_an_untidy_latency_or_price_stops_only_the_jobs_that_need_it(save, headings, cells, what):
    with pytest.warns(InputWarning, match="input.* Until then"):
        network = read_network(save(f"source,target,capacity,{headings}\nA,B,10,{cells}\n"))
    assert fairlane.solve(network, {("A", "B"): 7}).rates.tolist() == [7]
    with pytest.raises(InputError, match="input"):
        network.require(what)
    if what == "latency":
        with pytest.raises(InputError, match="input"):
            fairlane.solve(network, [Flow("A", "B", demand=7, max_latency=5)])


def test_placeholders_are_missing_values(save, quiet):
    text = "id,source,target,capacity,srlg,latency\n-,A,B,n/a,N/A,TBD\n-,B,C,NULL,N/A,2\n"
    network = read_network(save(text), default_capacity=5)
    assert [(k.id, k.capacity, k.latency) for k in network.links] == [
        ("A-B", 5, None),
        ("B-C", 5, 2),
    ]
    assert not network.risk_groups


def test_a_merge_that_restores_transit_is_named(save):
    nodes = save("node,transit\nB,no\n", "nodes.csv")
    with pytest.warns(InputWarning, match="B must pass nothing on, but .* part of a node"):
        assert not read_network(save(LINKS), nodes=nodes, merge={"B": "C"}).no_transit


def test_a_node_out_of_service_gets_a_remedy_that_works(save):
    with pytest.warns(InputWarning, match="'drained'. Every node counts as up"):
        read_network(save(LINKS), nodes=save("node,drained\nB,yes\n", "nodes.csv"))


def test_a_fraction_among_percentages_is_named(save, triangle):
    with pytest.warns(InputWarning, match="line 3: the share was read as 0.1%"):
        read_tunnels(save(TUNNELS.replace("10%", "0.1")), triangle, [("A", "B")])
