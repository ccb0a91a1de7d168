import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fairlane import Flow, Flows, Link, Network, Options
from fairlane.model.problem import Problem
from fairlane.solvers.search.pathfinder import pathfinder_for
from tests.reference import allowed_paths
from tests.strategies import few, problems


@pytest.mark.parametrize("max_hops", [None, 3])
@pytest.mark.parametrize("seed", range(8))
def test_tolls_and_paths_agree_with_enumeration(seed, max_hops):
    rng = np.random.default_rng(seed)
    ends = [rng.choice(8, 2, replace=False) for _ in range(12)]
    network = Network([(a, b, rng.choice([0, 1, 1, 1])) for a, b in ends], duplex=seed % 2 == 0)
    prices = rng.choice([0, 0, 0.5, 1, 3], len(network.tail))
    problem = Problem(network, Flows.all_pairs(network), Options(max_hops=max_hops))
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(range(len(network.nodes)))
    up = np.flatnonzero(network.capacity)
    graph.add_edges_from((network.tail[arc], network.head[arc], arc, {}) for arc in up)
    expected = np.array(
        [
            min(
                (
                    sum(prices[arc] for *_, arc in path)
                    for path in nx.all_simple_edge_paths(graph, *map(int, pair), max_hops)
                ),
                default=np.inf,
            )
            for pair in zip(*problem.endpoints, strict=True)
        ]
    )

    pathfinder = pathfinder_for(problem)
    reachable = np.flatnonzero(expected < np.inf)
    paths = pathfinder.cheapest_paths(prices, network.weight, reachable)

    assert list(pathfinder.tolls(prices)) == list(expected)
    assert list(paths.lengths(prices)) == list(expected[reachable])


@few(60)
@given(
    problems(None, rules=True, most_nodes=8, most_flows=25, max_stretch=st.sampled_from([None, 2]))
    | problems(None, rules=True, tunnels=True, route_unlisted=st.just(True)),
    st.integers(0, 999),
)
def test_under_rules_they_agree_with_listing_every_allowed_path(problem, seed):
    prices = np.random.default_rng(seed).choice([0, 0, 0.5, 1, 3], len(problem.capacity))
    allowed, expected = allowed_paths(problem), np.full(len(problem.flows), np.inf)
    for flow, path in allowed:
        expected[flow] = min(expected[flow], prices[list(path)].sum())

    pathfinder = pathfinder_for(problem)
    reachable = np.flatnonzero(expected < np.inf)
    paths = pathfinder.cheapest_paths(prices, problem.network.weight, reachable)
    forest = pathfinder.search(prices)

    assert list(pathfinder.tolls(prices)) == list(forest.cost[forest.leaf]) == list(expected)
    assert list(paths.lengths(prices)) == list(expected[reachable])
    assert {(flow, tuple(paths[at])) for at, flow in enumerate(reachable)} <= set(allowed)


def test_a_chain_with_every_mix_of_price_and_latency_is_searched_exactly():
    """Each of the 1,024 paths is the cheapest within its own latency, so none can be dropped."""
    links = [Link(at, at + 1, 1, latency=slow * 2**at) for at in range(10) for slow in (0, 1)]
    network = Network(links, duplex=False)
    prices = np.array([(1.0 - slow) * 2**at for at in range(10) for slow in (0, 1)])
    limits = [0, 1, 333, 1022, 1023]
    flows = Flows.of([Flow(0, 10, max_latency=limit) for limit in limits])
    tolls = pathfinder_for(Problem(network, flows)).tolls(prices)
    assert tolls.tolist() == [1023 - limit for limit in limits]
