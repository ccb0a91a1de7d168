from itertools import permutations

import numpy as np
import pytest
from hypothesis import given

from benchmarks.instances import make_instance
from fairlane.errors import FairlaneWarning, GuaranteeError
from fairlane.model.flows import Flow
from fairlane.model.network import Network
from fairlane.planning import solve
from fairlane.readers.histories import read_history
from fairlane.readers.networks import read_network
from fairlane.studies.difference.study import diff
from fairlane.verification.verdict import verify
from tests.strategies import few, problems, solve_problem

pytestmark = pytest.mark.filterwarnings("ignore::fairlane.errors.UnreachableWarning")


def parallel(*capacities):
    return Network([("A", "B", capacity) for capacity in capacities])


def assert_within_limits(plan):
    options, routing = plan.problem.options, plan.solution.routing
    assert np.bincount(routing.paths.flow).max(initial=0) <= (options.max_tunnels or np.inf)
    if options.split_quantum:
        quanta = routing.shares / options.split_quantum
        np.testing.assert_allclose(quanta, quanta.round(), atol=1e-9)
    assert verify(plan).ok


@pytest.mark.parametrize(
    "limits",
    [
        {"max_tunnels": 1},
        {"max_tunnels": 2},
        {"split_quantum": 1 / 3},
        {"max_tunnels": 2, "split_quantum": 0.25},
    ],
    ids=str,
)
@few(10)
@given(problems(priorities=True) | problems(tunnels=True) | problems(rules=True))
def test_rounded_plans_keep_the_limits_and_verify(limits, problem):
    exact = solve_problem(problem)
    plan = solve_problem(problem, **limits)

    assert_within_limits(plan)
    assert plan.connected.tolist() == exact.connected.tolist()
    assert plan.solution.exact_rates == pytest.approx(exact.rates)
    assert plan.solution.exact_min_utility == pytest.approx(exact.min_utility)
    assert plan.solution.exact_total_rate == pytest.approx(exact.total_rate)


@pytest.mark.parametrize(
    ("limits", "rate"),
    [
        ({"max_tunnels": 1}, 7),
        ({"max_tunnels": 2}, 12),
        ({"split_quantum": 0.5}, 10),
        ({"split_quantum": 0.25}, 10),
    ],
)
def test_one_flow_gets_the_best_that_the_limits_allow(limits, rate):
    assert solve(parallel(7, 1, 5), [("A", "B")], **limits).rates == pytest.approx([rate])


def test_small_flows_make_room_for_a_big_one_that_cannot_be_split():
    flows = [Flow("A", "B", weight=weight) for weight in (9, 7, 1, 1, 1, 1)]
    plan = solve(parallel(10, 10), flows, max_tunnels=1)
    assert plan.rates == pytest.approx([9, 7, 1, 1, 1, 1])


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_the_loss_falls_on_the_least_urgent_class(order):
    """Of 6, 5 and 9 on two links of 10, cutting the 5 would lose least."""
    flows = [Flow("A", "B", demand=demand, priority=at) for at, demand in enumerate((6, 5, 9))]
    plan = solve(parallel(10, 10), [flows[at] for at in order], max_tunnels=1)
    assert plan.rates[np.argsort(order)] == pytest.approx([6, 5, 5])


def test_steps_are_kept_whole_or_given_up_with_a_warning():
    calls = [Flow("A", "B", f"step({full})") for full in (6, 6, 4, 3)]
    assert solve(parallel(10, 9), calls, max_tunnels=1).utilities.tolist() == [1, 1, 1, 1]
    with pytest.warns(FairlaneWarning, match="router limits"):
        plan = solve(parallel(10, 10), [Flow("A", "B", "step(15)")], max_tunnels=1)
    assert plan.rates.tolist() == [0]


def test_a_plan_within_the_limits_keeps_its_proof(diamond, diamond_flows):
    plan = solve(diamond, diamond_flows, max_tunnels=2)
    assert verify(plan).optimal
    assert plan.solution.exact_min_utility == plan.min_utility


def test_rounding_ecmp_adds_no_path_of_its_own():
    network = Network([("A", "B", 5), ("A", "B", 5), ("A", "B", 100, 9)])
    assert solve(network, [("A", "B")], method="ecmp", max_tunnels=1).rates == pytest.approx([5])


def test_minimums_survive_rounding():
    flows = [Flow("A", "B", minimum=minimum) for minimum in (6, 6, 4, 3)]
    plan = solve(parallel(10, 9), flows, max_tunnels=1)
    assert plan.rates == pytest.approx([6, 6, 4, 3])


def test_minimums_that_fill_links_exactly_survive_a_tunnel_limit():
    plan = solve(parallel(7, 1, 5), [Flow("A", "B", minimum=12)], max_tunnels=2)
    assert plan.rates == pytest.approx([12])
    assert verify(plan).ok


def test_a_minimum_that_needs_more_tunnels_is_an_error():
    with pytest.raises(GuaranteeError, match=r"within the router limits.*A>B"):
        solve(parallel(10, 10), [Flow("A", "B", minimum=15)], max_tunnels=1)


def test_abilene_keeps_98_percent_with_four_tunnels_and_quarters(public_data):
    network = read_network(public_data / "abilene" / "links.csv").with_capacity("500M")
    history = read_history([public_data / "abilene" / "abilene-2004.csv.gz"], network)
    plan = solve(network, history=history, max_tunnels=4, split_quantum=0.25)
    assert_within_limits(plan)
    assert plan.min_utility >= 0.98 * solve(network, history=history).min_utility


def test_previous_splits_stay_until_they_do_clearly_worse():
    flows, limits = [("A", "B")], {"split_quantum": 0.25}
    previous = solve(parallel(10, 10), flows, **limits)
    slightly, clearly = (
        solve(parallel(capacity, 10), flows, previous=previous, **limits) for capacity in (15.1, 29)
    )
    assert slightly.solution.routing.shares.tolist() == [0.5, 0.5]
    assert clearly.rates == pytest.approx([29 / 0.75])


def test_an_unchanged_problem_keeps_its_rounded_plan():
    network, flows = make_instance("sndlib/abilene")
    previous = solve(network, flows, split_quantum=0.25)
    assert diff(previous, solve(network, flows, split_quantum=0.25, previous=previous)).paths == []


def test_rounding_is_repeatable_and_keeps_98_percent_on_one_path():
    network, flows = make_instance("sndlib/abilene")
    first, second = (solve(network, flows, max_tunnels=1) for _ in range(2))
    assert first.rates.tolist() == second.rates.tolist()
    assert first.min_utility >= 0.98 * first.solution.exact_min_utility
