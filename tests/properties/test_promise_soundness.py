"""The fair plan of a nearby problem passes for this one only if it has the same rates."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest

from fairlane import verify
from fairlane.allocation.result import Allocation
from fairlane.errors import GuaranteeError
from tests.properties.promises import promise_problem, seeds
from tests.strategies import solve_problem

pytestmark = pytest.mark.filterwarnings("ignore::fairlane.errors.InputWarning")


def with_own_levels(plan):
    """Give each flow a level at just the value where it stands, as the best forger would."""
    flows, tenants, ceiling = plan.flows, plan.problem.tenants, plan.problem.ceiling
    wanted = np.minimum(plan.rates, ceiling)

    def stands(flow, spare):
        own, tenant = tenants.of_flow == tenants.of_flow[flow], tenants.of_flow[flow]
        if spare:
            had = np.clip(plan.rates[flow] / ceiling[flow] * ceiling, wanted, plan.rates)
            return (had - wanted)[own].sum() / tenants.weight[tenant]
        if flows.utilities.present[flow] and plan.problem.options.method != "wmmf":
            needs = flows.utilities.need(plan.utilities[flow])
        else:
            needs = plan.rates[flow] / flows.weight[flow] * flows.weight
        return (
            np.minimum(wanted, np.maximum(needs, flows.minimum))[own].sum() / tenants.pace[tenant]
        )

    with np.errstate(invalid="ignore"):
        levels = [
            replace(level, flows=np.array([flow]), value=stands(flow, level.spare))
            for level in plan.levels
            for flow in level.flows
        ]
    return Allocation(plan.problem, replace(plan.solution, levels=tuple(levels)))


def other_tenants(problem, random):
    flows, names = problem.flows.replace(), problem.flows.extra["tenant"]
    weights = {name: random.choice([1, 1.001, 2]) for name in dict.fromkeys(names)}
    flows.extra = random.choice(
        [
            {"tenant": random.sample(names, len(names))},
            {"tenant": names, "tenant_weight": [weights[name] for name in names]},
        ]
    )
    return replace(problem, flows=flows)


def other_promise(problem, random):
    flows, links = problem.flows, problem.network.links
    weight = flows.weight * random.choices([1, 1.001], k=len(flows))
    factor = random.choice([0.999, 1.001])
    sized = problem.network.with_capacity({k.id: k.capacity * factor for k in links[1:]})
    protect = 0 if problem.options.protect is None else None
    return random.choice(
        [
            replace(problem, network=sized),
            replace(problem, flows=flows.replace(weight=weight)),
            replace(problem, options=replace(problem.options, protect=protect)),
        ]
    )


@pytest.mark.parametrize(
    ("features", "other"),
    [
        (["tenants"], other_tenants),
        (["tenants", "survive"], other_tenants),
        (["survive", "classes"], other_promise),
    ],
    ids=["tenants", "both", "survive"],
)
def test_other_rates_are_refused(features, other):
    refused = 0
    for seed in seeds(6):
        problem = promise_problem(seed, *features)
        try:
            fair, near = solve_problem(problem), solve_problem(other(problem, Random(seed)))
        except GuaranteeError:
            continue
        forged = Allocation(fair.problem, near.solution)
        if "tenants" in features:
            assert verify(with_own_levels(fair)).ok, seed
            forged = with_own_levels(forged)
        if not np.allclose(near.rates, fair.rates, rtol=1e-6, atol=1e-6):
            assert not verify(forged).ok, seed
            refused += 1
    assert refused >= 2
