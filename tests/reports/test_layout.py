import numpy as np
import pytest
from scipy.spatial.distance import pdist

from fairlane.model.network import Network
from fairlane.reports.maps.layout import lay_out


def chain(names, **coordinates):
    return Network(zip(names, names[1:], [1] * len(names), strict=False), coordinates=coordinates)


def test_north_is_up_and_east_is_right():
    layout = lay_out(chain("ABC", A=(0, 50), B=(10, 50), C=(0, 55)))
    a, b, c = layout.positions
    assert layout.is_geographic
    assert b[0] > a[0] and c[1] > a[1]
    # At 52.5 degrees north, a degree of latitude is 1.64 times as long as one of longitude.
    assert (c[1] - a[1]) / (b[0] - a[0]) == pytest.approx(0.5 * 1.64, rel=0.01)


def test_a_network_across_the_date_line_stays_in_one_piece():
    x = lay_out(chain("ABC", A=(140, 35), B=(-158, 21), C=(-122, 37))).positions[:, 0]
    assert x[0] < x[1] < x[2]


def test_a_node_without_coordinates_sits_between_its_neighbours():
    layout = lay_out(chain("ABC", A=(0, 0), C=(10, 5)))
    assert layout.positions[1] == pytest.approx(layout.positions[[0, 2]].mean(axis=0), abs=1e-4)
    assert layout.estimated.tolist() == [False, True, False]
    assert "lack coordinates" in layout.caption


def test_coincident_nodes_are_spread():
    layout = lay_out(chain("ABCDE", A=(0, 0), B=(0, 0), C=(0, 0), D=(9, 9)))
    assert pdist(layout.positions).min() > 0.05


def test_a_stub_beside_its_hub_keeps_off_the_hubs_links():
    places = {"west": (-9, 0), "hub": (0, 0), "stub": (-0.01, 0)}
    west, hub, stub = lay_out(chain(list(places), **places)).positions
    assert west[0] < hub[0] < stub[0]


def test_an_ocean_is_narrowed_on_a_crowded_map_and_the_caption_says_so():
    places = {f"n{n}": (n % 10 - 100 * (n < 40), n % 40 // 10) for n in range(80)}
    layout = lay_out(chain(list(places), **places))
    assert np.diff(np.sort(layout.positions[:, 0])).max() < 0.15
    assert "narrowed" in layout.caption


@pytest.mark.parametrize(
    "coordinates", [{}, {"A": (900, 20), "B": (5, 400)}, {"A": (1, 1), "B": (1, 1)}]
)
def test_without_geography_the_layout_is_schematic_and_repeatable(coordinates):
    network = chain("ABCD", **coordinates)
    layout = lay_out(network)
    assert not layout.is_geographic and not layout.estimated.any()
    assert np.array_equal(layout.positions, lay_out(network).positions)
    assert pdist(layout.positions).argmax() == 2  # A to D


@pytest.mark.parametrize("size", [2, 3, 30, 400])
@pytest.mark.parametrize("located", [False, True])
def test_stars_and_lone_nodes_get_places_of_their_own(size, located):
    names = [str(node) for node in range(size)]
    coordinates = {name: (int(name) % 7, 1) for name in names[::2]} if located else {}
    spokes = [("0", name, 1) for name in names[1 : max(2, size - 2)]]
    positions = lay_out(Network(spokes, nodes=names, coordinates=coordinates)).positions
    assert np.isfinite(positions).all()
    assert pdist(positions).min() > 1e-3
