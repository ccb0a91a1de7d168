import csv
import itertools
import random
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import fairlane
from fairlane import Flow, InputError, InputWarning, Link, Model, Network, Scenario
from fairlane.solvers.metrics.terrain import Routed, Terrain
from fairlane.solvers.shortest_routes import fixed_splits
from fairlane.studies.scenarios.listing import list_scenarios
from fairlane.studies.tuning.study import tune

FORK = [(*ends, 100, 10) for ends in ("AB", "BZ", "AC", "CD", "DZ")]
ACROSS = [Flow("A", "Z", demand=160)]
LINKS_CSV = "source,target,capacity,weight\n" + "".join(f"{a},{b},100,10\n" for a, b, *_ in FORK)


def mesh(seed, limits=False):
    """A ring with chords, a parallel link, a bundle, and a node without transit."""
    draw = random.Random(seed)
    ends = [(n, (n + 1) % 7) for n in range(7)] + [
        (0, 3),
        (2, 5),
        (1, 4),
        (0, 1),
        (1, 5),
        (2, 6),
        (4, 6),
    ]
    links = [
        Link(f"n{a}", f"n{b}", draw.choice([40, 100]), draw.randint(2, 5), "", draw.randint(1, 9))
        for a, b in ends
    ]
    links += [Link("n3", "n6", size, 4, latency=size / 10, bundle="ae0") for size in (30, 60)]
    pairs = itertools.permutations([f"n{n}" for n in range(7)], 2)
    flows = [Flow(*pair, demand=draw.expovariate(0.1)) for pair in pairs]
    if limits:
        rules = [{"max_latency": 14}, {"max_hops": 2}, {"avoid": ("n0-n3",)}, {}, {}, {}]
        flows = [replace(flow, **draw.choice(rules)) for flow in flows]
    return Network(links, no_transit=["n4"]), flows


def reference_loads(network, flows):
    """ECMP by NetworkX, with a bundle as one next hop."""
    capacity, loads = network.pooled.capacity, np.zeros(len(network.tail))
    for target in {flow.target for flow in flows}:
        graph = nx.MultiDiGraph()
        graph.add_nodes_from(network.nodes)
        for arc in np.flatnonzero(capacity):
            tail, head = network.nodes[network.tail[arc]], network.nodes[network.head[arc]]
            if head == target or head not in network.no_transit:
                graph.add_edge(tail, head, arc, weight=network.weight[arc])
        far = nx.shortest_path_length(graph, target=target, weight="weight")
        held = dict.fromkeys(network.nodes, 0.0)
        for flow in flows:
            held[flow.source] += flow.demand * (flow.target == target)
        for node in sorted(far, key=far.get, reverse=True):
            edges = graph.out_edges(node, keys=True, data="weight")
            hops = [(to, arc) for _, to, arc, w in edges if far.get(to, np.inf) + w == far[node]]
            for to, arc in hops:
                loads[arc] += held[node] / len(hops)
                held[to] += held[node] / len(hops)
    return loads


def reference_peak(network, flows, scenarios=()):
    networks = [network, *(scenario.apply(network) for scenario in scenarios)]
    return max(
        (reference_loads(one, flows) / np.maximum(one.pooled.capacity, 1e-9)).max()
        for one in networks
    )


def applied(network, changes):
    new = {one.link: one.new_weight for one in changes}
    return network.with_links(replace(k, weight=new.get(k.id, k.weight)) for k in network.links)


def breakers(network, flows, **options):
    problem = fairlane.Solver(network, flows, method="ecmp", **options).pose()
    paths, _ = fixed_splits(problem)
    return set(paths.flow[problem.rules.breaks(paths)])


@pytest.mark.parametrize("seed", range(4))
def test_repaired_routes_equal_fresh_ones(seed):
    network, flows = mesh(seed)
    network, draw = network.with_down(["n5"] * (seed % 2)), random.Random(seed)
    problem = fairlane.Solver(network, flows, method="ecmp").pose()
    terrain = Terrain(problem, problem.flows.demand, asymmetric=False)
    case = terrain.case(problem, fixed_splits(problem)[0], 1.0)
    routed = Routed(terrain, case, terrain.today, draw.random)
    for _ in range(25):
        link, metric, before = draw.randrange(14), draw.randint(1, 8), routed.loads.copy()
        routed.change({2 * link: metric, 2 * link + 1: metric})
        links = list(network.links)
        links[link] = replace(links[link], weight=metric)
        assert routed.loads == pytest.approx(reference_loads(network.with_links(links), flows))
        if draw.random() < 0.5:
            routed.forwarding.keep()
            network = network.with_links(links)
        else:
            routed.forwarding.undo()
            assert (routed.loads == before).all()


