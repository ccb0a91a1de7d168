"""Shares as the whole numbers that routers take."""

import numpy as np

from fairlane.model.arrays import Ints
from fairlane.model.routing import Routing

_PARTS = 1000
_MOST_EXACT_PARTS = 64


def whole_weights(routing: Routing, quantum: float | None) -> Ints:
    """Return a weight for each path: the smallest that are exact, or else thousandths."""
    shares = routing.shares
    weights = np.ones(len(shares), dtype=np.int64)
    split = np.flatnonzero(np.bincount(routing.paths.flow)[routing.paths.flow] > 1)
    if not len(split):
        return weights
    _, starts, flow = np.unique(routing.paths.flow[split], return_index=True, return_inverse=True)
    shares = shares[split]
    parts = np.full(len(starts), _PARTS)
    for count in (*([round(1 / quantum)] if quantum else []), *range(_MOST_EXACT_PARTS, 1, -1)):
        is_whole = np.abs(shares * count - np.rint(shares * count)) < 1e-6
        parts[np.logical_and.reduceat(is_whole, starts)] = count
    # A weight of 0 would switch a tunnel off.
    rounded = np.maximum(np.rint(shares * parts[flow]), shares > 0).astype(np.int64)
    weights[split] = rounded // np.gcd.reduceat(rounded, starts)[flow]
    return weights
