from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from fairlane.model.flows import Flows
from fairlane.model.network import Network
from fairlane.model.options import Options
from fairlane.model.problem import Problem
from fairlane.studies.traffic.least_excess import LeastExcess

LINKS = ["AB", "BC", "CD", "DA", "AC", "DE"]
FLOWS = Flows("AABCEDA", "CBDABCZ")


def plain_lp(problem, traffic):
    """One variable for each simple path, then one for each sample's excess."""
    network = problem.network
    arcs = {ends: arc for arc, ends in enumerate(zip(network.tail, network.head, strict=True))}
    graph = nx.DiGraph(list(arcs))
    graph.add_nodes_from(range(len(network.nodes)))
    paths = [
        (flow, [arcs[hop] for hop in pairwise(nodes)])
        for flow, ends in enumerate(zip(*problem.endpoints, strict=True))
        for nodes in nx.all_simple_paths(graph, *map(int, ends), problem.options.max_hops)
    ]
    traffic = np.nan_to_num(traffic)
    traffic = traffic[traffic.sum(axis=1) > 0]
    loads = np.array([[arc in path for _, path in paths] for arc in range(len(arcs))])
    rates = np.array([[flow == owner for owner, _ in paths] for flow in range(len(FLOWS))], float)
    weights = np.repeat(1 / traffic.sum(axis=1) / len(traffic), len(FLOWS))
    return linprog(
        np.r_[np.zeros(len(paths)), weights],
        A_ub=np.block(
            [
                [loads, np.zeros((len(arcs), traffic.size))],
                [-np.tile(rates, (len(traffic), 1)), -np.eye(traffic.size)],
            ]
        ),
        b_ub=np.r_[problem.capacity, -traffic.ravel()],
    ).fun


@given(
    seed=st.integers(0, 10**6),
    options=st.sampled_from([Options(), Options(headroom=0.3), Options(max_hops=2)]),
)
def test_warm_solves_match_a_plain_lp(seed, options):
    random = np.random.default_rng(seed)
    traffic = np.round(random.lognormal(1, 1, (12, len(FLOWS))))
    traffic[random.random(traffic.shape) < 0.1] = np.nan
    traffic[3] = 0
    least = LeastExcess(traffic, 2 * len(LINKS))
    for capacities in random.integers(0, 15, (3, len(LINKS))):
        links = [(*ends, capacity) for ends, capacity in zip(LINKS, capacities, strict=True)]
        problem = Problem(Network(links, nodes="Z"), FLOWS, options)
        assert least.solve(problem) == pytest.approx(plain_lp(problem, traffic), abs=1e-7)


def test_no_traffic_has_no_excess():
    problem = Problem(Network([("A", "B", 1)]), Flows("A", "B"))
    assert LeastExcess(np.zeros((3, 1)), 2).solve(problem) == 0
