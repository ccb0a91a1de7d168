import pytest
from hypothesis import given
from hypothesis import strategies as st

from fairlane.errors import InputError
from fairlane.model.flows import Flow
from fairlane.model.links import Link, Module
from fairlane.model.network import Network
from fairlane.planning import solve
from fairlane.studies.explanation.flow import explain
from fairlane.studies.explanation.upgrades import rank_upgrades
from tests.strategies import few, problems, solve_problem

pytestmark = pytest.mark.filterwarnings("ignore::fairlane.errors.UnreachableWarning")

CHAIN = Network([("A", "B", 10), ("B", "C", 30)], duplex=False)
CHAIN_FLOWS = [("A", "B"), ("A", "C"), ("B", "C")]


def gains(result):
    return {upgrade.links: pytest.approx(upgrade.gain) for upgrade in result.upgrades}


@pytest.mark.parametrize("method", ["exact", "epsilon", "ummf", "wmmf", "ecmp"])
def test_a_bottleneck_its_sharers_and_its_worth(method):
    explanation = explain(solve(CHAIN, CHAIN_FLOWS, method=method), "A>C")
    bottleneck = explanation.bottlenecks[0]
    assert bottleneck.name == "A>B"
    assert bottleneck.sharers == pytest.approx({"A>B": 5, "A>C": 5}, rel=0.01)
    assert gains(explanation) == {("A>B",): 0.5}


def test_a_later_level_has_its_own_bottleneck():
    explanation = explain(solve(CHAIN, CHAIN_FLOWS), "B>C", add=4)
    assert explanation.bottlenecks[0].name == "B>C"
    assert explanation.upgrades[0] == (("B>C",), pytest.approx(25), pytest.approx(29))


def test_worth_is_given_in_utility_too():
    plan = solve(CHAIN, [Flow("A", "B", "power(full=20, exponent=2)")])
    assert explain(plan, "A>B").columns()["utility_gain"] == pytest.approx([0.55**2 - 0.5**2])


@pytest.mark.parametrize(
    ("flows", "options", "reason"),
    [
        ([Flow("A", "B", demand=3)], {}, "its whole demand"),
        ([Flow("A", "B", "linear(full=3)")], {}, "full utility"),
        ([Flow("A", "B", "linear(full=3)")], {"spare": True}, "spare capacity"),
        ([("C", "A")], {}, "unreachable: no path of links that are up"),
        ([("A", "C")], {"max_hops": 1}, "at most 1 hop"),
        ([("A", "C")], {"paths": 2}, "2 shortest paths"),
        ([("A", "C")], {"headroom": 0.1}, "headroom of 10%"),
        ([Flow("A", "B", priority=1), Flow("A", "C", demand=4)], {}, "urgent classes send 4 Mbit"),
        ([Flow("A", "B", minimum=8), ("A", "C")], {}, "Its guaranteed minimum"),
        ([("A", "C"), Flow("A", "B", minimum=8)], {}, "minimum rates take 8 Mbit/s"),
        ([("A", "B")], {"method": "ecmp"}, "fixed by the ecmp method"),
        (CHAIN_FLOWS, {"method": "epsilon"}, "without a proof"),
        (CHAIN_FLOWS[::-1], {"time_limit": 0}, "Time ran out"),
    ],
)
def test_the_reason_is_named(flows, options, reason):
    plan = solve(CHAIN, flows, **options)
    assert reason in explain(plan, plan.flows.ids[0]).summary()


def test_a_rounded_plan_is_explained_on_its_own_splits():
    plan = solve(Network([("A", "B", 7), ("A", "B", 5)]), [("A", "B")], split_quantum=0.5)
    explanation = explain(plan, "A>B")
    assert "fixed by the router limits" in explanation.summary()
    assert gains(explanation) == {("A-B#2",): 2}


def test_links_that_tie_are_upgraded_together():
    network = Network([("A", "B", 10), ("B", "C", 10), ("C", "D", 50), ("X", "Y", 10)])
    ranking = rank_upgrades(solve(network, [("A", "D"), ("X", "Y")]))
    assert ranking.upgrades[0] == (("A-B", "B-C", "X-Y"), pytest.approx(10), pytest.approx(11))
    assert all(upgrade.gain == 0 for upgrade in ranking.upgrades[1:])
    assert "together" in ranking.summary()


