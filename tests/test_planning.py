import pickle
from itertools import count

import networkx as nx
import numpy as np
import pytest

import fairlane
from fairlane import Flow, Flows, InputError, Network, Solver, solve, verify
from fairlane.solvers import exact
from fairlane.solvers.routing import program


@pytest.fixture
def grid():
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, 4))
    sizes = np.random.default_rng(0).choice([10, 40], graph.number_of_edges())
    return Network([(*ends, size) for ends, size in zip(graph.edges, sizes, strict=True)])


def test_a_networkx_graph_and_a_python_function():
    graph = nx.path_graph(3)
    nx.set_edge_attributes(graph, 6, "capacity")

    plan = solve(graph, [(0, 2, lambda rate: rate / 20), (1, 2, "linear(full=10)")])

    assert plan.rates == pytest.approx([4, 2])


def test_an_unreachable_flow_gets_nothing_and_holds_nobody_down():
    network = Network([("A", "B", 10), ("B", "C", 0)])

    with pytest.warns(fairlane.UnreachableWarning, match="A>C"):
        plan = solve(network, [("A", "B"), ("A", "C")])

    assert list(plan.rates) == [10, 0]
    assert plan.min_utility == 10
    assert verify(plan).optimal


def test_a_network_with_no_capacity_at_all():
    with pytest.warns(fairlane.UnreachableWarning):
        plan = solve(Network([("A", "B", 0)]))

    assert plan.total_rate == 0
    assert verify(plan).ok


def test_an_urgent_flow_is_rerouted_but_never_reduced(diamond):
    flows = [Flow("A", "D", demand=10), Flow("B", "D", priority=1)]

    plan = solve(diamond, flows)

    assert plan.rates == pytest.approx([10, 10])
    assert [path.nodes for path in plan.paths(0)] == [("A", "C", "D")]


def test_classes_on_different_scales_share_a_bottleneck():
    network = Network([("A", "B", 10), ("B", "C", 4)])
    flows = [
        Flow("A", "C", demand=1),
        Flow("A", "C", "linear(full=10)", priority=1),
        Flow("A", "B", "linear(full=20)", priority=1),
    ]

    assert solve(network, flows).rates == pytest.approx([1, 3, 6])


def test_a_full_link_leaves_later_classes_exactly_nothing():
    flows = [Flow("A", "B", weight=w) for w in (0.1, 0.7, 1.3)]
    flows.append(Flow("A", "B", "power(full=1e-12, exponent=0.5)", priority=1))

    assert solve(Network([("A", "B", 1)]), flows).rates[-1] == 0


@pytest.mark.parametrize("method", ["exact", "ummf", "epsilon"])
def test_guarantees_that_do_not_fit_name_links_and_flows(diamond, method):
    flows = [Flow("B", "D", minimum=11, id="video"), Flow("C", "D", minimum=1)]

    with pytest.raises(fairlane.GuaranteeError, match=r"110\.00%.* B>D\. .*video\."):
        solve(diamond, flows, method=method)


def test_minimums_count_toward_the_rate_and_headroom_stays_free():
    flows = [Flow("A", "B", minimum=6), Flow("A", "B"), Flow("A", "B", minimum=1)]

    assert solve(Network([("A", "B", 10)]), flows, headroom=0.1).rates == pytest.approx(
        [6, 1.5, 1.5]
    )


@pytest.mark.parametrize("method", ["exact", "ummf"])
def test_minimums_that_overshoot_two_links_by_rounding_are_met(method):
    network = Network([("A", "B", 10), ("B", "C", 10)])
    flows = [Flow("A", "C", minimum=10 + 1e-11), Flow("A", "B"), Flow("B", "C", priority=1)]
    solver = Solver(network, flows, method=method)

    for plan in (solver.solve(), solver.solve()):
        assert list(plan.rates) == [10 + 1e-11, 0, 0]
        assert verify(plan).ok


def test_spare_capacity_goes_in_proportion_to_full_rates():
    flows = [("A", "B", "linear(full=1)"), ("A", "B", "linear(full=3)")]

    assert solve(Network([("A", "B", 10)]), flows, spare=True).rates == pytest.approx([2.5, 7.5])


def test_re_solving_matches_fresh_solves_and_copies_are_independent(grid):
    solver = Solver(grid)
    intact = solver.solve()
    twin = pickle.loads(pickle.dumps(solver.copy()))

    for link in grid.links[:4]:
        failed = grid.with_capacity({link.id: 0})
        assert solver.solve(failed).rates == pytest.approx(solve(failed).rates, rel=1e-9)
    assert twin.solve().rates == pytest.approx(intact.rates, rel=1e-9)


def test_a_solver_survives_an_error_and_a_new_shape(grid, diamond, diamond_flows):
    flows = Flows.all_pairs(grid)
    solver = Solver(grid, flows)
    first = solver.solve()
    with pytest.raises(fairlane.GuaranteeError):
        solver.solve(flows=flows.replace(minimum=50))

    assert solver.solve(flows=flows).rates == pytest.approx(first.rates, rel=1e-9)
    assert solver.solve(diamond, diamond_flows).rates == pytest.approx([8, 4, 8])


@pytest.mark.filterwarnings("ignore:time ran out")
def test_wherever_time_runs_out_the_plan_is_feasible_and_its_levels_final(grid, monkeypatch):
    optimum = solve(grid)
    level_counts = set()
    for limit in range(0, 90, 3):
        clock = count()  # a second passes at each look
        for module in (exact, program):
            monkeypatch.setattr(module, "monotonic", clock.__next__)
        plan = solve(grid, time_limit=limit)

        assert verify(plan).ok
        assert (plan.rates > 0).all()
        assert ("PARTIAL" in plan.summary()) == (plan.claim == "partial")
        for level in plan.levels:
            assert plan.rates[level.flows] == pytest.approx(optimum.rates[level.flows], rel=1e-9)
        if plan.claim == "partial":
            level_counts.add(len(plan.levels))
    assert 0 in level_counts
    assert len(level_counts) > 2


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"method": "exakt"}, "Did you mean 'exact'"),
        ({"headroom": 1}, "under 100%"),
        ({"split_quantum": 0.3}, "does not divide 1"),
        ({"max_hops": 0}, "1 or more"),
        ({"tunnels": {"A>D": ["AD"]}}, "hop without a link"),
        ({"tunnels": {"A>D": ["AB"]}}, "does not join"),
        ({"tunnels": {"A>D": ["ABD"]}, "paths": 2}, "Choose one"),
        ({"method": "ecmp", "max_hops": 3}, "no hop limit"),
    ],
)
def test_bad_options(diamond, diamond_flows, keywords, message):
    with pytest.raises(InputError, match=message):
        solve(diamond, diamond_flows, **keywords)
