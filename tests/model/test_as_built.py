"""Bundles, nodes without transit, and the names of what fails."""

import pickle

import pytest

from fairlane import Flows, InputError, Link, Network, Options


def bundle(source, target, count, name="ae0", least=1, capacity=100, **more):
    return [Link(source, target, capacity, bundle=name, min_links=least, **more)] * count


def capacities(network):
    return network.capacity[:: 2 if network.duplex else 1].tolist()


def test_a_bundle_is_down_below_min_links_however_its_members_failed():
    network = Network(bundle("A", "B", 3, least=2) + bundle("B", "A", 1) + bundle("B", "C", 1))
    two = {"A-B": 0, "A-B#2": 0}

    assert capacities(network.with_capacity(two)) == [0, 0, 100, 100, 100]
    assert capacities(network.with_capacity(two | {"A-B#3": 0})) == [0, 0, 0, 0, 100]
    assert capacities(network.with_down([*two, "B-A"])) == [0, 0, 0, 0, 100]
    assert network.links_down_with(two) == [0, 1]
    assert network.with_down(two).links_down_with("B-A") == [2, 3]


def test_a_bundle_comes_back_with_its_members():
    down = Network(bundle("A", "B", 2, least=2)).with_down("A-B")

    assert capacities(down.scaled(2).with_capacity({"A-B": 50})) == [50, 200]


def test_a_directed_bundle_counts_each_way_and_falls_both_ways():
    network = Network(bundle("A", "B", 2, least=2) + bundle("B", "A", 2), duplex=False)

    assert capacities(network.with_capacity({"B>A": 0})) == [100, 100, 0, 100]
    assert capacities(network.with_capacity({"A>B": 0})) == [0, 0, 0, 0]


def test_a_name_that_routers_reuse_is_a_bundle_for_each_pair():
    network = Network(bundle("A", "B", 2, least=2) + bundle("B", "C", 2) + bundle("A", "C", 2, "x"))

    assert network.links_of("x") == network.links_of("bundle:x") == [4, 5]
    assert network.links_of("ae0@C-B") == [2, 3]
    assert network.links_down_with("A-B") == [0, 1]
    with pytest.raises(InputError, match=r"ae0@A-B.*ae0@B-C"):
        network.with_down("ae0")


def test_members_share_the_least_weight_and_the_greatest_latency_that_is_up():
    network = Network([Link("A", "B", 1, w, latency=w, bundle="ae0") for w in (3, 5)])

    assert (network.weight.tolist(), network.latency.tolist()) == ([3] * 4, [5] * 4)
    assert network.with_down("A-B#2").latency.tolist() == [3] * 4


@pytest.mark.parametrize(
    ("links", "message"),
    [
        (bundle("A", "B", 2, least=3), "could never be up"),
        (bundle("A", "B", 2, least=2) + bundle("A", "B", 2, least=3), "min_links 3 and 2"),
        (bundle("A", "B", 2, "", least=2), "no bundle"),
        (bundle("A", "B", 2, least=1.5), "whole number"),
        (bundle("A", "B", 2, least=0), "whole number"),
    ],
)
def test_a_faulty_bundle_is_refused(links, message):
    with pytest.raises(InputError, match=message):
        Network(links)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"no_transit": ["X"]}, "no node 'X'"),
        ({"sids": {"X": 1}}, "no node 'X'"),
        ({"sids": {"A": 1, "B": "1"}}, "both have the SID 1"),
        ({"sids": {"A": 1.5}}, "whole number"),
        ({"sids": {"A": 2**20}}, "whole number"),
        ({"router_ids": {"A": "10.0.0.1", "B": "10.0.0.1"}}, "both have the router id"),
    ],
)
def test_faulty_nodes_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        Network([("A", "B", 1)], **settings)


