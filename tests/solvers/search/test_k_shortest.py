import random
from itertools import islice

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fairlane.model.flows import Flows
from fairlane.model.network import Network
from fairlane.model.options import Options
from fairlane.model.problem import Problem
from fairlane.solvers.search.k_shortest import k_shortest_paths
from tests.reference import allowed_paths
from tests.strategies import problems


def random_links(seed):
    rng = random.Random(seed)
    return [
        (*rng.sample("ABCDEF", 2), rng.choice([0, 5, 5, 9]), rng.choice([0, 0.1, 1, 1, 3]), f"l{n}")
        for n in range(rng.randint(1, 12))
    ]


def listed(network, k, max_hops=None):
    flows = Flows.all_pairs(network)
    paths = k_shortest_paths(Problem(network, flows, Options(max_hops=max_hops)), k)
    return {
        (source, target): [tuple(paths[path].tolist()) for path in paths.of_flow(flow)]
        for flow, (source, target) in enumerate(zip(flows.sources, flows.targets, strict=True))
    }


@given(st.integers(0, 10**6), st.booleans(), st.integers(1, 9), st.sampled_from([None, 1, 2, 3]))
def test_paths_are_the_best_of_all_simple_paths(seed, duplex, k, max_hops):
    network = Network(random_links(seed), duplex=duplex)
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(network.nodes)
    for arc in network.capacity.nonzero()[0].tolist():
        graph.add_edge(network.nodes[network.tail[arc]], network.nodes[network.head[arc]], arc)

    def rank(path):
        return round(network.weight[list(path)].sum(), 9), len(path)

    for pair, paths in listed(network, k, max_hops).items():
        routes = nx.all_simple_edge_paths(graph, *pair, cutoff=max_hops)
        every = {tuple(arc for *_, arc in route) for route in routes}
        assert len(set(paths)) == len(paths)
        assert set(paths) <= every
        assert list(map(rank, paths)) == sorted(map(rank, every))[:k]


@given(problems(rules=True, max_stretch=st.sampled_from([None, 2])), st.integers(1, 4))
def test_paths_are_the_best_that_obey_each_flows_rules(problem, k):
    paths, allowed = k_shortest_paths(problem, k), allowed_paths(problem)

    def rank(path):
        return problem.network.weight[list(path)].sum(), len(path)

    for flow in range(len(problem.flows)):
        found = [tuple(paths[path].tolist()) for path in paths.of_flow(flow)]
        every = [path for owner, path in allowed if owner == flow]
        assert set(found) <= set(every)
        assert list(map(rank, found)) == sorted(map(rank, every))[:k]


@pytest.mark.parametrize("seed", range(10))
def test_ties_do_not_depend_on_the_order_of_the_input(seed):
    def named(links):
        network = Network(links)
        return {
            pair: [[network.links[network.arc_link[arc]].id for arc in path] for path in paths]
            for pair, paths in listed(network, 3).items()
        }

    assert named(random_links(seed)) == named(random_links(seed)[::-1])


def test_lengths_match_networkx_on_a_grid():
    graph = nx.relabel_nodes(nx.grid_2d_graph(5, 5), str)
    rng = random.Random(0)
    nx.set_edge_attributes(graph, {edge: rng.randint(1, 4) for edge in graph.edges}, "weight")
    network = Network((a, b, 1, weight) for a, b, weight in graph.edges(data="weight"))
    pair = ("(0, 0)", "(4, 3)")

    paths = k_shortest_paths(Problem(network, Flows.of([pair, pair])), 40)

    best = islice(nx.shortest_simple_paths(graph, *pair, "weight"), 40)
    lengths = [nx.path_weight(graph, path, "weight") for path in best]
    assert paths.lengths(network.weight).tolist() == lengths * 2
    assert paths.flow.tolist() == [0] * 40 + [1] * 40
