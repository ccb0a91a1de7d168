import csv
import random
import re
from collections import Counter
from itertools import pairwise, permutations, product

import networkx as nx
import numpy as np
import pytest

from fairlane import Flow, Flows, Link, Network, save_plan, solve
from fairlane.allocation.steering import steered_flows
from fairlane.errors import FairlaneWarning, InputError, SolveError
from fairlane.studies.policies import study
from fairlane.studies.policies.policy import Segment, SegmentList
from fairlane.studies.policies.study import export

pytestmark = pytest.mark.filterwarnings("ignore::fairlane.errors.FairlaneWarning")

TRIANGLE = [("A", "B", 10), ("A", "C", 10), ("C", "B", 10)]


def routers(links, **more):
    nodes = Network(links).nodes
    sids = {node: number for number, node in enumerate(nodes, 1)}
    ids = {node: f"192.0.2.{number}" for node, number in sids.items()}
    return Network(links, **{"sids": sids, "router_ids": ids} | more)


def split_plan(**more):
    return solve(routers(TRIANGLE, **more), [Flow("A", "B", demand=15)])


def lists(result):
    return dict(zip(result.columns()["segments"], result.columns()["weight"], strict=True))


def random_plan(seed, **options):
    """Small metrics make many ties. There are twins, bundles, a failure and a closed node."""
    rng = random.Random(seed)
    ends = [*pairwise("ABCDEFGA"), *(rng.sample("ABCDEFG", 2) for _ in range(7))]
    links = [
        Link(*pair, rng.choice([10, 20]), rng.randint(1, 2), bundle=rng.choice(["", "ae0"]))
        for pair in ends
    ]
    network = Network(links, duplex=seed % 3 > 0, no_transit=["C"] * (seed % 2))
    network = network.with_capacity({network.links[-1].id: 0})
    pairs = rng.sample(list(permutations("ABCDEFG", 2)), 8)
    return solve(network, [Flow(*pair, demand=rng.randint(1, 40)) for pair in pairs], **options)


def spread(network, source, segments):
    """Return a list's paths as link ids, with their shares, by NetworkX."""
    paths, here = {(): 1.0}, source
    for node, link in segments:
        ways = {(link,): 1.0} if link else ecmp(network, here, node)
        paths, here = {a + b: x * y for a, x in paths.items() for b, y in ways.items()}, node
    return paths


def ecmp(network, source, target):
    graph, pooled = nx.MultiDiGraph(), network.pooled
    graph.add_nodes_from(network.nodes)
    for arc in np.flatnonzero(pooled.capacity):
        tail, head = pooled.nodes[pooled.tail[arc]], pooled.nodes[pooled.head[arc]]
        if head == target or head not in pooled.no_transit:
            graph.add_edge(tail, head, pooled.links[pooled.arc_link[arc]].id, w=pooled.weight[arc])
    cost = nx.shortest_path_length(graph, target=target, weight="w")

    def onward(node):
        edges = graph.out_edges(node, keys=True, data="w")
        hops = [(k, to) for _, to, k, w in edges if cost.get(to, np.inf) + w == cost.get(node)]
        ways = {(k, *p): s / len(hops) for k, to in hops for p, s in onward(to).items()}
        return {(): 1.0} if node == target else ways

    return onward(source)


@pytest.mark.parametrize("options", [{}, {"routing": "balanced"}, {"method": "ummf"}])
@pytest.mark.parametrize("seed", range(8))
def test_routers_would_send_each_flow_over_its_planned_paths(seed, options):
    plan = random_plan(seed, **options)
    policies = {policy.flow: policy.lists for policy in export(plan).policies}
    tunnels = plan.table("tunnels")
    for flow, rows in tunnels[tunnels.rate > 0].groupby("flow"):
        source, target = rows.source.iloc[0], rows.target.iloc[0]
        planned = {tuple(row.links.split(" > ")): row.share for row in rows.itertuples()}
        is_ecmp = planned == pytest.approx(ecmp(plan.network, source, target), abs=1e-6)
        assert (flow not in policies) == is_ecmp
        sent, own = Counter(), policies.get(flow, [SegmentList(1, [Segment(target)])])
        for weight, segments in own:
            for path, share in spread(plan.network, source, segments).items():
                sent[path] += share * weight / sum(one.weight for one in own)
        assert dict(sent) == pytest.approx(planned, abs=0.002)


