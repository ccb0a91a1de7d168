"""Comparing allocations as Chou and Lin do: by their utilities, sorted from the worst up."""

import numpy as np
from numpy.typing import ArrayLike

from fairlane.allocation.result import Allocation
from fairlane.errors import InputError
from fairlane.model.arrays import Floats
from fairlane.model.units import parse_share


def utility_order(
    first: Allocation | ArrayLike, second: Allocation | ArrayLike, *, tolerance: float = 1e-9
) -> int:
    """Return 1 if `first` is the fairer (Definition 7), -1 if `second` is, and 0 for a tie.

    Give allocations or their utilities. Utilities within the relative `tolerance` are equal.

    >>> utility_order([0.5, 0.6], [0.9, 0.4])
    1
    """
    ours, theirs = _sorted_pair(first, second)
    differ = np.flatnonzero(np.abs(ours - theirs) > tolerance * np.maximum(ours, theirs))
    return int(np.sign(ours[differ[0]] - theirs[differ[0]])) if len(differ) else 0


def is_epsilon_approximation(
    candidate: Allocation | ArrayLike,
    optimum: Allocation | ArrayLike,
    epsilon: float | str,
    *,
    tolerance: float = 1e-9,
) -> bool:
    """Tell whether `candidate` is an epsilon-approximation to `optimum` (Definition 9).

    From the worst up, its utilities must be within a factor 1 + epsilon of the optimum's, until
    one is better or none is left. Being better by the relative `tolerance` or less does not count.

    >>> is_epsilon_approximation([0.49, 0.7], optimum=[0.5, 0.6], epsilon=0.05)
    True
    """
    epsilon = parse_share(epsilon, "epsilon")
    if not epsilon >= 0:
        raise InputError(f"epsilon is {epsilon}. Give a number, 0 or more.")
    ours, best = _sorted_pair(candidate, optimum)
    is_short = ours * (1 + epsilon) < best * (1 - tolerance)
    has_overtaken = np.logical_or.accumulate(ours > best * (1 + tolerance))
    return not (is_short & ~has_overtaken).any()


def _sorted_pair(*pair: Allocation | ArrayLike) -> tuple[Floats, Floats]:
    first, second = (
        np.sort(one.utilities if isinstance(one, Allocation) else np.asarray(one, float), None)
        for one in pair
    )
    if len(first) != len(second):
        raise InputError(
            f"{len(first):,} utilities cannot be compared with {len(second):,}. Use the same flows."
        )
    if not all(((one >= 0) & (one < np.inf)).all() for one in (first, second)):
        raise InputError("a utility is negative, infinite or NaN. Give finite numbers, 0 or more.")
    return first, second
