"""Tenants and rates that survive, against an LP of their own and the verifier."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest

from benchmarks.instances import make_instance
from fairlane import Flows, Network, Solver, solve, verify
from fairlane.allocation.plan_file.storage import plan_document, plan_from_document
from fairlane.errors import GuaranteeError
from tests.promise_reference import cut_off_flows, promised_rates
from tests.properties.promises import FEATURES, promise_problem, seeds
from tests.reference import Unroutable
from tests.strategies import assert_same_rates, solve_problem

pytestmark = pytest.mark.filterwarnings("ignore::fairlane.errors.InputWarning")

OPTIONS = {"tenants": ["tenants"], "survive": ["survive"], "both": ["tenants", "survive"]}


def assert_proved(plan):
    for one in (plan, plan_from_document(plan_document(plan), "saved")):
        verdict = verify(one)
        assert verdict.ok, verdict.summary()
        assert verdict.optimal != plan.problem.options.has_fixed_routes


def assert_matches_the_reference(problem):
    try:
        expected = promised_rates(problem)
    except Unroutable:
        with pytest.raises(GuaranteeError):
            solve_problem(problem)
        return
    plan = solve_problem(problem)
    assert_same_rates(plan.rates, expected, problem)
    assert_proved(plan)
    if survival := plan.solution.survival:
        excused = {one.failure: sorted(one.cut_off.tolist()) for one in survival.recoveries}
        assert excused == cut_off_flows(problem)
        unprotected = solve_problem(problem, survive=(), protect=None)
        assert_same_rates(survival.unprotected_rates, unprotected.rates, problem)


@pytest.mark.parametrize("feature", FEATURES)
def test_both_options_match_the_reference_with_each_feature(feature):
    for seed in seeds(1):
        assert_matches_the_reference(promise_problem(seed, *OPTIONS["both"], feature))


@pytest.mark.parametrize("seed", seeds(5))
@pytest.mark.parametrize("option", ["tenants", "survive"])
def test_each_option_matches_the_reference(option, seed):
    assert_matches_the_reference(promise_problem(seed, option, chance=0.35))


def disturbed(problem, random):
    """Other capacities, with links that fail or come back, and other demands."""
    links, flows = problem.network.links, problem.flows
    changes = {link.id: random.choice([0, 15, 40]) for link in random.sample(links, 2)}
    factors = random.choices([1, 1, 2], k=len(flows))
    return problem.network.with_capacity(changes), flows.replace(demand=flows.demand * factors)


def assert_warm_as_cold(problem, seed):
    solver = Solver(
        problem.network, problem.flows, tunnels=problem.allowed, **vars(problem.options)
    )
    given = problem.network, problem.flows
    for network, flows in (given, disturbed(problem, Random(seed)), given):
        try:
            cold = solve_problem(replace(problem, network=network, flows=flows))
        except GuaranteeError:
            with pytest.raises(GuaranteeError):
                solver.solve(network, flows)
            continue
        warm = solver.solve(network, flows)
        assert_same_rates(warm.rates, cold.rates, problem)
        assert_proved(warm)


@pytest.mark.parametrize("seed", seeds(2))
@pytest.mark.parametrize("option", OPTIONS)
def test_a_warm_solver_agrees_with_a_cold_one(option, seed):
    assert_warm_as_cold(promise_problem(seed, *OPTIONS[option]), seed)


def split(flows, row, part, *, shares_weight):
    """Return the flows with one more, last, which has a `part` of what one of them had."""
    rows, scale = np.append(np.arange(len(flows)), row), np.ones(len(flows) + 1)
    scale[[row, -1]] = 1 - part, part
    return Flows(
        [flows.sources[at] for at in rows],
        [flows.targets[at] for at in rows],
        ids=[*flows.ids, "half"],
        demand=flows.demand[rows] * scale,
        minimum=flows.minimum[rows] * scale,
        weight=flows.weight[rows] * (scale if shares_weight else 1),
        priority=flows.priority[rows],
        extra={heading: [cells[at] for at in rows] for heading, cells in flows.extra.items()},
    )


def named_tenants(seed, *features):
    problem = promise_problem(seed, "tenants", "weights", "classes", *features, chance=0)
    problem.flows.extra["tenant"] = [name or "w" for name in problem.flows.extra["tenant"]]
    return problem


def totals(plan):
    return np.bincount(plan.problem.tenants.of_flow, plan.rates)


@pytest.mark.parametrize("seed", seeds(2))
@pytest.mark.parametrize("features", [(), ("share",), ("survive",)], ids=str)
def test_splitting_a_flow_and_its_weight_changes_no_rate(features, seed):
    """Under fairness by share, a flow's demand acts as its weight, and is split anyway."""
    problem = named_tenants(seed, *features)
    halves = split(problem.flows, 0, 0.3, shares_weight="share" not in features)
    rates = solve_problem(replace(problem, flows=halves)).rates

    rejoined = np.append(rates[0] + rates[-1], rates[1:-1])
    assert_same_rates(rejoined, solve_problem(problem).rates, problem)


@pytest.mark.parametrize("seed", seeds(4))
def test_a_tenant_between_two_sites_gains_nothing_by_more_flows_of_whole_weight(seed):
    problem = named_tenants(seed)
    flows, names = problem.flows, problem.flows.extra["tenant"]
    firsts = [0 if name == names[0] else row for row, name in enumerate(names)]
    ends = ([column[row] for row in firsts] for column in (flows.sources, flows.targets))
    kept = {name: getattr(flows, name) for name in ("demand", "weight", "priority", "extra")}
    problem = replace(problem, flows=Flows(*ends, **kept))
    halves = split(problem.flows, 0, 0.3, shares_weight=False)

    after = solve_problem(replace(problem, flows=halves))
    assert_same_rates(totals(after), totals(solve_problem(problem)), problem)


def test_what_small_flows_leave_goes_to_their_own_tenant():
    network = Network([("E", "H", 900), ("H", "V", 900)])
    flows = Flows("EEEEE", "HHHHV", demand=[50, 50, 500, 500, 800], extra={"tenant": "hhhhv"})

    assert solve(network, flows, fair_by="tenant").rates == pytest.approx([50, 50, 175, 175, 450])


def test_whole_weights_shift_a_tenants_mix_towards_the_flow_that_is_split():
    network = Network([("A", "B", 30), ("A", "C", 100)])
    flows = Flows("AAA", "BCB", extra={"tenant": "xxy"})
    halves = split(flows, 0, 0.5, shares_weight=False)

    assert totals(solve(network, flows, fair_by="tenant")) == pytest.approx([110, 20])
    assert totals(solve(network, halves, fair_by="tenant")) == pytest.approx([112, 18])


@pytest.mark.parametrize(
    ("name", "by_source", "surviving"),
    [("sndlib/polska", 13187.0946, 10334.5705), ("sndlib/nobel-us", 15392.6769, 12040.5212)],
)
def test_totals_match_those_of_a_separate_lp(name, by_source, surviving):
    pytest.importorskip("topohub")
    network, flows = make_instance(name, "capped")
    for options, total in (({"fair_by": "source"}, by_source), ({"survive": "links"}, surviving)):
        plan = solve(network, flows, **options)
        assert plan.total_rate == pytest.approx(total, abs=1e-4)
        assert verify(plan).optimal
