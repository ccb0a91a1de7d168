"""Under router limits, no flow is left behind a full link while it has a free path."""

from itertools import permutations

import pytest

from fairlane import Flow, solve, verify

VOICE = Flow("A", "B", demand=50)


def rates_in_every_order(capacities, flows, **options):
    for order in permutations(capacities):
        plan = solve([("A", "B", capacity) for capacity in order], flows, **options)
        assert verify(plan).ok
        yield plan.rates.round(9).tolist()


@pytest.mark.parametrize("method", ["exact", "epsilon"])
@pytest.mark.parametrize("limit", [{"max_tunnels": 1}, {"split_quantum": 0.5}], ids=str)
@pytest.mark.parametrize("wants", [{"demand": 10}, {"utility": "step(10)"}, {}], ids=str)
def test_a_later_class_gets_the_link_that_rounding_frees(wants, limit, method):
    flows = [VOICE, Flow("A", "B", priority=1, **wants)]
    assert [*rates_in_every_order([40, 10], flows, method=method, **limit)] == [[40, 10]] * 2


def test_a_flow_held_at_its_minimum_moves_too():
    flows = [VOICE, Flow("A", "B", priority=1, minimum=1)]
    assert [*rates_in_every_order([41, 10], flows, max_tunnels=1)] == [[41, 10]] * 2


def test_starved_flows_spread_over_what_is_free_and_urgent_ones_choose_first():
    flows = [Flow("A", "B", demand=99), *(Flow("A", "B", priority=at) for at in (1, 1, 2))]
    assert [*rates_in_every_order([40, 10, 10], flows, max_tunnels=1)] == [[40, 10, 10, 0]] * 6


def test_ecmp_finds_room_on_its_own_paths_only():
    links = [("A", "B", 10), ("A", "B", 10), ("A", "B", 100, 9)]
    flows = [Flow("A", "B", priority=at) for at in range(3)]
    assert solve(links, flows, method="ecmp", max_tunnels=1).rates == pytest.approx([10, 10, 0])
