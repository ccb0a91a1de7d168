"""The column generation on wide ranges, and on either simplex method."""

import networkx as nx
import numpy as np
import pytest

from fairlane import Flow, Link, Network, solve, verify
from fairlane.solvers.routing.simplex import dense
from tests.stress.checks import check
from tests.stress.instances import LATER_FEATURES

CAPACITIES = [[0.064, 1.544, 100, 1e4, 1.6e6], [0.064, 1.6e6], [0.064, 10, 1e4, 1e9, 1e12]]


def wide_case(seed):
    """Flows of three classes, from 3 bit/s to 2 Tbit/s or without limit."""
    rng = np.random.default_rng(seed)
    size = rng.integers(4, 13)
    ends = [(node, (node + 1) % size) for node in range(size)]
    ends += [rng.choice(size, 2, replace=False) for _ in range(size)]
    links = [
        Link(f"n{a}", f"n{b}", rng.choice(CAPACITIES[seed % 3]), rng.choice([1, 2, 1000]))
        for a, b in ends
    ]
    flows = [
        Flow(
            *(f"n{node}" for node in rng.choice(size, 2, replace=False)),
            id=f"f{index}",
            demand=10 ** rng.uniform(-5.5, 6.3) if rng.random() < 0.85 else None,
            priority=int(rng.integers(3)),
        )
        for index in range(3 * size)
    ]
    return Network(links), flows


@pytest.fixture
def mesh():
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, 5))
    sizes = np.random.default_rng(1).choice([10, 40], graph.number_of_edges())
    return Network([(*ends, size) for ends, size in zip(graph.edges, sizes, strict=True)])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("routing", ["shortest", "balanced"])
def test_wide_ranges_are_proved_and_no_flow_loses_any_rate(routing):
    for seed in range(15):
        plan = solve(*wide_case(seed), routing=routing)

        pieces = plan.solution.routing
        assert verify(plan).optimal, seed
        assert (np.bincount(pieces.paths.flow, pieces.rates, len(plan.rates)) >= plan.rates).all()


@pytest.mark.parametrize("shorten", [True, False])
@pytest.mark.filterwarnings("ignore:the capacities differ too much")
def test_balancing_leaves_a_tiny_bottleneck_full_beside_a_huge_one(shorten):
    assert verify(solve(*wide_case(188), routing="balanced", shorten=shorten)).optimal


@pytest.mark.filterwarnings("error")
def test_the_last_digit_of_a_huge_link_does_not_undo_the_balancing():
    assert verify(solve(*wide_case(173), routing="balanced")).optimal


def test_what_a_huge_flow_sends_over_a_tiny_link_is_kept():
    network = Network([("A", "B", 0.064), ("A", "C", 1e12), ("C", "B", 1e12)])

    plan = solve(network, [Flow("A", "B")])

    assert verify(plan).optimal
    assert min(path.rate for path in plan.paths(0)) == pytest.approx(0.064, rel=1e-2)


def test_highs_alone_reaches_the_same_rates_and_length(mesh, monkeypatch):
    expected = solve(mesh)
    monkeypatch.setattr(dense, "_MOST_TIGHT_ROWS", -1)

    plan = solve(mesh)

    assert plan.rates == pytest.approx(expected.rates, rel=1e-9)
    assert plan.loads.sum() == pytest.approx(expected.loads.sum(), rel=1e-9)


def test_the_setting_for_threads_is_accepted_and_changes_nothing(mesh, monkeypatch):
    expected = solve(mesh).solution.routing
    monkeypatch.setenv("FAIRLANE_THREADS", "7")

    assert np.array_equal(solve(mesh).solution.routing.rates, expected.rates)


@pytest.mark.parametrize(
    "seed", [1001605, 1004789, 41392], ids=["overloaded", "not shortened", "not balanced"]
)
def test_generated_problems_in_which_huge_flows_cross_tiny_links(seed):
    assert check(seed, without=LATER_FEATURES)
