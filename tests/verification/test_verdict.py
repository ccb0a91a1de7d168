"""Plans written out by hand, so that no solver takes part."""

from dataclasses import replace

import numpy as np
import pytest

from fairlane.model.flows import Flow
from fairlane.model.network import Network
from fairlane.verification.verdict import verify
from tests.verification.plans import assert_fails, changed, level, on_wire, plan

AB, BD, AC, CD = range(4)
FAIR = [{(AB, BD): 6, (AC, CD): 2}, {(BD,): 4}, {(CD,): 8}]


@pytest.mark.parametrize("price", [1, 1e-320, 1e308])
def test_the_papers_example_is_proved_at_any_scale_of_prices(diamond, diamond_flows, price):
    proof = level(0.64, [0, 1, 2], {BD: price, CD: price})
    assert verify(plan(diamond, diamond_flows, FAIR, proof)).optimal


@pytest.mark.parametrize(
    ("first", "options", "reason"),
    [
        ({(AB, BD): 6.0000001}, {}, "link B>D carries 10.0000001"),
        (FAIR[0], {"headroom": 0.1}, "capacity of 9 after headroom"),
        ({(AB,): 6}, {}, "path A>B of flow 'A>D' does not lead"),
        ({(BD,): 6}, {}, "does not lead"),
        ({(AB, CD): 1}, {}, "does not lead"),
        ({(AB, BD): 6, (AC, CD): -1}, {}, "negative"),
        ({(AB, BD): np.nan}, {}, "NaN"),
        (FAIR[0], {"max_hops": 1}, "more than the 1 hops"),
        (FAIR[0], {"max_tunnels": 1}, "'A>D' uses 2 paths"),
        (FAIR[0], {"split_quantum": 0.5}, "no multiple of 1/2"),
        (FAIR[0], {"allowed": [(0, [AB, BD]), (1, [BD]), (2, [CD])]}, "A>C>D of flow 'A>D' is not"),
        ({}, {"unreachable": [0]}, "'A>D' is listed as unreachable"),
    ],
)
def test_infeasible_plans(diamond, diamond_flows, first, options, reason):
    routes = [first, *FAIR[1:]]
    assert_fails(plan(diamond, diamond_flows, routes, claim="feasible", **options), reason)


def test_a_loop_is_refused():
    looping = plan(Network([("A", "B", 10)]), [("A", "B")], [{(0, 1, 0): 1}], claim="feasible")
    assert_fails(looping, "visits a node twice")


@pytest.mark.parametrize(
    ("flow", "reason"),
    [
        ({"minimum": 6}, "below its minimum"),
        ({"demand": 4}, "more than the 4"),
        ({"utility": "linear(4)"}, "more than the 4"),
    ],
)
def test_rates_keep_to_their_bounds(flow, reason):
    assert_fails(on_wire([flow], [5], claim="feasible"), reason)


@pytest.mark.parametrize(
    ("levels", "reason"),
    [
        ([], "no level proves"),
        ([level(6, [1], {0: 1})], "'f0' wants more"),
        ([level(4, [0, 1], {0: 1})], "'f1' should give way"),
        ([level(6, [0, 1], {0: 1})], "'f0' stands at 4"),
        ([level(np.nan, [0, 1], {0: 1})], "below the level"),
        ([level(4, [0, 1], {})], "not held back"),
        ([level(4, [0, 1], {0: -1})], "has the price -1"),
        ([level(4, [0, 1], {0: np.inf})], "has the price inf"),
        ([level(4, [0, 1], {0: 1}, priority=1)], "does not have priority 1"),
        ([level(0, [0, 1], {0: 1}, spare=True)], "short of more than spare"),
    ],
)
def test_no_proof_saves_an_unfair_split(levels, reason):
    assert_fails(on_wire([{}, {}], [4, 6], *levels), reason)


def test_slight_unfairness_shows_even_at_tiny_utilities():
    flows, proof = [{"utility": "power(full=500, exponent=10)"}] * 2, level(1e-20, [0, 1], {0: 1})
    assert verify(on_wire(flows, [5, 5], proof)).optimal
    assert_fails(on_wire(flows, [5 - 1e-7, 5 + 1e-7], proof), "'f1' should give way")


