"""Allowed paths given as lists of nodes."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise, product

import numpy as np

from fairlane.errors import InputError
from fairlane.model.flows import Flows
from fairlane.model.network import Network
from fairlane.model.routing import Paths
from fairlane.model.units import parse_share


def tunnels_by_flow(
    network: Network, flows: Flows, tunnels: Mapping[str, Iterable[Sequence[str]]]
) -> Paths:
    """Return the paths listed for each flow id. A hop may use any of its parallel links.

    A flow's paths may be the keys of a dict of their shares. Parallel links divide a share evenly.
    """
    arcs_between: dict[tuple[int, int], list[int]] = defaultdict(list)
    for arc in np.unique(network.bundles.lead).tolist():
        arcs_between[network.tail[arc], network.head[arc]].append(arc)
    paths: list[tuple[int, Sequence[int]]] = []
    shares: list[float] = []
    for flow_id in sorted(tunnels, key=flows.index):
        flow, listed = flows.index(flow_id), tunnels[flow_id]
        routes = list(listed)
        for given in routes:
            nodes = list(map(str, given))
            hops = [arcs_between[ends] for ends in pairwise(map(network.node, nodes))]
            place = f"the tunnel {'>'.join(nodes)} of flow {flow_id!r}"
            if nodes[:1] + nodes[-1:] != [flows.sources[flow], flows.targets[flow]]:
                raise InputError(f"{place} does not join the flow's ends. List both.")
            if len(set(nodes)) < len(nodes) or not all(hops):
                raise InputError(f"{place} has a loop or a hop without a link. Correct it.")
            share = 1.0 if len(routes) == 1 else math.nan
            if isinstance(listed, Mapping):
                share = _share(listed[given], place)
            choices = list(product(*hops))
            paths += [(flow, arcs) for arcs in choices]
            shares += [share / len(choices)] * len(choices)
    return replace(Paths.of(paths), share=None if np.isnan(shares).any() else np.array(shares))


def _share(given: float | str, place: str) -> float:
    share = parse_share(given, f"the share of {place}")
    if not 0 <= share < math.inf:
        raise InputError(f"{place} has the share {share:g}. Give a finite number, 0 or more.")
    return share
