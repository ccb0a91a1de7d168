"""Subtracts cuts from a sum of cuts, on the network of its zones."""

import cython
import numpy as np

from fairlane.solvers.compiled.types import (
    INF,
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
) -> None:
    """Take each part out of `prices`, if the tolls paid then fall by no more than the budget.

    Part p has the prices `amounts` on `arcs`, from `first[p]` to `first[p + 1]`. `between` holds
    the tolls from zone to zone, all finite, and `tail` and `head` are each arc's zones.
    Where parts overlap, one may come out only after another has, so they are tried round and round.
    """
    trial: MutFloatRows = np.empty((len(between), len(between)))
    losses: MutFloats = np.empty(len(between))
    share: float
    saved: float
    lost: float
    part: Int = -1
    failures: Int = 0
    with cython.nogil:
        while failures < len(first) - 1:
            part, failures = (part + 1) % (len(first) - 1), failures + 1
            share, saved, lost = INF, 0.0, 0.0
            for entry in range(first[part], first[part + 1]):
                share = min(share, prices[arcs[entry]] / amounts[entry])
                saved += amounts[entry] * capacity[arcs[entry]]
            if share == 0:
                continue
            trial[:, :] = between
            saved *= share * (1 + 1e-11)
            for entry in range(first[part], first[part + 1]):
                arc = arcs[entry]
                price = _less(prices[arc], share * amounts[entry])
                if capacity[arc] > 0 and lost <= saved:
                    lost += _cheapen(trial, traffic, tail[arc], head[arc], price, losses)
            if lost <= saved:
                between[:, :] = trial
                failures = 0
                for entry in range(first[part], first[part + 1]):
                    prices[arcs[entry]] = _less(prices[arcs[entry]], share * amounts[entry])


@cython.cfunc
@cython.inline
@cython.nogil
def _less(price: float, amount: float) -> float:
    return price - amount if price - amount > 1e-9 * price else 0.0


@cython.cfunc
@cython.nogil
def _cheapen(
    between: MutFloatRows, traffic: FloatRows, tail: Int, head: Int, price: float, losses: MutFloats
) -> float:
    """Lower the tolls of all that gain by an arc's new price. Return how much less is paid."""
    lost: float = 0.0
    losses[:] = 0
    for start in range(len(between)):
        to_head: float = between[start, tail] + price
        if to_head < between[start, head]:
            for end in range(len(between)):
                old: float = between[start, end]
                toll: float = min(old, to_head + between[head, end])
                losses[end] += traffic[start, end] * (old - toll)
                between[start, end] = toll
    for end in range(len(between)):
        lost += losses[end]
    return lost