def test_one_change_carries_everything():
    result = tune(Network(FORK), ACROSS)

    assert (result.old_peak, result.peak, result.optimum) == pytest.approx((1.6, 0.8, 0.8))
    assert len(result.changes) == 1
    plan = fairlane.solve(applied(Network(FORK), result.changes), ACROSS, method="ecmp")
    assert plan.total_rate == pytest.approx(160)
    assert result.headline() == "1 metric change lowers ECMP's peak utilisation from 160% to 80%"


@pytest.mark.parametrize(("seed", "fail"), [(0, ()), (1, ()), (2, "links"), (3, "links,nodes")])
def test_figures_are_true_and_every_change_buys_something(seed, fail):
    network, flows = mesh(seed)
    scenarios = list_scenarios(network, fail=fail)
    result = tune(network, flows, fail=fail, effort=0.3)

    def peak(keeps):
        kept = [one for one in result.changes if keeps(one.change)]
        return reference_peak(applied(network, kept), flows, scenarios)

    assert result.optimum <= result.peak < result.old_peak
    assert result.network.links == applied(network, result.changes).links
    for step in result.steps:
        assert step.peak == pytest.approx(peak(step.changes.__ge__))
    for number in {one.change for one in result.changes}:
        assert peak(number.__ne__) > result.peak * (1 + 1e-10)
    growth = fairlane.growth(network, flows, fail=fail)
    assert result.optimum == pytest.approx(1 / min(row.connected_growth for row in growth.rows))


@pytest.mark.parametrize("seed", range(3))
def test_a_single_change_is_the_best_one(seed):
    network, flows = mesh(seed)
    network = network.with_links(network.links[:14])
    result = tune(network, flows, max_changes=1, max_metric=6)

    every = (
        network.with_links(replace(k, weight=metric) if k is link else k for k in network.links)
        for link in network.links
        for metric in range(1, 7)
    )
    assert result.peak == pytest.approx(min(reference_peak(one, flows) for one in every), rel=2e-3)
    assert [1 <= one.new_weight <= 6 for one in result.changes] == [True]


@pytest.mark.parametrize("seed", range(4))
def test_no_flow_is_taken_beyond_its_limits(seed):
    network, flows = mesh(seed, limits=True)
    options = {"max_stretch": 2.5} if seed % 2 else {}
    result = tune(network, flows, fail="links", effort=0.2, asymmetric=True, **options)

    assert result.changes
    for down in ([], *([f"link:{link.id}"] for link in network.links)):
        old, new = (
            breakers(n.with_down(down), flows, **options) for n in (network, result.network)
        )
        assert new <= old


@pytest.mark.parametrize(
    ("rule", "peak"),
    [
        ({"max_latency": 2}, 1.6),
        ({"max_latency": 3}, 0.8),
        ({"max_hops": 2}, 1.6),
        ({"avoid": ("D",)}, 1.6),
    ],
)
def test_a_limit_forbids_the_detour(rule, peak):
    network = Network([Link(*link, latency=1) for link in FORK])
    assert tune(network, [replace(ACROSS[0], **rule)]).peak == pytest.approx(peak)


def test_asymmetric_links_read_back_with_their_groups_and_bundles(tmp_path):
    network, flows = mesh(1)
    network = network.with_risk_groups({"duct": ["n0-n3", "n2-n5"]})
    options = {"fail": "groups", "down": "n5-n6", "growth": 1.2}
    result = tune(network, flows, asymmetric=True, effort=0.3, **options)
    fairlane.write_links(result.network, tmp_path / "links.csv")
    (tmp_path / "nodes.csv").write_text("node,transit\nn4,no\n")

    back = Model(tmp_path / "links.csv", flows, nodes=tmp_path / "nodes.csv")
    assert not back.network.duplex
    assert back.network.capacity.all()
    rows = fairlane.growth(back, methods="ecmp", **options).rows
    assert 1 / min(row.connected_growth for row in rows) == pytest.approx(result.peak)
    weights = {(k.circuit, k.source): k.weight for k in result.network.links}
    assert all(weights[one.link, one.source] == one.new_weight for one in result.changes)


