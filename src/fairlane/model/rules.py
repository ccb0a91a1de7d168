"""Limits on the paths that each flow may take."""

from dataclasses import dataclass

import numpy as np

from fairlane.errors import InputError, RowError, listing
from fairlane.model.arrays import Bools, Floats, Ints
from fairlane.model.flows import Flows
from fairlane.model.graph import graph_of
from fairlane.model.network import Network
from fairlane.model.options import Options
from fairlane.model.routing import Paths

# A path that meets its limit exactly must pass, in whatever order its links are added up.
_LATENCY_SLACK = 1e-9


@dataclass(frozen=True, eq=False)
class PathRules:
    """Flow f's paths keep to `max_latency[f]` and `max_hops[f]`, and off `avoided[avoid_set[f]]`.

    Infinity is no limit. `max_latency` has the stretch and room for rounding in it, so compare it
    as it is with a sum of `latency`, which is by arc and finite. Set 0 avoids nothing.
    """

    latency: Floats
    max_latency: Floats
    max_hops: Floats
    avoid_set: Ints
    avoided: Bools

    def breaks(self, paths: Paths) -> Bools:
        """Return which paths break a rule of their flow."""
        flow, hops = paths.flow, paths.hops
        if not len(flow):
            return np.zeros(0, dtype=bool)
        broken = hops > self.max_hops[flow]
        broken |= paths.lengths(self.latency) > self.max_latency[flow]
        if len(self.avoided) > 1:
            is_avoided = self.avoided[np.repeat(self.avoid_set[flow], hops), paths.arcs]
            broken |= np.logical_or.reduceat(is_avoided, paths.start[:-1])
        return broken


def limits_latency(flows: Flows, options: Options) -> bool:
    return options.max_stretch is not None or bool(np.isfinite(flows.max_latency).any())


def path_rules(network: Network, flows: Flows, options: Options) -> PathRules | None:
    """Return the rules, or None if no flow has any besides the hop limit that all share."""
    if is_timed := limits_latency(flows, options):
        network.require("latency")
    has_latency_limit = is_timed and network.has_latency
    if not (has_latency_limit or np.isfinite(flows.max_hops).any() or any(flows.avoid)):
        return None
    avoid_set, avoided = _avoided_arcs(network, flows)
    max_latency = np.full(len(flows), np.inf)
    if has_latency_limit:
        _require_latencies(network)
        max_latency = flows.max_latency
        if options.max_stretch is not None:
            least = _least_latencies(network, flows, avoid_set, avoided)
            max_latency = np.minimum(max_latency, options.max_stretch * least)
    return PathRules(
        np.nan_to_num(network.latency),
        max_latency * (1 + _LATENCY_SLACK),
        np.minimum(flows.max_hops, options.max_hops or np.inf),
        avoid_set,
        avoided,
    )


def _require_latencies(network: Network) -> None:
    unknown = np.unique(network.arc_link[np.isnan(network.latency) & (network.capacity > 0)])
    if missing := [network.links[link].id for link in unknown]:
        raise InputError(
            f"flows have limits on latency, but these links have no latency: {listing(missing)}. "
            "Give every link one."
        )


def _avoided_arcs(network: Network, flows: Flows) -> tuple[Ints, Bools]:
    sets: dict[frozenset[int], int] = {frozenset(): 0}
    set_of = {}
    for names in dict.fromkeys(flows.avoid):
        try:
            links = frozenset(link for name in names for link in network.links_of(name))
        except InputError as error:
            row = flows.avoid.index(names)
            raise RowError(f"what flow {flows.ids[row]!r} avoids: {error}", row) from None
        set_of[names] = sets.setdefault(links, len(sets))
    avoided = np.array([np.isin(network.arc_link, list(links)) for links in sets])
    if network.bundles:  # No router can keep a flow off one member.
        avoided = np.array([network.bundles.total(row) > 0 for row in avoided])
    return np.fromiter(map(set_of.__getitem__, flows.avoid), np.int64, len(flows)), avoided


def _least_latencies(network: Network, flows: Flows, avoid_set: Ints, avoided: Bools) -> Floats:
    """Return each flow's least latency over the links that are up and that it does not avoid."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    size, tail, head, sources, targets = graph_of(network, *flows.endpoints(network))
    least = np.empty(len(flows))
    fastest_first = np.argsort(network.latency)
    for index in np.unique(avoid_set):
        arcs = fastest_first[((network.capacity > 0) & ~avoided[index])[fastest_first]]
        # The matrix would add parallel arcs up, so only the fastest of them goes in.
        arcs = arcs[np.unique(tail[arcs] * size + head[arcs], True)[1]]
        ends = tail[arcs].astype(np.int32), head[arcs].astype(np.int32)
        graph = csr_array((network.latency[arcs], ends), shape=(size, size))
        members = np.flatnonzero(avoid_set == index)
        origins, row = np.unique(sources[members], return_inverse=True)
        least[members] = dijkstra(graph, indices=origins)[row, targets[members]]
    return least