@pytest.mark.parametrize("seed", range(6))
def test_no_shorter_list_gives_a_flow_its_one_path(seed):
    plan = random_plan(seed, max_tunnels=1)
    network = plan.network
    for policy in export(plan).policies:
        wanted = spread(network, policy.source, policy.lists[0].segments)
        path = plan.paths(policy.flow)[0]
        hops = list(zip(path.nodes[1:], next(iter(wanted)), strict=True))
        choices = [*map(Segment, path.nodes[1:]), *(Segment(*hop) for hop in hops)]
        for count in range(policy.depth):
            shorter = product(choices, repeat=count)
            assert all(spread(network, policy.source, one) != wanted for one in shorter)


@pytest.mark.parametrize("seed", range(6))
def test_an_ecmp_plan_needs_no_policy(seed):
    plan = random_plan(seed, method="ecmp")
    result = export(plan)
    assert not steered_flows(plan).any()
    assert result.headline().startswith("No flow needs a policy")
    assert f"see as down: {plan.network.links[-1].id}." in result.summary()
    assert result.table("loads").load.sum() == pytest.approx(plan.loads.sum())


def test_ecmp_spreads_are_one_list_each():
    links = [("A", "B", 5), ("A", "C", 5), ("B", "D", 5), ("C", "D", 5), ("A", "E", 5, 5)]
    links += [("E", "F", 1), ("F", "D", 1), ("E", "G", 1), ("G", "D", 1)]
    assert lists(export(solve(Network(links), [Flow("A", "D")]))) == {"D": 5, "link:A-E > D": 1}


def test_twins_need_an_adjacency_but_a_bundle_does_not():
    twins, flows = [Link("A", "B", 10), Link("A", "B", 30)], [Flow("A", "B")]
    assert lists(export(solve(Network(twins), flows))) == {"B": 1, "link:A-B#2": 1}
    bundle = Network([Link("A", "B", size, bundle="ae0") for size in (10, 30)])
    result = export(solve(bundle, flows))
    assert not result.policies
    assert result.table("loads").load.tolist() == [40, 0]


def test_a_flow_keeps_its_color_whichever_others_are_steered():
    network = Network(TRIANGLE)
    for avoid, colors in (((), {"y": 8}), ("A-B", {"x": 7, "y": 8})):
        flows = [
            Flow("A", "B", demand=1, id="y", avoid="A-B"),
            Flow("A", "B", demand=1, id="x", avoid=avoid),
        ]
        policies = export(solve(network, flows), first_color=7).policies
        assert {policy.flow: policy.color for policy in policies} == colors


def test_flows_that_could_send_more_have_limits_even_without_a_policy():
    flows = [Flow("A", "B", demand=1, id="fits"), Flow("A", "B", demand=20, id="short")]
    flows.append(Flow("B", "A", id="endless"))
    result = export(solve(Network(TRIANGLE[:1]), flows))
    assert result.limits == pytest.approx({"short": 9, "endless": 10})
    assert "rate limits for 2 flows" in result.summary()


def test_the_loads_are_those_of_the_rounded_weights():
    network = Network([("A", "B", 1000), ("A", "C", 3142), ("C", "B", 3142)])
    result = export(solve(network, [Flow("A", "B")]))
    assert lists(result) == {"C > B": 759, "B": 241}
    assert result.loads.max() == pytest.approx(4142 * 0.759)
    assert "overload 2 link directions, by at most 1.778 Mbit/s" in result.summary()


@pytest.mark.parametrize(
    "wrong", [[Segment("B")], [Segment("C")], [Segment("B", "C-B")], [Segment("C"), Segment("B")]]
)
def test_the_replay_catches_a_wrong_encoding(monkeypatch, wrong):
    policy = export(split_plan()).policies[0]._replace(lists=(SegmentList(1, tuple(wrong)),))
    monkeypatch.setattr(study, "policies_of", lambda *_: [policy])
    with pytest.raises(SolveError, match="failed their check"):
        export(split_plan())


