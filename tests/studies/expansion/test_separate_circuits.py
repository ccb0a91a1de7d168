"""Modules that fail alone, against trying every purchase."""

from itertools import product

import numpy as np
import pytest

import fairlane
from fairlane import InputError, Link, Module, Network

TWINS = Network([Link("A", "B", 100, id=name, modules=[(100, 10)]) for name in ("c1", "c2")])


def test_separate_circuits_halve_the_price_and_each_way_says_what_it_assumes():
    joined = fairlane.expand(TWINS, {("A", "B"): 260}, fail="links")
    apart = fairlane.expand(TWINS, {("A", "B"): 260}, fail="links", separate_circuits=True)

    assert (joined.price, apart.price, len(apart.network.links)) == (40, 20, 4)
    assert "No purchase is cheaper, if a module fails with the link" in joined.summary()
    assert "with each module a circuit that fails alone" in apart.summary()


@pytest.mark.parametrize("duplex", [True, False])
def test_new_circuits_share_their_links_ducts(duplex):
    ends = ["AB"] if duplex else ["AB", "BA"]
    links = [
        Link(*way, 100, id=f"{name}{way}", modules=[(100, price)], circuit=name * (not duplex))
        for name, price in (("cheap", 1), ("dear", 5))
        for way in ends
    ]
    network = Network(links, duplex=duplex, risk_groups={"duct": ["cheapAB"]})

    bought = fairlane.expand(
        network, {("A", "B"): 250}, fail="links,groups", separate_circuits=True
    )

    assert {p.link: p.modules for p in bought.purchases} == {"dearAB": 2}
    after = fairlane.growth(bought.network, {("A", "B"): 250}, fail="links,groups")
    assert after.worst == pytest.approx(300 / 250)


def test_rules_that_new_links_would_change_are_refused():
    with pytest.raises(InputError, match="paths"):
        fairlane.expand(TWINS, {("A", "B"): 1}, separate_circuits=True, paths=1)


@pytest.mark.parametrize("seed", range(12))
def test_the_price_is_that_of_the_cheapest_network_that_survives(seed):
    random = np.random.default_rng(seed)
    offers = [Module(random.choice([10, 40]), random.integers(1, 9)) for _ in range(3)]
    links = [
        Link(*ends, random.choice([0, 10, 20]), id=ends, modules=[offer])
        for ends, offer in zip(("AB", "BC", "CA"), offers, strict=True)
    ]
    flows = {("A", "B"): int(random.integers(5, 22)), ("C", "B"): int(random.integers(1, 9))}

    def survives(counts):
        """In a triangle, traffic fits if it fits the border of each node."""
        circuits = [(link.id, link.capacity) for link in links]
        circuits += [
            (k.id, k.modules[0].size) for k, n in zip(links, counts, strict=True) for _ in range(n)
        ]
        needs = {"A": flows["A", "B"], "B": sum(flows.values()), "C": flows["C", "B"]}
        sizes = {node: [size for ends, size in circuits if node in ends] for node in needs}
        return all(sum(sizes[node]) - max(sizes[node]) >= needs[node] for node in needs)

    prices = [offer.price for offer in offers]
    least = min(
        np.dot(counts, prices) for counts in product(range(5), repeat=3) if survives(counts)
    )
    bought = fairlane.expand(Network(links), flows, fail="links", separate_circuits=True)

    assert (bought.price, bought.gap) == (least, 0)
    assert fairlane.growth(bought.network, flows, fail="links").worst >= 1 - 1e-9
