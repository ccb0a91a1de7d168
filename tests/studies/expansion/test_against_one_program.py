import itertools
import math
import random

import numpy as np
import pytest

from fairlane.errors import InputError
from fairlane.model.flows import Flows
from fairlane.model.links import Link, Module
from fairlane.model.network import Network
from fairlane.modelling.scenario import Scenario
from fairlane.studies.expansion.expand import expand
from fairlane.studies.scenarios.listing import list_scenarios
from tests.purchase_reference import least_price

SEEDS = range(8)


def random_network(rng):
    """A tree, so with bridges, and then chords, parallel circuits and candidates."""
    nodes = list("ABCDE"[: rng.randint(3, 5)])
    pairs = [(rng.choice(nodes[:at]), nodes[at]) for at in range(1, len(nodes))]
    pairs += [rng.sample(nodes, 2) for _ in range(rng.randint(1, 4))]
    duplex, links = rng.random() < 0.6, []
    for number, (source, target) in enumerate(pairs):
        sizes = rng.sample([7, 10, 25.5, 40], rng.choice([0, 1, 1, 1, 1, 1, 2, 2]))
        modules = tuple(Module(size, rng.choice([0, 1, 2, 3, 5, 8, 4.25])) for size in sizes)
        capacity = rng.choice([0, 0, 0, 5, 10, 10, 20, 30, math.inf])
        traits = {"weight": rng.uniform(1, 3), "latency": rng.uniform(1, 9), "modules": modules}
        links.append(Link(source, target, capacity, circuit=f"c{number}", **traits))
        if not duplex:
            back = capacity and rng.choice([capacity, 15])
            links.append(Link(target, source, back, circuit=f"c{number}", **traits))
    return Network(links, duplex=duplex)


def random_flows(rng, network, has_rules):
    pairs = rng.sample(list(itertools.permutations(network.nodes, 2)), rng.randint(2, 5))
    flows = Flows(
        *zip(*pairs, strict=True),
        demand=[rng.choice([1e-3, 5, 10, 20, rng.uniform(1, 60)]) for _ in pairs],
        priority=[0, *(rng.randint(0, 1) for _ in pairs[1:])],
    )
    if not has_rules:
        return flows
    return flows.replace(
        max_latency=[rng.choice([math.inf, 14]) for _ in pairs],
        max_hops=[rng.choice([math.inf, math.inf, 2]) for _ in pairs],
        avoid=[tuple(n for n in network.nodes if n not in p and rng.random() < 0.1) for p in pairs],
    )


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    "rules",
    [{}, {"headroom": 0.2}, {"max_hops": 3}, {"paths": 2}, {"max_stretch": 1.5}, {"own": True}],
    ids=str,
)
def test_the_price_is_that_of_one_program_over_all_scenarios(rules, seed):
    rng, rules = random.Random(f"{rules}{seed}"), dict(rules)
    network = random_network(rng)
    flows = random_flows(rng, network, rules.pop("own", False))
    scenarios = list_scenarios(network, fail=rng.choice([[], "links", "links", ["links", "nodes"]]))
    if rng.random() < 0.3:
        scenarios.append(Scenario("storm", [k.id for k in rng.sample(network.links, 2)], scale=0.8))
    protect = rng.choice([None, 0])
    protected = flows.demand * (flows.priority == 0) if protect == 0 else None

    def reference(network):
        return least_price(network, flows, scenarios, protected=protected, **rules)

    expected = reference(network)
    if expected == math.inf or not any(link.modules for link in network.links):
        with pytest.raises(InputError, match=r"no purchase can carry|nothing is for sale"):
            expand(network, flows, scenarios, protect=protect, **rules)
        return
    result = expand(network, flows, scenarios, protect=protect, **rules)

    assert result.price == pytest.approx(expected, abs=1e-6)
    assert result.gap == 0
    assert all(purchase.shortfall > 0 for purchase in result.purchases)
    assert np.allclose(result.allocation.rates, flows.demand, rtol=1e-9, atol=0)
    hurried = expand(network, flows, scenarios, protect=protect, time_limit=0, **rules)
    assert hurried.lower_bound - 1e-6 <= expected <= hurried.price + 1e-6


def test_the_least_price_is_found_where_rounding_split_modules_misses_it():
    rng, nodes = random.Random(19), [f"n{at}" for at in range(8)]
    ends = [*itertools.pairwise([*nodes, nodes[0]]), *zip(nodes[:4], nodes[4:], strict=True)]
    prices = [rng.randint(3, 9) for _ in ends]
    network = Network(
        [
            Link(*pair, 10, modules=(Module(10, price), Module(40, 2.6 * price)))
            for pair, price in zip(ends, prices, strict=True)
        ]
    )
    pairs = rng.sample(list(itertools.permutations(nodes, 2)), 6)
    flows = Flows(*zip(*pairs, strict=True), demand=[rng.randint(5, 40) for _ in pairs])

    assert expand(network, flows).price == pytest.approx(least_price(network, flows, []))
