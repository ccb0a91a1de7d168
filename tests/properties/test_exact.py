"""The exact method against the LP reference and the verifier, on small random problems."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fairlane.errors import GuaranteeError
from fairlane.solvers.admission.steps import held_to_steps
from fairlane.verification.verdict import verify
from tests import strategies
from tests.reference import Unroutable, least_weighted_length, reference_rates, weighted_length
from tests.strategies import assert_same_rates, few, problems, solve_problem

pytestmark = pytest.mark.filterwarnings("ignore::fairlane.errors.UnreachableWarning")

KINDS = {
    "smooth": problems(),
    "weighted": problems(None),
    "kinked": problems(strategies.kinked_utilities),
    "functions": problems(strategies.function_utilities, most_flows=4),
    "priorities": problems(priorities=True),
    "minimums": problems(minimums=True, headroom=st.sampled_from([0.1, 0.0, 0.5])),
    "tunnels": problems(tunnels=True, max_hops=st.sampled_from([None, 3])),
    "hop limit": problems(max_hops=st.integers(2, 3)),
    "rules": problems(rules=True, max_hops=st.sampled_from([None, 3])),
    "stretch": problems(None, rules=True, max_stretch=st.sampled_from([1.5, 1, 3])),
    "some tunnels": problems(rules=True, tunnels=True, route_unlisted=st.just(True)),
    "spare": problems(capacities=strategies.wants, priorities=True, spare=st.just(True)),
}
every_kind = pytest.mark.parametrize("kind", KINDS)


@every_kind
@few(10)
@given(data=st.data())
def test_rates_and_length_match_the_reference(kind, data):
    problem = data.draw(KINDS[kind])
    if kind in ("kinked", "functions"):
        # tests/solvers/admission checks the choice of steps. The rest must be fair, given that.
        chosen = held_to_steps(problem, solve_problem(problem).rates)
    else:
        chosen = problem
    try:
        expected = reference_rates(chosen)
    except Unroutable:
        with pytest.raises(GuaranteeError):
            solve_problem(problem)
        return
    allocation = solve_problem(problem)
    assert_same_rates(allocation.rates, expected, problem)
    verdict = verify(allocation)
    assert verdict.optimal, verdict.summary()
    # tests/solvers/routing covers several classes, and lengths that are latencies.
    if len(set(problem.flows.priority)) == 1 and not problem.network.has_latency:
        least = least_weighted_length(problem, allocation.rates)
        assert weighted_length(allocation) == pytest.approx(least, rel=1e-6, abs=1e-5)


@few(40)
@given(
    problems(
        strategies.smooth_utilities | strategies.kinked_utilities,
        priorities=True,
        minimums=True,
        most_nodes=9,
        most_flows=16,
        spare=st.booleans(),
        max_hops=st.sampled_from([None, None, 4]),
        shorten=st.booleans(),
    )
)
def test_all_features_together_are_proved_and_leave_no_crumbs(problem):
    allocation = strategies.solve_or_reject(problem)
    verdict = verify(allocation)
    assert verdict.optimal, verdict.summary()
    assert allocation.solution.routing.shares.min(initial=1) > 1e-12


@few(25)
@given(st.data())
def test_capacities_spanning_1e5_and_demands_spanning_1e8_are_proved(data):
    problem = data.draw(strategies.wide_problems())
    verdict = verify(solve_problem(problem))
    assert verdict.optimal, verdict.summary()


@pytest.mark.parametrize("method", ["ummf", "wmmf", "ecmp"])
@few(12)
@given(problems(strategies.any_utilities, priorities=True, minimums=True, spare=st.booleans()))
def test_fixed_route_methods_are_proved_fair_on_their_routes(method, problem):
    allocation = strategies.solve_or_reject(problem, method=method)
    verdict = verify(allocation)
    assert verdict.ok, verdict.summary()
    assert not verdict.optimal
    assert (
        method == "ecmp" or np.bincount(allocation.solution.routing.paths.flow).max(initial=0) <= 1
    )
