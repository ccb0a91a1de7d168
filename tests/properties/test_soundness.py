"""Whatever proof comes with them, `verify` must not call unfair rates optimal."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from fairlane.allocation.result import Allocation
from fairlane.model.routing import Routing
from fairlane.verification.verdict import verify
from tests.strategies import few, problems, solve_problem

pytestmark = pytest.mark.filterwarnings("ignore::fairlane.errors.UnreachableWarning")


def passed_off_as_optimal(problem, solution):
    """Yield the solution with its own proof, and with proofs doctored to fit it."""
    standing = problem.flows.utility_at(solution.rates)
    own = solution.levels
    refitted = [
        replace(
            level, value=standing[flow], priority=problem.flows.priority[flow], flows=flow[None]
        )
        for level in own
        for flow in level.flows
    ]
    yield from (
        Allocation(problem, replace(solution, levels=tuple(levels), claim="optimal"))
        for levels in (
            own,
            [],
            refitted,
            [replace(level, prices=np.ones_like(level.prices)) for level in refitted],
            [replace(level, value=standing.max()) for level in own],
            [replace(level, spare=True) for level in own],
        )
    )


def assert_only_the_optimum_passes(problem, solution):
    assume(not np.allclose(solution.rates, solve_problem(problem).rates, rtol=1e-6, atol=1e-6))
    for forgery in passed_off_as_optimal(problem, solution):
        verdict = verify(forgery)
        assert not verdict.ok
        assert verdict.proved[0].startswith("Feasible")


@few(15)
@given(problems(None), st.data())
def test_the_optimum_for_other_weights_or_priorities_is_rejected(problem, data):
    column = data.draw(st.sampled_from(["weight", "priority"]))
    values = [data.draw(st.sampled_from([1, 2, 3])) for _ in range(len(problem.flows))]
    biased = replace(problem, flows=problem.flows.replace(**{column: values}))
    assert_only_the_optimum_passes(problem, solve_problem(biased).solution)


@few(15)
@given(problems(), st.sampled_from(["ummf", "ecmp"]))
def test_fairness_on_fixed_routes_is_not_optimality(problem, method):
    assert_only_the_optimum_passes(problem, solve_problem(problem, method=method).solution)


@few(15)
@given(problems(priorities=True), st.sampled_from([0.0, 0.5, 0.9999]), st.data())
def test_shortchanging_one_flow_is_rejected(problem, kept, data):
    solution = solve_problem(problem).solution
    factor = np.ones(len(problem.flows))
    factor[data.draw(st.integers(0, len(factor) - 1))] = kept
    paths = solution.routing.paths
    routing = Routing(paths, solution.routing.rates * factor[paths.flow])
    shortchanged = replace(solution, rates=solution.rates * factor, routing=routing)
    assert_only_the_optimum_passes(problem, shortchanged)
