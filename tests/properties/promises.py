"""Small seeded problems with tenants or failures to survive, and any other options besides."""

import math
import os
from dataclasses import replace
from random import Random

import numpy as np

from fairlane import Flow, Flows, Link, Network, Options
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths
from tests.reference import route, simple_paths

FEATURES = (
    *("weights", "share", "minimums", "utilities", "classes", "protect", "spare", "headroom"),
    *("rules", "stretch", "tunnels", "bundles", "no transit", "directed", "balanced", "igp"),
    *("ecmp", "ummf", "wmmf", "kept splits"),
)
_ROUTES = {"balanced", "igp", "ecmp", "ummf", "wmmf", "kept splits"}
_NEEDS = {"protect": "classes", "spare": "utilities", "kept splits": "tunnels"}
_UTILITIES = [
    *("linear(full={})", "power(full={}, exponent=0.5)", "power(full={}, exponent=2)"),
    *("elastic(full={})", "delay_adaptive(full={})", "empirical(2, 2, 5, {})"),
    "points(0:0.25, 3:0.4, 3:0.6, {}:1)",
]


def seeds(count):
    """Return this many seeds, or FAIRLANE_STRESS times as many."""
    return range(count * int(os.environ.get("FAIRLANE_STRESS", 1)))


def promise_problem(seed, *given, chance=0.25):
    """Return a problem with the features `given`, such as "tenants" and "survive", and others."""
    random = Random(f"{seed} {given}")
    features = {name for name in FEATURES if name not in _ROUTES and random.random() < chance}
    if not _ROUTES & set(given) and random.random() < chance:
        features.add(random.choice(sorted(_ROUTES)))
    features |= set(given)
    features |= {needed for name, needed in _NEEDS.items() if name in features}
    network = _network(random, features)
    problem = Problem(network, _flows(random, features, network), _options(random, features))
    return replace(problem, allowed=_tunnels(random, problem)) if "tunnels" in features else problem


def _amount(random):
    return random.choice([10.0, 10.0, 20.0, random.randint(600, 3000) / 97])


def _network(random, features):
    size = random.randint(3, 5)
    pairs = [(node, (node + 1) % size) for node in range(size - (random.random() < 0.25))]
    pairs += [random.sample(range(size), 2) for _ in range(random.randint(1, 3))]
    ways = [[pair] for pair in pairs]
    if "directed" in features:
        ways = [[pair, pair[::-1]][: random.choice([1, 2, 2, 2])] for pair in pairs]
    # No two sets of powers of 2 have one sum, so a single shortest path has no tie.
    unique, links = random.sample(range(len(pairs)), len(pairs)), []
    for row, ends in enumerate(ways):
        weight = 2 ** unique[row] if features & {"ummf", "wmmf"} else random.choice([1, 1, 2])
        count = random.choice([1, 2, 3]) if "bundles" in features and row < 2 else 1
        bundle = {"bundle": f"ae{row}", "min_links": random.randint(1, 2)} if count > 1 else {}
        for member in range(count):
            is_down, latency = random.random() < 0.04, random.choice([1.0, 2.0, 4.0])
            more = {"id": f"k{row}.{member}", "latency": latency, **bundle}
            links += [
                Link(f"n{a}", f"n{b}", 0 if is_down else _amount(random), weight, **more)
                for a, b in ends
            ]
    network = Network(links, duplex="directed" not in features)
    groups = {"duct": [link.id for link in random.sample(network.links, 2)]}
    groups["site"] = [random.choice(network.nodes), network.links[0].id]
    closed = [random.choice(network.nodes)] if "no transit" in features else []
    return Network(network.links, duplex=network.duplex, risk_groups=groups, no_transit=closed)


def _flows(random, features, network):
    classes = [0, 1, 3] if "classes" in features else [0]
    plain = random.choice([None, 1]) if "utilities" in features else "all"
    flows = []
    for row in range(random.randint(4, 7)):
        priority, more = random.choice(classes) if row else 0, {}
        if "share" in features or random.random() < 0.5:
            more["demand"] = _amount(random) * random.choice([0.4, 1, 2])
        if plain not in ("all", priority) and ("share" not in features or random.random() < 0.5):
            full = max(6, _amount(random) * (0.3 if "spare" in features else 1.5))
            more["utility"] = random.choice(_UTILITIES).format(full)
        if "weights" in features:
            more["weight"] = random.choice([1, 2, 0.3])
        if "minimums" in features:
            more["minimum"] = min(random.choice([0, 0, 0.5, 2, 4]), more.get("demand", math.inf))
        if "rules" in features:
            more["max_latency"] = random.choice([None, 4, 7])
            more["max_hops"] = random.choice([None, 2, 3])
            more["avoid"] = random.choice([(), (), "duct", random.choice(network.links).id])
        flows.append(
            Flow(*random.sample(network.nodes, 2), priority=priority, id=f"f{row}", **more)
        )
    table = Flows.of(flows, fair="share" if "share" in features else "rate")
    names = random.choices(["x", "x", "y", "y", "z", ""], k=len(flows))
    table.extra["tenant"] = names
    if "weights" in features:
        weights = {name: random.choice(["", 1, 3, 0.5]) for name in dict.fromkeys(names)}
        table.extra["tenant_weight"] = [weights[name] for name in names]
    return table


def _options(random, features):
    kinds = ["links", "links", "nodes", "groups", "links,nodes,groups"]
    choices = {
        "tenants": {"fair_by": "tenant"},
        "survive": {"survive": random.choice(kinds)},
        "protect": {"protect": random.choice([0, 1])} if "survive" in features else {},
        "share": {"fair": "share"},
        "spare": {"spare": True},
        "headroom": {"headroom": 0.2},
        "stretch": {"max_stretch": random.choice([1, 1.5, 3])},
        "tunnels": {"route_unlisted": random.random() < 0.5},
        "kept splits": {"keep_splits": True},
        **{method: {"method": method} for method in ("ecmp", "ummf", "wmmf")},
        **{routing: {"routing": routing} for routing in ("balanced", "igp")},
    }
    return Options(**{k: v for name in features for k, v in choices.get(name, {}).items()})


def _tunnels(random, problem):
    tunnels = []
    for flow, ends in enumerate(zip(*problem.endpoints, strict=True)):
        if not problem.options.route_unlisted or random.random() < 0.5:
            own = {
                route(problem.network, arcs): arcs for arcs in simple_paths(problem.network, *ends)
            }
            chosen = random.sample(list(own.values()), min(len(own), random.randint(1, 3)))
            tunnels += [(flow, arcs) for arcs in chosen]
    shares = np.array([random.choice([1.0, 1.0, 3.0, 0.0]) for _ in tunnels])
    return replace(Paths.of(tunnels), share=shares if problem.options.keep_splits else None)
