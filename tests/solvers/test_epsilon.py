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


@pytest.mark.parametrize("option", ["paths", "max_hops", "time_limit"])
def test_options_that_it_cannot_keep_are_refused(diamond, diamond_flows, option):
    with pytest.raises(InputError, match="epsilon method cannot"):
        solve(diamond, diamond_flows, method="epsilon", **{option: 2})
