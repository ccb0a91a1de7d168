"""Hard steps through the public functions: known answers, and every choice by brute force."""

import math
from contextlib import suppress
from dataclasses import replace
from itertools import chain, combinations, repeat

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fairlane import Flow, Flows, Network, Solver, solve, verify
from fairlane.allocation.plan_file.storage import plan_document, plan_from_document
from fairlane.errors import FairlaneWarning, GuaranteeError
from fairlane.model.utility import shapes
from fairlane.solvers.admission import carriers, choice, steps
from tests import strategies
from tests.reference import Unroutable, least_weighted_length, reference_rates
from tests.strategies import assert_same_rates, few, problems

pytestmark = pytest.mark.filterwarnings("ignore::fairlane.errors.UnreachableWarning")

WIRE = Network([("A", "B", 100)])
every_method = pytest.mark.parametrize("method", ["exact", "epsilon", "ummf", "ecmp"])


def proved(network, flows, **options):
    plan = solve(network, flows, **options)
    for verdict in map(verify, (plan, plan_from_document(plan_document(plan), "plan"))):
        assert verdict.ok, verdict.summary()
    return plan


def on_wire(*utilities, **options):
    flows = [one if isinstance(one, Flow) else Flow("A", "B", one) for one in utilities]
    return proved(WIRE, flows, **options)


@every_method
@pytest.mark.parametrize(
    ("utilities", "rates", "rejected"),
    [
        (["step(50)", "step(50)", "elastic(10)"], [50, 0, 10], [1]),
        (["step(50)", "step(50)"], [50, 50], []),
        (["step(1000)", "step(0.064)", "elastic(50)"], [0, 0.064, 50], [0]),
        (["step(90)", "step(45)", "step(44)"], [0, 45, 44], [0]),
        ([Flow("A", "B", "step(80)", demand=70), "linear(200)"], [0, 100], [0]),
        ([Flow("A", "B", "step(120)", minimum=30), "linear(200)"], [30, 70], [0]),
        ([Flow("A", "B", "step(80)", minimum=30), "step(20)"], [80, 20], []),
        (["points(100:0, 101:1)", "linear(200)"], [0, 100], [0]),
        (["points(10:0.25, 80:0.25, 90:1)", "linear(100)"], [10, 90], [0]),
        (["points(10:0.25, 50:0.25, 50:1)", "linear(100)"], [50, 50], []),
        ([lambda rate: min(math.floor(rate / 30), 4) / 4, "linear(100)"], [60, 40], [0]),
        (["step(60)", Flow("A", "B", "step(50)", priority=1)], [60, 0], [1]),
        ([Flow("A", "B", "step(101)"), Flow("A", "B", priority=1)], [0, 100], [0]),
        ([Flow("A", "B", demand=70), Flow("A", "B", "step(30)", priority=1)], [70, 30], []),
    ],
)
def test_steps_on_one_link(method, utilities, rates, rejected):
    plan = on_wire(*utilities, method=method)
    assert plan.rates == pytest.approx(rates, rel=2e-3 if method == "epsilon" else 1e-12)
    assert plan.solution.rejected.tolist() == rejected


def test_decimal_steps_that_fill_a_link_exactly_all_fit():
    assert on_wire(*["step(0.1)"] * 1000).utilities.min() == 1


def test_a_flow_without_a_step_is_rejected_if_that_admits_more():
    network = Network([("A", "B", 10), ("B", "C", 10)])
    plan = proved(network, [("A", "B", "step(10)"), ("B", "C", "step(10)"), ("A", "C", "log(5)")])
    assert (plan.rates.tolist(), plan.solution.rejected.tolist()) == ([10, 10, 0], [2])


def test_rejected_flows_take_no_spare_capacity():
    assert on_wire("step(200)", "step(10)", "linear(30)", spare=True).rates == pytest.approx(
        [0, 25, 75]
    )


def test_a_tiny_step_does_not_slip_onto_a_huge_full_link():
    flows = [Flow("A", "B"), Flow("A", "B", "step(1e-6)", priority=1)]
    assert proved(Network([("A", "B", 1e12)]), flows).rates.tolist() == [1e12, 0]


def test_flat_stretches_at_many_heights():
    plan = on_wire(*(f"points(1:{k / 50}, 3:{k / 50}, 3:1)" for k in range(1, 41)))
    assert plan.rates.tolist() == [3] * 30 + [1] * 10


def test_abilene_leaves_16_flows_without_utility():
    spans = "0-1 1-4 1-5 1-11 2-5 2-8 3-6 3-9 3-10 4-6 4-7 5-6 7-9 8-11 9-10"
    network = Network([(*span.split("-"), "1G") for span in spans.split()])
    pairs = [(a, b) for a in network.nodes for b in network.nodes if a != b]
    plan = proved(network, [(*p, f"{u}(70)") for p in pairs for u in ("real_time", "elastic")])
    assert np.count_nonzero(plan.utilities == 0) == len(plan.solution.rejected) == 16
    assert plan.solution.admission_gap == 0


def most_served(problem, needs):
    """Try every set of flows on the reference LP, the largest first."""
    for count in range(len(needs), 0, -1):
        for served in map(list, combinations(range(len(needs)), count)):
            rates = np.zeros(len(needs))
            rates[served] = needs[served]
            with suppress(Unroutable):
                least_weighted_length(problem, rates)
                return count
    return 0


