"""Every method on networks with bundles and nodes without transit, and on kept splits."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fairlane
from fairlane import Flow, InputError, Link, Network, Solver, solve, verify
from fairlane.model.pooling import pooled_routing
from fairlane.solvers.assignment.scout import is_worth_scouting
from fairlane.solvers.shortest_routes import fixed_splits
from tests.reference import reference_rates
from tests.strategies import assert_same_rates, few, problems, solve_problem

pytestmark = pytest.mark.filterwarnings("ignore::fairlane.FairlaneWarning")

DRAINED = Network([(*ends, 100) for ends in ("AM", "MZ", "AP", "PQ", "QZ")], no_transit=["M"])
DEMANDS = {("A", "Z"): 150, ("A", "M"): 30}
SQUARE = Network(
    Link(*ends, 100, bundle=f"ae-{ends}", min_links=3)
    for ends in ("AB", "BZ", "AC", "CZ")
    for _ in range(4)
)
DIAMOND = Network([(*ends, 10) for ends in ("AB", "BD", "AC", "CD")])
SHARES = {"A>D": {("A", "B", "D"): 0.9, ("A", "C", "D"): 0.1}}
SETTINGS = [
    {},
    *({"method": method} for method in ("epsilon", "ummf", "wmmf", "ecmp")),
    {"paths": 1},
    {"max_hops": 3},
    {"max_tunnels": 1},
    {"split_quantum": 0.5},
    {"routing": "balanced"},
    {"time_limit": 0},
]


def checked(plan):
    assert verify(plan).failures == ()
    return plan


def shares_of(plan):
    routing = pooled_routing(plan.network, plan.solution.routing)
    routes = (plan.network.describe(routing.paths[p])[0] for p in range(len(routing.paths)))
    return dict(zip(map("".join, routes), routing.shares.round(12).tolist(), strict=True))


@pytest.mark.parametrize("settings", SETTINGS, ids=str)
def test_no_method_passes_through_a_drained_router(settings):
    assert checked(solve(DRAINED, DEMANDS, **settings)).rates == pytest.approx([100, 30], rel=2e-3)


def test_steps_previous_plans_and_warm_solves_honour_transit():
    opened = Network(DRAINED.links)
    steps = [Flow("A", "Z", "step(full=80)")] * 2
    solver = Solver(opened, DEMANDS)

    assert checked(solve(DRAINED, DEMANDS, previous=solver.solve())).total_rate == pytest.approx(
        130
    )
    assert checked(solver.solve(DRAINED)).total_rate == pytest.approx(130)
    assert checked(solve(DRAINED, steps)).total_rate == pytest.approx(80)


def test_stretch_counts_from_the_fastest_path_with_transit():
    network = Network([replace(link, latency=1) for link in DRAINED.links], no_transit=["M"])

    assert checked(solve(network, DEMANDS, max_stretch=1)).total_rate == pytest.approx(130)


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"down": "P"}, "each of its paths passes through a node without transit, such as M"),
        ({"max_hops": 2}, "each of its allowed paths passes through a node without transit"),
        ({"tunnels": {"A>Z": ["AMZ"]}}, "each of its tunnels passes through a node without"),
        ({"down": ["P", "M-Z"]}, "no path of links that are up"),
    ],
)
def test_an_unreachable_flow_gets_the_true_reason(settings, reason):
    with pytest.warns(fairlane.UnreachableWarning, match=reason):
        assert checked(solve(DRAINED, {("A", "Z"): 1}, **settings)).total_rate == 0


def test_a_tunnel_through_a_drained_router_is_named_and_the_rest_take_over():
    tunnels = {"A>Z": {tuple("AMZ"): 3, tuple("APQZ"): 1}}
    with pytest.warns(fairlane.InputWarning, match="1 tunnel through a node without transit"):
        plan = solve(DRAINED, {("A", "Z"): 150}, tunnels=tunnels, keep_splits=True)

    assert shares_of(checked(plan)) == {"APQZ": 1}


def test_a_mesh_large_enough_for_the_scout_honours_transit():
    random = np.random.default_rng(0)
    grid = [(n, n + step) for n in range(64) for step in (1, 8, 9) if n + step < 64]
    links = [(a, b, random.choice([10, 40, 100])) for a, b in grid]
    network = Network(links, no_transit=map(str, random.choice(64, 4)))
    plan = solve(network, {(str(a), str(b)): 0.9 for a in range(64) for b in range(64) if a != b})

    assert is_worth_scouting(plan.problem)
    assert plan.levels
    assert verify(plan).optimal


@pytest.mark.parametrize(("down", "carried"), [([], 640), (["A-B"], 600), (["A-B", "A-B#2"], 400)])
def test_ecmp_takes_a_bundle_as_one_next_hop(down, carried):
    plan = checked(solve(SQUARE, {("A", "Z"): 640}, method="ecmp", down=down))
    paths, shares = fixed_splits(plan.problem)

    assert plan.total_rate == pytest.approx(carried)
    assert np.bincount(paths.arcs, np.repeat(shares, paths.hops), 32) * carried == pytest.approx(
        plan.loads
    )


@pytest.mark.parametrize(
    "settings",
    [
        {"method": "ummf"},
        {"paths": 1},
        {"max_tunnels": 1},
        {"tunnels": {"A>Z": ["ACZ"]}},
        {"tunnels": {"A>Z": ["ACZ"]}, "keep_splits": True},
    ],
    ids=str,
)
def test_one_route_has_all_the_members_that_are_up(settings):
    plan = solve(SQUARE, {("A", "Z"): 640}, down=["A-B", "A-C"], **settings)

    assert checked(plan).total_rate == pytest.approx(300)


def test_members_carry_by_capacity_on_few_paths():
    sizes = [(10, 10, 10, 10), (10, 30), (20, 20)] * 10
    hops = zip(pairwise(range(31)), sizes, strict=True)
    network = Network(Link(*ends, size, bundle="ae0") for ends, own in hops for size in own)
    plan = checked(solve(network, [(0, 30)], method="ecmp"))

    assert plan.loads[::2] == pytest.approx(network.capacity[::2])
    assert len(plan.paths(0)) == 4


def test_a_previous_path_outlives_the_member_that_it_used():
    old = solve(SQUARE, {("A", "Z"): 90}, tunnels={"A>Z": ["ACZ"]})
    renamed = Network(replace(k, id=k.id + "x" * ("#" in k.id)) for k in SQUARE.links)

    assert shares_of(checked(solve(renamed, {("A", "Z"): 90}, previous=old))) == {"ACZ": 1}


def test_members_of_different_weights_are_pointed_out():
    with pytest.warns(fairlane.InputWarning, match=r"one weight.*ae0 \(A-B\)"):
        solve(Network([Link("A", "B", 1, weight, bundle="ae0") for weight in (1, 2)]))


def test_kept_splits_are_scored_as_they_stand():
    plan = checked(solve(DIAMOND, [("A", "D")], tunnels=SHARES, keep_splits=True))

    assert (plan.claim, shares_of(plan)) == ("fixed-routes", {"ABD": 0.9, "ACD": 0.1})
    assert plan.rates == pytest.approx([10 / 0.9])
    assert solve(DIAMOND, [("A", "D")], tunnels=SHARES).rates == pytest.approx([20])


@pytest.mark.parametrize(
    ("down", "shares"),
    [
        ([], {"AD": 0.6, "ABD": 0.3, "ACD": 0.1}),
        (["A-D"], {"ABD": 0.75, "ACD": 0.25}),
        (["A-D", "B", "C"], {"AED": 1}),
    ],
)
def test_tunnels_that_survive_take_over_in_proportion_and_standbys_last(down, shares):
    network = Network([*DIAMOND.links, *((*ends, 10) for ends in ("AD", "AE", "ED"))])
    tunnels = {"A>D": {"AD": "60%", "ABD": 0.3, "ACD": 0.1, "AED": 0}}
    plan = solve(network, [("A", "D")], tunnels=tunnels, keep_splits=True, down=down)

    assert shares_of(checked(plan)) == shares


def test_a_failed_member_leaves_a_tunnel_its_share():
    tunnels = {"A>Z": {"ABZ": 9, "ACZ": 1}}
    plan = solve(SQUARE, [("A", "Z")], tunnels=tunnels, keep_splits=True, down="A-B")

    assert shares_of(checked(plan)) == {"ABZ": 0.9, "ACZ": 0.1}


def test_unlisted_flows_follow_ecmp_beside_kept_splits():
    flows = [("A", "D"), ("D", "A")]
    plan = solve(DIAMOND, flows, tunnels=SHARES, keep_splits=True, route_unlisted=True)

    assert shares_of(checked(plan)) == {"ABD": 0.9, "ACD": 0.1, "DBA": 0.5, "DCA": 0.5}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "no splits to keep"),
        ({"tunnels": {"A>D": ["ABD", "ACD"]}}, "needs each tunnel's share"),
        ({"tunnels": {"A>D": {"ABD": -1}}}, "share -1"),
        ({"tunnels": SHARES, "previous": solve(DIAMOND, [("A", "D")])}, "previous"),
    ],
)
def test_splits_that_cannot_be_kept_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        solve(DIAMOND, [("A", "D")], keep_splits=True, **settings)


@st.composite
def built_problems(draw, **kinds):
    """Close some nodes, and give some links a twin in a bundle. Arcs keep their numbers."""
    problem = draw(problems(None, most_nodes=5, most_flows=5, **kinds))
    network, links = problem.network, list(problem.network.links)
    for row in draw(st.sets(st.integers(0, len(links) - 1), max_size=3)):
        least, size = draw(st.integers(1, 2)), draw(st.sampled_from([3.0, 0.0, 10.0]))
        links[row] = replace(links[row], bundle=f"ae{row}", min_links=least)
        links.append(replace(links[row], id="", capacity=size))
    built = Network(
        links,
        duplex=network.duplex,
        nodes=network.nodes,
        risk_groups=network.risk_groups,
        no_transit=draw(st.sets(st.sampled_from(network.nodes), max_size=2)),
    )
    return replace(problem, network=built)


@pytest.mark.parametrize(
    "kinds",
    [
        {"priorities": True},
        {"rules": True, "max_stretch": st.sampled_from([None, 1.5])},
        {"max_hops": st.just(2)},
        {"tunnels": True, "route_unlisted": st.booleans()},
    ],
    ids=lambda kinds: next(iter(kinds)),
)
@few(15)
@given(data=st.data())
def test_rates_match_the_reference(kinds, data):
    problem = data.draw(built_problems(**kinds))
    plan = solve_problem(problem)

    assert verify(plan).optimal
    assert_same_rates(plan.rates, reference_rates(problem), problem)


@few(60)
@given(built_problems(priorities=True), st.sampled_from(SETTINGS))
def test_every_method_gives_a_plan_that_verifies(problem, settings):
    checked(solve_problem(problem, **settings))


@few(25)
@given(built_problems(priorities=True))
def test_keeping_the_splits_of_the_optimum_gives_its_rates(problem):
    best = solve_problem(problem)
    routing = best.solution.routing
    if (best.rates > 0)[best.connected].all() and len(routing.paths):
        kept = replace(problem, allowed=replace(routing.paths, share=routing.rates))
        assert_same_rates(checked(solve_problem(kept, keep_splits=True)).rates, best.rates, problem)
