"""Why a flow has no path, in words."""

from dataclasses import replace

import numpy as np

from fairlane.errors import counted, listing
from fairlane.model.arrays import Floats, Ints
from fairlane.model.graph import lacks_transit
from fairlane.model.network import Network
from fairlane.model.problem import Problem
from fairlane.model.rules import PathRules
from fairlane.solvers.search.constrained import Constrained
from fairlane.solvers.search.pathfinder import as_routed, rules_of


def why_unreachable(problem: Problem, flows: Ints) -> list[str]:
    """Return a clause for each unreachable flow, such as "its fastest path takes 34 ms, ..."."""
    problem = as_routed(problem)
    has_tunnels = problem.is_listed & (problem.options.paths is None)
    rules, flows = rules_of(problem), np.asarray(flows, np.int64)
    network = opened = problem.network
    if network.no_transit:
        opened = Network(network.links, duplex=network.duplex, nodes=network.nodes)
    least = _least(replace(problem, network=opened), rules, flows)
    blocked = _for_want_of_transit(problem, opened, rules, flows) if network.no_transit else {}
    return [
        _among_tunnels(problem, rules, flow)
        if has_tunnels[flow]
        else blocked.get(flow) or _among_all_paths(problem, rules, flow, *least[:, flow])
        for flow in flows.tolist()
    ]


def _for_want_of_transit(
    problem: Problem, opened: Network, rules: PathRules, flows: Ints
) -> dict[int, str]:
    """Give a reason for each flow that has a path in `opened`, where every node has transit."""
    network, search = problem.network, Constrained(replace(problem, network=opened), rules, flows)
    is_closed = (~network.is_transit[network.tail]).astype(float)
    flows = flows[np.isfinite(search.tolls(is_closed)[flows])]
    paths = search.cheapest_paths(is_closed, np.ones_like(is_closed), flows)
    kind = "allowed paths" if problem.rules or problem.options.max_hops else "paths"
    return {
        int(flows[path]): f"each of its {kind} {_passes_through(network, paths[path])}"
        for path in np.flatnonzero(lacks_transit(network, paths)).tolist()
    }


def _passes_through(network: Network, arcs: Ints) -> str:
    closed = [node for node in network.describe(arcs)[0][1:-1] if node in network.no_transit]
    return f"passes through a node without transit, such as {closed[0]}"


def _least(problem: Problem, rules: PathRules, flows: Ints) -> Floats:
    """Return four rows of least hops or latency, as one rule after another is put in force."""
    unlimited, hops = np.full(len(problem.flows), np.inf), np.ones_like(rules.latency)
    within_hops = replace(rules, max_latency=unlimited)
    avoiding = replace(within_hops, max_hops=unlimited)
    free = replace(avoiding, avoid_set=0 * rules.avoid_set)
    asked = (free, hops), (avoiding, hops), (avoiding, rules.latency), (within_hops, rules.latency)
    forests = (Constrained(problem, some, flows).search(lengths) for some, lengths in asked)
    return np.array([forest.cost[forest.leaf] for forest in forests])


def _among_all_paths(problem: Problem, rules: PathRules, flow: int, *least: float) -> str:
    any_hops, hops, latency, latency_within_hops = least
    avoided = listing(problem.flows.avoid[flow])
    if any_hops == np.inf:
        return "no path of links that are up leads from its source to its target"
    if hops == np.inf:
        return f"none of its paths avoids {avoided}"
    path = f"path that avoids {avoided}" if avoided else "path"
    if hops > rules.max_hops[flow]:
        return f"its shortest {path} {_too_long(hops, rules.max_hops[flow])}"
    if latency <= rules.max_latency[flow]:
        path, latency = (
            f"{path} within {counted(int(rules.max_hops[flow]), 'hop')}",
            latency_within_hops,
        )
    return f"its fastest {path} {_too_slow(latency, rules.max_latency[flow])}"


def _among_tunnels(problem: Problem, rules: PathRules, flow: int) -> str:
    assert problem.allowed is not None
    paths = problem.allowed.take(np.array(problem.allowed.of_flow(flow), np.int64))
    if not len(paths):
        return "it has no tunnel, and unlisted flows were not asked to route freely"
    network = problem.network
    is_left = paths.lengths((network.bundles.total(problem.capacity) == 0).astype(float)) == 0
    if not is_left.any():
        return "each of its tunnels crosses a link that is down"
    tunnels = "tunnels" if is_left.all() else "tunnels that are up"
    is_open = is_left & ~lacks_transit(network, paths)
    if not is_open.any():
        return f"each of its {tunnels} {_passes_through(network, paths[int(is_left.argmax())])}"
    usable = paths.lengths(rules.avoided[rules.avoid_set[flow]].astype(float)) == 0
    usable &= is_open
    if not usable.any():
        tunnels = tunnels if np.array_equal(is_open, is_left) else "remaining tunnels"
        return f"none of its {tunnels} avoids {listing(problem.flows.avoid[flow])}"
    is_short = usable & (paths.hops <= rules.max_hops[flow])
    if not is_short.any():
        tunnel = "tunnel" if usable.all() else "remaining tunnel"
        return f"its shortest {tunnel} {_too_long(paths.hops[usable].min(), rules.max_hops[flow])}"
    tunnel = "tunnel" if is_short.all() else "remaining tunnel"
    latency = paths.lengths(rules.latency)[is_short].min()
    return f"its fastest {tunnel} {_too_slow(latency, rules.max_latency[flow])}"


def _too_long(hops: float, limit: float) -> str:
    return f"has {counted(int(hops), 'hop')}, over its limit of {limit:.0f}"


def _too_slow(latency: float, limit: float) -> str:
    digits = next((n for n in range(4, 10) if f"{latency:.{n}g}" != f"{limit:.{n}g}"), 9)
    return f"takes {latency:.{digits}g} ms, over its limit of {limit:.{min(digits, 8)}g} ms"
