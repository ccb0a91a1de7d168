from itertools import permutations

import numpy as np
import pytest

from fairlane import Flow, Flows, InputError, InputWarning, Link, Network, Options
from fairlane.model.problem import Problem


def paired(network, trait="capacity"):
    return sorted([getattr(network.links[k], trait) for k in span] for span in network.spans())


def test_parallel_circuits_pair_by_capacity_in_any_order():
    for links in permutations([("A", "B", 10), ("A", "B", 100), ("B", "A", 100), ("B", "A", 10)]):
        assert paired(Network(links, duplex=False)) == [[10, 10], [100, 100]]


def test_a_shared_id_pairs_first_and_names_the_circuit():
    links = [
        ("A", "B", 1, 1, "x"),
        ("A", "B", 2, 1, "y"),
        ("B", "A", 1, 1, "y"),
        ("B", "A", 2, 1, "x"),
    ]
    network = Network(links, duplex=False)

    assert paired(network, "circuit") == [["x", "x"], ["y", "y"]]
    assert network.with_down("x").capacity.tolist() == [0, 2, 1, 0]


def test_a_guess_is_called_one():
    network = Network([("A", "B", 1), ("A", "B", 20), ("B", "A", 30), ("B", "A", 2)], duplex=False)

    with pytest.warns(InputWarning, match="A-B fail together is a guess"):
        assert paired(network) == [[1, 2], [20, 30]]


def test_new_capacities_do_not_change_the_pairs():
    network = Network([("A", "B", 1), ("A", "B", 2), ("B", "A", 2), ("B", "A", 1)], duplex=False)

    assert network.with_capacity(5).spans() == [(0, 3), (1, 2)]


def test_risk_groups_hold_links_and_nodes():
    links = [("A", "B", 1), ("B", "C", 1), ("C", "D", 1), ("D", "A", 1)]
    network = Network(links, risk_groups={"duct": ["B", "D-C"], "A": ["A-B"]})

    assert network.links_of("duct") == [0, 1, 2]
    assert network.merged({"B": "A"}).with_down("duct").capacity.tolist() == [0, 0, 0, 0, 1, 1]
    with pytest.raises(InputError, match="Write node:A or group:A"):
        network.links_of("A")
    with pytest.raises(InputError, match="Did you mean 'duct'"):
        network.with_down("dukt")


def test_fibre_latency_follows_the_great_circle():
    places = {"London": (-0.13, 51.51), "New York": (-74.0, 40.71)}
    network = Network([("London", "New York", 1)], coordinates=places).with_fibre_latency()

    assert network.latency == pytest.approx(5570 / 204.2, rel=1e-3)


def test_stretch_is_against_the_fastest_path_that_a_flow_may_take():
    latencies = [("A", "B", 1), ("A", "B", 9), ("B", "C", 0), ("A", "C", 4)]
    network = Network([Link(a, b, 1, latency=ms) for a, b, ms in latencies])
    flows = Flows.of([Flow("A", "C"), Flow("A", "C", avoid="B"), Flow("A", "C", max_latency=1.2)])

    rules = Problem(network, flows, Options(max_stretch=1.5)).rules

    np.testing.assert_allclose(rules.max_latency, [1.5, 6, 1.2])