def test_two_sites_name_all_their_circuits_unless_something_else_has_that_name():
    twins = [Link("A", "B", 1, id="x"), Link("B", "A", 1, id="y"), Link("B", "C", 1)]
    unnamed = Network([("A", "B", 1)] * 2)

    assert Network(twins).links_of("A-B") == Network(twins).links_of("link:B-A") == [0, 1]
    assert capacities(Network(twins).with_down([("A", "B")])) == [0, 0, 1]
    assert Network(twins, risk_groups={"A-B": ["x"]}).links_of("A-B") == [0]
    assert (unnamed.links_of("A-B"), unnamed.links_of("B-A")) == ([0], [0, 1])
    with pytest.raises(InputError, match="more than one pair"):
        Network([Link("A-B", "C", 1, id="x"), Link("A", "B-C", 1, id="y")]).links_of("A-B-C")


def test_a_circuit_is_named_with_its_sites_once():
    directed = Network([Link(*ends, 1, id="CKT1") for ends in ("AB", "BA")], duplex=False)

    assert directed.link_name(1) == "CKT1 (B-A)"
    assert Network([("A", "B", 1)] * 2).link_name(1) == "A-B#2"


@pytest.mark.parametrize(
    "copied",
    [
        lambda network: network.with_down("A-B"),
        lambda network: network.scaled(2),
        lambda network: network.with_modules({"A-B": [10]}),
        lambda network: network.with_risk_groups({"duct": ["ae0"]}),
        lambda network: network.with_fibre_latency(),
        lambda network: network.merged({}),
        lambda network: pickle.loads(pickle.dumps(network)),
    ],
)
def test_every_copy_keeps_how_the_network_is_built(copied):
    links = [*bundle("A", "B", 2, least=2, latency=1), Link("B", "C", 1, latency=1)]
    traits = {"no_transit": {"B"}, "router_ids": {"A": "10.0.0.1"}, "sids": {"B": 7}}
    copy = copied(Network(links, **traits).with_down("C"))

    assert {name: getattr(copy, name) for name in traits} == traits
    assert (copy.links[1].bundle, copy.links[1].min_links, copy.failed_nodes) == ("ae0", 2, {"C"})


def test_merged_nodes_keep_their_bundles_apart_and_have_transit_if_any_part_has():
    links = bundle("A1", "B", 2, least=2) + bundle("A2", "B", 2, least=2)
    network = Network(links, no_transit=["A1", "B"], sids={"A1": 1, "A2": 2, "B": 3})
    merged = network.merged({"A1": "A", "A2": "A", "B": "Z"})

    assert capacities(merged.with_down("A1-B")) == [0, 0, 100, 100]
    assert (merged.no_transit, merged.sids) == ({"Z"}, {"Z": 3})


def test_nodes_are_failed_by_name_or_group_until_they_get_capacity():
    network = Network([("A", "B", 1), ("B", "C", 1)], risk_groups={"site": ["node:C", "A-B"]})

    assert network.with_down("A-B").failed_nodes == set()
    assert network.with_down("site").with_down("A").failed_nodes == {"A", "C"}
    assert network.with_down(["A", "C"]).with_capacity({"A-B": 1}).failed_nodes == {"C"}


def test_growth_scales_demands_down_to_their_minimums_and_accumulates():
    flows = Flows(["A", "A"], ["B", "B"], demand=[10, 10], minimum=[0, 8]).grown(2).grown(0.25)

    assert (flows.demand.tolist(), flows.minimum.tolist()) == ([5, 8], [0, 8])
    assert flows.replace(weight=2).take([1]).growth == 0.5


@pytest.mark.parametrize(
    "clash",
    [
        {"method": "ecmp"},
        {"method": "epsilon"},
        {"routing": "balanced"},
        {"paths": 2},
        {"max_hops": 3},
        {"max_tunnels": 1},
        {"split_quantum": 0.5},
    ],
)
def test_kept_splits_refuse_what_would_change_them(clash):
    with pytest.raises(InputError, match=f"keep_splits.*{next(iter(clash))}"):
        Options(keep_splits=True, **clash)


def test_growth_stretches_utilities():
    flows = Flows(["A"], ["B"], utilities=["linear(full=10)"]).grown(1.5)

    assert flows.ceiling.tolist() == [15]
