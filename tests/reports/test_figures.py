import io

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

from fairlane.errors import InputError
from fairlane.model.flows import Flow
from fairlane.planning import solve
from fairlane.reports.figures.charts import plot_flow_utility, plot_sweep, plot_utilities
from fairlane.reports.figures.network import plot_network
from fairlane.studies.sweep.study import sweep

pyplot.switch_backend("agg")


@pytest.fixture
def ax():
    return Figure().subplots()


def texts(labels):
    return [label.get_text() for label in labels]


def test_the_map_names_nodes_and_explains_its_marks(plan):
    ax = plot_network(plan)
    pyplot.close(ax.figure)
    assert sorted(texts(ax.texts)) == list("ABCD")
    assert {"full", "bottleneck", "10 Mbit/s"} <= set(texts(ax.get_legend().texts))


def test_the_map_of_a_flow_shows_its_splits(plan, ax):
    plot_network(plan, "A>D", ax=ax)
    assert {"75.0%", "25.0%"} <= set(texts(ax.texts))


def test_sorted_utilities_overlay_other_plans(plan, ax):
    other = solve(plan.network, plan.flows, method="ummf")
    plot_utilities(plan, {"_single path": other}, ax=ax)
    assert texts(ax.get_legend().texts) == ["Exact, over all allowed paths", "_single path"]
    assert ax.lines[1].get_ydata()[:-1] == pytest.approx(np.sort(other.utilities))


def test_a_flows_curve_marks_what_it_gets(plan, ax):
    curve, _, mark = plot_flow_utility(plan, "A>D", ax=ax).lines
    assert curve.get_ydata() == pytest.approx(curve.get_xdata() ** 2 / 100)
    assert mark.get_xydata()[0] == pytest.approx([plan.rates[0], plan.utilities[0]])


def test_an_unknown_flow_is_an_input_error(plan, ax):
    with pytest.raises(InputError, match="Did you mean"):
        plot_network(plan, "A>E", ax=ax)
    with pytest.raises(InputError, match="Give 0 to 2"):
        plot_flow_utility(plan, 3, ax=ax)


def test_each_class_has_its_own_line(classes, ax):
    plot_utilities(classes, ax=ax)
    assert texts(ax.get_legend().texts) == ["Class 0 (voice)", "Class 1 (bulk)"]
    worst = [one.worst for one in classes.outcome.classes]
    assert [line.get_ydata()[0] for line in ax.lines] == worst


def test_a_class_on_another_scale_is_named_and_can_be_asked_for():
    flows = [Flow("A", "B", demand="2G"), Flow("A", "B", priority=3)]
    plan, (both, one) = solve({("A", "B"): "10G"}, flows), Figure().subplots(2)
    assert plot_utilities(plan, ax=both).get_title("left") == "Not shown: class 3"
    assert plot_utilities(plan, ax=one, priority=3).get_ylabel() == "Rate (Gbit/s)"
    assert one.yaxis.get_major_formatter()(8000, 0) == "8"
    with pytest.raises(InputError, match="Give one of 0, 3"):
        plot_utilities(plan, ax=one, priority=1)


def test_a_sweep_shows_the_most_urgent_class_that_it_harms(classes):
    failures, (urgent, bulk) = sweep(classes.network, classes.flows), Figure().subplots(2)
    plot_sweep(failures, ax=urgent)
    assert urgent.get_title("left").startswith("Class 0 (voice)")
    assert texts(urgent.get_yticklabels())[0] == "link:A-B"
    assert urgent.lines[0].get_xdata() == pytest.approx([0.05, 1, 1])
    assert plot_sweep(failures.table(), ax=bulk, priority=1).lines[0].get_xdata()[0] == 0


def test_a_sweep_shows_its_worst_scenarios_first(sweep_table, ax):
    marks, intact = plot_sweep(sweep_table, ax=ax).lines
    assert marks.get_xdata().tolist() == [0.3, 0.5]
    assert intact.get_xdata()[0] == 0.7


def test_dollar_signs_are_not_read_as_formulas(markup_plan, markup, sweep_table):
    formula, axes = markup[3], Figure().subplots(5)
    plot_network(markup_plan, ax=axes[0])
    plot_network(markup_plan, formula, ax=axes[1])
    plot_flow_utility(markup_plan, formula, ax=axes[2])
    plot_utilities(markup_plan, {formula: markup_plan}, ax=axes[3])
    plot_sweep(sweep_table.assign(scenario=formula, method=formula), ax=axes[4])
    drawing = io.StringIO()
    with pyplot.rc_context({"svg.fonttype": "none"}):
        axes[0].figure.savefig(drawing, format="svg")
    # Outlined node names are drawn as shapes. Read as a formula, this one would have raised.
    assert drawing.getvalue().count(f">{formula}</text>") == 5


def test_a_flow_without_a_utility_is_drawn_on_the_scale_of_its_class(classes, ax):
    curve, _, mark = plot_flow_utility(classes, "backup", ax=ax).lines
    assert ax.get_ylabel() == "Share of demand"
    assert curve.get_ydata() == pytest.approx(curve.get_xdata() / 160_000)
    assert mark.get_xydata()[0] == pytest.approx([81_000, 81 / 160])


@pytest.mark.filterwarnings("ignore::fairlane.errors.FairlaneWarning")
def test_a_method_that_wins_by_breaking_rules_is_marked(classes, ax):
    hasty = [Flow("A", "B", demand=5, max_latency=2)]
    plot_sweep(sweep(classes.network, hasty, methods=["exact", "ecmp"]), ax=ax)
    assert texts(ax.get_legend().texts) == [
        "Exact, over all allowed paths",
        "Equal-cost shortest paths (ECMP), breaking path rules in 1 scenario",
    ]
