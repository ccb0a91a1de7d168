"""Can the plan be deployed: real paths, within every limit, that carry the stated rates?"""

from collections.abc import Iterator

import numpy as np

from fairlane.allocation.result import Allocation
from fairlane.errors import counted, listing
from fairlane.model.arrays import Bools
from fairlane.model.network import Network
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths
from fairlane.verification.findings import ROUNDING, TOLERANCE, report
from fairlane.verification.rule_search import passes_closed_node, rule_breaks
from fairlane.verification.splits import kept_split_failures, route_numbers
from fairlane.verification.standing import highest_rates
from fairlane.verification.tolls import Tolls, binding_rules

_PATHS_AT_ONCE = 8192


def feasibility_failures(allocation: Allocation, tolls: Tolls) -> Iterator[str]:
    yield from _rate_failures(allocation)
    yield from _path_failures(allocation)
    yield from _router_failures(allocation)
    yield from kept_split_failures(allocation)
    yield from _load_failures(allocation)
    yield from _unreachable_failures(allocation, tolls)
    yield from _failed_node_failures(allocation.network)


def rule_breakers(allocation: Allocation) -> Iterator[str]:
    """Name the flows that fixed routes send over a path that their rules forbid."""
    rules, routing = allocation.problem.rules, allocation.solution.routing
    if rules is None or binding_rules(allocation.problem) is not None:
        return
    is_broken = np.any(list(rule_breaks(rules, routing.paths).values()), axis=0)
    if len(flows := np.unique(routing.paths.flow[is_broken & (routing.rates > 0)])):
        names = listing(allocation.flows.ids[flow] for flow in flows)
        yield f"The fixed routes BREAK the rules of {counted(len(flows), 'flow')}: {names}."


def _rate_failures(allocation: Allocation) -> Iterator[str]:
    flows, rates, routing = allocation.flows, allocation.rates, allocation.solution.routing
    carried = np.bincount(routing.paths.flow, routing.rates, len(flows)).astype(float)
    highest = highest_rates(allocation.problem)

    def has(flow: int) -> str:
        return f"flow {flows.ids[flow]!r} has rate {rates[flow]:.12g}"

    yield from report(
        ~(np.abs(carried - rates) <= TOLERANCE * np.abs(carried)),
        lambda flow: f"{has(flow)}, but its paths carry {carried[flow]:.12g}",
    )
    yield from report(
        allocation.connected & (rates < flows.minimum * (1 - TOLERANCE)),
        lambda flow: f"{has(flow)}, below its minimum of {flows.minimum[flow]:.12g}",
    )
    yield from report(
        rates > highest * (1 + TOLERANCE),
        lambda flow: f"{has(flow)}, more than the {highest[flow]:.12g} that it wants",
    )
    flats = flows.utilities.flats
    is_lost = flats.crossed_by(rates) & ~flats.crossed_by(carried * (1 + ROUNDING))
    yield from report(
        np.bincount(flats.flow[is_lost]) > 0,
        lambda flow: f"{has(flow)}, but the {carried[flow]:.15g} on its paths is short of its step",
    )


def _path_failures(allocation: Allocation) -> Iterator[str]:
    problem, routing = allocation.problem, allocation.solution.routing
    faults = path_faults(problem, routing.paths)
    faults["has a negative or NaN rate"] = ~(routing.rates >= 0)
    if (rules := binding_rules(problem)) is not None:
        faults |= rule_breaks(rules, routing.paths)
    return path_reports(problem, routing.paths, faults)


def path_faults(problem: Problem, paths: Paths) -> dict[str, Bools]:
    """Return which paths have each fault that no failure changes, under what to say of them."""
    hop_limit = problem.options.max_hops
    is_broken, has_loop = np.zeros((2, len(paths)), dtype=bool)
    for first in range(0, len(paths), _PATHS_AT_ONCE):
        batch = slice(first, first + _PATHS_AT_ONCE)
        is_broken[batch], has_loop[batch] = shape_faults(problem, paths, batch)
    faults = {
        "does not lead from its source to its target": is_broken,
        "visits a node twice": has_loop,
    }
    if problem.network.no_transit:
        faults["passes through a node without transit"] = passes_closed_node(problem, paths)
    if hop_limit is not None:
        faults[f"has more than the {hop_limit} hops allowed"] = paths.hops > hop_limit
    if problem.allowed is not None:
        used, listed = route_numbers(problem, paths, problem.allowed)
        is_allowed = np.isin(used, listed) | ~problem.is_listed[paths.flow]
        faults["is not among its allowed paths"] = ~is_allowed
    return faults


