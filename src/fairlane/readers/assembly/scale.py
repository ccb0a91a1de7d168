"""Doubt traffic that is far too much throughout, as it is if its unit is wrong."""

import numpy as np

from fairlane.model.arrays import Floats
from fairlane.model.network import Network
from fairlane.model.units import format_rate
from fairlane.readers.account.wording import warn
from fairlane.readers.options import ReadOptions
from fairlane.readers.tables.units import Unit

# Traffic over the sum of all capacities. Even at 1, flows of a single hop would fill every link.
# A few flows may well be given far more than fits, to say that they take what they can.
_DWARFING, _DWARFING_BY_FEW, _FEW = 8, 100, 20
_IMPLAUSIBLE_MBIT = 1e7


def doubt_scale(
    name: str, rates: Floats, unit: Unit, network: Network | None, options: ReadOptions
) -> None:
    """Warn if demands, or an ordinary interval's rates, look as if their unit were wrong."""
    rates = rates[np.isfinite(rates) & (rates > 0)]
    if not len(rates):
        return
    total = float(rates.sum())
    if network is None:
        ratio, problem = 1e6, f"a usual rate is {format_rate(float(np.median(rates)))}"
        if not unit.is_assumed or np.median(rates) < _IMPLAUSIBLE_MBIT:
            return
    else:
        capacity = float(network.capacity.sum())
        ratio = total / capacity if capacity else 0.0
        if not ratio > (_DWARFING if len(rates) >= _FEW else _DWARFING_BY_FEW):
            return
        problem = (
            f"the traffic, {format_rate(total)}, is {ratio:,.0f} times the capacity of all links "
            "together"
        )
    remedy = "Check the units of both."
    if unit.is_assumed:
        meant, flag = ("bit/s", "bps") if ratio > 1000 else ("kbit/s", "kbps")
        remedy = f"It states no unit, and was read as Mbit/s. If it is {meant}, pass --unit {flag}"
        # A command's --unit would reach the bare capacities too, and mend nothing.
        is_shared = options.flags and network and not (options.capacity_unit or options.capacity)
        remedy += " --capacity-unit Mbps." if is_shared else "."
    warn(f"{name}: {problem}. {remedy}")
