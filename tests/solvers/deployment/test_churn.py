from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from fairlane.allocation.matching import routing_for
from fairlane.model.flows import Flow
from fairlane.model.network import Network
from fairlane.planning import solve
from fairlane.solvers.routing.choosing import easing
from fairlane.solvers.routing.choosing.goals import measures_of_length
from fairlane.studies.difference.study import diff
from fairlane.verification.verdict import verify
from tests.reference import allowed_paths
from tests.strategies import few, problems, solve_problem, wide_problems

pytestmark = pytest.mark.filterwarnings("ignore::fairlane.errors.UnreachableWarning")


def by_path(routing):
    paths = routing.paths
    return {(paths.flow[p], tuple(paths[p])): routing.rates[p] for p in range(len(paths))}


def best_by_enumeration(problem, rates, old):
    """Return the most traffic kept, and then the least length of each class in turn."""
    network, paths = problem.network, allowed_paths(problem)
    if not paths:
        return 0, [0] * len(set(problem.flows.priority))
    # Each path has two variables: what it keeps, and what it gains.
    usage = np.array([[arc in path for _, path in paths * 2] for arc in range(len(network.tail))])
    serves = np.array([[owner == flow for owner, _ in paths * 2] for flow in range(len(rates))])
    bounds = [(0, old.get(path, 0)) for path in paths] + [(0, None)] * len(paths)
    kept = np.repeat([1.0, 0.0], len(paths))
    room = problem.capacity * (1 + 1e-9)
    most = -linprog(-kept, usage, room, serves, rates, bounds).fun
    rows, limits = np.vstack([usage, -kept]), np.append(room, 1e-9 - most)
    classes, lengths = problem.flows.priority[[flow for flow, _ in paths * 2]], []
    for priority in np.unique(problem.flows.priority):
        cost = length_of_arcs(problem) @ usage * (classes == priority)
        lengths.append(linprog(cost, rows, limits, serves, rates, bounds).fun)
        rows, limits = np.vstack([rows, cost]), np.append(limits, lengths[-1] + 1e-8)
    return most, lengths


def length_of_arcs(problem):
    return measures_of_length(problem)[0]


def disturbed(problem, seed):
    """Return another problem on the same links, and free of any limits on paths."""
    rng = np.random.default_rng(seed)
    links = [
        replace(link, capacity=(link.capacity or 9) * rng.choice([1, 1, 0.5, 2, 0]), weight=weight)
        for link, weight in zip(problem.network.links, rng.integers(0, 5, 99), strict=False)
    ]
    return Network(links, duplex=problem.network.duplex, nodes=problem.network.nodes), problem.flows


def assert_least_churn(problem, previous):
    plan = solve_problem(problem, previous=previous)
    old, new = by_path(routing_for(previous, problem)), by_path(plan.solution.routing)

    most, shortest = best_by_enumeration(problem, plan.rates, old)

    kept = sum(min(rate, old.get(path, 0)) for path, rate in new.items())
    assert kept == pytest.approx(most, rel=1e-6, abs=1e-6)
    routing, priority = plan.solution.routing, problem.flows.priority
    lengths = routing.rates * routing.paths.lengths(length_of_arcs(problem))
    by_class = [lengths[priority[routing.paths.flow] == each].sum() for each in np.unique(priority)]
    assert by_class == pytest.approx(shortest, rel=1e-5, abs=1e-5)
    assert (plan.loads <= problem.capacity * (1 + 1e-9)).all()
    assert plan.solution.routing.shares.min(initial=1) > 1e-8
    assert verify(plan).optimal


@pytest.mark.parametrize(
    "strategy",
    [
        problems(priorities=True, headroom=st.sampled_from([0, 0.1])),
        problems(None, max_hops=st.integers(2, 3)),
        problems(tunnels=True),
    ],
    ids=["any path", "hop limit", "tunnels"],
)
@few(25)
@given(data=st.data())
def test_it_keeps_as_much_as_an_lp_over_every_path(strategy, data):
    problem = data.draw(strategy)
    assert_least_churn(problem, solve(*disturbed(problem, data.draw(st.integers(0, 999)))))


