"""Does the plan split each flow as its given tunnels do?"""

from collections.abc import Iterator

import numpy as np

from fairlane.allocation.result import Allocation
from fairlane.model.arrays import Bools, Ints
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths, Routing
from fairlane.verification.findings import TOLERANCE, report
from fairlane.verification.tolls import barred_paths


def route_numbers(problem: Problem, *lists: Paths) -> list[Ints]:
    """Number the paths of some lists alike where they serve one flow over the same bundles.

    This compares sums of random 64-bit tags, drawn afresh so that no plan can be made to collide.
    """
    random, lead = np.random.default_rng(), problem.network.bundles.lead
    arc_tags = random.integers(2**64, size=len(lead), dtype=np.uint64)[lead]
    flow_tags = random.integers(2**64, size=len(problem.flows), dtype=np.uint64)
    tags = [
        np.add.reduceat(arc_tags[some.arcs], some.start[:-1]) + flow_tags[some.flow]
        for some in lists
    ]
    numbers = np.unique(np.concatenate(tags), return_inverse=True)[1]
    return np.split(numbers, np.cumsum([len(some) for some in lists])[:-1])


def kept_split_failures(allocation: Allocation) -> Iterator[str]:
    problem, ids = allocation.problem, allocation.flows.ids
    if not problem.options.keep_splits:
        return
    if problem.allowed is None:
        yield "the plan claims to keep the splits of its tunnels, but it lists none."
        return
    yield from report(
        strays(problem, allocation.solution.routing, problem.allowed),
        lambda flow: f"flow {ids[flow]!r} is not split by the shares of its tunnels that are up",
    )
    yield from report(
        _picks_members(allocation),
        lambda flow: f"flow {ids[flow]!r} is not spread over a bundle's members by their capacity",
    )


def strays(problem: Problem, routing: Routing, given: Paths) -> Bools:
    """Return which flows are not split by the shares of their `given` tunnels that are up."""
    count, is_up = len(problem.flows), ~barred_paths(problem, given)
    weights = is_up * (1.0 if given.share is None else given.share)
    weights = np.where(np.bincount(given.flow, weights)[given.flow] > 0, weights, is_up)
    totals = np.bincount(given.flow, weights)[given.flow]
    used, listed = route_numbers(problem, routing.paths, given)
    size = len(used) + len(listed)
    due = np.bincount(listed, weights / np.where(totals > 0, totals, 1), size)
    sent = np.bincount(used, routing.shares, size)
    owner = np.zeros(size, np.int64)
    owner[used], owner[listed] = routing.paths.flow, given.flow
    is_off = ~(np.abs(sent - due) <= TOLERANCE * due)
    if routing.paths.share is None:  # Then the plan does not say how an idle flow would split.
        is_off &= np.bincount(routing.paths.flow, routing.rates, count)[owner] > 0
    is_off |= (np.bincount(used, minlength=size) > 0) != (due > 0)
    return (np.bincount(owner[is_off], minlength=count) > 0) & problem.is_listed


def _picks_members(allocation: Allocation) -> Bools:
    network, routing = allocation.network, allocation.solution.routing
    bundles, paths, arc_count = network.bundles, routing.paths, len(network.tail)
    if not bundles:
        return np.zeros(0, dtype=bool)
    is_infinite = np.isinf(network.capacity)
    size = np.where(bundles.total(is_infinite) > 0, is_infinite, network.capacity)
    cells = np.repeat(paths.flow, paths.hops) * arc_count + paths.arcs
    cells, cell = np.unique(cells, return_inverse=True)
    flow, arc = np.divmod(cells, arc_count)
    on_member = np.bincount(cell, np.repeat(routing.rates, paths.hops))
    _, crossing = np.unique(flow * arc_count + bundles.lead[arc], return_inverse=True)
    on_bundle = np.bincount(crossing, on_member)[crossing]
    is_over = on_member * bundles.total(size)[arc] > on_bundle * size[arc] * (1 + TOLERANCE)
    return np.bincount(flow[is_over]) > 0
