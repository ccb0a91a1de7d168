"""Symmetric problems are solved on half the LP first, which must change no rate."""

import networkx as nx
import numpy as np
import pytest

import fairlane
from fairlane import Flows, Link, Network
from fairlane.model.problem import Problem
from fairlane.model.utility.table import Utilities
from fairlane.solvers import exact
from fairlane.solvers.levels.mirror import Mirror
from fairlane.solvers.routing.folding import FoldedRouter

NODES = 42
KINDS = ["unlimited", "capped", "classes", "minimums", "only minimums", "utilities"]


def network_of(random, chords):
    """A ring with chords of mixed capacity, a parallel link, one that is down, and an island."""
    graph = nx.cycle_graph(NODES - 2)
    ends = [*graph.edges, (0, 1), (NODES - 2, NODES - 1)]
    ends += [random.choice(NODES - 2, 2, replace=False) for _ in range(chords)]
    capacities = [*random.choice([100.0, 400.0, 10_000.0], len(ends) - 1), 0.0]
    return Network([Link(f"n{a}", f"n{b}", c) for (a, b), c in zip(ends, capacities, strict=True)])


def flows_of(random, kind, pairs=250):
    """Random pairs of twin flows, some of them between the same nodes, in no order."""
    ends = np.array([random.choice(NODES, 2, replace=False) for _ in range(pairs)])
    order = random.permutation(2 * pairs)
    sources, targets = ([f"n{n}" for n in side] for side in np.r_[ends, ends[:, ::-1]][order].T)

    def both_ways(values):
        return np.tile(values, 2)[order]

    demand = both_ways(random.lognormal(3, 1.5, pairs))
    minimum = np.minimum(demand, 1.0)
    columns = {
        "unlimited": {},
        "capped": {"demand": demand, "weight": both_ways(random.integers(1, 4, pairs))},
        "classes": {"demand": demand, "priority": both_ways(random.integers(0, 3, pairs))},
        "minimums": {"demand": demand, "minimum": minimum},
        "only minimums": {"demand": minimum, "minimum": minimum},
        "utilities": {
            "utilities": Utilities.power(demand, both_ways(random.uniform(0.5, 2, pairs)))
        },
    }
    return Flows(sources, targets, **columns[kind])


@pytest.mark.filterwarnings("ignore:flows without an allowed path")
@pytest.mark.parametrize("chords", [12, 90])
@pytest.mark.parametrize("kind", KINDS)
def test_folding_changes_no_rate(kind, chords, monkeypatch):
    random = np.random.default_rng([chords, KINDS.index(kind)])
    network, flows = network_of(random, chords), flows_of(random, kind)
    if kind != "unlimited":
        monkeypatch.setattr(exact, "is_worth_folding", lambda problem: True)
    unfolded, unfold = [], FoldedRouter.unfold
    monkeypatch.setattr(FoldedRouter, "unfold", lambda router: unfolded.append(unfold(router)))
    plan = fairlane.solve(network, flows, shorten=False)
    assert len(unfolded) == 1
    assert fairlane.verify(plan).ok

    monkeypatch.setattr(Mirror, "of", lambda problem: None)
    expected = fairlane.solve(network, flows, shorten=False).rates
    np.testing.assert_allclose(plan.rates, expected, rtol=1e-7, atol=1e-7)


def test_twins_are_found_among_parallel_links_and_repeated_flows():
    network = Network([("a", "b", 1), ("a", "b", 2), ("b", "c", 1)])
    flows = Flows(["a", "a", "c", "c"], ["c", "c", "a", "a"], demand=[1, 2, 2, 1])
    mirror = Mirror.of(Problem(network, flows))
    assert mirror.flows.tolist() == [3, 2, 1, 0]
    assert network.tail[mirror.arcs].tolist() == network.head.tolist()
    assert network.capacity[mirror.arcs].tolist() == network.capacity.tolist()


@pytest.mark.parametrize(
    "columns", [{"demand": [1, 2]}, {"weight": [1, 2]}, {"priority": [0, 1]}, {"minimum": [0, 1]}]
)
def test_flows_that_differ_are_no_twins(columns):
    flows = Flows(["a", "b"], ["b", "a"], **columns)
    assert Mirror.of(Problem(Network([("a", "b", 1)]), flows)) is None


def test_a_circle_of_flows_or_unequal_directions_have_no_mirror():
    triangle = Network([("a", "b", 1), ("b", "c", 1), ("c", "a", 1)])
    assert Mirror.of(Problem(triangle, Flows(["a", "b", "c"], ["b", "c", "a"]))) is None
    lopsided = Network([("a", "b", 1), ("b", "a", 2)], duplex=False)
    assert Mirror.of(Problem(lopsided, Flows(["a", "b"], ["b", "a"]))) is None
