"""Worked examples from two papers on operating wide-area networks."""

import pytest

from fairlane import Flow, solve, verify


def test_b4_shares_by_weight_over_several_tunnels():
    """Jain and others, "B4", SIGCOMM 2013, section 4.3. Capacities are inferred from its text."""
    links = [("A", "B", "10G"), ("A", "C", "10G"), ("C", "B", "10G")]
    links += [("A", "D", "5G"), ("D", "C", "5G")]
    flows = [
        Flow("A", "B", demand=15_000, weight=10),
        Flow("A", "B", demand=5_000, weight=1),
        Flow("A", "C", demand=10_000, weight=0.5),
    ]
    plan = solve(links, flows)
    assert plan.rates == pytest.approx([15_000, 5_000, 5_000])
    assert verify(plan).optimal


@pytest.mark.parametrize(
    ("capacity", "rates"), [(10, [0, 10]), (25, [10, 15]), (32.5, [12.5, 20]), (35, [15, 20])]
)
def test_bwe_shares_by_bandwidth_functions(capacity, rates):
    """Kumar and others, "BwE", SIGCOMM 2015, table 1, at second hand. Utility is fair share / 4."""
    flows = [
        Flow("A", "B", "points(0:0.5, 10:0.625, 15:0.875)"),
        Flow("A", "B", "points(0:0, 10:0.25, 10:0.5, 20:0.75)"),
    ]
    plan = solve([("A", "B", capacity)], flows)
    assert plan.rates == pytest.approx(rates)
    assert verify(plan).optimal