@pytest.mark.parametrize("seed", range(3))
def test_easing_changes_nothing(seed, monkeypatch):
    monkeypatch.setattr(easing, "_STEPS_ALONE", -1)
    ring = [(str(n), str((n + step) % 6), 10 + n) for n in range(6) for step in (1, 2)[: 1 + n % 2]]
    problem = solve(Network(ring)).problem
    assert_least_churn(problem, solve(*disturbed(problem, seed)))


@few(25)
@given(wide_problems(), st.integers(0, 999))
def test_very_different_capacities_are_still_respected(problem, seed):
    plan = solve_problem(problem, previous=solve(*disturbed(problem, seed)))
    assert verify(plan).optimal


@few(25)
@given(problems())
def test_an_unchanged_problem_moves_nothing(problem):
    previous = solve_problem(problem, shorten=False)
    difference = diff(previous, solve_problem(problem, previous=previous))
    assert (difference.moved, difference.paths) == (0, [])


def test_old_paths_are_found_after_links_and_flows_are_reordered():
    links = [("A", "B", 10), ("B", "D", 10), ("A", "C", 10), ("C", "D", 10), ("A", "D", 10)]
    flow = Flow("A", "D", demand=4, id="kept")
    previous = solve(Network(links[2:4]), [Flow("C", "D", demand=1, id="gone"), flow])
    turned = Network([(b, a, capacity) for a, b, capacity in links[::-1]])

    plan = solve(turned, [replace(flow, demand=5)], previous=previous)

    assert {path.nodes: path.rate for path in plan.paths("kept")} == pytest.approx(
        {("A", "C", "D"): 4, ("A", "D"): 1}
    )


def test_a_flow_of_next_to_nothing_keeps_a_path():
    """At the level that the convex utilities set, the concave one needs under a bit an hour."""
    ring = [("A", "B", 1e4), ("B", "C", 1e5), ("C", "D", 1e5), ("D", "E", 1e5), ("E", "A", 1e4)]
    flows = [Flow("A", "C", "power(7800, 0.25)"), *(Flow("A", to, "power(8e4, 3)") for to in "BCD")]
    previous = solve(Network(ring), flows)

    plan = solve(Network(ring).with_capacity({"E-A": 0}), flows, previous=previous)

    assert 0 < plan.rates[0] < 1e-9
    assert verify(plan).optimal


@pytest.mark.parametrize("large", [1e3, 1.6e6, 1e12])
def test_bits_a_second_stay_on_their_path_beside_any_traffic(large):
    links = [("A", "B", 2 * large), ("A", "C", 0.064), ("C", "B", 0.064)]
    flows = [Flow("A", "B", demand=large), Flow("A", "B", demand=3e-6, id="meter")]
    previous = solve(Network(links).with_capacity({"A-B": 0}), flows[1:])

    plan = solve(Network(links), flows, previous=previous)

    assert [path.nodes for path in plan.paths("meter")] == [("A", "C", "B")]
    assert verify(plan).optimal


def test_new_traffic_is_still_balanced():
    twins = Network([("A", "B", 100, 1), ("A", "B", 100, 2)])
    previous = solve(twins, [Flow("A", "B", demand=20)])
    plan = solve(twins, [Flow("A", "B", demand=100)], previous=previous, routing="balanced")
    assert plan.solution.routing.rates == pytest.approx([50, 50])


def test_a_small_old_path_of_a_large_flow_is_no_rounding_error():
    network = Network([("A", "B", 4e5), ("A", "B", 0.064)])
    previous = solve(network.with_capacity({"A-B": 1e5}), [("A", "B")])
    plan = solve(network, [Flow("A", "B", demand=2e5)], previous=previous)
    assert diff(previous, plan).moved == 0
