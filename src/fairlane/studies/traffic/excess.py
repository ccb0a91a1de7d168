"""Excess demand: the share of offered traffic above its circuit, averaged over intervals."""

import numpy as np

from fairlane.model.arrays import Floats

# A circuit sized to a sample must carry that sample, whatever the solver's last digits.
_ROUNDING = 1e-9


def overflow(traffic: Floats, circuits: Floats) -> Floats:
    """Return the Mbit/s of each sample above its circuit, or 0 where the sample is missing."""
    return np.where(traffic > circuits * (1 + _ROUNDING), traffic - circuits, 0.0)


def share(part: Floats, whole: Floats) -> Floats:
    """Return part / whole, or NaN where the whole is 0."""
    return np.divide(part, whole, out=np.full(np.shape(part), np.nan), where=whole > 0)


def mean_share(part: Floats, offered: Floats) -> float:
    """Average `part / offered` over the intervals that have traffic. Without any, it is 0."""
    busy = offered > 0
    return float(np.mean(part[busy] / offered[busy])) if busy.any() else 0.0


def excess_demand(traffic: Floats, circuits: Floats) -> float:
    """Return the excess demand of a matrix of intervals by pairs."""
    return mean_share(overflow(traffic, circuits).sum(axis=1), np.nansum(traffic, axis=1))
