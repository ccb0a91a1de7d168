import math

import pytest

from fairlane.allocation.matching import match_arcs
from fairlane.model.flows import Flow
from fairlane.model.links import Link
from fairlane.model.network import Network
from fairlane.planning import solve
from fairlane.studies.difference.study import diff


@pytest.fixture
def difference():
    old_links = [("A", "B", 10), ("B", "C", 10)]
    old_flows = [
        Flow("A", "C", demand=4),
        Flow("A", "B", demand=1),
        Flow("B", "C", demand=2),
        Flow("C", "B", demand=2),
    ]
    new_links = [("C", "B", 20), ("A", "B", 10), ("A", "C", 3)]
    new_flows = [
        Flow("C", "B", demand=2),
        Flow("B", "A", demand=1),
        Flow("B", "C", demand=3),
        Flow("A", "C", demand=5),
    ]
    return diff(solve(Network(old_links), old_flows), solve(Network(new_links), new_flows))


def test_each_flow_is_told_apart(difference):
    assert {flow.id: flow.change for flow in difference.flows} == {
        "A>C": "rerouted",
        "A>B": "gone",
        "B>C": "rate",
        "C>B": "same",
        "B>A": "added",
    }


def test_growth_is_not_moved_traffic(difference):
    # A>C had 4 on its old path and keeps 2 there. The rest of its new path's 3 is growth.
    assert difference.moved == pytest.approx(2)
    paths = {p.hops: (p.old_rate, p.new_rate) for p in difference.paths if p.flow == "A>C"}
    assert paths == {"A > B > C": (4, pytest.approx(2)), "A > C": (None, pytest.approx(3))}


def test_links_match_by_their_ends(difference):
    changes = {link.link: link.change for link in difference.links}
    assert (changes["B>C"], changes["A>C"], changes["A>B"]) == ("capacity", "added", "load")


def test_summary_and_tables(difference):
    assert "Moved traffic  2 Mbit/s, 22.2% of the old total" in difference.summary()
    assert difference.table()["moved"].sum() == pytest.approx(2)
    assert diff(difference.old, difference.old).summary().startswith("No change")


def test_traffic_on_a_link_that_is_gone_has_moved():
    links = [("A", "B", 10, 1, "east"), ("A", "B", 10, 2, "west")]
    old, new = Network(links), Network(links[1:])
    flows = [Flow("A", "B", demand=3)]
    assert match_arcs(old, new).tolist() == [-1, -1, 0, 1]
    assert diff(solve(old, flows), solve(new, flows)).moved == pytest.approx(3)


def test_plans_compare_by_the_most_urgent_class_though_the_pooled_minimum_falls():
    network = Network([("A", "B", 10), ("A", "C", 10), ("C", "B", 10)])
    flows = [Flow("A", "B", demand=20), Flow("C", "B", demand=10, priority=1)]
    ecmp, exact = solve(network, flows, method="ecmp"), solve(network, flows)
    assert exact.min_utility < ecmp.min_utility
    assert diff(ecmp, exact).summary().splitlines()[0] == (
        "The new plan is better for class 0, the most urgent that differs: "
        "the worst-off flow goes from 50% of its demand to 100% of its demand."
    )
    assert diff(exact, ecmp).summary().startswith("The new plan is worse for class 0")


@pytest.mark.parametrize(
    ("link", "shown"),
    [
        (Link("A", "B", math.inf, latency=2), "10 Mbit/s -> unlimited"),
        (Link("A", "B", 10, latency=3), "latency 2 ms -> 3 ms"),
    ],
)
def test_a_change_that_moves_no_traffic_is_still_shown(link, shown):
    flows = [Flow("A", "B", demand=5)]
    old = solve(Network([Link("A", "B", 10, latency=2)]), flows)
    assert shown in diff(old, solve(Network([link]), flows)).summary()


def test_more_demand_at_the_same_rate_is_a_change():
    old, new = (solve(Network([("A", "B", 10)]), [Flow("A", "B", demand=d)]) for d in (20, 40))
    assert diff(old, new).summary().startswith("The new plan is worse")