def test_satisfied_flows_do_not_count_as_the_minimum():
    plan = solve(CHAIN, [Flow("B", "C", demand=1), ("A", "B")])
    assert gains(rank_upgrades(plan)) == {("A>B",): 1}


def test_nothing_to_lift():
    assert "all that it wants" in rank_upgrades(solve(CHAIN, [Flow("A", "B", demand=1)])).summary()


def test_a_starved_class_is_not_promised_an_upgrade():
    plan = solve(CHAIN, [("A", "C"), Flow("A", "B", priority=1)])
    ranking = rank_upgrades(plan)
    assert gains(ranking) == {("A>B",): 0}
    assert ranking.class_upgrades == ((("A>B",), pytest.approx(10), pytest.approx(11)),)
    assert "take any new capacity first" in explain(plan, "A>B").summary()


def test_a_gain_is_measured_on_the_same_flows_before_and_after():
    network = Network([("A", "B", 10), ("C", "D", 100)])
    plan = solve(network, [Flow("A", "B", demand=10.5), Flow("C", "D", demand=500)])
    assert gains(rank_upgrades(plan)) == {("A-B",): 0.5}


def test_upgrades_rank_by_the_most_urgent_class():
    flows = [Flow("B", "C", demand=40), Flow("A", "B", demand=20, priority=1)]
    table = rank_upgrades(solve(CHAIN, flows)).columns()
    assert table["links"] == ["B>C", "A>B"]
    assert (table["class_gain"], table["gain"]) == (pytest.approx([1, 0]), pytest.approx([0, 1]))


def test_an_unrelated_full_link_is_no_bottleneck():
    plan = solve(Network([("Hub", "A", 100), ("Hub", "B", 1000)]), [("Hub", "A"), ("Hub", "B")])
    assert [bottleneck.name for bottleneck in explain(plan, "Hub>B").bottlenecks] == ["Hub>B"]


@pytest.mark.parametrize(("modules", "size"), [((), "10G"), ((Module(400_000),), "400G")])
def test_an_addition_that_suits_the_links_is_suggested(modules, size):
    plan = solve(Network([Link("A", "B", 100_000, modules=modules)]), [("A", "B")])
    assert f"Try add={size!r}." in rank_upgrades(plan).summary()
    assert f"Try add={size!r}." in explain(plan, "A>B").summary()
    assert "Try add" not in explain(plan, "A>B", add=size).summary()


@pytest.mark.parametrize("method", ["exact", "ecmp"])
def test_a_rejected_flow_is_told_its_step_and_what_would_admit_it(method):
    calls = [Flow("A", "C", "real_time(full=7)", id=name) for name in ("one", "two")]
    plan = solve(CHAIN, calls, method=method)
    [rejected] = (plan.flows.ids[flow] for flow in plan.solution.rejected)
    why = explain(plan, rejected, add=4)
    assert why.reasons[0].startswith("It was rejected: its utility rises only at a step of 7 Mbit")
    assert [bottleneck.name for bottleneck in why.bottlenecks] == ["A>B"]
    assert gains(why) == {("A>B",): 7}
    assert gains(rank_upgrades(plan, add=3)) == {("A>B",): 0}


@pytest.mark.filterwarnings("ignore::fairlane.errors.InputWarning")
def test_a_step_above_the_demand_does_not_hide_what_helps_the_others():
    flows = [Flow("A", "B", "real_time(full=7)", demand=5), Flow("A", "C", "linear(full=20)")]
    plan = solve(CHAIN, flows)
    assert "above its demand of 5 Mbit/s" in explain(plan, "A>B").summary()
    assert gains(rank_upgrades(plan)) == {("A>B",): 0.05}


DETOUR = Network(
    [Link("A", "B", 10, latency=5), Link("A", "C", 7, latency=20), Link("C", "B", 7, latency=14)]
)


