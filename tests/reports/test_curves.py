import numpy as np
import pytest

from fairlane.model.flows import Flow
from fairlane.model.network import Network
from fairlane.planning import solve
from fairlane.reports.curves import flow_curves, sorted_charts
from fairlane.reports.naming import labelled_plans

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
def test_each_class_is_charted_on_its_own_scale_and_starts_at_its_worst_flow():
    flows = [
        Flow("A", "B", "power(full=20, exponent=2)"),
        Flow("A", "island", "linear(full=1)"),
        Flow("B", "A", priority=1, demand=4),
        Flow("B", "A", priority=1, demand=0),
        Flow("B", "A", priority=2),
    ]
    plan = solve(LINK, flows)
    charts = sorted_charts({"mixed": plan})
    assert [chart.scale for chart in charts] == ["utility", "share", "rate"]
    values = [chart.curves[0].values[:-1].tolist() for chart in charts]
    assert values == [pytest.approx(each) for each in ([0, 0.25], [1], [6])]
    assert [each[0] for each in values] == [one.worst for one in plan.outcome.classes]


def test_plans_of_one_method_get_their_own_labels_and_colours(plan):
    (chart,) = sorted_charts(labelled_plans(plan, [plan, plan]))
    exact = "Exact, over all allowed paths"
    assert [curve.label for curve in chart.curves] == [exact, f"{exact} (2)", f"{exact} (3)"]
    assert len({curve.colour for curve in chart.curves}) == 3
