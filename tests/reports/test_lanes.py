import numpy as np
import pytest

from fairlane.model.flows import Flow
from fairlane.model.network import Network
from fairlane.planning import solve
from fairlane.reports.bottlenecks import link_labels
from fairlane.reports.maps.lanes import BANDS, MIDDLE, lanes_of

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
