"""Find the intervals in which a history's collector was down, and wrote zeros."""

import numpy as np

from fairlane.model.arrays import Bools, Floats

_FEWEST_INTERVALS, _FEWEST_FOR_ONE_PAIR = 6, 100
_STEADY = 0.9  # The share of live intervals in which a steady pair has traffic.
_COLLAPSE = 100  # A quiet interval's total, over one that is beyond belief.
_SAMPLED = 1000


def outages(rates: Floats, totals: Floats) -> Bools:
    """Return the intervals in which half of the steady pairs have no traffic, or all next to none.

    A cell that was not measured is no zero, and biases nothing.
    """
    found, live = np.zeros(len(rates), bool), np.flatnonzero(totals > 0)
    if len(rates) < _FEWEST_INTERVALS or not len(live):
        return found
    usual, quiet = np.quantile(totals[live], (0.5, 0.25))
    # The busier half shows which pairs are steady, however long the outage was.
    busier = live[totals[live] >= usual]
    sample = rates[busier[:: 1 + len(busier) // _SAMPLED]]
    steady = np.flatnonzero((sample > 0).mean(axis=0) >= _STEADY)
    is_one_of_many = len(rates) >= _FEWEST_FOR_ONE_PAIR and len(live) >= _STEADY * len(rates)
    if len(steady) < (1 if is_one_of_many else 2):
        return found
    least = min(len(steady), max(3, len(steady) / 2))
    low = np.flatnonzero(totals < usual)
    for rows in np.array_split(low, 1 + len(low) * len(steady) // 1_000_000):
        block = rates[np.ix_(rows, steady)]
        has_collapsed = (totals[rows] < quiet / _COLLAPSE) & ~np.isnan(block).any(axis=1)
        found[rows] = has_collapsed | ((block == 0).sum(axis=1) >= least)
    return found
