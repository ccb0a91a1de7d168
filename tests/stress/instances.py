"""Generated problems of realistic size and range, with options combined at random."""

import math
from dataclasses import dataclass, replace
from random import Random

import networkx as nx
import numpy as np

from fairlane import Flow, Flows, Link, Network, solve
from tests.stress.corners import cornered

# The chance of each feature. They are drawn independently, and then made compatible.
FEATURES = {
    "large": 0.25,
    "wide": 0.5,
    "unlimited links": 0.2,
    "directed": 0.15,
    "power": 0.4,
    "shapes": 0.2,
    "steps": 0.12,
    "classes": 0.35,
    "minimums": 0.15,
    "spare": 0.12,
    "headroom": 0.15,
    "rules": 0.25,
    "stretch": 0.12,
    "max hops": 0.08,
    "k paths": 0.07,
    "tunnels": 0.07,
    "balanced": 0.12,
    "router limits": 0.1,
    "time limit": 0.04,
    "epsilon": 0.05,
    "fixed routes": 0.12,
    "previous": 0.2,
    "warm": 0.12,
    "saved": 0.1,
    "concurrent": 0.04,
}
# These are drawn apart, so that a seed without them keeps its problem.
LATER_FEATURES = {"flats": 0.2, "clock": 0.1, "shuffled": 0.2, "tiny": 0.15, "as built": 0.15}
# These come only when they are asked for.
GIVEN_FEATURES = ("tenants", "survival")
_EXCLUDES = {
    "tenants": {"steps", "flats", "tiny", "epsilon"},
    "survival": {"steps", "flats", "tiny", "epsilon", "k paths", "router limits"}
    | {"time limit", "clock"},
    "fixed routes": {"epsilon", "previous", "balanced", "max hops", "time limit", "clock"},
    "epsilon": {"time limit", "clock"},
    "tunnels": {"k paths"},
}
_USUAL_CAPACITIES = [1e4, 1e4, 4e4, 1e5]
_WIDE_CAPACITIES = [0.064, 1.544, 100, 1e4, 1e4, 1e5, 4e5, 4e5, 1.6e6]
# Quarters of these fill links exactly, which is where flat stretches are hardest.
_ROUND_SIZES = [5e3, 1e4, 1e4, 2e4, 4e4]


@dataclass(frozen=True)
class Instance:
    features: set[str]
    network: Network
    flows: Flows
    keywords: dict
    earlier: tuple[Network, Flows]
    """The network and flows before some changes, for a previous plan or a warm solver."""
    tick: float
    """The seconds that pass whenever a solver looks at the clock."""


def instance(seed, given=(), without=()):
    """Return the problem of this seed, with the features `given` and `without` some others."""
    random, later = Random(seed), Random(f"later {seed}")
    features = {name for name, chance in FEATURES.items() if random.random() < chance}
    features |= {name for name, chance in LATER_FEATURES.items() if later.random() < chance}
    features = (features | set(given)) - set(without)
    for name, excluded in _EXCLUDES.items():
        if name in features:
            features -= {name} if excluded & set(given) else excluded
    if "tiny" in features and "large" not in features:
        features |= {"flats"}
        network, flows, corners = cornered(random, features)
    else:
        network = _network(random, features)
        flows = _flows(random, features, network)
        corners = np.outer(flows.utilities.full, [0.25, 0.5, 0.75, 1])
    if "as built" in features:
        network = _as_built(later, network)
    keywords = _keywords(random, features, network, flows)
    if "tenants" in features:
        flows.extra["tenant"] = later.choices(["a", "a", "b", "c", "d", ""], k=len(flows))
        keywords["fair_by"] = "tenant"
    if "survival" in features:
        keywords["survive"] = later.choice(["links", "links", "nodes", "links,nodes,groups"])
        keywords["protect"] = later.choice([None, int(flows.priority.min())])
    if features & {"minimums", "flats"}:
        flows = _with_minimums(random, features, network, flows, keywords, corners)
    earlier = _disturbed(random, network, flows)
    tick = 10 ** later.uniform(-3, 0) if "clock" in features else 0.0
    return Instance(features, network, flows, keywords, earlier, tick)


