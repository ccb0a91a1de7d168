"""The epsilon method against the optimum."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fairlane.allocation.order import is_epsilon_approximation
from fairlane.errors import GuaranteeError
from fairlane.verification.verdict import verify
from tests import strategies
from tests.reference import least_weighted_length, weighted_length
from tests.strategies import few, problems, solve_problem

pytestmark = pytest.mark.filterwarnings("ignore::fairlane.errors.UnreachableWarning")


@few(25)
@given(problems() | problems(None), st.sampled_from([0.001, 0.1]))
def test_meets_definition_9(problem, epsilon):
    approximate = solve_problem(problem, method="epsilon", epsilon=epsilon)
    optimum = solve_problem(problem)
    assert is_epsilon_approximation(approximate, optimum, epsilon)
    assert approximate.min_utility <= optimum.min_utility * (1 + 1e-9)
    assert verify(approximate).ok
    least = least_weighted_length(problem, approximate.rates)
    assert weighted_length(approximate) == pytest.approx(least, rel=1e-6, abs=1e-5)


@few(20)
@given(
    problems(
        strategies.smooth_utilities | strategies.kinked_utilities,
        priorities=True,
        minimums=True,
        spare=st.booleans(),
        headroom=st.sampled_from([0.0, 0.2]),
    )
)
def test_keeps_to_policy(problem):
    try:
        optimum = solve_problem(problem)
    except GuaranteeError:
        with pytest.raises(GuaranteeError):
            solve_problem(problem, method="epsilon")
        return
    approximate = solve_problem(problem, method="epsilon", epsilon=0.01)
    verdict = verify(approximate)
    assert verdict.ok, verdict.summary()
    first = (problem.flows.priority == problem.flows.priority.min()) & optimum.limited
    first[optimum.solution.rejected] = False  # They stop at a step, and at no level.
    if first.any():
        # A hair more rate keeps a flow at a jump in its utility on the upper side.
        reached = problem.flows.utility_at(approximate.rates * (1 + 1e-9))[first].min()
        lowest = min(level.value for level in optimum.levels if first[level.flows].any())
        assert reached * 1.01 >= lowest - 2e-9


@few(10)
@given(strategies.wide_problems())
def test_is_feasible_over_wide_ranges(problem):
    approximate = solve_problem(problem, method="epsilon", epsilon=0.01)
    verdict = verify(approximate)
    assert verdict.ok, verdict.summary()
    assert approximate.min_utility * 1.01 >= solve_problem(problem).min_utility
