"""Solve one scenario of a sweep, and keep what the sweep reports of it."""

from typing import Literal, NamedTuple

import numpy as np

from fairlane.allocation.outcome import Outcome
from fairlane.allocation.result import Allocation
from fairlane.allocation.summary import limited_worst_first
from fairlane.errors import GuaranteeError, SolveError
from fairlane.model.arrays import Floats
from fairlane.model.network import Network
from fairlane.planning import Solver
from fairlane.studies.fixed_loads import rule_breakers
from fairlane.studies.operations.link_loads import loads_of
from fairlane.studies.operations.notes import flow_notes
from fairlane.studies.operations.scenarios import Scenario


class SweepRow(NamedTuple):
    """One scenario under one method. The utilities are those of flows that are still connected."""

    scenario: str
    method: str
    status: Literal["solved", "partial", "minimums unmet", "failed"]
    min_utility: float | None = None
    min_limited_utility: float | None = None
    total_rate: float | None = None
    disconnected_flows: int | None = None
    failed_node_flows: int | None = None
    """How many of the disconnected flows start or end at a failed node."""
    worst_flow: str = ""
    note: str = ""
    rule_breaking_flows: int | None = None
    outcome: Outcome | None = None


class Finding(NamedTuple):
    row: SweepRow
    loads: Floats | None
    """The Mbit/s on each arc, if they were asked for and are known."""


def solve_scenario(
    solver: Solver, network: Network, scenario: Scenario, method: str, with_loads: bool
) -> Finding:
    """Solve `network`, to which the scenario has been applied."""
    try:
        plan = solver.solve(network)
    except GuaranteeError as error:
        row = SweepRow(scenario.name, method, "minimums unmet", note=str(error))
        return Finding(row, loads_of(solver.pose(network), None) if with_loads else None)
    except SolveError as error:
        return Finding(SweepRow(scenario.name, method, "failed", note=str(error)), None)
    return Finding(
        _row(scenario, method, plan), loads_of(plan.problem, plan) if with_loads else None
    )


def _row(scenario: Scenario, method: str, plan: Allocation) -> SweepRow:
    flows, unreachable = plan.flows, plan.solution.unreachable
    cut_off = np.flatnonzero(~plan.connected & ~scenario.ends_at_failed_node(flows))
    breakers = rule_breakers(plan.problem, plan.solution.routing.paths)
    limited = limited_worst_first(plan)
    return SweepRow(
        scenario.name,
        method,
        "partial" if plan.claim == "partial" else "solved",
        min_utility=plan.min_utility,
        min_limited_utility=plan.min_limited_utility,
        total_rate=plan.total_rate,
        disconnected_flows=len(unreachable),
        failed_node_flows=len(unreachable) - len(cut_off),
        worst_flow=flows.ids[limited[0]] if len(limited) else "",
        note=flow_notes(plan.problem, cut_off, breakers),
        rule_breaking_flows=len(breakers),
        outcome=plan.outcome,
    )
