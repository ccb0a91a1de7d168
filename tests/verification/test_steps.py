"""Plans with hard steps, written out by hand."""

from dataclasses import replace

import numpy as np
import pytest

from fairlane.model.routing import Routing
from fairlane.model.solution import Admission, Refusal
from fairlane.verification.verdict import verify
from tests.verification.plans import assert_fails, changed, level, on_wire

THE_WIRE = np.array([0]), np.ones(1)


def rejecting(plan, flows, *, gap=0, price=0.0, priority=0, height=0.0):
    """Add the wire as the proof that `flows` do not fit."""
    refusal = Refusal(np.array(flows), *THE_WIRE)
    admission = Admission(height, priority, gap, THE_WIRE[0], np.array([price]), (refusal,))
    return changed(plan, rejected=np.array(flows), admissions=(admission,))


def steps(*sizes):
    return [{"utility": f"step({size})"} for size in sizes]


@pytest.mark.parametrize("utility", ["step(8)", "points(8:0.5, 8:1)", "empirical(8, 8, 8)"])
def test_a_hair_below_a_jump_is_not_all_that_a_flow_wants(utility):
    assert verify(on_wire([{"utility": utility}], [8])).optimal
    assert_fails(on_wire([{"utility": utility}], [8 - 4e-9]), "'f0' wants more")


def test_a_hair_below_a_jump_does_not_reach_a_level_inside_it():
    flows = [{"utility": "points(4:0.2, 4:0.9, 8:1)"}, {"utility": "linear(10)"}]
    assert_fails(on_wire(flows, [4 - 1e-9, 6 + 1e-9], level(0.6, [0, 1], {0: 1})), "stands at 0.2")


def test_paths_must_carry_the_whole_step():
    plan = on_wire(steps(8), [8])
    short = Routing(plan.solution.routing.paths, np.array([8 - 4e-9]))
    assert_fails(changed(plan, routing=short), "short of its step")


def test_steps_may_not_share_a_link_to_no_purpose():
    shared = on_wire(steps(8, 8), [5, 5], level(5 / 8 * 1e-9, [0, 1], {0: 1}))
    assert_fails(shared, "'f0' is short of a step")
    assert "buys them no utility: 2" in verify(changed(shared, claim="feasible")).summary()


def test_useless_rate_below_a_hopeless_step_must_give_way():
    flows = [{"utility": "step(8)", "demand": 4}, {"utility": "linear(10)"}]
    assert_fails(on_wire(flows, [4, 6], level(0.6, [1], {0: 1})), "buys it no utility")
    assert verify(changed(on_wire(flows, [0, 10]), rejected=np.array([0]))).optimal


def test_a_rejection_needs_a_cut_that_the_step_overfills():
    assert verify(rejecting(on_wire(steps(5, 6), [5, 0]), [1])).optimal
    assert_fails(changed(on_wire(steps(5, 6), [5, 0]), rejected=np.array([1])), "no cut shows")
    assert_fails(rejecting(on_wire(steps(5, 5), [5, 0]), [1]), "no cut shows")
    assert_fails(rejecting(on_wire(steps(5, 5), [5, 5]), [1]), "lacks no utility")
    assert_fails(rejecting(on_wire(steps(5, 6), [5, 1]), [1]), "short of a step")


@pytest.mark.parametrize(
    "rival", [{"utility": "linear(10)"}, {"utility": "step(10)", "priority": 1}]
)
@pytest.mark.parametrize("stated", [{}, {"priority": 1}, {"height": 0.99}, {"height": 2.0}])
def test_rate_that_a_rival_should_give_up_excuses_no_rejection(rival, stated):
    assert_fails(rejecting(on_wire([*steps(6), rival], [0, 10]), [0], **stated), "no cut shows")


def test_the_verdict_says_how_much_of_the_choice_was_proved():
    best = rejecting(on_wire(steps(4, 4, 9), [4, 4, 0]), [2], price=1 / 9)
    assert "No other choice of steps admits more" in verify(best).summary()
    poor = on_wire(steps(4, 4, 9), [0, 0, 9])
    claimed = verify(rejecting(poor, [0, 1], price=1 / 9)).summary()
    assert "best was NOT proved: another admits at most 1 more" in claimed
    assert "does not show it" in claimed
    assert not any(verify(rejecting(poor, [0, 1], gap=gap)).optimal for gap in (0, 1))


@pytest.mark.parametrize("price", [-1.0, 1e-320, 1e308, np.inf, np.nan])
def test_no_price_proves_a_poor_choice_the_best(price):
    poor = rejecting(on_wire(steps(4, 4, 9), [0, 0, 9]), [0, 1], price=price)
    assert "best was NOT proved" in verify(poor).summary()


def test_a_step_that_starves_other_flows_is_a_choice_too():
    flows = [*steps(10), {"utility": "linear(1)"}, {"utility": "linear(1)"}]
    verdict = verify(on_wire(flows, [10, 0, 0], level(0, [1, 2], {0: 1})))
    assert "best was NOT proved" in verdict.summary()
    assert not verdict.optimal


def test_a_later_class_may_not_buy_its_step_from_an_earlier_one():
    flows = [{}, {"utility": "step(4)", "priority": 1}]
    stolen = on_wire(flows, [6, 4], level(6, [0], {0: 1}))
    assert_fails(stolen, "less urgent")
    assert verify(
        rejecting(on_wire(flows, [10, 0], replace(stolen.levels[0], value=10)), [1], priority=1)
    ).optimal
