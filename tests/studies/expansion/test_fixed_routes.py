"""Buying for ECMP, against loads worked out hop by hop."""

import math
from collections import Counter

import networkx as nx
import numpy as np
import pytest

import fairlane
from fairlane import Flow, InputError, Link, Network

DETOUR = Network([("A", "B", 100, 1), ("A", "C", 100, 1), ("C", "B", 100, 1)])


def test_the_price_stands_beside_that_with_rerouting():
    bought = fairlane.expand(DETOUR, {("A", "B"): 160}, module=100, method="ecmp")

    assert (bought.price, bought.rerouted.price) == (1, 0)
    assert "160 Mbit/s fits under ECMP" in bought.headline()
    assert "traffic engineering is worth 1." in bought.summary()
    assert bought.allocation.outcome.short == 0
    assert "ECMP would carry only 100 of 160" in bought.rerouted.summary()


def test_a_bundle_needs_its_sum_and_candidates_stay_unbuilt():
    members = [Link("A", "B", 10, bundle="ae0", modules=[(10, price)]) for price in (1, 2, 3)]
    network = Network([*members, Link("A", "B", 0, id="new", modules=[(100, 0.5)])])

    bought = fairlane.expand(network, {("A", "B"): 30}, method="ecmp", fail="links")

    assert (bought.price, bought.rerouted.price) == (3, 0.5)
    assert bought.network.links[3].modules
    assert fairlane.growth(
        bought.network, {("A", "B"): 30}, fail="links", methods="ecmp"
    ).worst == pytest.approx(1)


def test_broken_rules_are_in_the_first_line_and_new_circuits_are_refused():
    flows = [Flow("A", "B", demand=160, avoid="A-B")]

    assert "break" in fairlane.expand(DETOUR, flows, module=100, method="ecmp").headline()
    with pytest.raises(InputError, match="fixed route"):
        fairlane.expand(DETOUR, flows, module=100, method="ecmp", separate_circuits=True)


def ecmp_loads(graph, demands):
    loads = Counter()

    def send(node, target, rate):
        left = nx.single_source_dijkstra_path_length(graph, target)
        hops = [n for n in graph[node] if left[n] + graph[node][n]["weight"] == left[node]]
        for hop in hops:
            loads[node, hop] += rate / len(hops)
            send(hop, target, rate / len(hops))

    for (source, target), rate in demands.items():
        if nx.has_path(graph, source, target):
            send(source, target, rate)
    return loads


@pytest.mark.parametrize("seed", range(6))
def test_each_link_gets_what_its_worst_failure_needs(seed):
    random = np.random.default_rng(seed)
    graph = nx.relabel_nodes(nx.connected_watts_strogatz_graph(7, 4, 0.4, seed=seed), str)
    nx.set_edge_attributes(graph, {e: int(random.integers(1, 3)) for e in graph.edges}, "weight")
    demands = {(s, t): random.uniform(1, 9) for s in graph for t in graph if s < t}
    worst = Counter()
    for failed in [(), *([edge] for edge in graph.edges)]:
        for ends, load in ecmp_loads(nx.restricted_view(graph, [], failed), demands).items():
            worst[frozenset(ends)] = max(worst[frozenset(ends)], load)
    network = Network([(a, b, 10, weight) for a, b, weight in graph.edges(data="weight")])

    bought = fairlane.expand(
        network, demands, module=10, method="ecmp", fail="links", headroom=0.2, gap=0.2
    )

    needed = {ends: math.ceil(load / 8) - 1 for ends, load in worst.items() if load > 8}
    assert {frozenset(one[1:3]): one.modules for one in bought.purchases} == needed