def test_a_head_end_s_depth_is_kept_in_the_plan_file_and_is_the_default(tmp_path):
    save_plan(split_plan(max_segments={"A": 1, "B": 9}), path := tmp_path / "plan.json")
    with pytest.raises(InputError, match=r"A>B \(2, where A takes 1\)"):
        export(path)
    assert export(path, max_segments=2).policies


@pytest.mark.parametrize(
    ("network", "options", "message"),
    [
        ({}, {"max_segments": 1}, "too many segments: A>B"),
        ({}, {"max_segments": 0}, "whole number from 1"),
        ({}, {"format": "frr"}, "1 that FRRouting takes: A>B"),
        ({}, {"format": "nokia"}, "no format 'nokia'"),
        ({"sids": {"B": 2}}, {"format": "junos"}, "without a sid: C"),
        ({"sids": {"C": 2, "B": 16002}}, {"format": "junos"}, "no label of their own: C"),
        ({"router_ids": {"B": "1.1.1.1\nreload"}}, {"format": "iosxr"}, "router_id: B"),
    ],
)
def test_what_routers_cannot_do_is_refused_by_name(network, options, message):
    with pytest.raises(InputError, match=message):
        export(split_plan(**network), **options)


@pytest.mark.parametrize("name", ["link:x", "x > y"])
def test_a_table_refuses_names_that_read_as_other_segments(name):
    network = Network([("A", "B", 10), ("A", name, 10), (name, "B", 10)])
    with pytest.raises(InputError, match="read as other segments"):
        export(solve(network, [Flow("A", "B")]))


def commands(result):
    text = re.sub(r"fairlane-[0-9a-f]{12}", "LIST", result.configurations["A"])
    return [line.strip() for line in text.splitlines() if line.strip()[0] not in "!#"]


def test_the_syntax_of_ios_xr():
    result = export(split_plan(), format="iosxr")
    assert "; ".join(commands(result)) == (
        "segment-routing; traffic-eng; segment-list LIST; index 10 mpls label 16002; "
        "segment-list LIST; index 10 mpls label 16003; index 20 mpls label 16002; "
        "policy fairlane-100-192-0-2-2; color 100 end-point ipv4 192.0.2.2; candidate-paths; "
        "preference 100; explicit segment-list LIST; weight 2; explicit segment-list LIST; weight 1"
    )
    assert "not been run on a router" in result.summary()


def test_the_syntax_of_junos():
    result = export(split_plan(sids={"B": 2, "C": 800_003}), format="junos", srgb=800_000)
    path = "source-routing-path fairlane-100-192-0-2-2"
    assert [c.removeprefix("set protocols source-packet-routing ") for c in commands(result)] == [
        "segment-list LIST hop01 label 800002",
        "segment-list LIST hop01 label 800003",
        "segment-list LIST hop02 label 800002",
        f"{path} to 192.0.2.2",
        f"{path} color 100",
        f"{path} primary LIST weight 2",
        f"{path} primary LIST weight 1",
    ]


def test_the_block_of_labels_is_named_where_labels_rest_on_it():
    assert "(SRGB) starts at 16000" in export(split_plan(), format="junos").summary()
    labelled = split_plan(sids={"B": 800_002, "C": 800_003})
    assert "SRGB" not in export(labelled, format="junos").summary()
    assert "SRGB" not in export(split_plan()).summary()


@pytest.mark.parametrize("mark", ["estimated", "generated"])
def test_traffic_that_was_not_measured_is_called_so(mark):
    plan = solve(routers(TRIANGLE), Flows(["A"], ["B"], demand=15, **{mark: True}))
    result = export(plan, format="iosxr")
    assert f"The traffic is {mark}, not measured." in result.statements()
    assert f"! The traffic is {mark}, not measured.\n" in result.configurations["A"]
    assert ("estimated" in result.columns()) == (mark == "estimated")


