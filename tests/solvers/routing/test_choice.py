"""Which routing carries the fair rates: the shortest class by class, or a balanced one."""

from contextlib import nullcontext
from dataclasses import replace
from itertools import count

import numpy as np
import pytest

from fairlane import Flow, InputError, Link, Network, Solver, solve, verify
from fairlane.solvers.routing import choice, program
from fairlane.solvers.routing.choosing import blocks, easing
from tests.solvers.routing.path_lp import PathLP, random_case

pytestmark = pytest.mark.filterwarnings("ignore::fairlane.UnreachableWarning")

RULES = [None, "hop limit", "listed", "flow rules"]
SQUARE = Network([("A", "B", 100), ("B", "D", 100), ("A", "C", 100), ("C", "D", 100)])


def assert_best_routing(plan):
    assert verify(plan).optimal
    network, routing, reference = plan.network, plan.solution.routing, PathLP(plan)
    if plan.problem.options.routing == "balanced":
        arcs, peak = reference.hold_least_peak()
        reached = (plan.loads[arcs] / reference.capacity[arcs]).max(initial=0)
        assert reached == pytest.approx(peak, rel=1e-6, abs=1e-12)
    measures = [network.weight] if np.ptp(network.weight) or not network.has_latency else []
    measures += [network.latency] if network.has_latency else []
    priority = plan.flows.priority
    for urgency in np.unique(priority):
        rates = routing.rates * (priority[routing.paths.flow] == urgency)
        for lengths in measures:
            least = reference.hold_least(urgency, lengths)
            assert rates @ routing.paths.lengths(lengths) == pytest.approx(least, abs=1e-4)


@pytest.mark.parametrize("routing", ["shortest", "balanced"])
@pytest.mark.parametrize("rules", RULES)
def test_routings_match_plain_linear_programs(rules, routing):
    for seed in range(8):
        network, flows, keywords = random_case(seed, rules)
        assert_best_routing(solve(network, flows, routing=routing, **keywords))


@pytest.mark.filterwarnings(
    "error::fairlane.FairlaneWarning", "ignore::fairlane.UnreachableWarning"
)
@pytest.mark.parametrize("has_copies", [True, False])
@pytest.mark.parametrize("rules", RULES)
def test_what_large_networks_get_chooses_as_well(rules, has_copies, monkeypatch):
    monkeypatch.setattr(easing, "_STEPS_ALONE", -1)
    monkeypatch.setattr(choice, "suppress", lambda _: nullcontext())  # no second, careful attempt
    if not has_copies:
        monkeypatch.setattr(blocks, "_FREE_EDGES", 0)
        monkeypatch.setattr(blocks, "_EDGES_A_FLOW", 7)
    for seed in range(8, 14):
        network, flows, keywords = random_case(seed, rules)
        routing = ["shortest", "balanced"][seed % 2]
        assert_best_routing(solve(network, flows, routing=routing, **keywords))


@pytest.mark.parametrize("routing", ["shortest", "balanced"])
def test_re_solves_choose_as_well(routing):
    for seed in range(3):
        network, flows, keywords = random_case(seed)
        solver = Solver(network, flows, routing=routing, **keywords)
        flows = solver.solve().flows
        assert_best_routing(solver.solve(network.with_down([network.links[0].id])))
        assert_best_routing(solver.solve(network, flows.replace(priority=flows.priority[::-1])))
        assert_best_routing(solver.copy().solve(flows=flows.replace(demand=flows.demand / 3)))


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("has_weights", [True, False])
def test_voice_takes_the_short_link_from_bulk(order, has_weights):
    delays = {"AB": 5, "AC": 20, "CB": 20, "SA": 1}
    links = [Link(*ends, 10, ms if has_weights else 1, latency=ms) for ends, ms in delays.items()]
    flows = [Flow("A", "B", demand=10, priority=2), Flow("S", "B", id="voice", demand=2)]

    plan = solve(Network(links[::order]), flows[::order])

    assert [path.nodes for path in plan.paths("voice")] == [("S", "A", "B")]


@pytest.mark.parametrize(
    ("direct_weight", "other_weight", "nodes"),
    [(1, 1, "ACB"), (4, 2, "ACB"), (3, 2, "AB")],
    ids=["equal weights", "a tie", "weights rule"],
)
def test_latency_decides_where_weights_do_not(direct_weight, other_weight, nodes):
    links = [Link("A", "B", 10, direct_weight, latency=30)]
    links += [Link(*ends, 10, other_weight, latency=2) for ends in ("AC", "CB")]

    plan = solve(Network(links), [Flow("A", "B", demand=1)])

    assert [path.nodes for path in plan.paths(0)] == [tuple(nodes)]


@pytest.mark.parametrize("shorten", [True, False])
def test_twin_paths_share_the_load(shorten):
    plan = solve(SQUARE, [Flow("A", "D", demand=100)], routing="balanced", shorten=shorten)

    assert [path.rate for path in plan.paths(0)] == pytest.approx([50, 50])


