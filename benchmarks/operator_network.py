"""A generated network that is built as operators build theirs, with traffic that outgrew it.

Every site has a core router in each of two planes, and edge routers that are homed on both.
Circuits were bought for the traffic's shortest paths, so many links fill at about the same time.
"""

from dataclasses import replace
from itertools import combinations, permutations

import networkx as nx
import numpy as np

import fairlane
from fairlane import Flows, Link, Module, Network

_WIDTH_AND_HEIGHT_MS = 25.0, 14.0
_SPANS_A_SITE = 1.7
_CLASS_SHARES = 0.1, 0.5, 0.4
_CIRCUIT, _SENT_BY_A_ROUTER = 100_000.0, 200_000.0
# Circuits were bought to be this full, and traffic has since grown by this factor.
_PLANNED_UTILIZATION, _GROWTH = 0.6, 2.0
# So high that shortest paths pass through no edge router.
_ACCESS_METRIC = 1000


def make_operator(sites: int, seed: int) -> tuple[Network, Flows]:
    """Return the network, and a flow in each of three classes for each pair of edge routers."""
    random = np.random.default_rng(seed)
    edge_routers = [(site, n) for site in range(sites) for n in range(random.integers(1, 4))]
    links = [
        Link(f"{plane}{one}", f"{plane}{other}", 1e12, weight=1 + round(10 * ms), latency=ms)
        for one, other, ms in _spans(sites, random).edges(data="weight")
        for plane in "ab"
    ]
    links += [Link(f"a{site}", f"b{site}", 1e12, latency=0.05) for site in range(sites)]
    links += [
        Link(f"e{site}.{n}", f"{plane}{site}", 1e12, weight=_ACCESS_METRIC, latency=0.1)
        for site, n in edge_routers
        for plane in "ab"
    ]
    flows = _traffic([f"e{site}.{n}" for site, n in edge_routers], random)
    loads = fairlane.solve(Network(links), flows, method="ecmp").loads
    circuits = np.ceil(loads.reshape(-1, 2).max(axis=1) / (_PLANNED_UTILIZATION * _CIRCUIT))
    links = [
        replace(link, capacity=max(count, 1) * _CIRCUIT, modules=(Module(_CIRCUIT, 1.0),))
        for link, count in zip(links, circuits.tolist(), strict=True)
    ]
    return Network(links, name=f"operator/{sites}"), flows.replace(demand=_GROWTH * flows.demand)


def _spans(sites: int, random: np.random.Generator) -> nx.Graph:
    """Join the sites in a ring, and then add the spans that save the longest ways round."""
    places = random.random((sites, 2)) * _WIDTH_AND_HEIGHT_MS
    direct = (0.1 + np.linalg.norm(places[:, None] - places, axis=2)).round(2)
    complete = nx.Graph((a, b, {"weight": direct[a, b]}) for a, b in combinations(range(sites), 2))
    graph = nx.Graph(
        complete.edge_subgraph(nx.utils.pairwise(nx.approximation.greedy_tsp(complete)))
    )
    while len(graph.edges) < min(_SPANS_A_SITE * sites, len(complete.edges)):
        stretch = nx.floyd_warshall_numpy(graph, range(sites)) / direct
        one, other = divmod(int(stretch.argmax()), sites)
        if graph.has_edge(one, other):
            break
        graph.add_edge(one, other, weight=direct[one, other])
    return graph


def _traffic(routers: list[str], random: np.random.Generator) -> Flows:
    """Return noisy gravity traffic, in which a router need not receive as much as it sends."""
    pairs = np.repeat(list(permutations(range(len(routers)), 2)), len(_CLASS_SHARES), axis=0)
    priority = np.arange(len(pairs)) % len(_CLASS_SHARES)
    sends, receives = random.lognormal(0, 1, (2, len(routers)))
    demand = sends[pairs[:, 0]] * receives[pairs[:, 1]] * np.take(_CLASS_SHARES, priority)
    demand *= random.lognormal(0, 0.7, len(pairs))
    demand *= _SENT_BY_A_ROUTER * len(routers) / demand.sum()
    return Flows(*np.array(routers)[pairs.T].tolist(), demand=demand, priority=priority)