@pytest.mark.parametrize("seed", range(20))
def test_no_choice_leaves_fewer_at_zero_and_the_rest_is_fair(seed):
    random = np.random.default_rng(seed)
    spans = ["AB", "BC", "CD", "DA", "AC"][: random.integers(3, 6)]
    network = Network([(*span, random.choice([5, 10])) for span in spans], duplex=bool(seed % 4))
    sizes, is_step = random.choice([2.5, 5, 7, 10, 15], 7), random.random(7) < 0.75
    flows = Flows.of(
        (*random.choice(list("ABCD"), 2, replace=False), f"{'step' if hard else 'linear'}({size})")
        for size, hard in zip(sizes, is_step, strict=True)
    )
    plan = proved(network, flows)
    needs = np.where(is_step, sizes, 1e-3)
    assert np.count_nonzero(plan.utilities) == most_served(plan.problem, needs)
    minimum, demand = np.where(is_step, plan.rates, 0), np.where(is_step, plan.rates, np.inf)
    given_choice = replace(plan.problem, flows=flows.replace(minimum=minimum, demand=demand))
    assert_same_rates(plan.rates, reference_rates(given_choice), plan.problem)


hard_steps = st.builds(shapes.step, strategies.amounts | strategies.wants)


@few(30)
@given(
    problems(
        hard_steps | strategies.any_utilities, priorities=True, minimums=True, spare=st.booleans()
    ),
    st.sampled_from(
        [
            {},
            {"method": "ecmp"},
            {"time_limit": 0},
            {"time_limit": 1e3},
            {"max_tunnels": 1},
            {"paths": 2},
        ]
    ),
)
@pytest.mark.filterwarnings("ignore::fairlane.errors.FairlaneWarning")
def test_no_rate_is_held_on_a_flat_stretch(problem, options):
    plan = strategies.solve_or_reject(problem, **options)
    verdict = verify(plan)
    assert verdict.ok, verdict.summary()
    assert "buys them no utility" not in verdict.summary()


def crowd(seed, count=60):
    """A ring with chords, and many equal steps, so that most choices tie."""
    random = np.random.default_rng(seed)
    links = [(f"n{k}", f"n{(k + hop) % 8}", 20) for k in range(8) for hop in (1, 3)]
    ends = (random.choice(8, 2, replace=False) for _ in range(count))
    sizes = random.choice([7, 11], count)
    flows = [
        Flow(f"n{a}", f"n{b}", f"step({size})", id=f"f{k}")
        for k, ((a, b), size) in enumerate(zip(ends, sizes, strict=True))
    ]
    return links, Flows.of(flows)


def rejected_ids(plan):
    return {plan.flows.ids[flow] for flow in plan.solution.rejected}


@pytest.mark.parametrize("seed", [1, 2])
def test_neither_input_order_nor_a_warm_start_decides(seed):
    links, flows = crowd(seed)
    expected = rejected_ids(proved(Network(links), flows))
    assert expected
    turned = Network([(b, a, capacity) for a, b, capacity in reversed(links)])
    solver = Solver(turned.scaled(0.7), flows.take(np.random.default_rng(0).permutation(60)))
    solver.solve()
    assert rejected_ids(solver.solve(turned)) == expected


def test_without_the_integer_program_no_flow_can_be_added_and_the_gap_is_true(monkeypatch):
    links, flows = crowd(1)
    fewest = len(solve(Network(links), flows).solution.rejected)
    monkeypatch.setattr(choice, "_MOST_STEPS", 0)
    monkeypatch.setattr(choice, "_MOST_STEPS_FOR_TIES", 0)
    plan = proved(Network(links), flows)
    rejected, gap = plan.solution.rejected, plan.solution.admission_gap
    assert len(rejected) - gap <= fewest <= len(rejected)
    assert gap and not verify(plan).optimal
    for flow in rejected[::6]:
        minimum = np.where(np.arange(len(flows)) == flow, flows.ceiling, plan.rates)
        with pytest.raises(GuaranteeError):
            solve(Network(links), flows.replace(utilities=None, minimum=minimum))


@pytest.mark.parametrize("readings", [0, 3, 9, 27, 81])
def test_whenever_time_runs_out_steps_are_still_whole(monkeypatch, readings):
    clock = chain(repeat(0.0, readings + 1), repeat(2e6))
    for module in (carriers, steps):
        monkeypatch.setattr(module, "monotonic", lambda: next(clock))
    links, flows = crowd(1)
    plan = proved(Network(links), flows, time_limit=1e6)
    assert plan.claim == "partial" or readings > 0
    assert set(plan.utilities[plan.rates > 0]) == {1}


@pytest.mark.parametrize("limits", [{"max_tunnels": 2}, {"split_quantum": 1 / 2}])
def test_router_limits_keep_the_steps(diamond, limits):
    plan = proved(
        diamond,
        [("A", "D", "step(14)"), ("B", "D", "linear(20)"), ("C", "D", "linear(9)")],
        **limits,
    )
    assert plan.rates[0] == 14


def test_a_step_that_router_limits_cannot_carry_is_rejected_with_a_warning(diamond):
    with pytest.warns(FairlaneWarning, match="get a step without the router limits.*A>D"):
        plan = proved(diamond, [("A", "D", "step(14)"), ("B", "D", "linear(20)")], max_tunnels=1)
    assert (plan.rates.tolist(), plan.solution.rejected.tolist()) == ([0, 10], [0])


def test_the_paths_of_a_step_add_up_to_it_after_a_previous_plan():
    links, flows = crowd(1)
    plan = proved(Network(links), flows, previous=solve(Network(links).scaled(0.93), flows))
    for flow in np.flatnonzero(plan.rates).tolist():
        assert sum(path.rate for path in plan.paths(flow)) >= flows.ceiling[flow]
