"""Minimums at the ends of flat stretches, and time limits: the solver's plan must verify."""

import pytest

from fairlane import Flow, solve, verify
from tests.stress.checks import ticking


@pytest.mark.parametrize("options", [{}, {"method": "ecmp"}, {"max_tunnels": 1}], ids=str)
@pytest.mark.parametrize("utility", ["points(5:0, 15:1)", "points(2:0.4, 5:0.4, 15:1)"])
def test_a_minimum_at_the_end_of_a_flat_is_limited_and_not_rejected(utility, options):
    plan = solve([("A", "B", 5)], [Flow("A", "B", utility, minimum=5)], **options)
    assert plan.rates.tolist() == [5]
    assert plan.limited.all()
    assert not len(plan.solution.rejected)
    assert verify(plan).ok


TIED = [
    Flow("A", "B", "empirical(2.5, 2.5, 7.5, 10)"),
    Flow("A", "B", "points(2.5:0.3, 7.5:0.3, 10:1)", minimum=7.5),
]


def test_a_time_limit_that_is_not_reached_changes_nothing():
    plan, unlimited = (solve([("A", "B", 10)], TIED, time_limit=limit) for limit in (60, None))
    assert plan.rates.tolist() == unlimited.rates.tolist() == [2.5, 7.5]
    assert verify(plan).optimal


@pytest.mark.filterwarnings("ignore:time ran out")
@pytest.mark.parametrize("looks", range(0, 120, 7))
def test_the_plan_verifies_whenever_time_runs_out(looks):
    later = [Flow("A", "C", f"step({size})", priority=1) for size in (3, 4, 5)]
    links = [("A", "B", 10), ("B", "C", 10), ("A", "C", 8), ("C", "D", 3)]
    with ticking(1):
        plan = solve(links, [*TIED, *later, Flow("B", "D", "elastic(9)")], time_limit=looks)
    assert verify(plan).ok