def path_reports(problem: Problem, paths: Paths, faults: dict[str, Bools]) -> Iterator[str]:
    def name(path: int) -> str:
        nodes, _ = problem.network.describe(paths[path])
        return f"path {'>'.join(nodes)} of flow {problem.flows.ids[paths.flow[path]]!r}"

    for fault, has_fault in faults.items():
        yield from report(has_fault, lambda path, fault=fault: f"{name(path)} {fault}")  # type: ignore[misc]


def shape_faults(problem: Problem, paths: Paths, batch: slice) -> tuple[Bools, Bools]:
    """Return which paths of a batch fail to join their flow's ends, and which have a loop."""
    network, owners = problem.network, paths.flow[batch]
    starts = paths.start[batch.start : batch.stop + 1]
    arcs, starts = paths.arcs[starts[0] : starts[-1]], starts - starts[0]
    sources, targets = (ends[owners] for ends in problem.endpoints)
    path_of_hop = np.repeat(np.arange(len(owners)), np.diff(starts))
    heads = network.head[arcs]

    expected_tails = np.roll(heads, 1)
    expected_tails[starts[:-1]] = sources
    is_broken = heads[starts[1:] - 1] != targets
    is_broken[path_of_hop[network.tail[arcs] != expected_tails]] = True

    size = len(network.nodes)
    visits = np.concatenate((np.arange(len(owners)) * size + sources, path_of_hop * size + heads))
    visits.sort()
    has_loop = np.zeros(len(owners), dtype=bool)
    has_loop[visits[1:][visits[1:] == visits[:-1]] // size] = True
    return is_broken, has_loop


def _router_failures(allocation: Allocation) -> Iterator[str]:
    """Paths that differ only in the members of bundles are one tunnel."""
    options, routing = allocation.problem.options, allocation.solution.routing
    if not options.has_router_limits:
        return
    (routes,) = route_numbers(allocation.problem, routing.paths)
    _, first = np.unique(routes, return_index=True)
    order = np.argsort(first)
    ids, owners = allocation.flows.ids, routing.paths.flow[first[order]]
    is_used = np.bincount(routes, routing.rates > 0)[order] > 0
    if options.max_tunnels is not None:
        counts = np.bincount(owners[is_used], minlength=len(ids))
        yield from report(
            counts > options.max_tunnels,
            lambda flow: (
                f"flow {ids[flow]!r} uses {counts[flow]} paths, "
                f"but at most {options.max_tunnels} are allowed"
            ),
        )
    if options.split_quantum is not None:
        parts, shares = round(1 / options.split_quantum), np.bincount(routes, routing.shares)[order]
        yield from report(
            is_used & (np.abs(shares - np.round(shares * parts) / parts) > TOLERANCE),
            lambda path: (
                f"flow {ids[owners[path]]!r} sends {shares[path]:.12g} of its rate "
                f"over one path, which is no multiple of 1/{parts}"
            ),
        )


def _load_failures(allocation: Allocation) -> Iterator[str]:
    loads, capacity = allocation.loads, allocation.problem.capacity
    after = " after headroom" if allocation.problem.options.headroom else ""
    yield from report(
        ~(loads - capacity <= TOLERANCE * capacity),
        lambda arc: (
            f"link {allocation.network.arc_name(arc)} carries {loads[arc]:.12g}, "
            f"over its capacity of {capacity[arc]:.12g}{after}"
        ),
    )


def _unreachable_failures(allocation: Allocation, tolls: Tolls) -> Iterator[str]:
    ids, connected = allocation.flows.ids, allocation.connected
    doubtful = np.flatnonzero(~connected | (allocation.rates == 0))
    has_path = np.isfinite(tolls(np.zeros_like(allocation.problem.capacity), doubtful))
    yield from report(
        has_path & ~connected[doubtful],
        lambda at: f"flow {ids[doubtful[at]]!r} is listed as unreachable, but it has a path",
    )
    yield from report(
        ~has_path & connected[doubtful],
        lambda at: f"flow {ids[doubtful[at]]!r} has no path, but is not listed as unreachable",
    )


def _failed_node_failures(network: Network) -> Iterator[str]:
    """A failed node's own traffic is excused, so the plan must not just say that it has failed."""
    is_up = network.capacity > 0
    failed = np.array([network.node_index[node] for node in sorted(network.failed_nodes)], int)
    is_live = np.isin(failed, network.tail[is_up]) | np.isin(failed, network.head[is_up])
    yield from report(
        is_live,
        lambda at: f"node {network.nodes[failed[at]]!r} is listed as failed, but has a link up",
    )
