"""Whether a purchase also does for a network that routes by ECMP alone."""

import warnings
from collections.abc import Sequence

from fairlane.errors import FairlaneWarning, InputError, counted
from fairlane.model.arrays import Floats
from fairlane.model.flows import Flows
from fairlane.model.network import Network
from fairlane.model.units import format_amount, unit_for
from fairlane.modelling.scenario import Scenario
from fairlane.planning import Solver


def ecmp_fault(
    network: Network,
    flows: Flows,
    protected: Floats,
    scenarios: Sequence[Scenario],
    headroom: float,
) -> tuple[Scenario, str] | None:
    """Return the first scenario in which ECMP would not do, and what it would do there."""
    plain = flows.replace(utilities=None, minimum=0.0)
    solver = Solver(network, plain, method="ecmp", headroom=headroom)
    for index, scenario in enumerate(scenarios):
        traffic = scenario.traffic(plain.replace(demand=protected) if index else plain)
        try:
            with warnings.catch_warnings(action="ignore", category=FairlaneWarning):
                plan = solver.solve(scenario.apply(network), traffic)
        except InputError:  # too many equal paths to follow
            return scenario, "could not be checked"
        if plan.limited.any():
            size, unit = unit_for(plan.outcome.demand)
            lacking = format_amount(plan.shortfalls[plan.limited].sum() / size)
            return scenario, f"would drop {lacking} {unit}"
        if broken := int(plan.breaks_rules.sum()):
            return scenario, f"would break the path rules of {counted(broken, 'flow')}"
    return None
