"""Meshes too large for the LP reference. Their proofs are checked instead."""

import networkx as nx
import numpy as np
import pytest

from fairlane import Flows, Network, Solver, solve, verify
from fairlane.utility import Utilities


def mesh(seed, nodes, orders_of_magnitude):
    rng = np.random.default_rng(seed)
    graph = nx.connected_watts_strogatz_graph(nodes, 4, 0.3, seed=seed)
    sizes = 10 ** rng.uniform(0, orders_of_magnitude, graph.number_of_edges())
    return Network([(*ends, size) for ends, size in zip(graph.edges, sizes, strict=True)]), rng


@pytest.mark.parametrize("seed", range(4))
def test_wide_capacities_and_demands_with_priorities(seed):
    network, rng = mesh(seed, 18, 5)
    flows = Flows.all_pairs(network)
    full = 10 ** rng.uniform(-4, 4, len(flows))
    utilities = Utilities.power(full, rng.uniform(0.5, 2, len(flows)))

    plan = solve(
        network, flows.replace(utilities=utilities, priority=rng.integers(3, size=len(flows)))
    )

    assert verify(plan).optimal
    assert plan.solution.routing.shares.min() > 1e-11


def test_links_made_huge_to_mean_unlimited():
    network, _ = mesh(0, 14, 1)
    huge = network.with_capacity({link.id: 1e12 for link in network.links[::5]})

    assert verify(solve(huge, Flows.all_pairs(huge).replace(demand=3))).optimal


def test_a_failure_that_overturns_every_level_costs_a_bounded_number_of_rounds():
    network, rng = mesh(1, 25, 0)
    flows = Flows.all_pairs(network)
    solver = Solver(network, flows.replace(weight=rng.uniform(0.1, 1, len(flows))), shorten=False)
    cold, warm = [], []
    solver.solve(progress=lambda *_: cold.append(1))

    failed = network.with_capacity({network.links[0].id: 0})
    plan = solver.solve(failed, progress=lambda *_: warm.append(1))

    assert verify(plan).optimal
    assert len(warm) < 2 * len(cold)
