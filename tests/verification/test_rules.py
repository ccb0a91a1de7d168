"""Rules on paths: forged plans, and the verifier's search against a list of every path."""

from dataclasses import replace

import numpy as np
import pytest

from fairlane.model.flows import Flow, Flows
from fairlane.model.links import Link
from fairlane.model.network import Network
from fairlane.model.options import Options
from fairlane.model.problem import Problem
from fairlane.verification.rule_search import RuleSearch
from fairlane.verification.verdict import verify
from tests.reference import simple_paths
from tests.verification.plans import assert_fails, level, plan

TRIANGLE = Network(
    [Link("A", "B", 10, latency=2), Link("A", "C", 5, latency=3), Link("C", "B", 5, latency=3)],
    duplex=False,
    risk_groups={"duct": ["C>B"]},
)
DIRECT, BOTH = {(0,): 10}, {(0,): 10, (1, 2): 5}


@pytest.mark.parametrize(
    ("rule", "options", "reason"),
    [
        ({"max_latency": 5.9}, {}, "takes longer"),
        ({}, {"max_stretch": 2.9}, "takes longer"),
        ({"max_hops": 1}, {}, "more hops"),
        ({"avoid": "C"}, {}, "must avoid"),
        ({"avoid": "duct"}, {}, "must avoid"),
    ],
)
def test_a_rule_bars_a_path_from_the_plan_and_from_the_proof(rule, options, reason):
    flows = [Flow("A", "B", **rule)]
    assert verify(plan(TRIANGLE, flows, [DIRECT], level(10, [0], {0: 1}), **options)).optimal
    forged = TRIANGLE, flows, [BOTH], level(15, [0], {0: 1, 1: 1})
    assert_fails(plan(*forged, **options), reason)
    assert_fails(plan(*forged, method="ecmp", **options), "breaks rules cannot be optimal")
    fixed = verify(plan(*forged, method="ecmp", claim="fixed-routes", **options))
    assert fixed.ok
    assert "BREAK the rules of 1 flow: A>B" in fixed.summary()


@pytest.mark.parametrize("rule", [{"max_latency": 6}, {"max_hops": 2}])
def test_a_path_that_just_keeps_its_rule_counts(rule):
    unused = plan(TRIANGLE, [Flow("A", "B", **rule)], [DIRECT], level(10, [0], {0: 1}))
    assert_fails(unused, "not held back")


def test_unreachable_means_that_no_path_keeps_all_the_rules():
    def cut_off(unreachable=(0,), **rules):
        return plan(TRIANGLE, [Flow("A", "B", **rules)], [{}], unreachable=unreachable)

    assert verify(cut_off(max_latency=5, avoid="A>B")).optimal
    assert_fails(cut_off(max_latency=6, avoid="A>B"), "it has a path")
    assert_fails(cut_off((), max_latency=1), "is not listed as unreachable")


def test_unlisted_flows_are_judged_over_all_paths():
    flows, listed = [("A", "C"), ("A", "B")], {"allowed": [(0, [1])], "route_unlisted": True}
    routes, proof = [{(1,): 5}, DIRECT], (level(5, [0], {1: 1}), level(10, [1], {0: 1, 1: 1}))
    assert verify(plan(TRIANGLE, flows, routes, *proof, **listed)).optimal
    assert_fails(plan(TRIANGLE, flows, routes, *proof, allowed=[(0, [1])]), "not among its allowed")
    weak = proof[0], level(10, [1], {0: 1})
    assert_fails(plan(TRIANGLE, flows, routes, *weak, **listed), "not held back")


def test_a_limit_on_latency_without_latencies_is_disclaimed():
    links = [replace(link, latency=None) for link in TRIANGLE.links]
    slow = Network(links, duplex=False), [Flow("A", "B", demand=1, max_latency=1)], [{(0,): 1}]
    assert "Limits on latency were NOT checked" in verify(plan(*slow)).summary()


@pytest.mark.parametrize("seed", range(20))
def test_the_search_finds_the_cheapest_of_all_allowed_paths(seed):
    random = np.random.default_rng(seed)
    pairs = [(k, (k + 1) % 7) for k in range(7)] + [random.choice(7, 2, False) for _ in range(6)]
    network = Network(
        Link(str(a), str(b), random.choice([0, 1], p=[0.1, 0.9]), latency=random.integers(6))
        for a, b in pairs
    )
    flows = Flows.all_pairs(network).replace(
        max_latency=random.choice([4, 8, 12, np.inf], 42),
        max_hops=random.choice([2, 3, np.inf], 42),
        avoid=random.choice(["", "", "3", "0-1"], 42).tolist(),
    )
    problem = Problem(network, flows, Options(max_stretch=[None, 2][seed % 2]))
    rules, prices = problem.rules, random.choice([0, 1, 2.5, 7], 26)
    expected = np.full(42, np.inf)
    for flow, ends in enumerate(zip(*problem.endpoints, strict=True)):
        is_usable = (network.capacity > 0) & ~rules.avoided[rules.avoid_set[flow]]
        for arcs in map(list, simple_paths(network, *ends)):
            is_fast = network.latency[arcs].sum() <= rules.max_latency[flow]
            if is_fast and is_usable[arcs].all() and len(arcs) <= rules.max_hops[flow]:
                expected[flow] = min(expected[flow], prices[arcs].sum())
    for known in (np.full(42, np.inf), expected + random.choice([0, 1], 42)):
        found = RuleSearch(problem, rules).tolls(prices, np.arange(42), known)
        np.testing.assert_array_equal(found, expected)
