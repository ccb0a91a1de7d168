"""What all checks share: the tolerance, and a way to report many faults in a few lines."""

from collections.abc import Callable, Iterator

import numpy as np

from fairlane.model.arrays import Bools

# Relative, like every tolerance here, so that no verdict depends on units.
TOLERANCE = 1e-9
# What rounding can add to a long sum of doubles, as a part of it.
ROUNDING = 1e-13
_EXAMPLES = 3


def report(is_wrong: Bools, describe: Callable[[int], str]) -> Iterator[str]:
    """Describe the first few wrong items, and count the rest."""
    wrong = np.flatnonzero(is_wrong).tolist()
    for item in wrong[:_EXAMPLES]:
        is_last = len(wrong) > _EXAMPLES and item == wrong[_EXAMPLES - 1]
        rest = f" (and {len(wrong) - _EXAMPLES:,} more like it)" if is_last else ""
        yield f"{describe(item)}{rest}."
