"""From amounts on the edges of blocks to paths for single flows."""

import numpy as np

from fairlane.errors import SolveError
from fairlane.model.arrays import offsets
from fairlane.model.routing import Paths, Routing
from fairlane.solvers.routing.choosing.blocks import Blocks, path_keys
from fairlane.solvers.routing.choosing.dealing_kernels import deal
from fairlane.solvers.routing.choosing.start import Start
from fairlane.solvers.routing.program import PROMISED
from fairlane.solvers.routing.unbundling import make_whole, sweep_crumbs

# Rounding errors, as a part of the amount that has them, and of the smallest capacity.
_NOISE, _CRUMB = 1e-14, 1e-11
# The part of its load that an arc of a tight cut may lose.
LACK = 1e-7


def routing_of(blocks: Blocks, start: Start) -> Routing:
    """Return the paths of the blocks' amounts, after checking that they fit."""
    routing, first, arc_count = _dealt(blocks, start), start.routing, len(start.loads)
    if len(blocks.route_flow):
        routing = _joined(routing, blocks.routes(), arc_count)
    # A flow that is lost in the rounding of its source's others stays where it was.
    carried = np.bincount(routing.paths.flow, routing.rates, len(start.rates))
    if len(lost := np.flatnonzero((carried < start.rates / 2)[first.paths.flow])):
        routing = _joined(routing, Routing(first.paths.take(lost), first.rates[lost]), arc_count)
    return fitted(routing, start)


def fitted(routing: Routing, start: Start) -> Routing:
    """Take the rounding errors out of a routing of the start's rates. Raise unless it fits."""
    most = np.maximum(start.problem.capacity * (1 + PROMISED / 2), start.loads * (1 + 1e-14))
    routing = Routing(routing.paths, routing.shares * start.rates[routing.paths.flow])
    loads = routing.loads(len(most))
    routing = sweep_crumbs(routing, loads, np.minimum(most, start.limits * (1 + PROMISED / 2)))
    make_whole(routing, start.rates)
    # An error on a huge link must not take the traffic of a small one in its cut.
    least = np.where(start.tolls > 0, start.loads * (1 - LACK), 0)
    if not ((least <= loads) & (loads <= most)).all():
        raise SolveError("rounding errors overload a link.")
    return routing


def _dealt(blocks: Blocks, start: Start) -> Routing:
    """Return the paths of the traffic in the copies of the network."""
    graph, capacity = start.problem.graph, start.problem.capacity
    crumb, points = _CRUMB * capacity[capacity > 0].min(), len(blocks.via)
    tail, head, use, amount = blocks.edges
    used = np.flatnonzero(amount[: blocks.loops.start])
    is_merging = np.bincount(head[used], minlength=points)[head[used]] > 1
    merging = used[is_merging][np.argsort(amount[used[is_merging]], kind="stable")]
    largest = np.zeros(points)
    largest[head[merging]] = amount[merging]
    is_traffic = amount[merging] >= np.minimum(crumb, largest[head[merging]] / 1e3)
    used = np.append(used[~is_merging], merging[is_traffic])
    used = used[np.argsort(head[used], kind="stable")]
    first = offsets(np.bincount(head[used], minlength=points))
    inflows = first, tail[used], use[used], amount[used], _NOISE * amount[used] + crumb

    rates = blocks.rates_in_copies()
    flows = np.flatnonzero(rates)
    block, hops = blocks.block[flows], len(start.routing.paths.arcs)
    ends = blocks.first_point[block] + graph.targets[flows]
    *paths, pieces = deal(flows, ends, blocks.root[block], rates[flows], inflows, graph.size, hops)
    return Routing(Paths(*paths), pieces)


def _joined(first: Routing, second: Routing, arc_count: int) -> Routing:
    """Return both routings as one, in which no flow has a path twice."""
    one, other = first.paths, second.paths
    paths = Paths(
        np.append(one.flow, other.flow),
        np.append(one.start, one.start[-1] + other.start[1:]),
        np.append(one.arcs, other.arcs),
    )
    _, picks, same = np.unique(path_keys(paths, arc_count), return_index=True, return_inverse=True)
    rates = np.bincount(same, np.append(first.rates, second.rates)).astype(float)
    order = np.lexsort((picks, paths.flow[picks]))
    return Routing(paths.take(picks[order]), rates[order])
