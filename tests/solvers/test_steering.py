"""The routing "igp", against a mixed-integer program over every path."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint, milp

import fairlane
from fairlane import Flow, Link, Network, solve, verify
from fairlane.allocation.steering import steered_flows
from fairlane.errors import FairlaneWarning, InputError
from tests.reference import allowed_paths, simple_paths
from tests.strategies import few, problems, solve_or_reject, solve_problem, wide_problems

pytestmark = pytest.mark.filterwarnings("ignore::fairlane.errors.UnreachableWarning")

TRIANGLE = Network([("A", "B", 10), ("A", "C", 10), ("C", "B", 10)])
CROWDED = [Flow("A", "B", demand=size, id=f"f{size}") for size in (2, 3, 4, 5)]


def seeded(seed, growth=1.0):
    random = np.random.default_rng(seed)
    nodes = "ABCDEF"
    pairs = [*zip(nodes, "BCDEFA", strict=True), "AD", "BE", "AB"]
    links = [(*pair, float(random.integers(8, 20)), int(random.integers(1, 3))) for pair in pairs]
    flows = [
        Flow(
            *random.choice(list(nodes), 2, replace=False).tolist(),
            id=f"f{row}",
            demand=random.uniform(1, 8) * (growth if row % 3 else 1),
            priority=row % 2,
            max_hops=2 if row % 7 == 6 else None,
        )
        for row in range(20)
    ]
    return Network(links, no_transit=["F"] * (seed % 2)), flows


def ecmp_split(network, source, target):
    paths = [p for p in simple_paths(network, source, target) if network.capacity[list(p)].all()]
    least = min((network.weight[list(path)].sum() for path in paths), default=0)
    paths = [path for path in paths if network.weight[list(path)].sum() == least]
    ways = np.bincount(network.tail[list({arc for path in paths for arc in path})])
    return {path: 1 / ways[network.tail[list(path)]].prod() for path in paths}


def ecmp_splits(plan):
    return [ecmp_split(plan.network, *ends) for ends in zip(*plan.problem.endpoints, strict=True)]


def splits(plan):
    routing = plan.solution.routing
    return [
        {tuple(routing.paths[p].tolist()): routing.shares[p] for p in routing.paths.of_flow(flow)}
        for flow in range(len(plan.flows))
    ]


def differences(plan, defaults):
    both = zip(splits(plan), defaults, strict=True)
    return sum(bool(own) and own != pytest.approx(default, abs=1e-6) for own, default in both)


def fewest_moves(plan, defaults):
    """Each flow that sends keeps its default split, or pays 1 to take any allowed paths."""
    paths, rates, count = allowed_paths(plan.problem), plan.rates, len(plan.flows)
    loads = np.zeros((len(plan.loads), count + len(paths)))
    whole = np.eye(count, count + len(paths))
    for column, (flow, path) in enumerate(paths, count):
        loads[list(path), column], whole[flow, column] = rates[flow], 1
    may_stay = np.zeros(count)
    for flow, split in enumerate(defaults):
        may_stay[flow] = bool(split) and all((flow, path) in paths for path in split)
        for path, share in split.items():
            loads[list(path), flow] += share * rates[flow]
    stays, sends = np.arange(whole.shape[1]) < count, 1.0 * (rates > 0)
    best = milp(
        -1.0 * stays,
        integrality=stays,
        bounds=Bounds(0, np.append(may_stay, np.ones(len(paths)))),
        constraints=[
            LinearConstraint(loads, ub=plan.problem.capacity * (1 + 1e-9)),
            LinearConstraint(whole, sends, sends),
        ],
    )
    return round(sends.sum() + best.fun)


@pytest.mark.parametrize("seed", range(12))
def test_the_true_fewest_lies_between_the_bound_and_the_count(seed):
    network, flows = seeded(seed)
    plan = solve(network, flows, routing="igp")
    assert verify(plan).optimal
    assert plan.rates == pytest.approx(solve(network, flows).rates)
    count, fewest = steered_flows(plan).sum(), fewest_moves(plan, ecmp_splits(plan))
    assert count == differences(plan, ecmp_splits(plan))
    assert plan.solution.steering.least <= fewest <= count <= fewest + 1
    assert len(set(fairlane.export(plan).table("policies")["flow"])) == count


@pytest.mark.parametrize("seed", range(8))
def test_few_policies_change(seed):
    old = solve(*seeded(seed), routing="igp")
    plan = solve(*seeded(seed, growth=1.1), routing="igp", previous=old)
    assert verify(plan).optimal
    defaults = [own or ecmp for own, ecmp in zip(splits(old), ecmp_splits(old), strict=True)]
    steering, fewest = plan.solution.steering, fewest_moves(plan, defaults)
    assert steering.least_changes <= fewest <= steering.changes <= fewest + 1
    assert steering.changes == differences(plan, defaults)
    assert steering.least <= fewest_moves(plan, ecmp_splits(plan))
    assert solve(*seeded(seed), routing="igp", previous=old).solution.steering.changes == 0


@few(60)
@given(
    problems(priorities=True, minimums=True, rules=True, spare=st.booleans())
    | problems(tunnels=True, route_unlisted=st.booleans())
    | problems(max_hops=st.just(2), headroom=st.just(0.1))
    | problems(paths=st.just(2))
    | wide_problems()
)
def test_any_problem_keeps_its_proof(problem):
    plan = solve_or_reject(problem, routing="igp")
    assert verify(plan).optimal
    again = solve_problem(problem, routing="igp", previous=plan)
    assert verify(again).optimal
    assert again.solution.steering.changes == 0


def test_the_summary_gives_the_count_and_the_bound():
    plan = solve(TRIANGLE, CROWDED, routing="igp")
    assert "1 of 4 flows needs a policy; no plan needs fewer\n" in plan.summary() + "\n"
    assert "no flow needs a policy" in solve(TRIANGLE, CROWDED[:3], routing="igp").summary()


def test_a_flow_whose_ecmp_paths_break_its_rules_is_steered():
    flows = [Flow("A", "B", demand=1, avoid=["A-B"]), Flow("B", "A", demand=1)]
    plan = solve(TRIANGLE, flows, routing="igp")
    assert steered_flows(plan).tolist() == [True, False]
    assert plan.solution.steering.least == 1


def test_a_bundle_is_one_next_hop():
    members = [Link(id=f"m{k}", source="A", target="B", capacity=5, bundle="ae") for k in (1, 2)]
    plan = solve(Network([*members, *TRIANGLE.links[1:]]), CROWDED, routing="igp")
    assert verify(plan).optimal
    assert steered_flows(plan).sum() == 1


def test_steps_stay_whole():
    flows = [Flow("A", "B", utility=fairlane.utility.step(size)) for size in (6, 7, 7, 9)]
    plan = solve(TRIANGLE, flows, routing="igp")
    assert verify(plan).optimal
    assert plan.rates.tolist() == [6, 7, 7, 0]
    assert steered_flows(plan).sum() == plan.solution.steering.least == 2


def test_a_policy_that_must_change_is_removed_if_it_can_be():
    old = solve(TRIANGLE, CROWDED, routing="igp")
    network = Network([("A", "B", 20), ("A", "C", 10), ("C", "B", 10)])
    kept = solve(network, CROWDED, routing="igp", previous=old)
    assert (steered_flows(kept).sum(), kept.solution.steering.changes) == (1, 0)
    plan = solve(network, CROWDED, routing="igp", previous=old, down="A-C")
    assert (steered_flows(plan).sum(), plan.solution.steering.changes) == (0, 1)


@pytest.mark.parametrize(
    "clash", [{"max_tunnels": 1}, {"split_quantum": "1/4"}, {"method": "ecmp"}]
)
def test_what_cannot_be_combined_is_refused(clash):
    with pytest.raises(InputError, match="routing='igp'"):
        solve(TRIANGLE, CROWDED, routing="igp", **clash)


def test_without_time_no_bound_is_stated():
    with pytest.warns(FairlaneWarning, match="more flows may leave ECMP"):
        plan = solve(TRIANGLE, CROWDED, routing="igp", time_limit=0)
    assert verify(plan).ok
    assert "no plan needs" not in plan.summary()


def test_a_saved_plan_keeps_its_bound_and_verify_does_not_vouch_for_it(tmp_path):
    plan, path = solve(TRIANGLE, CROWDED, routing="igp"), tmp_path / "plan.json"
    fairlane.save_plan(plan, path)
    assert json.loads(path.read_text())["format"] == 3
    assert fairlane.load_plan(path).summary() == plan.summary()
    assert "fewer than 1 flow was NOT proved" in verify(path).summary()
    false = replace(plan.solution, steering=replace(plan.solution.steering, least=2))
    assert "but steers 1" in verify(replace(plan, solution=false)).failures[0]


def test_a_comparison_with_ecmp_points_to_steering_where_it_helps():
    assert "routing='igp'" in solve(TRIANGLE, CROWDED, compare="ecmp").summary()
    assert "routing='igp'" not in solve(TRIANGLE, CROWDED[:3], compare="ecmp").summary()
    plan = solve(TRIANGLE, CROWDED, compare="ecmp", routing="igp")
    assert "routing='igp'" not in plan.summary()
    assert len(plan.table("steered")) == 1


def test_flows_that_were_on_ecmp_follow_it_when_a_metric_changes():
    old = solve(TRIANGLE, CROWDED[:3], routing="igp")
    network = Network([("A", "B", 10, 5), ("A", "C", 10, 1), ("C", "B", 10, 1)])
    plan = solve(network, CROWDED[:3], routing="igp", previous=old)
    assert (steered_flows(plan).sum(), plan.solution.steering.changes) == (0, 0)
