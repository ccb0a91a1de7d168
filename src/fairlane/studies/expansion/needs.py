"""The traffic that a purchase must carry."""

import warnings

import numpy as np

from fairlane.errors import InputError, InputWarning, listing
from fairlane.model.arrays import Floats
from fairlane.model.flows import Flows
from fairlane.model.option_names import option


def needed_flows(flows: Flows, level: float | None) -> Flows:
    """Return the flows with the rate that each must get as its demand."""
    wanted = _wanted(flows, level)
    is_unlimited = np.isinf(wanted)
    if (endless := np.flatnonzero(is_unlimited & (flows.minimum == 0))).size:
        raise InputError(
            "no purchase can carry flows without a demand or a utility: "
            f"{listing(flows.ids[flow] for flow in endless)}. "
            "Give each a demand, which may be 0, or give a history."
        )
    if is_unlimited.any():
        warnings.warn(
            "capacity is bought for only the minimum of flows without a demand: "
            f"{listing(flows.ids[flow] for flow in np.flatnonzero(is_unlimited))}.",
            InputWarning,
            stacklevel=3,
        )
    needs = np.maximum(np.where(is_unlimited, 0.0, wanted), flows.minimum)
    return flows.replace(demand=needs)


def _wanted(flows: Flows, level: float | None) -> Floats:
    present = flows.utilities.present
    if level is not None and not 0 < level <= 1:
        raise InputError(f"the level is {level:g}. Give a utility above 0 and up to 1, like 95%.")
    if level is not None and not present.any():
        raise InputError(
            "a level is a utility to reach, but no flow has a utility. Give utilities or a "
            f"history, or use {option('growth')} to carry a share of every demand."
        )
    return np.minimum(flows.demand, np.where(present, flows.utilities.need(level or 1.0), np.inf))


def protected_rates(flows: Flows, last: int | None) -> Floats:
    """Return what each flow must get under a failure. Minimums hold in every class."""
    if last is None:
        return flows.demand
    return np.where(flows.priority <= last, flows.demand, flows.minimum)
