"""Rules on paths together with the other features."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fairlane import FairlaneWarning, Flow, Link, Network, Solver, solve, verify
from tests.reference import reference_rates
from tests.strategies import assert_same_rates, few, problems

pytestmark = pytest.mark.filterwarnings("ignore::fairlane.errors.UnreachableWarning")

# From A to D it takes 6 ms through B, and 41 ms through C, where the weights are lower.
NETWORK = Network(
    [
        Link("A", "B", 100, 5, latency=3),
        Link("B", "D", 100, 5, latency=3),
        Link("A", "C", 200, 1, latency=20),
        Link("C", "D", 200, 1, latency=21),
    ]
)
VOICE = Flow("A", "D", demand=150, id="voice")


@pytest.mark.parametrize("rule", [{"max_latency": 6}, {"avoid": "C"}, {"avoid": "C-D"}], ids=str)
@pytest.mark.parametrize(
    "keywords",
    [
        {},
        {"method": "epsilon", "epsilon": 1e-7},
        {"paths": 1},
        {"tunnels": {"voice": ["ABD", "ACD"]}},
        {"max_tunnels": 1},
        {"time_limit": 0},
        {"routing": "balanced"},
        {"previous": solve(NETWORK, [VOICE])},
    ],
    ids=lambda keywords: ",".join(keywords),
)
def test_a_rule_holds_with_every_option(rule, keywords):
    plan = solve(NETWORK, [replace(VOICE, **rule)], **keywords)
    assert {path.nodes: path.rate for path in plan.paths("voice")} == pytest.approx(
        {("A", "B", "D"): 100}
    )
    assert verify(plan).ok


@pytest.mark.parametrize("method", ["ummf", "wmmf", "ecmp"])
@pytest.mark.parametrize("keywords", [{}, {"paths": 1}, {"tunnels": {"voice": ["ACD"]}}], ids=str)
def test_fixed_routes_report_a_rule_and_do_not_steer_by_it(method, keywords):
    with pytest.warns(FairlaneWarning, match="path rules.*voice"):
        plan = solve(NETWORK, [replace(VOICE, max_latency=6)], method=method, **keywords)
    assert [path.nodes for path in plan.paths("voice")] == [("A", "C", "D")]


@pytest.mark.parametrize("method", ["exact", "ummf", "ecmp"])
def test_unlisted_flows_may_route_freely(method):
    flows, tunnels = [Flow("A", "D", demand=10), VOICE], {"voice": ["ABD"]}
    plan = solve(NETWORK, flows, tunnels=tunnels, route_unlisted=True, method=method)
    assert plan.rates == pytest.approx([10, 100])
    assert verify(plan).ok


def test_stretch_counts_from_the_fastest_path_that_is_left():
    solver = Solver(NETWORK, [VOICE], max_stretch=1.5)
    networks = NETWORK, NETWORK.with_down(["A-B"]), NETWORK
    rates = [solver.solve(network).total_rate for network in networks]
    assert rates == pytest.approx([100, 150, 100])


@few(25)
@given(problems(None, rules=True, max_stretch=st.sampled_from([None, 1.5])), st.randoms())
def test_a_warm_solver_follows_changes_of_rules_and_latencies(problem, random):
    network, flows = problem.network, problem.flows
    slower = [replace(link, latency=random.choice([0, 1, 4])) for link in network.links]
    other = Network(slower, duplex=network.duplex, risk_groups=network.risk_groups)
    solver = Solver(network, flows, max_stretch=problem.options.max_stretch)
    changes = [
        (network, flows.replace(max_latency=flows.max_latency + 2, max_hops=flows.max_hops + 1)),
        (network, flows.replace(avoid=flows.avoid[::-1])),
        (other, flows),
    ]
    for change in [(network, flows), random.choice(changes), (network, flows)]:
        plan = solver.solve(*change)
        assert verify(plan).optimal
    assert_same_rates(plan.rates, reference_rates(problem), problem)
