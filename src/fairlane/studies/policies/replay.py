"""Forward a plan's rates as routers would, knowing only the network and the policies.

This checks the encoder, so it shares no code with it or with the solvers, and sees no path.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from fairlane.errors import SolveError
from fairlane.model.arrays import Floats
from fairlane.model.flows import Flows
from fairlane.model.network import Network
from fairlane.studies.policies.policy import Policy, Segment, SegmentList


def replay(network: Network, flows: Flows, rates: Floats, policies: Iterable[Policy]) -> Floats:
    """Return the Mbit/s on each arc. A bundle's load is all on its lead."""
    network = network.pooled if network.bundles else network
    loads, lists_of = np.zeros(len(network.tail)), {p.flow: p.lists for p in policies}
    bound_for: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    rows = zip(flows.ids, flows.sources, flows.targets, rates.tolist(), strict=True)
    for flow, source, target, rate in (row for row in rows if row[3] > 0):
        lists = lists_of.get(flow, (SegmentList(1, (Segment(target),)),))
        for weight, segments in lists:
            amount, here = rate * weight / sum(one.weight for one in lists), network.node(source)
            for position, segment in enumerate(segments):
                if position and not network.is_transit[here]:
                    raise _fault(f"flow {flow!r} passes {network.nodes[here]}, without transit")
                if segment.link is None:
                    bound_for[network.node(segment.node)][here] += amount
                    here = network.node(segment.node)
                else:
                    arc = _adjacency(network, here, segment.link)
                    loads[arc] += amount
                    here = int(network.head[arc])
            if network.nodes[here] != target:
                raise _fault(f"flow {flow!r} ends at {network.nodes[here]}")
    for node, entering in bound_for.items():
        loads += _by_igp(network, node, entering)
    return loads


def _adjacency(network: Network, here: int, link: str) -> int:
    is_meant = (network.arc_link == network.link(link)) & (network.tail == here)
    for arc in np.flatnonzero(is_meant & (network.capacity > 0)):
        return int(arc)
    raise _fault(f"{network.nodes[here]} has no working link {link!r}")


def _by_igp(network: Network, target: int, entering: Mapping[int, float]) -> Floats:
    """Each router, the farthest first, divides what it holds equally among its next hops."""
    count, tail, head = len(network.nodes), network.tail, network.head
    # No IGP has a metric of 0. As in solving, it counts as very small.
    metric = np.maximum(network.weight / (network.weight.max() or 1), 1e-9)
    arcs = np.flatnonzero((network.capacity > 0) & (network.is_transit[head] | (head == target)))
    arcs = arcs[np.argsort(metric[arcs])]
    best = arcs[np.unique(head[arcs] * count + tail[arcs], return_index=True)[1]]
    ends = head[best].astype(np.int32), tail[best].astype(np.int32)
    cost = dijkstra(csr_array((metric[best], ends), shape=(count, count)), indices=target)
    if lost := [node for node in entering if np.isinf(cost[node])]:
        raise _fault(f"{network.nodes[lost[0]]} has no route to {network.nodes[target]}")

    arcs = arcs[cost[head[arcs]] < cost[tail[arcs]]]
    arcs = arcs[np.isclose(cost[head[arcs]] + metric[arcs], cost[tail[arcs]], 1e-12, 0)]
    arcs = arcs[np.argsort(-cost[tail[arcs]])]
    ways = np.bincount(tail[arcs], minlength=count).tolist()
    held, loads = defaultdict(float, entering), np.zeros(len(tail))
    for arc, here, there in np.column_stack((arcs, tail[arcs], head[arcs])).tolist():
        loads[arc] = sent = held[here] / ways[here]
        held[there] += sent
    return loads


def _fault(what: str) -> SolveError:
    return SolveError(f"the policies failed their check: {what}. Check the plan with `verify`.")