def twins(sizes, **last):
    """Circuits from A to B that carry 90, behind an uplink whose 90% is the peak."""
    links = [Link("A", "B", size, id=f"c{n}", latency=2) for n, size in enumerate(sizes)]
    links[-1] = replace(links[-1], **last)
    return Network([*links, Link("S", "A", 100, latency=1)])


@pytest.mark.parametrize("sizes", [(400, 400), (400, 100), (100, 10, 400, 100)])
@pytest.mark.parametrize(
    "keywords", [{}, {"shorten": False}, {"max_hops": 2}, {"paths": 4}, {"method": "epsilon"}]
)
def test_twin_circuits_have_one_utilisation(sizes, keywords):
    flows = [Flow("S", "B", demand=70), Flow("S", "B", id="bulk", demand=20, priority=1)]

    plan = solve(twins(sizes), flows, routing="balanced", **keywords)

    even = np.multiply(sizes, plan.total_rate / sum(sizes))
    assert plan.loads[plan.network.head == plan.network.nodes.index("B")] == pytest.approx(even)
    assert verify(plan).ok


def test_a_longer_circuit_is_no_twin():
    plan = solve(twins((400, 400), latency=3), [Flow("S", "B", demand=90)], routing="balanced")

    assert [path.links[-1] for path in plan.paths(0)] == ["c0"]


def test_twins_are_as_even_as_rules_and_old_paths_allow():
    network, free = twins((400, 400)), Flow("S", "B", id="free", demand=30)
    bound = Flow("S", "B", id="bound", demand=60)
    previous = solve(network.with_down(["c1"]), [bound])

    for plan in (
        solve(network, [replace(bound, avoid=("c1",)), free], routing="balanced"),
        solve(network, [bound, free], routing="balanced", previous=previous),
    ):
        assert [path.links[-1] for path in plan.paths("bound")] == ["c0"]
        assert [path.links[-1] for path in plan.paths("free")] == ["c1"]


def test_a_link_that_a_demand_fills_exactly_does_not_stop_the_balancing():
    network = Network([("S", "A", 60), *((link.source, link.target, 100) for link in SQUARE.links)])

    plan = solve(network, [Flow("S", "D", demand=60)], routing="balanced")

    assert [path.rate for path in plan.paths(0)] == pytest.approx([30, 30])


def test_infinite_links_take_what_they_can():
    network = Network([("A", "D", 100), ("A", "B", np.inf), ("B", "D", np.inf)])

    plan = solve(network, [Flow("A", "D", demand=60)], routing="balanced")

    assert [path.nodes for path in plan.paths(0)] == [("A", "B", "D")]


def test_the_epsilon_method_is_balanced_too():
    plan = solve(SQUARE, [Flow("A", "D", demand=100)], method="epsilon", routing="balanced")

    assert [path.rate for path in plan.paths(0)] == pytest.approx([50, 50])


@pytest.mark.parametrize("method", ["ummf", "wmmf", "ecmp"])
def test_fixed_routes_cannot_be_balanced(method):
    with pytest.raises(InputError, match="balanced routing"):
        solve(SQUARE, [Flow("A", "D", demand=100)], method=method, routing="balanced")


def test_time_that_runs_out_while_choosing_leaves_a_proved_plan(monkeypatch, recwarn):
    network, flows, _ = random_case(1)
    for looks in range(200):
        clock = count(-looks)
        monkeypatch.setattr(program, "monotonic", lambda c=clock: np.inf if next(c) > 0 else 0)
        plan = solve(network, flows, routing="balanced", time_limit=1e6)
        assert verify(plan).ok
        told = " ".join(str(warning.message) for warning in recwarn)
        missed = {step for step in ("balanced", "shortened") if f"not {step}" in told}
        if "shortened" in missed:
            break
    assert missed == {"balanced", "shortened"}
    assert verify(plan).optimal


def test_no_choice_is_made_where_every_routing_fills_every_link(monkeypatch):
    monkeypatch.delattr(choice, "rerouted")
    assert_best_routing(solve(Network([("A", "B", 5, 1), ("B", "C", 7, 9), ("A", "C", 3, 4)])))


def test_classes_are_still_told_apart_on_full_links():
    network = Network([("A", "B", 5, 9), ("A", "C", 1, 1), ("C", "B", 1, 1)])
    for order in (1, -1):
        flows = [Flow("A", "B", id="voice", demand=1), Flow("A", "B", id="bulk", priority=1)]
        plan = solve(network, flows[::order])
        assert [path.nodes for path in plan.paths("voice")] == [("A", "C", "B")]


def test_a_previous_plan_leaves_the_shortening_to_the_least_churn(monkeypatch):
    network, flows, _ = random_case(1)
    previous = solve(network, flows, method="ecmp")
    monkeypatch.delattr(choice, "shorten")
    assert verify(solve(network, flows, previous=previous)).optimal


def test_progress_can_stop_the_choice_and_the_solver_goes_on():
    def stop(settled, total):
        raise KeyboardInterrupt(settled, total)

    solver = Solver(SQUARE, [Flow("A", "D", demand=10)])  # it fits, so no round is reported
    with pytest.raises(KeyboardInterrupt, match="1, 1"):
        solver.solve(progress=stop)
    assert_best_routing(solver.solve())
