"""Allowed paths given as lists of nodes."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise, product

from fairlane.errors import InputError
from fairlane.model.flows import Flows
from fairlane.model.network import Network
from fairlane.model.routing import Paths


def tunnels_by_flow(
    network: Network, flows: Flows, tunnels: Mapping[str, Iterable[Sequence[str]]]
) -> Paths:
    """Return the paths listed for each flow id. A hop may use any of its parallel links."""
    arcs_between: dict[tuple[int, int], list[int]] = defaultdict(list)
    for arc, ends in enumerate(zip(network.tail.tolist(), network.head.tolist(), strict=True)):
        arcs_between[ends].append(arc)
    paths: list[tuple[int, Sequence[int]]] = []
    for flow_id in sorted(tunnels, key=flows.index):
        flow = flows.index(flow_id)
        for given in tunnels[flow_id]:
            nodes = list(map(str, given))
            hops = [arcs_between[ends] for ends in pairwise(map(network.node, nodes))]
            place = f"the tunnel {'>'.join(nodes)} of flow {flow_id!r}"
            if nodes[:1] + nodes[-1:] != [flows.sources[flow], flows.targets[flow]]:
                raise InputError(f"{place} does not join the flow's ends. List both.")
            if len(set(nodes)) < len(nodes) or not all(hops):
                raise InputError(f"{place} has a loop or a hop without a link. Correct it.")
            paths += [(flow, arcs) for arcs in product(*hops)]
    return Paths.of(paths)
