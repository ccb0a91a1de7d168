"""Tolls and overloaded sets of nodes, with few zones and with many."""

import tracemalloc

import networkx as nx
import numpy as np
import pytest

from fairlane import Flow, Flows, Link, Network, solve
from fairlane.model.problem import Problem
from fairlane.solvers.search.zones import Zones


@pytest.mark.parametrize("share_priced", [0.3, 1.0])
@pytest.mark.parametrize("flow_count", [5, 8000])
def test_tolls_are_shortest_distances_and_sides_are_overloaded(share_priced, flow_count):
    random = np.random.default_rng(flow_count)
    graph = nx.connected_watts_strogatz_graph(80, 4, 0.1, seed=0)
    network = Network([(*ends, 1.0) for ends in graph.edges])
    ends = np.array([random.choice(80, 2, replace=False) for _ in range(flow_count)])
    problem = Problem(network, Flows(*ends.T.astype(str).tolist()))
    zones, (sources, targets) = Zones(problem), problem.endpoints
    prices = random.random(len(network.tail)) * (random.random(len(network.tail)) < share_priced)
    priced = nx.DiGraph()
    priced.add_weighted_edges_from(zip(network.tail, network.head, prices, strict=True))
    tolls = nx.floyd_warshall_numpy(priced, range(80))[sources, targets]

    assert zones.tolls(prices) == pytest.approx(tolls)
    payers, paid = zones.payers(prices)
    assert payers.tolist() == np.flatnonzero(tolls).tolist()
    assert paid == pytest.approx(tolls[payers])

    rates = np.full(flow_count, 100.0)
    sides = zones.overloaded_sides(prices, rates)
    assert sides or not tolls.any()
    for inside in sides:
        held = problem.capacity[inside[network.tail] & ~inside[network.head]].sum()
        assert rates[inside[sources] & ~inside[targets]].sum() > held


@pytest.mark.parametrize("options", [{}, {"method": "epsilon"}, {"max_stretch": 1.5}])
def test_one_flow_on_a_chain_needs_no_table_of_all_pairs(options):
    count = 2000
    network = Network([Link(n, n + 1, 10, latency=1) for n in range(count)])
    solve(Network([Link(0, 1, 10, latency=1)]), **options)  # imports are not to be counted
    tracemalloc.start()
    try:
        plan = solve(network, [Flow(0, count, demand=20)], **options)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()

    assert plan.rates == pytest.approx([10], rel=1e-2)
    assert peak < 8 * count**2 / 3
