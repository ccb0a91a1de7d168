"""Solve one scenario of a sweep, and keep what the sweep reports of it."""

from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from fairlane.allocation.groups import Groups
from fairlane.allocation.outcome import Outcome
from fairlane.allocation.result import Allocation
from fairlane.allocation.summary import limited_worst_first
from fairlane.errors import GuaranteeError, SolveError
from fairlane.model.arrays import Floats
from fairlane.model.flows import Flows
from fairlane.model.network import Network
from fairlane.modelling.scenario import Scenario
from fairlane.planning import Solver
from fairlane.studies.growth.factor import FactorFinder
from fairlane.studies.scenarios.notes import flow_notes

# Rounding to router limits may carry less than any routing could, so the share then steps down.
_SMALLER_SHARE = 0.9
_LEAST_SHARE = 1e-6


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
    minimums_share: float | None = None
    """If the minimums are unmet, the share of each that fits. The figures are for that."""

    @property
    def rank(self) -> tuple[Any, ...]:
        """A sort key that puts the worst first. A broken guarantee is worse than any shortfall."""
        share = 1.0 if self.minimums_share is None else float(f"{self.minimums_share:.7g}")
        return (share, self.outcome.rank) if self.outcome else ()


class Finding(NamedTuple):
    row: SweepRow
    loads: Floats | None = None
    """The Mbit/s carried on each arc, if loads were asked for."""
    offered: Floats | None = None
    totals: dict[str, Floats] | None = None
    """The figures of each group of flows."""


@dataclass(frozen=True)
class SweepTrial:
    solver: Solver
    network: Network
    flows: Flows
    method: str
    with_loads: bool
    groups: Groups | None

    def copy(self) -> "SweepTrial":
        return replace(self, solver=self.solver.copy())

    def run(self, scenario: Scenario) -> Finding:
        network, flows = scenario.apply(self.network), scenario.traffic(self.flows)
        try:
            try:
                plan = self.solver.solve(network, flows)
                row = self._row(scenario, plan)
            except GuaranteeError as error:
                plan, share = self._with_minimums_cut(network, flows)
                row = self._row(scenario, plan)
                note = "; ".join(filter(None, [str(error).removesuffix("."), row.note]))
                row = row._replace(status="minimums unmet", note=note, minimums_share=share)
        except SolveError as error:
            return Finding(SweepRow(scenario.name, self.method, "failed", note=str(error)))
        carried, offered = (plan.loads, plan.offered_loads) if self.with_loads else (None, None)
        return Finding(row, carried, offered, self.groups.totals(plan) if self.groups else None)

    def _with_minimums_cut(self, network: Network, flows: Flows) -> tuple[Allocation, float]:
        """Cut every minimum by one share, the largest that fits, and then solve as usual."""
        share = min(FactorFinder(flows.minimum).find(self.solver.pose(network)).factor, 1.0)
        while True:
            try:
                cut = flows.replace(minimum=flows.minimum * share)
                return self.solver.solve(network, cut), share
            except GuaranteeError:
                share = share * _SMALLER_SHARE if share > _LEAST_SHARE else 0.0

    def _row(self, scenario: Scenario, plan: Allocation) -> SweepRow:
        cut_off = np.flatnonzero(~plan.connected & ~plan.excused)
        breakers, limited = np.flatnonzero(plan.breaks_rules), limited_worst_first(plan)
        return SweepRow(
            scenario.name,
            self.method,
            "partial" if plan.claim == "partial" else "solved",
            min_utility=plan.min_utility,
            min_limited_utility=plan.min_limited_utility,
            total_rate=plan.total_rate,
            disconnected_flows=len(plan.solution.unreachable),
            failed_node_flows=plan.outcome.excused,
            worst_flow=plan.flows.ids[limited[0]] if len(limited) else "",
            note=flow_notes(plan.problem, cut_off, breakers),
            rule_breaking_flows=len(breakers),
            outcome=plan.outcome,
        )
