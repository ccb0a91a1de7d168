"""Taking routings apart by flow, and putting them together."""

import numpy as np

from fairlane.model.arrays import Bools, Floats
from fairlane.model.ecmp import NOISE
from fairlane.model.routing import Routing, joined
from fairlane.solvers.routing.choosing.blocks import path_keys


def of_flows(routing: Routing, is_kept: Bools) -> Routing:
    """Return the paths that carry traffic of some flows."""
    kept = np.flatnonzero(is_kept[routing.paths.flow] & (routing.rates > 0))
    return Routing(routing.paths.take(kept), routing.rates[kept])


def merged(first: Routing, second: Routing) -> Routing:
    """Return the paths of both that carry traffic, in order of their flows."""
    paths, rates = joined(first.paths, second.paths), np.append(first.rates, second.rates)
    order = np.argsort(paths.flow, kind="stable")
    order = order[rates[order] > 0]
    return Routing(paths.take(order), rates[order])


def without_repeats(routing: Routing, arc_count: int) -> Routing:
    """Return the routing in which no flow has a path twice."""
    keys = path_keys(routing.paths, arc_count)
    _, first, same = np.unique(keys, return_index=True, return_inverse=True)
    order = np.argsort(first)
    rates = np.bincount(same, routing.rates).astype(float)
    return Routing(routing.paths.take(first[order]), rates[order])


def at_rates(routing: Routing, rates: Floats) -> Routing:
    """Return the same splits of other rates."""
    return Routing(routing.paths, routing.shares * rates[routing.paths.flow])


def count_changed(old: Routing, new: Routing, arc_count: int) -> int:
    """Return how many flows of a new routing are split otherwise than in the old one."""
    both = joined(new.paths, old.paths)
    _, first, same = np.unique(path_keys(both, arc_count), return_index=True, return_inverse=True)
    gained = np.maximum(np.bincount(same, np.append(new.shares, -old.shares)), 0)
    return int(np.count_nonzero(np.bincount(both.flow[first], gained) > NOISE))
