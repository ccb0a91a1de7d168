import pytest

from fairlane.errors import GuaranteeError, InputError
from fairlane.model.flows import Flow
from fairlane.model.network import Network
from fairlane.planning import solve


def test_the_papers_example(diamond, diamond_flows):
    allocation = solve(diamond, diamond_flows, method="epsilon", epsilon=1e-5)
    assert allocation.rates == pytest.approx([8, 4, 8], rel=1e-4)
    assert allocation.claim == "feasible"


def test_bisection_goes_past_its_first_feasible_guess():
    allocation = solve(Network([("A", "B", 9)]), [("A", "B", "linear(10)")], method="epsilon")
    assert 0.9 / 1.001 <= allocation.min_utility <= 0.9


def test_a_class_that_is_blocked_at_level_0_holds_nobody_down():
    flows = [Flow("A", "B", minimum=9), Flow("A", "B", priority=1), Flow("B", "A", priority=1)]
    allocation = solve(Network([("A", "B", 9)]), flows, method="epsilon")
    assert allocation.rates[:2].tolist() == [9, 0]
    assert allocation.rates[2] == pytest.approx(9, rel=1e-3)


def test_unmet_minimums_name_the_link_and_the_flow(diamond):
    with pytest.raises(GuaranteeError, match=r"110\.00%.*B>D.*voice"):
        solve(diamond, [Flow("B", "D", minimum=11, id="voice")], method="epsilon")


def test_a_time_limit_is_refused(diamond, diamond_flows):
    with pytest.raises(InputError, match="epsilon method cannot"):
        solve(diamond, diamond_flows, method="epsilon", time_limit=2)


@pytest.mark.parametrize("option", ["paths", "max_hops"])
def test_it_keeps_to_allowed_paths(option):
    network = Network([("A", "B", 9), ("A", "C", 9), ("C", "B", 9)])
    allocation = solve(network, [("A", "B")], method="epsilon", **{option: 1})
    assert allocation.rates == pytest.approx([9], rel=1e-3)


@pytest.mark.parametrize("huge", [1e9, 1e12, float("inf")])
def test_a_huge_link_starves_nobody(huge):
    network = Network([("A", "B", huge), ("B", "C", 100)])
    allocation = solve(network, [("A", "C"), ("B", "C")], method="epsilon")
    assert allocation.rates == pytest.approx([50, 50], rel=1e-3)


def test_a_tiny_link_beside_large_ones():
    links = [("A", "B", 1e5), ("A", "C", 1.6e6), ("A", "D", 4e5), ("B", "E", 0.064)]
    flows = [("A", "B"), ("A", "C"), ("A", "D")]
    allocation = solve(Network(links, duplex=False), flows, method="epsilon")
    assert allocation.rates == pytest.approx([1e5, 1.6e6, 4e5], rel=1e-3)
