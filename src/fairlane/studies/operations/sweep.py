"""Solve again under each of many scenarios."""

import warnings
from collections import Counter
from collections.abc import Iterable
from contextlib import closing
from functools import partial
from typing import Any

from fairlane.allocation.result import Allocation
from fairlane.allocation.summary import limited_worst_first
from fairlane.errors import GuaranteeError, InputError, SolveError, UnreachableWarning, listing
from fairlane.model.flows import Flows
from fairlane.model.network import Network
from fairlane.model.options import Options, for_rates_only
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths
from fairlane.model.solution import Progress
from fairlane.output import PathLike, check_output, write_csv
from fairlane.planning import Solver
from fairlane.studies.executors import check_workers, run_tasks
from fairlane.studies.operations.scenarios import INTACT, Scenario, list_scenarios
from fairlane.studies.operations.sweep_journal import Journal
from fairlane.studies.operations.sweep_result import Sweep, SweepRow

_Task = tuple[Scenario, str]


def sweep(
    network: Network,
    flows: Flows,
    scenarios: Iterable[Scenario] | None = None,
    *,
    methods: str | Iterable[str] = "exact",
    output: PathLike | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    tunnels: Paths | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Sweep:
    """Solve the intact network and each scenario (by default, each link failure) by each method.

    Every scenario starts from the intact network's warm state, never from another scenario's, so
    the numbers do not depend on where or in what order it runs. With `output`, the table is written
    there as CSV, and a journal beside it lets the same call resume after an interruption.
    """
    check_workers(jobs, scheduler)
    flows = Flows.of(flows)
    methods = list(dict.fromkeys([methods] if isinstance(methods, str) else methods))
    tasks = [(scenario, method) for scenario in _checked(network, scenarios) for method in methods]
    options = for_rates_only(options)
    solvers = {m: Solver(network, flows, tunnels=tunnels, method=m, **options) for m in methods}
    journal = None
    if output is not None:
        check_output(output)
        journal = Journal(output, Problem(network, flows, Options(**options), tunnels))

    rows = {task: _solve(solvers[task[1]], network, task) for task in tasks[: len(methods)]}
    if journal:
        rows |= {task: row for task in tasks if (row := journal.get(*task))}
    resumed = len(rows) - len(methods)
    waiting = [task for task in tasks if task not in rows]
    solve_warm = partial(_solve_from_copy, solvers, network)
    with closing(run_tasks(solve_warm, waiting, jobs=jobs, scheduler=scheduler)) as finished:
        for position, row in finished:
            rows[waiting[position]] = row
            if journal and row.status != "failed":
                journal.add(waiting[position][0], row)
            if progress:
                progress(len(rows), len(tasks))

    result = Sweep.of([rows[task] for task in tasks], bool(flows.utilities.present.all()), resumed)
    if output is not None and journal:
        write_csv(output, result.columns())
        journal.close(tasks)
    return result


def _checked(network: Network, scenarios: Iterable[Scenario] | None) -> list[Scenario]:
    given = list_scenarios(network, fail="links") if scenarios is None else scenarios
    distinct = list(dict.fromkeys([INTACT, *given]))
    name, uses = Counter(scenario.name for scenario in distinct).most_common(1)[0]
    if uses > 1:
        raise InputError(f"two scenarios are named {name!r}. Give each its own name.")
    for scenario in distinct:
        scenario.check(network)
    return distinct


def _solve_from_copy(solvers: dict[str, Solver], network: Network, task: _Task) -> SweepRow:
    scenario, method = task
    with warnings.catch_warnings(action="ignore", category=UnreachableWarning):
        return _solve(solvers[method].copy(), scenario.apply(network), task)


def _solve(solver: Solver, network: Network, task: _Task) -> SweepRow:
    scenario, method = task
    try:
        return _row(scenario, method, solver.solve(network))
    except GuaranteeError as error:
        return SweepRow(scenario.name, method, "minimums unmet", note=str(error))
    except SolveError as error:
        return SweepRow(scenario.name, method, "failed", note=str(error))


def _row(scenario: Scenario, method: str, allocation: Allocation) -> SweepRow:
    flows, unreachable = allocation.flows, allocation.solution.unreachable.tolist()
    cut_off = [
        flow
        for flow in unreachable
        if flows.sources[flow] not in scenario.nodes and flows.targets[flow] not in scenario.nodes
    ]
    limited = limited_worst_first(allocation)
    return SweepRow(
        scenario.name,
        method,
        "partial" if allocation.claim == "partial" else "solved",
        min_utility=allocation.min_utility,
        min_limited_utility=allocation.min_limited_utility,
        total_rate=allocation.total_rate,
        disconnected_flows=len(unreachable),
        failed_node_flows=len(unreachable) - len(cut_off),
        worst_flow=flows.ids[limited[0]] if len(limited) else "",
        note=f"cut off: {listing((flows.ids[flow] for flow in cut_off), 3)}" if cut_off else "",
    )
