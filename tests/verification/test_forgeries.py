"""Worse plans whose files state that they are optimal. Nothing that is merely stated may count."""

import json
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from itertools import combinations
from random import Random

import numpy as np
import pytest

from fairlane import Allocation, Flow, InputError, Link, Network, solve, verify
from fairlane.allocation.plan_file.storage import plan_document, plan_from_document
from fairlane.errors import GuaranteeError
from fairlane.model.solution import Admission, Refusal
from fairlane.solvers.admission.steps import held_to_steps
from fairlane.verification.knapsacks import Knapsack, most_that_rise
from tests.stress.corners import cornered
from tests.verification.plans import assert_fails, changed, level, on_wire
from tests.verification.test_steps import rejecting, steps


def reopened(plan, edit=lambda document: None):
    document = json.loads(json.dumps(plan_document(plan)))
    edit(document)
    return plan_from_document(document, "")


def with_options(**options):
    return lambda document: document["options"].update(options)


@pytest.mark.parametrize("seed", range(6))
def test_a_choice_is_optimal_just_when_none_admits_more_whatever_gap_it_states(seed):
    sizes = Random(seed).choices([1, 2, 3, 4, 5, 6, 9], k=5)
    fitting = [
        set(chosen)
        for count in range(6)
        for chosen in combinations(range(5), count)
        if sum(sizes[flow] for flow in chosen) <= 10
    ]
    for chosen in fitting:
        rates = [size * (flow in chosen) for flow, size in enumerate(sizes)]
        plan = rejecting(on_wire(steps(*sizes), rates), sorted(set(range(5)) - chosen))
        assert verify(reopened(plan)).optimal == (len(chosen) == len(fitting[-1]))


@pytest.mark.parametrize("value", [0, 1e-300, 1e-301])
def test_a_choice_cannot_hide_behind_the_value_of_a_level(value):
    flows = [*steps(10), {"utility": "linear(1)"}, {"utility": "linear(1)"}]
    assert not verify(on_wire(flows, [10, 0, 0], level(value, [1, 2], {0: 1}))).optimal


@pytest.mark.parametrize("height", [0.5, 0.5 * (1 + 5e-10), 0.5 * (1 - 5e-10)])
def test_a_choice_cannot_hide_behind_the_height_of_its_admission(height):
    ends = [7.5, 4, 4]
    flows = [{"utility": f"points(1:0.5, {end}:0.5, {end + 0.5}:1)"} for end in ends]
    plan = rejecting(on_wire(flows, [8, 1, 1]), [1, 2], height=height, price=1 / 3)
    assert not verify(plan).optimal


def test_a_rounding_error_does_not_admit_a_flow():
    flows = [{"utility": "points(10:0, 15:1)"}, {"utility": "linear(10)"}]
    assert not verify(on_wire(flows, [10 + 2e-15, 0], level(0, [0, 1], {0: 1}))).optimal
    flows = [*steps(10), {"utility": "linear(1)"}, {"utility": "linear(1)"}]
    assert not verify(on_wire(flows, [10, 1e-14, 1e-14], level(1e-14, [1, 2], {0: 1}))).optimal


def test_a_hair_below_a_jump_is_not_spare_capacity():
    flows = [{"utility": "points(4:0.5, 4:1)"}, {"utility": "linear(6)"}]
    plan = on_wire(flows, [4 - 1e-9, 6 + 1e-9], level(1, [0, 1], {0: 1}, spare=True), spare=True)
    assert_fails(plan, "short of more than spare capacity")


def test_fairness_by_share_is_not_taken_on_trust():
    by_rate = solve([("A", "B", 10)], [Flow("A", "B", demand=8), Flow("A", "B", demand=32)])
    assert_fails(reopened(by_rate, with_options(fair="share")), "judged by its rate")


def test_headroom_that_a_plan_states_is_in_the_verdict():
    assert "25% of each link kept free" in verify(solve([("A", "B", 8)], headroom=0.25)).summary()


@pytest.mark.parametrize("claim", ["partial", "fixed-routes", "feasible"])
@pytest.mark.parametrize("option", [{"time_limit": 1}, {"max_tunnels": 1}, {"method": "ecmp"}])
def test_no_option_excuses_a_missing_proof(claim, option):
    assert not verify(on_wire([{}], [5], claim=claim, **option)).optimal
    assert not verify(on_wire([{}], [5], **option)).optimal


LADDER = Network(
    [
        Link("A", "Z", 1, 2, latency=9),
        *(Link(*ends, 2, 2, latency=1) for ends in ("AB", "BZ")),
        Link("A", "C", 4, 3, latency=1),
        Link("C", "Z", 4, 4, latency=1),
        Link("B", "C", 8, 9, latency=1),
    ]
)


