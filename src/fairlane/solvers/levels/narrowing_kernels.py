"""Subtracts cuts from a sum of cuts, on the network of its zones."""

import cython
import numpy as np

from fairlane.solvers.compiled.types import (
    INF,
    Bool,
    FloatRows,
    Floats,
    Int,
    Ints,
    MutFloatRows,
    MutFloats,
)


def subtract_parts(
    prices: MutFloats,
    between: MutFloatRows,
    traffic: FloatRows,
    tail: Ints,
    head: Ints,
    capacity: Floats,
    first: Ints,
    arcs: Ints,
    amounts: Floats,
) -> bool:
    """Take each part out of `prices`, if the tolls paid then fall by no more than the budget.

    Part p has the prices `amounts` on `arcs`, from `first[p]` to `first[p + 1]`. `between` holds
    the tolls from zone to zone, and `tail` and `head` are each arc's zones. Say if any went.
    """
    trial: MutFloatRows = np.empty((len(between), len(between)))
    share: float
    saved: float
    lost: float
    has_changed: Bool = False
    with cython.nogil:
        for part in range(len(first) - 1):
            share, saved, lost = INF, 0.0, 0.0
            for entry in range(first[part], first[part + 1]):
                share = min(share, prices[arcs[entry]] / amounts[entry])
            if share == 0:
                continue
            trial[:, :] = between
            for entry in range(first[part], first[part + 1]):
                arc = arcs[entry]
                saved += share * amounts[entry] * capacity[arc]
                price = _less(prices[arc], share * amounts[entry])
                if capacity[arc] > 0:
                    lost += _cheapen(trial, traffic, tail[arc], head[arc], price)
            if lost <= saved * (1 + 1e-11):
                between[:, :] = trial
                has_changed = True
                for entry in range(first[part], first[part + 1]):
                    prices[arcs[entry]] = _less(prices[arcs[entry]], share * amounts[entry])
    return has_changed


@cython.cfunc
@cython.inline
@cython.nogil
def _less(price: float, amount: float) -> float:
    return price - amount if price - amount > 1e-9 * price else 0.0


@cython.cfunc
@cython.nogil
def _cheapen(
    between: MutFloatRows, traffic: FloatRows, tail: Int, head: Int, price: float
) -> float:
    """Lower the tolls of all that gain by an arc's new price. Return how much less is paid."""
    lost: float = 0.0
    for start in range(len(between)):
        to_head: float = between[start, tail] + price
        if to_head < between[start, head]:
            for end in range(len(between)):
                toll: float = to_head + between[head, end]
                if toll < between[start, end]:
                    lost += traffic[start, end] * (between[start, end] - toll)
                    between[start, end] = toll
    return lost
