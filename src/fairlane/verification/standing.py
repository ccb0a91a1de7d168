"""How well off each flow is, and how much it may take."""

from typing import NamedTuple

import numpy as np

from fairlane.allocation.result import Allocation
from fairlane.model.arrays import Bools, Floats
from fairlane.model.problem import Problem
from fairlane.model.utility.families import VANISHING_SLOPE, Custom, Family, Points, Sigmoid
from fairlane.verification.findings import TOLERANCE

# A sigmoid is a difference of two logistics, so it cannot resolve less of its full rate than this.
_SIGMOID_RESOLUTION = 1e-13


class Standing(NamedTuple):
    """Where each flow would stand with a hair less and a hair more. A jump lies between the two."""

    with_less: Floats
    with_more: Floats


def is_weighted(allocation: Allocation) -> bool:
    """Tell whether flows stand at rate / weight even if they have a utility."""
    return allocation.problem.options.method == "wmmf"


def highest_rates(problem: Problem) -> Floats:
    """Return each flow's ceiling, or its demand if it may take spare capacity."""
    ceiling = problem.ceiling
    return np.where(problem.options.spare & (ceiling > 0), problem.flows.demand, ceiling)


def spare_standing(allocation: Allocation) -> Standing:
    return _proportional(allocation.rates, allocation.problem.ceiling)


def standing(allocation: Allocation) -> Standing:
    flows, rates = allocation.flows, allocation.rates
    if is_weighted(allocation):
        return _proportional(rates, flows.weight)
    full = flows.utilities.full
    hair = TOLERANCE * rates
    hair += np.where(_has_shape(allocation, Sigmoid), _SIGMOID_RESOLUTION * full, 0)
    less, more = np.maximum(rates - hair, 0), rates + hair
    # The vanishing slope of flat stretches is lost in the tolerance, except at utilities near 0.
    slope = np.where(_has_shape(allocation, Points, Custom) & (full > 0), VANISHING_SLOPE / full, 0)
    with_less = flows.utility_at(less)
    return Standing(
        np.where(with_less > 0, with_less, slope * less / (1 + VANISHING_SLOPE)),
        flows.utility_at(more) + slope * more,
    )


def _proportional(rates: Floats, unit: Floats) -> Standing:
    return Standing(rates * (1 - TOLERANCE) / unit, rates * (1 + TOLERANCE) / unit)


def _has_shape(allocation: Allocation, *shapes: type[Family]) -> Bools:
    has_shape = np.zeros(len(allocation.flows), dtype=bool)
    for rows, family in allocation.flows.utilities.groups:
        has_shape[rows] = isinstance(family, shapes)
    return has_shape