def test_a_tiny_price_on_a_slack_link_proves_nothing():
    network = Network([("A", "B", 10), ("B", "C", 100)], duplex=False)
    levels = level(10, [0], {0: 1}), level(20, [1], {0: 1, 1: 1e-15})
    forged = plan(network, [("A", "B"), ("B", "C")], [{(0,): 10}, {(1,): 20}], *levels)
    assert_fails(forged, "link B>C has a price, but it is not full")


def test_a_sliver_of_slack_is_refused_if_the_proof_rests_on_it():
    assert_fails(on_wire([{}], [10 - 1e-7], level(10 - 1e-7, [0], {0: 1})), "not full")


@pytest.mark.parametrize("multiple", [1, 1e6, 1e12, 1e18])
def test_a_multiple_of_an_earlier_cut_hides_no_detour(multiple):
    # A>C could leave B>C to the other flow by taking B>D>C, which is idle.
    links = [("A", "B", 5), ("B", "C", 15), ("B", "D", 9), ("D", "C", 9)]
    allowed = [(0, [0, 1]), (0, [0, 2, 3]), (1, [1])]
    levels = level(5, [0], {0: 1}), level(10, [1], {0: multiple, 1: 1})
    network, routes = Network(links, duplex=False), [{(0, 1): 5}, {(1,): 10}]
    forged = plan(network, [("A", "C"), ("B", "C")], routes, *levels, allowed=allowed)
    assert_fails(forged, "'A>C' has a cheaper path" if multiple < 1e15 else "too small to prove")


@pytest.mark.parametrize("options", [{}, {"max_hops": 1}])
def test_an_idle_parallel_link_counts_unless_it_is_down(options):
    def half_used(capacity):
        network = Network([("A", "B", 10), ("A", "B", capacity), ("B", "C", 1)], duplex=False)
        return plan(network, [("A", "B")], [{(0,): 10}], level(10, [0], {0: 1}), **options)

    assert_fails(half_used(10), "not held back")
    assert verify(half_used(0)).optimal


def test_paths_beyond_the_hop_limit_do_not_count():
    network = Network([("A", "B", 10), ("A", "C", 5), ("C", "B", 5), ("B", "D", 1)], duplex=False)
    direct = (network, [("A", "B")], [{(0,): 10}], level(10, [0], {0: 1}))
    assert "within 1 hops" in verify(plan(*direct, max_hops=1)).summary()
    assert_fails(plan(*direct, max_hops=2), "not held back")


def test_priorities_and_minimums_excuse_inequality():
    levels = level(7, [0], {0: 1}), level(3, [1], {0: 1}, priority=1)
    assert verify(on_wire([{}, {"priority": 1, "minimum": 3}], [7, 3], *levels)).optimal
    assert_fails(on_wire([{}, {"priority": 1, "minimum": 2}], [7, 3], *levels), "less urgent")


def test_a_level_may_lie_inside_a_jump():
    flows = [{"utility": "points(4:0.2, 4:0.9, 8:1)"}, {"utility": "linear(10)"}]
    assert verify(on_wire(flows, [4, 6], level(0.6, [0, 1], {0: 1}))).optimal
    assert_fails(on_wire(flows, [4.01, 5.99], level(0.599, [0, 1], {0: 1})), "should give way")


def test_a_rate_may_underflow_to_zero():
    flows = [{"utility": "sigmoid(124, 97, 500)"}, {"utility": "power(1.6, 0.25)"}]
    reached = on_wire(flows, [10, 0]).utilities[0]
    assert 0 < reached < 1e-100
    assert verify(on_wire(flows, [10, 0], level(reached, [0, 1], {0: 1}))).optimal