def test_tables_supply_what_the_plan_lacks(tmp_path):
    plan = solve(Network([("A", "B", 10), ("A", "B", 30)]), [Flow("B", "A")])
    nodes, table = tmp_path / "nodes.csv", tmp_path / "adjacencies.csv"
    nodes.write_text("node,router_id,sid\nA,192.0.2.1,1\nB,192.0.2.2,2\n")
    options = {"format": "iosxr", "nodes": nodes, "adjacencies": table}
    export(plan).table("adjacencies").to_csv(table, index=False)
    with pytest.raises(InputError, match="without an adjacency SID: A-B#2 from B"):
        export(plan, **options)
    table.write_text("link,source,sid\nA-B#2,A,15001\nA-B#2,B,15002\n")
    assert re.findall(r"label (\d+)", export(plan, **options).configurations["B"]) == [
        "16001",
        "15002",
    ]
    for row, fault in (("A-B,B,3", "Give a label"), ("A-B,C,99", "no end"), ("x,A,99", "no link")):
        table.write_text(f"link,source,sid\n{row}\n")
        with pytest.raises(InputError, match=f"2: .*{fault}"):
            export(plan, **options)


@pytest.mark.parametrize("format", ["iosxr", "junos", "frr"])
@pytest.mark.parametrize("name", ["x\nexit\r\n", "../x", '"; x ?\\', "é\u2028" * 3000, ".."])
def test_names_stay_text(tmp_path, format, name):
    def written(node, folder):
        network = routers([(node, "B", 10, 1, "direct"), (node, "C", 10), ("C", "B", 10)])
        plan = solve(network, [Flow(node, "B", id=node, avoid="direct")])
        export(plan, format=format).write(folder)
        (path,) = (path for path in folder.iterdir() if path.suffix != ".csv")
        lines = path.read_text("ascii").splitlines()
        assert max(map(len, lines)) < 255
        return [line for line in lines if not re.fullmatch(r' *[!#][^"?;\\]*', line)]

    assert written(name, tmp_path / "odd") == written("A", tmp_path / "plain")


def test_a_folder_s_other_files_are_kept_and_stale_ones_named(tmp_path):
    (own := tmp_path / "A.cfg").write_text("hostname A\n")
    with pytest.raises(InputError, match="no earlier export"):
        export(split_plan(), format="iosxr").write(tmp_path)
    assert list(tmp_path.iterdir()) == [own]
    own.unlink()
    export(split_plan(), format="iosxr").write(tmp_path)
    with pytest.warns(FairlaneWarning, match=r"earlier export: A\.cfg"):
        export(solve(routers(TRIANGLE), [Flow("B", "A")]), format="iosxr").write(tmp_path)


def test_the_command(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_plan(split_plan(), "plan.json")
    outputs = ["-o", "p.csv", "-o", "p.xlsx", "-o", "p.html", "-o", "configs"]
    done = cli("export", "plan.json", "--format", "junos", *outputs)
    assert done.code == 0
    assert done.out.startswith("1 of 1 flow needs a policy: 2 segment lists of at most 2 segments")
    assert list(csv.reader((tmp_path / "p.csv").read_text().splitlines())) == [
        ["flow", "source", "target", "color", "weight", "segments", "rate"],
        ["A>B", "A", "B", "100", "2", "B", "10.0"],
        ["A>B", "A", "B", "100", "1", "C > B", "5.0"],
    ]
    assert "C &gt; B" in (tmp_path / "p.html").read_text("utf-8")
    names = {path.name for path in (tmp_path / "configs").iterdir()}
    assert names == {"policies.csv", "limits.csv", "A.set"}
    for wrong in (["--format", "frr"], ["--table", "x"], ["-o", "plan.json"]):
        assert cli("export", "plan.json", "-o", "refused", *wrong).code == 2
    assert not (tmp_path / "refused").exists()


@pytest.mark.parametrize(
    ("node", "name"), [("PRN", "_PRN.cfg"), ("aux.r1", "_aux.r1.cfg"), ("CONN", "CONN.cfg")]
)
def test_no_file_has_the_name_of_a_windows_device(node, name):
    network = routers([(node, "B", 10), (node, "C", 10), ("C", "B", 10)])
    result = export(solve(network, [Flow(node, "B", demand=15)]), format="iosxr")
    assert result.files("out")[-1].name == name
