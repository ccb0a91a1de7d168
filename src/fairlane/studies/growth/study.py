"""Find the growth factor of the intact network and of each scenario."""

import warnings
from collections.abc import Iterable
from contextlib import closing
from functools import partial
from typing import Any

import numpy as np

from fairlane.cautions import warn_of_unused_rules
from fairlane.errors import InputError, InputWarning, listing
from fairlane.model.arrays import Floats
from fairlane.model.flows import Flows
from fairlane.model.history import History
from fairlane.model.network import Network
from fairlane.model.options import Options
from fairlane.model.problem import Problem
from fairlane.model.solution import Progress
from fairlane.planning import Solver, Tunnels
from fairlane.readers.objects import FlowsLike, NetworkLike, as_flows, as_network
from fairlane.studies.executors import check_workers, run_tasks
from fairlane.studies.growth.factor import FactorFinder
from fairlane.studies.growth.result import Growth, GrowthRow
from fairlane.studies.methods import checked_methods
from fairlane.studies.operations.notes import flow_notes
from fairlane.studies.operations.scenarios import (
    INTACT,
    Scenario,
    checked_scenarios,
    list_scenarios,
)


def growth(
    network: NetworkLike,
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
    `headroom` and the limits on paths are as in `solve`.

    The result has the `intact` and the `worst` factor, and a row for each scenario and method.

    >>> triangle = Network([("A", "B", 10), ("A", "C", 5), ("C", "B", 5)])
    >>> result = growth(triangle, [Flow("A", "B", demand=4)], fail="links")
    >>> result.intact, result.worst, result.rows[0].scenario
    (3.75, 1.25, 'link:A-B')
    """
    check_workers(jobs, scheduler)
    network = as_network(network)
    flows = as_flows(flows, network, history, "share")
    methods = checked_methods(methods, options)
    given = [*checked_scenarios(network, scenarios), *list_scenarios(network, fail=fail)]
    tasks = [(one, method) for one in checked_scenarios(network, given) for method in methods]
    demands = _demands(flows)
    cases = {
        method: _Case(Solver(network, flows, tunnels=tunnels, method=method, **options), demands)
        for method in methods
    }
    warn_of_unused_rules(Problem(network, flows, Options(**options)))
    rows = {(INTACT, method): case.intact() for method, case in cases.items()}
    waiting = tasks[len(methods) :]
    find_warm = partial(_row_from_copy, cases, network)
    with closing(run_tasks(find_warm, waiting, jobs=jobs, scheduler=scheduler)) as finished:
        for position, row in finished:
            rows[waiting[position]] = row
            if progress:
                progress(len(rows), len(tasks))
    return Growth.of([rows[task] for task in tasks], flows)


def _demands(flows: Flows) -> Floats:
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


class _Case:
    """One method. Every scenario starts from a copy of what the intact network taught it."""

    def __init__(self, solver: Solver, demands: Floats) -> None:
        self._solver, self._demands, self._finder = solver, demands, FactorFinder(demands)

    def intact(self) -> GrowthRow:
        problem = self._solver.pose()
        _check_options(problem)
        return self._row(self._finder, problem, INTACT)

    def under(self, scenario: Scenario, network: Network) -> GrowthRow:
        return self._row(self._finder.copy(), self._solver.pose(scenario.apply(network)), scenario)

    def _row(self, finder: FactorFinder, problem: Problem, scenario: Scenario) -> GrowthRow:
        limit, flows = finder.find(problem), problem.flows
        is_lost = ~limit.reachable & (self._demands > 0)
        is_excused = is_lost & scenario.ends_at_failed_node(flows)
        cut_off = np.flatnonzero(is_lost & ~is_excused)
        return GrowthRow(
            scenario.name,
            problem.options.method,
            growth=0.0 if len(cut_off) else limit.factor,
            bottlenecks=tuple(map(problem.network.arc_name, limit.arcs)),
            connected_growth=limit.factor,
            cut_off_flows=len(cut_off),
            cut_off_demand=float(self._demands[cut_off].sum()),
            failed_node_flows=int(is_excused.sum()),
            rule_breaking_flows=len(limit.rule_breakers),
            note=flow_notes(problem, cut_off, limit.rule_breakers),
        )


def _row_from_copy(
    cases: dict[str, _Case], network: Network, task: tuple[Scenario, str]
) -> GrowthRow:
    scenario, method = task
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        return cases[method].under(scenario, network)


def _check_options(problem: Problem) -> None:
    options = problem.options
    if options.method == "epsilon":
        raise InputError("growth has no epsilon method. Use exact, ecmp, ummf or wmmf.")
    if options.has_router_limits or options.time_limit is not None:
        raise InputError(
            "growth is exact, so it takes no router limits and no time limit. For a rounded plan, "
            "give its tunnels instead."
        )