@pytest.mark.parametrize(("capacity", "left"), [(1.6e6, 2e-6), (1e9, 0.064), (1e12, 100)])
def test_slack_that_is_nothing_to_a_link_still_counts_for_a_small_flow(capacity, left):
    network = Network([("A", "B", capacity)], duplex=False)
    flows = [Flow("A", "B", demand=capacity - left), Flow("A", "B", priority=1)]

    def giving(rate, claim):
        routes, proof = [{(0,): capacity - left}, {(0,): rate}], level(rate, [1], {0: 1}, 1)
        return plan(network, flows, routes, proof, claim=claim)

    for claim in ("optimal", "fixed-routes"):
        assert "each might fairly get up to" in verify(giving(left, claim)).summary()
        assert_fails(giving(left / 2, claim), "not full")


def test_a_large_flow_hides_no_rate_in_the_tolerance_on_its_minimum():
    flows = [Flow("A", "B", priority=1, minimum=1e9 - 1), Flow("A", "B")]
    levels = level(0.5, [1], {0: 1}), level(1e9 - 0.5, [0], {0: 1}, priority=1)
    routes = [{(0,): 1e9 - 0.5}, {(0,): 0.5}]
    assert_fails(plan(Network([("A", "B", 1e9)]), flows, routes, *levels), "more than is due")


def test_a_huge_link_in_a_cut_does_not_void_the_proof():
    network = Network([("A", "B", 1000), ("A", "C", 1e12)], duplex=False)
    flows, both = [Flow("A", "C"), Flow("A", "B"), Flow("A", "C", priority=1)], {0: 1, 1: 1}
    levels = level(1000, [1], {0: 1}), level(1e12, [0], both), level(0, [2], both, priority=1)
    assert verify(plan(network, flows, [{(1,): 1e12}, {(0,): 1000}, {}], *levels)).optimal


def test_an_infinite_link_is_never_full():
    network = Network([("A", "B", np.inf)], duplex=False)
    bound = plan(network, [("A", "B")], [{}]).problem.capacity[0]
    assert_fails(plan(network, [("A", "B")], [{(0,): bound}], level(bound, [0], {0: 1})), "of inf")


def test_figures_that_the_summary_prints_are_checked_or_disclaimed():
    fair = on_wire([{}, {}], [5, 5], level(5, [0, 1], {0: 1}))
    assert_fails(changed(fair, levels=fair.levels * 2), "listed twice in the levels")
    assert_fails(changed(fair, exact_total_rate=10.0), "it has no router limits")
    assert (
        "bottlenecks that the plan names were NOT"
        in verify(changed(fair, claim="feasible")).summary()
    )
    rounded = on_wire([{"demand": 6}], [6], max_tunnels=1)
    verdict = verify(changed(rounded, exact_rates=np.array([5.0]), exact_total_rate=5.0))
    assert "loss from router limits was NOT proved" in verdict.summary()
    assert_fails(changed(rounded, exact_rates=np.array([7.0])), "cannot have had 7")
    assert_fails(changed(rounded, exact_rates=np.array([5.0]), exact_total_rate=6.0), "add up to 5")


def test_spare_capacity_is_shared_in_proportion_and_last():
    flows, proof = [{"utility": "linear(1)"}, {"utility": "linear(4)"}], level(2, [0, 1], {0: 1})
    spare = replace(proof, spare=True)
    assert verify(on_wire(flows, [2, 8], spare, spare=True)).optimal
    assert_fails(on_wire(flows, [1, 4], spare=True), "no level proves")
    assert_fails(on_wire(flows, [5, 5], spare, spare=True), "'f0' should give way")
    flows[1]["priority"] = 1
    levels = level(8, [0], {0: 1}, spare=True), level(0.5, [1], {0: 1}, priority=1)
    assert_fails(on_wire(flows, [8, 2], *levels, spare=True), "holds spare capacity")


@pytest.mark.parametrize("claim", ["feasible", "partial", "fixed-routes"])
def test_a_lesser_claim_says_what_was_not_proved(diamond, claim):
    one_path = (diamond, [("A", "D")], [{(AB, BD): 10}])
    proof = [level(10, [0], {AB: 1})] if claim == "fixed-routes" else []
    verdict = verify(plan(*one_path, *proof, claim=claim))
    assert verdict.ok
    assert not verdict.optimal
    assert "NOT proved" in verdict.summary()
    assert not verify(plan(*one_path, *proof)).ok
