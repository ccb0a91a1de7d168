"""Find the growth factor of the intact network and of each scenario."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fairlane.allocation.outcome import excused_flows
from fairlane.cautions import warn_of_unused_rules
from fairlane.errors import InputError, InputWarning, listing
from fairlane.model.arrays import Floats
from fairlane.model.flows import Flows
from fairlane.model.history import History
from fairlane.model.network import Network
from fairlane.model.solution import Progress
from fairlane.modelling.fronts import as_model, takes_model
from fairlane.modelling.methods import SOLVER_OPTIONS, keywords_by_method
from fairlane.modelling.model import ModelLike
from fairlane.modelling.scenario import Scenario
from fairlane.modelling.settings import LIMITS, ROUTER_LIMITS
from fairlane.planning import Solver, Tunnels
from fairlane.readers.objects import FlowsLike
from fairlane.studies.growth.factor import FactorFinder
from fairlane.studies.growth.result import Growth, GrowthRow
from fairlane.studies.scenarios.backdrop import Backdrop
from fairlane.studies.scenarios.listing import scenarios_of
from fairlane.studies.scenarios.notes import flow_notes
from fairlane.studies.scenarios.running import run_scenarios


@takes_model(SOLVER_OPTIONS, fair="share")
def growth(
    network: ModelLike,
    flows: "FlowsLike | None" = None,
    scenarios: Iterable[Scenario] = (),
    *,
    fail: str | Iterable[str] = (),
    history: History | None = None,
    methods: str | Iterable[str] = "exact",
    jobs: int = 1,
    scheduler: str | None = None,
    tunnels: Tunnels | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Growth:
    """Find the factor by which all demands can grow and still fit, and the links that stop it.

    It is found for the intact network, for each of `scenarios`, and for each failure of the kinds
    in `fail` ("links", "nodes", "groups"), by each of `methods`: "exact", "ecmp", "ummf" or "wmmf".
    `jobs`, `scheduler` and `progress` are as in `sweep`. `network`, `flows`, `history`, `tunnels`,
    `down`, `growth`, `headroom` and the limits on paths are as in `solve`.

    The result has the `intact` and the `worst` factor, and a row for each scenario and method.

    >>> triangle = Network([("A", "B", 10), ("A", "C", 5), ("C", "B", 5)])
    >>> result = growth(triangle, [Flow("A", "B", demand=4)], fail="links")
    >>> result.intact, result.worst, result.rows[0].scenario
    (3.75, 1.25, 'link:A-B')
    """
    model = as_model(network)
    by_method = keywords_by_method(model, methods, LIMITS)
    _refuse_inexact(options, by_method)
    chosen, (network, flows) = scenarios_of(model, scenarios), model.posed
    demands = growing_demands(flows)
    trials = {
        name: _Trial(Solver(network, flows, **own), network, name, demands, FactorFinder(demands))
        for name, own in by_method.items()
    }
    warn_of_unused_rules(next(iter(trials.values())).solver.pose())
    rows = dict(run_scenarios(model, trials, chosen, progress))
    in_order = [rows[scenario, method] for scenario in chosen for method in trials]
    return Growth.of(in_order, flows, Backdrop.of(model, chosen))


def growing_demands(flows: Flows) -> Floats:
    """Return what each flow offers. One without a demand counts with its minimum."""
    is_unlimited = np.isinf(flows.ceiling)
    demands = np.where(is_unlimited, flows.minimum, flows.ceiling)
    if not demands.any():
        raise InputError("no flow has a demand above 0, so nothing can grow. Give flows a demand.")
    if is_unlimited.any():
        names = listing(flows.ids[flow] for flow in np.flatnonzero(is_unlimited))
        warnings.warn(
            f"flows without a demand count only with their minimum, if they have one: {names}.",
            InputWarning,
            stacklevel=3,
        )
    return demands


@dataclass(frozen=True)
class _Trial:
    solver: Solver
    network: Network
    method: str
    demands: Floats
    finder: FactorFinder

    def copy(self) -> "_Trial":
        return replace(self, finder=self.finder.copy())

    def run(self, scenario: Scenario) -> GrowthRow:
        problem = self.solver.pose(scenario.apply(self.network))
        limit = self.finder.find(problem)
        is_lost, is_excused = ~limit.reachable & (self.demands > 0), excused_flows(problem)
        cut_off, factor = np.flatnonzero(is_lost & ~is_excused), limit.factor / scenario.growth
        return GrowthRow(
            scenario.name,
            self.method,
            growth=0.0 if len(cut_off) else factor,
            bottlenecks=tuple(map(problem.network.arc_name, limit.arcs)),
            connected_growth=factor,
            cut_off_flows=len(cut_off),
            cut_off_demand=float(self.demands[cut_off].sum()) * scenario.growth,
            failed_node_flows=int((is_lost & is_excused).sum()),
            rule_breaking_flows=len(limit.rule_breakers),
            note=flow_notes(problem, cut_off, limit.rule_breakers),
            failed_node_demand=float(self.demands[is_excused].sum()) * scenario.growth,
        )


def _refuse_inexact(options: dict[str, Any], methods: Iterable[str]) -> None:
    if "epsilon" in methods:
        raise InputError("growth has no epsilon method. Use exact, ecmp, ummf or wmmf.")
    if any(options.get(name) is not None for name in (*ROUTER_LIMITS, "time_limit")):
        raise InputError(
            "growth is exact, so it takes no router limits and no time limit. For a rounded plan, "
            "give its tunnels instead."
        )
