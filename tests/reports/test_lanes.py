import numpy as np
import pytest

from fairlane.model.flows import Flow, Flows
from fairlane.model.links import Module
from fairlane.model.network import Link, Network
from fairlane.planning import solve
from fairlane.reports.bottlenecks import link_labels
from fairlane.reports.maps.lanes import BANDS, MIDDLE, lanes_of, width_key

ENDS = np.array([(0.0, 0.0), (1.0, 0.0)])


def bands(plan):
    return [BANDS[band].label for band in lanes_of(plan, ENDS).band]


def test_each_direction_shows_its_own_load():
    plan = solve(Network([("A", "B", 10)]), [Flow("A", "B"), Flow("B", "A", demand=3)])
    assert bands(plan) == ["full", "25-50%"]
    assert lanes_of(plan, ENDS).bottleneck.tolist() == [0, -1]


def test_a_link_is_full_at_its_headroom_and_down_without_capacity():
    plan = solve(Network([("A", "B", 10), ("A", "B", 0)]), [Flow("A", "B")], headroom=0.4)
    assert bands(plan) == ["full", "under 25%", "down", "down"]


@pytest.mark.parametrize("duplex", [True, False])
def test_parallel_links_part_and_opposite_directions_meet(duplex):
    links = [("A", "B", 1), ("B", "A", 1)] * (1 if duplex else 2)
    lanes = lanes_of(solve(Network(links, duplex=duplex), [Flow("A", "B")]), ENDS)
    assert lanes.points[0] == pytest.approx(lanes.points[1, ::-1])
    assert abs(lanes.points[0, MIDDLE, 1] - lanes.points[2, MIDDLE, 1]) > 0.1
    assert (lanes.reach == MIDDLE + 1).all()


def test_a_one_way_link_is_drawn_to_its_end():
    lanes = lanes_of(solve(Network([("A", "B", 1)], duplex=False), [Flow("A", "B")]), ENDS)
    assert lanes.points[0, lanes.reach[0] - 1] == pytest.approx(ENDS[1])


def test_both_directions_of_a_link_share_a_label():
    network = Network([("A", "B", 1), ("B", "C", 1, 1, "fibre")])
    assert link_labels(network, [0, 3, 1]) == ["A ↔ B", "C → B (fibre)"]


def test_unlimited_and_unbuilt_links_are_told_from_idle_and_failed_ones():
    links = [Link("A", "B", "inf"), Link("A", "B", 0, modules=(Module(1),)), Link("A", "B", 0)]
    plan = solve(Network(links), [Flow("A", "B", demand=5)])
    assert bands(plan)[::2] == ["unlimited capacity", "candidate, not built", "down"]


@pytest.mark.parametrize("capacities", [(10, 20, 40), (0.064, 1000, 4e5)])
def test_width_rises_with_capacity_whatever_the_load(capacities):
    network = Network([("A", "B", capacity) for capacity in (*capacities, "inf")])
    widths = lanes_of(solve(network, [Flow("A", "B", demand=30)]), ENDS).width
    assert (np.diff(widths[::2]) > 0).all() and (widths[::2] == widths[1::2]).all()
    assert 1 <= widths.min() < widths.max() <= 7
    assert [width for _, width in width_key(network)] == widths[:6:2].tolist()


@pytest.mark.parametrize(("spokes", "marked"), [(3, 3), (20, 1)])
def test_a_crowded_map_marks_only_its_first_bottleneck(spokes, marked):
    names = [f"n{spoke}" for spoke in range(spokes)]
    network = Network([("hub", name, 1 + at) for at, name in enumerate(names)])
    lanes = lanes_of(solve(network, Flows(["hub"] * spokes, names)), np.zeros((spokes + 1, 2)))
    assert lanes.marked.tolist() == list(range(0, 2 * marked, 2))
