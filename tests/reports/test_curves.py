import numpy as np
import pytest

from fairlane.model.flows import Flow
from fairlane.model.network import Network
from fairlane.planning import solve
from fairlane.reports.curves import flow_curves, labelled_plans, sorted_charts

LINK = Network([("A", "B", 10)], nodes=["island"])


@pytest.mark.parametrize(
    "utility",
    [
        "linear(full=20)",
        "power(full=20, exponent=0.2)",
        "delay_adaptive(full=20)",
        "step(full=20)",
        "points(0:0.2, 3.3:0.2, 3.3:0.7, 20:1)",
    ],
)
def test_a_drawn_curve_follows_the_utility_through_jumps_and_flats(utility):
    plan = solve(LINK, [Flow("A", "B", utility)])
    (rates,), (heights,) = flow_curves(plan, np.array([0]), 100)
    probes = np.linspace(0.001, 19.999, 500)
    truth = plan.flows.utilities[0](probes)
    assert np.interp(probes, rates, heights) == pytest.approx(truth, abs=0.02)


def test_a_long_flat_tail_is_left_off():
    plan = solve(LINK, [Flow("A", "B", "points(0:0, 20:0.95, 5000:1)")])
    assert flow_curves(plan, np.array([0]), 10)[0].max() == pytest.approx(40)


def test_a_flow_without_a_utility_has_a_line_of_rate_over_weight():
    plan = solve(LINK, [Flow("A", "B", weight=4, demand=30), Flow("B", "A")])
    rates, heights = flow_curves(plan, np.arange(2), 10)
    assert rates[:, -1] == pytest.approx([30, 20])
    assert heights == pytest.approx(rates / [[4], [1]])


@pytest.mark.filterwarnings("ignore::fairlane.errors.UnreachableWarning")
def test_scales_are_charted_apart_and_unreachable_flows_left_out():
    flows = [
        Flow("A", "B", "linear(full=40)"),
        Flow("A", "island", "linear(full=1)"),
        Flow("B", "A", priority=1),
    ]
    utility, weighted = sorted_charts({"mixed": solve(LINK, flows)})
    assert utility.is_utility and utility.curves[0].values == pytest.approx([0.25, 0.25])
    assert not weighted.is_utility and weighted.curves[0].values == pytest.approx([10, 10])


def test_plans_of_one_method_get_their_own_labels_and_colours(plan):
    (chart,) = sorted_charts(labelled_plans(plan, [plan, plan]))
    assert [curve.label for curve in chart.curves] == ["exact", "exact (2)", "exact (3)"]
    assert len({curve.colour for curve in chart.curves}) == 3