@pytest.mark.filterwarnings("ignore::fairlane.errors.UnreachableWarning")
@pytest.mark.parametrize("rule", [{}, {"max_latency": 5}, {"max_hops": 2}, {"avoid": "B"}])
@pytest.mark.parametrize("count", [1, 2, 3, 9])
def test_only_the_shortest_paths_pass_for_them(count, rule):
    flows = [Flow("A", "Z", id="f", **rule)]
    true = solve(LADDER, flows, paths=count)
    assert verify(reopened(true)).optimal
    shortest = {"".join(LADDER.describe(arcs)[0]) for arcs in true.problem.allowed}
    everything = solve(LADDER, flows, paths=9).problem.allowed
    routes = ["".join(LADDER.describe(arcs)[0]) for arcs in everything]
    for size in range(min(count + 2, 4)):
        for listed in combinations(routes, size):
            # The repeat would make up the number, if it counted.
            plan = solve(LADDER, flows, tunnels={"f": [*listed, *listed[:1]]})
            verdict = verify(reopened(plan, with_options(paths=count)))
            assert verdict.optimal == (set(listed) == shortest), listed


def test_shortest_paths_must_be_listed():
    assert_fails(reopened(solve(LADDER), with_options(paths=1)), "does not list them")


def ring_of_steps():
    """Each step shares a link with the next, so 2 fit where the relaxed bound is above 3."""
    nodes = "ABCDE"
    ring = Network([(a, b, 10) for a, b in zip(nodes, nodes[1:] + "A", strict=True)], duplex=False)
    return solve(ring, [Flow(nodes[at], nodes[at - 3], "step(6)") for at in range(5)])


def test_the_solvers_search_is_proved_from_the_cuts_in_its_file():
    plan = ring_of_steps()
    assert plan.utilities.sum() == 2
    assert verify(reopened(plan)).optimal
    assert plan_document(reopened(plan)) == plan_document(plan)

    bare = verify(reopened(plan, lambda document: document["supplement"].pop("step_cuts")))
    assert bare.ok
    assert not bare.optimal
    assert not verify(changed(plan, admissions=())).ok


def test_cuts_of_no_admission_are_refused():
    with pytest.raises(InputError, match="step_cuts: there is no admission 0"):
        reopened(ring_of_steps(), lambda document: document["supplement"].pop("admissions"))


@pytest.mark.parametrize("seed", range(30))
def test_the_search_agrees_with_trying_every_choice(seed):
    random = np.random.default_rng(seed)
    sizes = random.choice([0, 2, 4, 5, 5 + 1e-9], 8)
    climbs = (sizes == 0) | (random.random(8) < 0.2)
    cuts = [Knapsack(sizes * pays, pays, 10.0, 10.0) for pays in random.random((3, 8)) < 0.6]

    def fits(chosen):
        spent = ((cut.costs[chosen].sum(), (cut.pays & climbs)[chosen].any()) for cut in cuts)
        return all(cost < 10 if is_open else cost <= 10 for cost, is_open in spent)

    best = max(n for n in range(9) for chosen in combinations(range(8), n) if fits(list(chosen)))
    assert most_that_rise(cuts, climbs, np.zeros(8, dtype=bool)) == best


def with_a_random_choice(problem, random):
    """Solve with steps forced in and out, then claim every link and level as the reason."""
    flows, flats = problem.flows, problem.flows.utilities.flats
    reach = np.array([random.choice([0, 0.5, 1]) * full for full in flows.ceiling])
    forced = solve(problem.network, held_to_steps(problem, reach).flows).solution
    at_foot = flats.take(np.isclose(forced.rates[flats.flow], flats.start, 1e-12, 0))
    rejected = np.setdiff1d(at_foot.flow, [f for one in forced.levels for f in one.flows])
    cuts = [(np.array([arc]), np.ones(1)) for arc in range(len(problem.capacity))]
    cuts += [(one.arcs, one.prices) for one in forced.levels]
    refusals = tuple(Refusal(rejected, *cut) for cut in cuts)
    admissions = [Admission(height, 0, 0, *cuts[0], refusals) for height in set(at_foot.height)]
    return Allocation(problem, replace(forced, rejected=rejected, admissions=tuple(admissions)))


def test_no_forged_choice_of_flat_stretches_passes_unless_it_admits_as_many():
    outcomes = Counter()
    for random in map(Random, range(150)):
        best = solve(*cornered(random, set())[:2])
        lowest = best.flows.utilities.flats.height.min(initial=1) + 1e-9
        with suppress(GuaranteeError):
            forged = with_a_random_choice(best.problem, random)
            is_worse = (forged.utilities > lowest).sum() < (best.utilities > lowest).sum()
            outcomes[bool(is_worse), verify(forged).optimal] += 1
    assert not outcomes[True, True]
    assert min(outcomes[True, False], outcomes[False, True]) >= 10
