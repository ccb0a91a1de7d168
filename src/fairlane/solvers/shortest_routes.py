"""Routes that are settled before the rates: one shortest path, ECMP, or given splits."""

import numpy as np

from fairlane.errors import InputError
from fairlane.model.arrays import Floats, Ints, offsets
from fairlane.model.ecmp import is_next_hop, positive_weights
from fairlane.model.option_names import option
from fairlane.model.pooling import pooled, spread
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths, Routing, joined
from fairlane.solvers.next_hop_kernels import walk_next_hops
from fairlane.solvers.ordering import Sorted
from fairlane.solvers.search.dijkstra import adjacency, distances
from fairlane.solvers.search.listed import usable_paths
from fairlane.solvers.search.pathfinder import pathfinder_for, without_flow_rules

_MOST_HOPS = 200_000_000


def fixed_splits(problem: Problem) -> tuple[Paths, Floats]:
    """Return the paths of a problem with fixed routes, and each one's share of its flow."""
    whole, options = pooled(problem), problem.options
    splits = options.keep_splits or options.method == "ecmp"
    routes = ecmp_paths(whole) if splits else single_paths(whole)
    return routes if whole.network is problem.network else spread(problem.network, *routes)


def single_paths(problem: Problem) -> tuple[Paths, Floats]:
    """Return each flow's path of least weight, with share 1. The flows' own rules play no part."""
    if problem.allowed is None and problem.options.max_hops is None:
        return _follow_next_hops(problem, split=False)
    problem = without_flow_rules(problem)
    if problem.options.paths is not None:  # Their order is already free of the input's.
        return _cheapest(problem)
    order = Sorted(problem)
    paths, shares = _cheapest(order.problem)
    return order.back.paths(paths)[0], shares


def _cheapest(problem: Problem) -> tuple[Paths, Floats]:
    pathfinder, lengths = pathfinder_for(problem), positive_weights(problem)
    reachable = np.flatnonzero(np.isfinite(pathfinder.tolls(lengths)))
    return pathfinder.cheapest_paths(lengths, 0 * lengths, reachable), np.ones(len(reachable))


def ecmp_paths(problem: Problem) -> tuple[Paths, Floats]:
    """Split evenly over the shortest next hops at each node, or over a flow's listed paths.

    With `keep_splits`, listed paths have their given shares instead.
    """
    if problem.options.max_hops is not None and not problem.is_listed.all():
        raise InputError(
            "ECMP forwards hop by hop, so it has no hop limit. Drop it, or list paths."
        )
    if problem.allowed is None:
        return _follow_next_hops(problem, split=True)
    listed = usable_paths(without_flow_rules(problem), problem.allowed)
    shares = 1 / np.bincount(listed.flow)[listed.flow]
    if problem.options.keep_splits:
        listed, shares = _kept_shares(problem.allowed, listed)
    if problem.is_listed.all():
        return listed, shares
    free, free_shares = _follow_next_hops(problem, split=True)
    both = joined(listed, free)
    kept = np.flatnonzero(np.append(problem.is_listed[listed.flow], ~problem.is_listed[free.flow]))
    kept = kept[np.argsort(both.flow[kept], kind="stable")]
    return both.take(kept), np.append(shares, free_shares)[kept]


def _kept_shares(given: Paths, usable: Paths) -> tuple[Paths, Floats]:
    """The tunnels that are left take over in proportion. Those with share 0 are a last resort."""
    if usable.share is None and (np.diff(given.flow) == 0).any():
        raise InputError(
            f"{option('keep_splits')} needs each tunnel's share. Give the table a 'share' or "
            f"'rate' column, or split evenly with {option('method', 'ecmp')}."
        )
    shares = Routing(usable, np.ones(len(usable)) if usable.share is None else usable.share).shares
    return usable.take(np.flatnonzero(shares)), shares[shares > 0]


def _follow_next_hops(problem: Problem, split: bool) -> tuple[Paths, Floats]:
    network, is_up, lengths = problem.network, problem.capacity > 0, positive_weights(problem)
    node_count, tail, head, *flow_ends = problem.graph
    sources, targets = (np.ascontiguousarray(ends, np.int64) for ends in flow_ends)
    ends, table = np.unique(targets, return_inverse=True)
    to_go = distances(adjacency(node_count, head, tail, is_up), lengths, ends)

    # Ties go to the next node's name, then to the larger link, so the input's order plays no part.
    names, ids = np.array(network.nodes), np.array([link.id for link in network.links])
    arcs = np.lexsort(
        (ids[network.arc_link], network.latency, -network.capacity, names[network.head], tail)
    )
    arcs = arcs[is_up[arcs]]
    is_next = is_next_hop(to_go[:, tail[arcs]], to_go[:, head[arcs]], lengths[arcs])
    tables, slots = np.nonzero(is_next)
    first = offsets(np.bincount(tables * node_count + tail[arcs[slots]], minlength=to_go.size))
    forwarding = first, arcs[slots], head.astype(np.int64), table * node_count
    walk = *forwarding, sources, targets, node_count, split, _MOST_HOPS

    # Room that is never written to costs nothing. A flood of equal paths is only counted.
    room = _room(3 * len(sources), 40 * len(sources))
    path_count, hop_count = walk_next_hops(*walk, *room)
    if hop_count > _MOST_HOPS:
        raise InputError(
            f"the shortest paths have over {_MOST_HOPS:,} hops in all. "
            f"Give the links distinct weights, or limit each flow's paths with {option('paths')}."
        )
    if path_count > len(room[0]) or hop_count > len(room[2]):
        room = _room(path_count, hop_count)
        walk_next_hops(*walk, *room)
    for column, size in zip(room, (path_count, path_count + 1, hop_count, path_count), strict=True):
        column.resize(size, refcheck=False)
    return Paths(*room[:3]), room[3]


def _room(paths: int, hops: int) -> tuple[Ints, Ints, Ints, Floats]:
    flow, start = np.empty(paths, np.int64), np.zeros(paths + 1, np.int64)
    return flow, start, np.empty(hops, np.int32), np.empty(paths)
