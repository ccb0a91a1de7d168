"""The reference: one MILP with a variable for each scenario, flow and allowed path."""

import itertools
import math

import networkx as nx
import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp


def circuits(network):
    """Directed test networks name their circuits."""
    names = [link.circuit or link.id for link in network.links]
    return [[at for at, name in enumerate(names) if name == one] for one in dict.fromkeys(names)]


def allowed_paths(network, flows, flow, up, max_hops=None, max_stretch=None, paths=None):
    """Return a flow's paths over the links in `up`, as lists of (link, node that it leaves)."""
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(network.nodes)
    for at in up:
        link = network.links[at]
        graph.add_edge(link.source, link.target, at)
        if network.duplex:
            graph.add_edge(link.target, link.source, at)
    graph.remove_nodes_from(flows.avoid[flow])
    edges = nx.all_simple_edge_paths(graph, flows.sources[flow], flows.targets[flow])
    found = [[(at, tail) for tail, _, at in path] for path in edges]

    def total(path, name):
        return sum(getattr(network.links[at], name) for at, _ in path)

    limit = flows.max_latency[flow]
    if max_stretch and found:
        limit = min(limit, max_stretch * min(total(path, "latency") for path in found))
    hops = min(max_hops or math.inf, flows.max_hops[flow])
    found = [path for path in found if len(path) <= hops]
    found = [path for path in found if limit == math.inf or total(path, "latency") <= limit]
    return sorted(found, key=lambda path: total(path, "weight"))[:paths]


def least_price(network, flows, scenarios, *, protected=None, headroom=0.0, **rules):
    """Return the least price, or infinity. Where paths depend on what is built, try each choice."""
    spans = circuits(network)
    links = network.links
    candidates = [s for s in spans if links[s[0]].capacity == 0 and links[s[0]].modules]
    choices = [candidates]
    is_choosing = bool(rules.get("paths") or rules.get("max_stretch"))
    if is_choosing:
        sizes = range(len(candidates) + 1)
        choices = [list(c) for size in sizes for c in itertools.combinations(candidates, size)]
    cases = [(set(), 1.0, flows.demand)]
    for scenario in scenarios:
        named = {at for at, link in enumerate(links) if link.id in scenario.links}
        named |= {at for at, k in enumerate(links) if {k.source, k.target} & set(scenario.nodes)}
        down = {at for span in spans if named & set(span) for at in span}
        cases.append((down, scenario.scale, flows.demand if protected is None else protected))

    def routes(flow, built, down):
        up = {at for at, link in enumerate(links) if link.capacity} | {k for s in built for k in s}
        return allowed_paths(network, flows, flow, sorted(up - down), **rules)

    def price_of(built):
        rows = []
        for case, (down, scale, rates) in enumerate(cases):
            for flow in np.flatnonzero(rates):
                if found := routes(flow, built, down):
                    rows.append((case, scale * (1 - headroom), rates[flow], found))
                elif not case or any(routes(flow, other, down) for other in choices):
                    return math.inf
        for_sale = [s for s in spans if s not in candidates or s in built]
        return _solve(links, for_sale, built if is_choosing else [], rows)

    return min(map(price_of, choices))


def _solve(links, spans, forced, demands):
    offers = [(span, module) for span in spans for module in links[span[0]].modules]
    size = len(offers) + sum(len(paths) for *_, paths in demands) + 1
    rules, capacities, column = [], {}, len(offers)
    for case, usable, rate, paths in demands:
        carried = np.zeros(size)
        for path in paths:
            carried[column] = 1
            for at, tail in path:
                if (case, at, tail) not in capacities:
                    row = np.zeros(size)
                    row[: len(offers)] = [-usable * m.size * (at in span) for span, m in offers]
                    capacities[case, at, tail] = row, -np.inf, usable * links[at].capacity
                capacities[case, at, tail][0][column] = 1
            column += 1
        rules.append((carried, rate, rate))
    for built in forced:
        row = np.zeros(size)
        row[: len(offers)] = [span == built for span, _ in offers]
        rules.append((row, 1, np.inf))
    rows, lower, upper = zip((np.zeros(size), 0, 0), *rules, *capacities.values(), strict=True)
    prices = np.zeros(size)
    prices[: len(offers)] = [module.price for _, module in offers]
    result = milp(
        prices,
        constraints=LinearConstraint(np.array(rows), lower, upper),
        integrality=np.arange(size) < len(offers),
        bounds=Bounds(0, np.inf),
        options={"mip_rel_gap": 0},
    )
    assert result.status in (0, 2), result.message
    return result.fun if result.status == 0 else math.inf