def test_both_directions_and_all_members_are_one_change():
    links = [("A", "B", 50, 10, "", None, (), "", "ae0")] * 2 + [(*e, 100, 1) for e in ("AC", "CB")]
    both = [Link(*link) for link in links] + [Link(b, a, *rest) for a, b, *rest in links]
    result = tune(Network(both, duplex=False), {("A", "B"): 160}, max_changes=1, max_metric=10)

    assert result.peak == pytest.approx(0.8)
    weights = {(k.source, k.target, k.weight) for k in result.network.links}
    assert len(weights) == 6
    assert weights == {(b, a, weight) for a, b, weight in weights}
    assert {one.change for one in result.changes} == {1}


def test_the_same_seed_gives_the_same_metrics():
    runs = [tune(*mesh(5), fail="links", effort=0.1, seed=3, time_limit=s) for s in (None, 1e4)]
    assert runs[0].changes == runs[1].changes != ()


def test_scenarios_scale_traffic_and_capacity():
    result = tune(Network(FORK), ACROSS, [Scenario("later", growth=1.5, scale=0.5)], headroom=0.1)
    assert (result.old_peak, result.peak, result.optimum) == pytest.approx((4.8, 2.4, 2.4))
    assert "No metrics can make the traffic fit with 10% headroom" in result.summary()


def test_traffic_without_a_path_is_named_and_not_counted():
    result = tune(Network([*FORK, ("Z", "Y", 100, 10)]), {("A", "Y"): 30}, down="Z-Y")
    assert (result.peak, result.changes) == (0, ())
    assert "30 Mbit/s has no path" in result.summary()


def test_no_time_or_no_changes_leave_todays_metrics():
    hurried, frozen = (tune(Network(FORK), ACROSS, **{n: 0}) for n in ("time_limit", "max_changes"))
    assert hurried.changes == frozen.changes == ()
    assert "time limit cut the search short" in hurried.summary()
    assert not frozen.is_cut_short


@pytest.mark.parametrize(
    ("weight", "options", "message"),
    [
        (2.5, {}, r"A-Z \(2.5\)"),
        (0, {}, r"A-Z \(0\)"),
        (64, {"max_metric": 63}, "from 1 to 63"),
        (2**24, {}, "16,777,214"),
        (5, {"max_changes": -1}, "0 or more"),
        (5, {"max_metric": 0}, "from 1 to"),
        (5, {"effort": float("nan")}, "above 0"),
        (5, {"time_limit": -1}, "time limit"),
    ],
)
def test_bad_input_is_refused(weight, options, message):
    with pytest.raises(InputError, match=message):
        tune(Network([*FORK, ("A", "Z", 10, weight)]), ACROSS, **options)


def test_what_is_assumed_or_left_out_is_said():
    with pytest.warns(InputWarning, match="every link has metric 1"):
        assert tune(Network([link[:3] for link in FORK]), ACROSS).peak == pytest.approx(0.8)
    with pytest.warns(InputWarning, match="leaves out `paths`"):
        tune(Model(Network(FORK), ACROSS, paths=2))
    with pytest.raises(InputError, match="no flow has a demand"):
        tune(Network(FORK))


def test_the_command_writes_every_output(tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "links.csv").write_text(LINKS_CSV)
    (tmp_path / "flows.csv").write_text("source,target,demand\nA,Z,160\n")
    line = "tune links.csv flows.csv -o c.csv -o c.html -o c.xlsx --new-links new.csv"
    run = cli(*line.split())

    assert run.code == 0, run.err
    [row] = csv.DictReader((tmp_path / "c.csv").read_text().splitlines())
    assert list(row) == ["link", "source", "target", "old_weight", "new_weight", "change"]
    assert row["old_weight"] == "10"
    assert fairlane.solve("new.csv", "flows.csv", method="ecmp").total_rate == pytest.approx(160)
    assert "from 160% to 80%" in (tmp_path / "c.html").read_text("utf-8")


def test_links_keep_their_adjacency_sids_when_they_become_directed():
    links = [("A", "B", 100, 10), ("A", "C", 100, 10), ("C", "B", 100, 10)]
    network = Network(links, adjacency_sids={"A-C": 24001})
    tuned = tune(network, [Flow("A", "B", demand=160)], asymmetric=True).network
    assert not tuned.duplex
    ((name, label),) = tuned.adjacency_sids.items()
    link = tuned.links[tuned.link(name)]
    assert (link.source, link.target, label) == ("A", "C", 24001)
