import networkx as nx
import numpy as np
import pytest

from fairlane import Flows, Network, Options
from fairlane.model.problem import Problem
from fairlane.solvers.search.pathfinder import pathfinder_for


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
