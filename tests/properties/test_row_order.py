"""No method's rates depend on the order of the rows of nodes, links, flows or tunnels."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest

from fairlane import Flow, Flows, Link, Network, Solver, solve
from fairlane.model.options import METHODS
from tests.stress.instances import shuffled, tunnels_for

pytestmark = pytest.mark.filterwarnings("ignore::fairlane.errors.FairlaneWarning")

CASES = {
    "plain": {},
    "one tunnel": {"max_tunnels": 1},
    "two tunnels": {"max_tunnels": 2},
    "quarters": {"split_quantum": 0.25, "shorten": False},
    "k paths": {"paths": 2},
    "rounded k paths": {"paths": 3, "max_tunnels": 1},
    "hop limit": {"max_hops": 3},
    "tunnels": {"tunnels": {}, "route_unlisted": True},
    "no time": {"time_limit": 0},
}
REFUSED = {("ecmp", "hop limit"), *((method, "no time") for method in METHODS[1:])}


def full_of_ties(random):
    """Equal weights, parallel links and few distinct sizes."""
    nodes = [f"n{node}" for node in range(6)]
    pairs = [*zip(nodes, nodes[1:] + nodes[:1], strict=True)]
    pairs += [random.sample(nodes, 2) for _ in range(3)] + random.sample(pairs, 3)
    links = [Link(*ends, random.choice([10, 10, 40]), id=f"l{k}") for k, ends in enumerate(pairs)]
    shapes = random.choice([["linear"], ["step", "step", "elastic"]])
    flows = [
        Flow(
            *random.sample(nodes, 2),
            f"{random.choice(shapes)}({random.choice([10, 15, 50])})",
            priority=random.randrange(2),
            id=f"f{row}",
        )
        for row in range(12)
    ]
    return Network(links), Flows.of(flows)


@pytest.mark.parametrize(
    ("method", "case"), [(m, c) for m in METHODS for c in CASES if (m, c) not in REFUSED]
)
def test_shuffled_rows_get_the_same_rates(method, case):
    for seed in range(3):
        random = Random(f"{case} {seed}")
        network, flows = full_of_ties(random)
        keywords = CASES[case] | {"method": method, "epsilon": 0.1}
        if "tunnels" in keywords:
            keywords["tunnels"] = tunnels_for(random, network, flows)
        rates = solve(network, flows, **keywords).rates
        *model, keywords, order = shuffled(network, flows, keywords, random)
        np.testing.assert_allclose(solve(*model, **keywords).rates, rates[order], 1e-9, 1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_rounding_does_not_depend_on_ids_given_by_row_or_on_earlier_solves(seed):
    network, flows = full_of_ties(Random(seed))
    links = [replace(link, id="") for link in network.links]
    solver = Solver(network.with_down("l0"), flows, max_tunnels=1)
    solver.solve()
    rates = solver.solve(network).rates
    for rows in (links, links[::-1]):
        assert solve(rows, flows, max_tunnels=1).rates.tolist() == rates.tolist()
