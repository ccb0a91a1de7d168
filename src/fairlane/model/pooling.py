"""Solving with each bundle as one link, and spreading the answer over its members.

Routers choose among bundles, never among members. So a bundle is one next hop, one of the k
shortest paths, and one tunnel. Pooling keeps the arcs' numbers: the lead gets all the capacity.
"""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from fairlane.model.arrays import Floats, Ints, offsets, ranges
from fairlane.model.network import Network
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths, Routing
from fairlane.model.solution import Admission, Level, Refusal, Solution

_Priced = TypeVar("_Priced", Level, Refusal, Admission)


def pooled(problem: Problem) -> Problem:
    """Return the problem in which each bundle's lead has the capacity of all its members."""
    network = problem.network
    if not network.bundles:
        return problem
    allowed = None if problem.allowed is None else pooled_paths(network, problem.allowed)
    if network.capacity[network.bundles.lead != np.arange(len(network.tail))].any():
        return replace(problem, network=network.pooled, allowed=allowed)
    return problem if allowed is problem.allowed else replace(problem, allowed=allowed)


def pooled_paths(network: Network, paths: Paths) -> Paths:
    """Move paths to their bundles' leads. Those that then coincide become one."""
    lead = network.bundles.lead
    if not network.bundles or np.array_equal(lead[paths.arcs], paths.arcs):
        return paths
    return _merged(network, paths)[0]


def _merged(network: Network, paths: Paths) -> tuple[Paths, Ints]:
    moved = Paths(paths.flow, paths.start, network.bundles.lead[paths.arcs].astype(np.int32))
    first: dict[tuple[int, bytes], int] = {}
    keys = ((flow, moved[path].tobytes()) for path, flow in enumerate(paths.flow.tolist()))
    kept, group = np.unique(
        [first.setdefault(key, path) for path, key in enumerate(keys)], return_inverse=True
    )
    share = None if paths.share is None else np.bincount(group, paths.share).astype(float)
    return replace(moved.take(kept), share=share), group


def pooled_routing(network: Network, routing: Routing) -> Routing:
    """Return a routing as routers see it: one path for all that differ only in their members."""
    if not network.bundles or not len(routing.paths):
        return routing
    paths, group = _merged(network, replace(routing.paths, share=routing.shares))
    return Routing(paths, np.bincount(group, routing.rates).astype(float))


def spread_solution(network: Network, solution: Solution) -> Solution:
    """Return the solution of a pooled problem on the members. Each has its bundle's price."""
    if not network.bundles:
        return solution

    def priced(proof: _Priced, network: Network = network) -> _Priced:
        # A price on a link that is down is kept, since it says what the link would be worth.
        is_down = network.bundles.total(network.capacity) == 0
        prices = np.zeros(len(network.tail))
        prices[proof.arcs] = proof.prices
        prices = prices[network.bundles.lead]
        arcs = np.flatnonzero((prices != 0) & ((network.capacity > 0) | is_down))
        return replace(proof, arcs=arcs, prices=prices[arcs])

    return replace(
        solution,
        routing=Routing(*spread(network, solution.routing.paths, solution.routing.rates)),
        levels=tuple(
            priced(level, network.with_down(level.failure) if level.failure else network)
            for level in solution.levels
        ),
        admissions=tuple(
            replace(priced(admission), refusals=tuple(map(priced, admission.refusals)))
            for admission in solution.admissions
        ),
    )


def spread(network: Network, paths: Paths, amounts: Floats) -> tuple[Paths, Floats]:
    """Divide paths over the members that are up, in proportion to their capacities.

    Every choice of members would be exponentially many paths. Instead each bundle divides the
    range from 0 to 1 among its members, and a path is cut wherever one of its bundles is. The
    loads are the same, and bundles of four equal members make four paths, however many there are.
    """
    if not network.bundles or not len(paths):
        return paths, amounts
    lead = network.bundles.lead
    members, ends = _ranges_of_members(network)
    marks, mark = np.unique(ends, return_inverse=True)
    first = offsets(np.bincount(lead[members], minlength=len(lead)))
    hop_lead = lead[paths.arcs]
    counts = np.diff(first)[hop_lead]
    owner = np.repeat(np.repeat(np.arange(len(paths)), paths.hops), counts)
    cuts = np.unique(owner * len(marks) + mark[ranges(first[hop_lead], counts)])
    origin, end = np.divmod(cuts, len(marks))
    begin = np.where(np.diff(origin, prepend=-1) > 0, 0.0, np.roll(marks[end], 1))
    pieces = paths.take(origin)
    wanted = lead[pieces.arcs] * len(marks) + np.repeat(end, pieces.hops)
    arcs = members[np.searchsorted(lead[members] * len(marks) + mark, wanted)]
    shares = marks[end] - begin
    stated = None if pieces.share is None else pieces.share * shares
    return Paths(pieces.flow, pieces.start, arcs.astype(np.int32), stated), amounts[origin] * shares


def _ranges_of_members(network: Network) -> tuple[Ints, Floats]:
    """Return the arcs that take traffic, in order of their leads, and where their ranges end."""
    bundles, is_infinite = network.bundles, np.isinf(network.capacity)
    size = np.where(bundles.total(is_infinite) > 0, is_infinite, network.capacity)
    size[bundles.total(size) == 0] = 1.0
    members = np.lexsort((size, bundles.lead))
    members = members[size[members] > 0]
    groups = np.split(size[members], np.flatnonzero(np.diff(bundles.lead[members])) + 1)
    # Ends that differ only by rounding would cut slivers of paths.
    digits, exponent = np.frexp(np.concatenate([np.cumsum(one) / one.sum() for one in groups]))
    return members, np.ldexp(np.round(digits * 2.0**44), exponent - 44)