@pytest.mark.parametrize(
    ("rules", "options", "reason"),
    [
        ({"max_latency": 30}, {}, 'without "at most 30 ms" it would get 17 Mbit/s'),
        ({}, {"max_stretch": 2}, 'without "at most 10 ms (a stretch of 2)" it would get 17'),
        ({}, {"max_hops": 1}, 'without "at most 1 hop" it would get 17'),
        ({"avoid": "C", "max_hops": 2}, {}, 'limits it: without "avoid C" it would get 17 Mbit/s.'),
        ({"avoid": "C", "max_hops": 1}, {}, "limits it: without any rule it would get 17"),
        ({"max_latency": 40}, {}, "Links limit it, not its rules"),
        ({"max_latency": 40}, {}, "7 Mbit/s    34 ms  A > C > B"),
        ({"max_latency": 3}, {}, "unreachable: its fastest path takes 5 ms"),
        ({"max_latency": 3}, {"method": "ecmp"}, "Its route breaks them"),
    ],
)
@pytest.mark.filterwarnings("ignore::fairlane.errors.FairlaneWarning")
def test_a_rule_is_blamed_only_if_it_costs_the_flow_something(rules, options, reason):
    assert reason in explain(solve(DETOUR, [Flow("A", "B", **rules)], **options), "A>B").summary()


def test_without_a_rule_a_flow_has_other_shortest_paths():
    network = Network([("A", "X", 99), ("X", "B", 99), Link("A", "B", 10, weight=5)])
    plan = solve(network, [Flow("A", "B", demand=50, avoid="X")], paths=1)

    assert 'without "avoid X" it would get 50 Mbit/s' in explain(plan, "A>B").summary()


def test_a_minimum_that_fails_without_a_rule_is_no_unlimited_rate():
    plan = solve(DETOUR, [Flow("A", "B", demand=50, minimum=8, max_hops=1)], survive="links")

    assert "Links limit it, not its rules" in explain(plan, "A>B").summary()


def test_a_stretch_is_not_blamed_for_what_a_failure_costs():
    network, flows = DETOUR.with_capacity({"A-B": 99}), [("A", "C"), ("A", "B")]
    plan = solve(network, flows, survive="links", max_stretch=2)

    assert plan.rates == pytest.approx(solve(network, flows, survive="links").rates)
    assert "What its rules cost it was not measured" in explain(plan, "A>C").reasons[0]


@few(15)
@given(problems(None, demands=st.none()))
def test_the_ranking_agrees_with_cold_solves_of_every_link(problem):
    plan, network = solve_problem(problem), problem.network
    ranked = {upgrade.links: upgrade.gain for upgrade in rank_upgrades(plan, top=99).upgrades}
    for link in network.links:
        if link.capacity and plan.connected.any():
            better = solve(network.with_capacity({link.id: link.capacity + 1}), problem.flows)
            gain = better.min_utility - plan.min_utility
            assert ranked.get((link.id,), 0) == pytest.approx(gain, abs=1e-6)
    assert not plan.connected.any() or max(ranked.values()) > 0


def test_bad_requests():
    plan = solve(CHAIN, CHAIN_FLOWS)
    with pytest.raises(InputError, match="Did you mean 'A>B'"):
        explain(plan, "a>b")
    with pytest.raises(InputError, match="`add` is 0"):
        rank_upgrades(plan, add="0G")


def test_a_ranking_says_when_a_demand_caps_the_gain():
    plan = solve(Network([("A", "B", 10)]), [Flow("A", "B", demand=6), Flow("A", "B", demand=50)])

    assert "serves 2 more flows in full" in rank_upgrades(plan, add=100).summary()
    assert "in full" not in rank_upgrades(plan, add=1).summary()


@pytest.mark.parametrize("method", ["exact", "epsilon"])
def test_a_ranking_gives_the_lowest_flows_own_gain_when_another_becomes_the_lowest(method):
    flows = [Flow("A", "B", demand=100, id="big"), Flow("A", "B", demand=6, id="small")]
    ranking = rank_upgrades(solve(Network([("A", "B", 10)]), flows, method=method), add=10)

    assert ranking.statements()[2:4] == [
        "Upgrading A-B helps most: +9 Mbit/s for that flow. It serves 1 more flow in full.",
        "The lowest is then small, with all that it wants, so the lowest gains only +1 Mbit/s.",
    ]
    assert gains(ranking) == {("A-B",): 1}
