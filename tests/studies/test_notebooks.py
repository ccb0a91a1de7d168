"""Studies take what a Python user has, and their results show well."""

import networkx as nx
import pytest

import fairlane
from fairlane.studies.growth.study import growth

GRAPH = nx.cycle_graph(["<i>", "B", "C"])
nx.set_edge_attributes(GRAPH, 10, "capacity")
FLOWS = [fairlane.Flow("<i>", "B", demand=30)]


def history():
    return fairlane.generate_history(GRAPH, days=2, interval="6h", load="90%", swing="20%")


def plan(**options):
    return fairlane.solve(GRAPH, FLOWS, **options)


STUDIES = {
    "Sweep": lambda: fairlane.sweep(GRAPH, FLOWS, headroom="10%", link_loads=True),
    "Growth": lambda: growth(GRAPH, fairlane.generate_flows(GRAPH, load="50%"), fail="links"),
    "Difference": lambda: fairlane.diff(plan(), plan(method="ecmp")),
    "Explanation": lambda: fairlane.explain(plan(), "<i>>B"),
    "UpgradeRanking": lambda: fairlane.rank_upgrades(plan()),
    "Schedule": lambda: fairlane.make_schedule(GRAPH, history(), 2, headroom="10%"),
    "Evaluation": lambda: fairlane.evaluate(fairlane.solve(GRAPH, history=history()), history()),
    "Study": lambda: fairlane.compare_methods(GRAPH, history(), history(), capacities="50%"),
}


@pytest.mark.parametrize("name", STUDIES)
def test_a_result_has_a_short_repr_and_html_in_which_names_stay_text(name):
    result = STUDIES[name]()
    assert repr(result).startswith(f"<{name}: ")
    assert len(repr(result)) < 100
    assert result._repr_html_().startswith("<p>")
    assert "<i>" not in result._repr_html_()


def test_growth_and_purchases_take_a_class_that_mixes_demands_and_utilities():
    links = {("A", "B"): 10}
    flows = [fairlane.Flow("A", "B", demand=15), fairlane.Flow("A", "B", "elastic(full=25)")]

    assert fairlane.growth(links, flows).intact == pytest.approx(0.25)
    assert fairlane.expand(links, flows, module=10).price == 3
