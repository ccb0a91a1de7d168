"""How well off each flow is, and how much it may take."""

from typing import NamedTuple

import numpy as np

from fairlane.allocation.result import Allocation
from fairlane.model.arrays import Bools, Floats
from fairlane.model.problem import Problem
from fairlane.model.utility.families import Custom, Family, Points, Sigmoid
from fairlane.verification.findings import TOLERANCE

# A sigmoid is a difference of two logistics, so it cannot resolve less of its full rate than this.
_SIGMOID_RESOLUTION = 1e-13
# Rates and utilities below this may have been rounded to 0.
_UNDERFLOW = 1e-300
# The levels of a format 1 plan may count a flat stretch as rising by this much in all.
_TILT = 1e-9
LEAST_JUMP = 1e-6
"""A rate that is right but for rounding gives a utility that is within this of the right one."""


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
    hair = TOLERANCE * rates + _UNDERFLOW
    hair += np.where(_has_shape(allocation, Sigmoid), _SIGMOID_RESOLUTION * full, 0)
    less, more = np.maximum(rates - hair, 0), rates + hair
    tilt = np.where(_has_shape(allocation, Points, Custom) & (full > 0), _TILT * more / full, 0)
    # A hair more must not pass for a jump that the flow does not have.
    highest = np.where(flows.utilities.present, allocation.utilities + LEAST_JUMP, np.inf)
    return Standing(
        np.where(stranded(allocation), np.inf, flows.utility_at(less) - _UNDERFLOW),
        np.minimum(flows.utility_at(more), highest) + tilt + _UNDERFLOW,
    )


def stranded(allocation: Allocation) -> Bools:
    """Return which flows are part of the way along a flat stretch, beyond their minimum."""
    flows, rates = allocation.flows, allocation.rates
    flats = flows.utilities.flats
    foot = np.maximum(flats.start, flows.minimum[flats.flow])
    is_on = ~flats.crossed_by(rates) & (rates[flats.flow] > foot * (1 + TOLERANCE))
    return (np.bincount(flats.flow[is_on], None, len(flows)) > 0) & (not is_weighted(allocation))


def _proportional(rates: Floats, unit: Floats) -> Standing:
    return Standing(rates * (1 - TOLERANCE) / unit, rates * (1 + TOLERANCE) / unit)


def _has_shape(allocation: Allocation, *shapes: type[Family]) -> Bools:
    has_shape = np.zeros(len(allocation.flows), dtype=bool)
    for rows, family in allocation.flows.utilities.groups:
        has_shape[rows] = isinstance(family, shapes)
    return has_shape