def shuffled(network, flows, keywords, random):
    """Return the problem with all its rows in another order, and where each flow came from."""

    def mixed(rows):
        return random.sample(list(rows), len(rows))

    links = [
        replace(link, source=link.target, target=link.source)
        if network.duplex and random.random() < 0.5
        else link
        for link in mixed(network.links)
    ]
    network = _relinked(network, links, nodes=mixed(network.nodes))
    if tunnels := keywords.get("tunnels"):
        keywords = keywords | {"tunnels": {flow: mixed(tunnels[flow]) for flow in mixed(tunnels)}}
    order = np.array(mixed(range(len(flows))))
    return network, flows.take(order), keywords, order


def _network(random, features):
    size = random.randint(20, 45) if "large" in features else random.randint(4, 12)
    pairs = [(node, random.randrange(max(0, node - 6), node)) for node in range(1, size)]
    pairs += [random.sample(range(size), 2) for _ in range(random.randint(size // 3, size))]
    if "directed" in features:
        pairs += [pair[::-1] for pair in pairs if random.random() < 0.85]
    capacities = _WIDE_CAPACITIES if "wide" in features else _USUAL_CAPACITIES
    if "unlimited links" in features:
        capacities = [*capacities, *random.choices([1e9, 1e12, math.inf], k=2)]
    links = [
        Link(
            f"n{a}",
            f"n{b}",
            0 if random.random() < 0.02 else random.choice(capacities),
            random.choice([1, 1, 5, 10]),
            id=f"l{row}",
            latency=random.choice([random.randint(0, 9), random.uniform(0.1, 20)]),
        )
        for row, (a, b) in enumerate(pairs)
    ]
    duct = {"duct": [link.id for link in random.sample(links, 2)]}
    return Network(links, duplex="directed" not in features, risk_groups=duct)


def _flows(random, features, network):
    count = random.randint(15, 70) if "large" in features else random.randint(3, 16)
    classes = [0, 1, 2] if "classes" in features else [0]
    has_utilities = bool(features & {"power", "shapes", "steps", "flats"})
    weighted = random.choice([None, 1]) if has_utilities else None
    # Over infinite links, a flow without a demand could take any rate.
    has_infinite_links = math.inf in network.capacity
    flows = []
    for row in range(count):
        ends, priority = random.sample(network.nodes, 2), random.choice(classes)
        size = 10 ** (random.uniform(-6, 6) if "wide" in features else random.uniform(2.5, 5))
        size = float(f"{size:.4g}")
        if "flats" in features and random.random() < 0.9:
            size = random.choice(_ROUND_SIZES)
        is_capped = has_infinite_links or random.random() < 0.7
        if has_utilities and priority != weighted:
            demand = size * random.choice([0.5, 1, 3, 3]) if is_capped else None
            wants = {"utility": _utility(random, features, size), "demand": demand}
        else:
            wants = {"demand": size if is_capped else None, "weight": random.choice([1, 1, 2, 0.3])}
        rules = _rules(random, network, ends) if "rules" in features else {}
        flows.append(Flow(*ends, priority=priority, id=f"f{row}", **wants, **rules))
    return Flows.of(flows)


def _utility(random, features, full):
    texts = [f"linear(full={full})"]
    if "power" in features:
        texts += [f"power(full={full}, exponent={k})" for k in (0.25, 0.5, 2, 3)]
    if "shapes" in features:
        texts += [f"{name}(full={full})" for name in ("elastic", "delay_adaptive", "rate_adaptive")]
        texts.append(f"empirical({full / 5}, {full / 2}, {full / 2}, {full})")
    if "steps" in features:
        texts += [f"step(full={full})"] * len(texts)
        texts.append(f"points(0:0, {full / 4}:0.4, {full / 2}:0.4, {full}:1)")
    if "flats" in features:
        a, b, c = full / 4, full / 2, 3 * full / 4
        texts += [
            f"step(full={full})",
            f"points({b}:0, {full}:1)",
            f"points({a}:0.5, {c}:0.5, {full}:1)",
            f"points({a}:0.3, {c}:0.3, {full}:1)",
            f"points(0:0.25, {b}:0.25, {b}:0.5, {full}:1)",
            f"points({a}:0, {a}:0.5, {b}:0.5, {c}:0.75, {full}:0.75, {full}:1)",
            f"empirical({a}, {a}, {c}, {full})",
        ]
    return random.choice(texts)


def _rules(random, network, ends):
    names = ["duct", random.choice(network.links).id, *sorted(set(network.nodes) - set(ends))[:2]]
    rules = {
        "max_latency": random.choice([random.randint(5, 40), random.uniform(10, 60)]),
        "max_hops": random.randint(2, 7),
        "avoid": tuple(random.sample(names, random.randint(1, 2))),
    }
    return {name: rule for name, rule in rules.items() if random.random() < 0.35}


def _keywords(random, features, network, flows):
    choices = {
        "spare": [{"spare": True}],
        "headroom": [{"headroom": 0.1}, {"headroom": 0.35}],
        "stretch": [{"max_stretch": stretch} for stretch in (1, 1.2, 1.5, 3)],
        "max hops": [{"max_hops": hops} for hops in (3, 4, 6)],
        "k paths": [{"paths": count} for count in (1, 2, 4)],
        "balanced": [{"routing": "balanced"}],
        "time limit": [{"time_limit": 0}, {"time_limit": 1000}],
        "epsilon": [{"method": "epsilon", "epsilon": 0.05}],
        "fixed routes": [{"method": method} for method in ("ummf", "wmmf", "ecmp")],
        "router limits": [
            {"max_tunnels": 1},
            {"max_tunnels": 2},
            {"split_quantum": 0.25},
            {"max_tunnels": 2, "split_quantum": 0.125},
        ],
    }
    keywords = {}
    for name in sorted(features & set(choices)):
        keywords |= random.choice(choices[name])
    if "clock" in features:
        keywords["time_limit"] = 1
    if "tunnels" in features:
        keywords["tunnels"] = tunnels_for(random, network, flows)
        keywords["route_unlisted"] = random.random() < 0.7
    return keywords


def tunnels_for(random, network, flows):
    """Give about half of the flows their shortest paths under a few random lengths."""
    hops = list(zip(network.tail.tolist(), network.head.tolist(), strict=True))
    tunnels = {}
    for _ in range(3):
        graph = nx.DiGraph()
        graph.add_nodes_from(network.nodes)
        graph.add_weighted_edges_from(
            (network.nodes[tail], network.nodes[head], random.random()) for tail, head in hops
        )
        for flow_id, *ends in list(zip(flows.ids, flows.sources, flows.targets, strict=True))[::2]:
            if nx.has_path(graph, *ends):
                tunnels.setdefault(flow_id, set()).add(tuple(nx.dijkstra_path(graph, *ends)))
    return {flow_id: sorted(paths) for flow_id, paths in tunnels.items()}


def _with_minimums(random, features, network, flows, keywords, corners):
    """Guarantee parts of rates that can be routed, so that the exact method must meet them."""
    unrelated = {"method", "max_tunnels", "split_quantum", "time_limit", "routing", "protect"}
    kept = {name: value for name, value in keywords.items() if name not in unrelated}
    rates = solve(network, flows.replace(utilities=None, priority=0), shorten=False, **kept).rates
    if "flats" not in features:
        return flows.replace(minimum=[r * random.choice([0, 0, 0.01, 0.3, 0.9]) for r in rates])
    fitting = (own[own <= rate].tolist() for own, rate in zip(corners, rates, strict=True))
    return flows.replace(
        minimum=[random.choice(own) if own and random.random() < 0.4 else 0 for own in fitting]
    )


def _disturbed(random, network, flows):
    links = [
        replace(
            link,
            capacity=min(link.capacity or 1e4, 1e12) * random.choice([0, 0.5, 2, 10]),
            latency=link.latency * random.choice([1, 1, 0.5]),
        )
        if random.random() < 0.15
        else link
        for link in network.links
    ]
    demand = [demand * random.choice([1, 1, 1, 0.5, 2]) for demand in flows.demand]
    return _relinked(network, links), flows.replace(demand=demand, minimum=0.0)


def _as_built(random, network):
    """Give some links a second member in a bundle, and take transit from a node."""
    links = list(network.links)
    for row in random.sample(range(len(links)), 1 + len(links) // 3):
        link = links[row] = replace(links[row], bundle=f"ae{row}")
        links.append(replace(link, id=f"m{row}", capacity=link.capacity * random.choice([1, 0.25])))
    return _relinked(network, links, no_transit=[random.choice(network.nodes)])


def _relinked(network, links, **changes):
    kept = {name: getattr(network, name) for name in ("duplex", "risk_groups", "no_transit")}
    return Network(links, **kept | changes)
