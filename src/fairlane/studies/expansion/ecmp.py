"""Whether a purchase also does for a network that routes by ECMP alone."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from fairlane.errors import FairlaneWarning, InputError, counted
from fairlane.model.arrays import Floats
from fairlane.model.flows import Flows
from fairlane.model.network import Network
from fairlane.model.units import format_amount, format_rate, unit_for
from fairlane.modelling.scenario import Scenario
from fairlane.planning import Solver

UNCHECKED = "could not be checked"


def fixed_route_fault(
    network: Network,
    flows: Flows,
    protected: Floats,
    scenarios: Sequence[Scenario],
    keywords: Mapping[str, Any],
) -> tuple[Scenario, str] | None:
    """Return the first scenario in which a solver's fixed routes would not do, and why."""
    plain = flows.replace(utilities=None, minimum=0.0)
    solver = Solver(network, plain, **keywords)
    for index, scenario in enumerate(scenarios):
        traffic = scenario.traffic(plain.replace(demand=protected) if index else plain)
        try:
            with warnings.catch_warnings(action="ignore", category=FairlaneWarning):
                plan = solver.solve(scenario.apply(network), traffic)
        except InputError:  # too many equal paths to follow
            return scenario, UNCHECKED
        if plan.limited.any():
            size, unit = unit_for(plan.outcome.demand)
            carried, demand = (
                format_amount(r / size) for r in (plan.total_rate, plan.outcome.demand)
            )
            if carried == demand:
                return scenario, f"would drop {format_rate(plan.outcome.shortfall)}"
            return scenario, f"would carry only {carried} of {demand} {unit}"
        if broken := int(plan.breaks_rules.sum()):
            return scenario, f"would break the path rules of {counted(broken, 'flow')}"
    return None
