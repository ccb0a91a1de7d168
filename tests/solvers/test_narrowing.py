"""A level names only links that limit its flows."""

import networkx as nx
import numpy as np
import pytest

from fairlane import Flow, Network, solve, verify
from fairlane.model.solution import Level
from fairlane.solvers.levels.cuts import Cut, Separator
from fairlane.solvers.levels.narrowing import narrowed
from fairlane.solvers.search.pathfinder import pathfinder_for


def named_for(plan, flow):
    (level,) = (level for level in plan.solution.levels if flow in level.flows)
    return [plan.problem.network.arc_name(arc) for arc in level.arcs]


@pytest.mark.parametrize("to_a", [100, 1000])
@pytest.mark.parametrize("other", [{}, {"demand": 100}, {"minimum": 100}, {"priority": 1}])
def test_a_dead_end_to_another_site_is_not_named(to_a, other):
    network = Network([("Hub", "A", to_a), ("Hub", "B", 1000)])

    plan = solve(network, [Flow("Hub", "A", **other), Flow("Hub", "B")])

    assert named_for(plan, 1) == [network.arc_name(2)]
    assert verify(plan).optimal


@pytest.mark.parametrize("other", [{}, {"demand": 100}])
@pytest.mark.parametrize("limit", [{"max_hops": 1}, {"paths": 1}])
def test_a_link_that_the_flow_may_not_use_is_not_named(other, limit):
    network = Network([("Hub", "A", 100), ("Hub", "B", 1000), ("A", "B", 5000)])

    plan = solve(network, [Flow("Hub", "A", **other), Flow("Hub", "B")], **limit)

    assert named_for(plan, 1) == [network.arc_name(2)]
    assert verify(plan).optimal


def test_a_link_that_shares_the_bottleneck_stays():
    network = Network([("Hub", "A", 100), ("Hub", "B", 1000), ("A", "B", 5000)])

    plan = solve(network, [Flow("Hub", "A", demand=100), Flow("Hub", "B")])

    assert named_for(plan, 1) == [network.arc_name(0), network.arc_name(2)]


def test_earlier_levels_added_to_a_proof_are_taken_out_again():
    graph = nx.connected_watts_strogatz_graph(30, 4, 0.2, seed=3)
    rng = np.random.default_rng(3)
    plan = solve(Network([(*ends, rng.uniform(10, 100)) for ends in graph.edges]), shorten=False)
    problem = plan.problem
    separator, arc_count = Separator(problem, pathfinder_for(problem)), len(problem.capacity)
    levels = list(plan.solution.levels[:8])
    last = levels[-1]
    total = Cut.of(sum(Cut(level.arcs, level.prices).on_arcs(arc_count) for level in levels))
    padded = Level(last.value, last.priority, last.flows, total.arcs, total.prices)

    *_, result = narrowed([*levels[:-1], padded], plan.rates, separator)

    assert len(total.arcs) > len(last.arcs)
    assert list(result.arcs) == list(last.arcs)
