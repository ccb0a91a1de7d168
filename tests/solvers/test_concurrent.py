import networkx as nx
import numpy as np
import pytest
from hypothesis import given

from fairlane.errors import InputError
from fairlane.model.flows import Flow
from fairlane.model.network import Network
from fairlane.solvers.concurrent import max_concurrent_flow
from tests.strategies import few, networks


@pytest.mark.parametrize("unit", [1, 1e-9, 1e9])
def test_demands_share_the_tightest_cut(diamond, unit):
    demands = {("A", "D"): 16 * unit, ("B", "D"): 8 * unit, ("C", "D"): 16 * unit}
    result = max_concurrent_flow(diamond, demands)
    assert result.fraction == pytest.approx(0.5 / unit)
    split = {nodes: rate for nodes, _, rate in result.paths(0)}
    assert split == pytest.approx({("A", "B", "D"): 6, ("A", "C", "D"): 2})


@few(20)
@given(networks())
def test_one_demand_gets_the_maximum_flow(network):
    graph = nx.empty_graph(len(network.nodes), nx.DiGraph)
    for tail, head, capacity in zip(network.tail, network.head, network.capacity, strict=True):
        parallel = graph.get_edge_data(tail, head, {"capacity": 0})["capacity"]
        graph.add_edge(tail, head, capacity=parallel + capacity)
    result = max_concurrent_flow(network, {("n0", "n2"): "2M"})
    assert 2 * result.fraction == pytest.approx(nx.maximum_flow_value(graph, 0, 2))
    assert result.routing.rates.sum() == pytest.approx(2 * result.fraction)
    assert (result.routing.loads(len(network.tail)) <= network.capacity * (1 + 1e-12)).all()


def test_a_demand_without_a_path_allows_nothing(diamond):
    assert max_concurrent_flow(diamond, {("A", "D"): 1, ("D", "A"): 1}).fraction == 0
    assert max_concurrent_flow(diamond, {("A", "D"): 1, ("D", "A"): 0}).fraction == pytest.approx(
        20
    )


@pytest.mark.parametrize("demand", [0, -1, np.inf, np.nan])
def test_useless_demands_are_refused(diamond, demand):
    with pytest.raises(InputError, match="demand"):
        max_concurrent_flow(diamond, {("A", "D"): demand})


@pytest.mark.parametrize("huge", [1e9, 1e12, np.inf])
@pytest.mark.parametrize("demand", [1e-6, 1e6])
def test_links_of_any_size_share_a_network(huge, demand):
    network = Network([("A", "B", huge), ("B", "C", 1.6e6), ("B", "C", 0.064), ("C", "D", 0.064)])
    result = max_concurrent_flow(network, {("A", "C"): demand, ("A", "D"): demand * 1e-9})
    assert result.fraction * demand * (1 + 1e-9) == pytest.approx(1600000.064, rel=1e-12)


def test_demands_that_no_link_limits_are_refused():
    with pytest.raises(InputError, match="unlimited links"):
        max_concurrent_flow(Network([("A", "B", np.inf), ("B", "C", 1)]), {("A", "B"): 1})


def test_rules_on_paths_hold(diamond):
    assert max_concurrent_flow(diamond, [Flow("A", "D", demand=5, avoid="B")]).fraction == 2
