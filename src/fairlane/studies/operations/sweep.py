"""Solve again under each of many scenarios."""

import warnings
from collections.abc import Iterable
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

from fairlane.csv_output import write_csv
from fairlane.errors import FairlaneWarning, InputError
from fairlane.model.history import History
from fairlane.model.network import Network
from fairlane.model.options import for_rates_only
from fairlane.model.solution import Progress
from fairlane.output import PathLike, check_output
from fairlane.planning import Solver, Tunnels
from fairlane.readers.objects import FlowsLike, NetworkLike, as_flows, as_network
from fairlane.studies.executors import check_workers, run_tasks
from fairlane.studies.methods import checked_methods, options_by_method
from fairlane.studies.operations.link_loads import WorstLoads
from fairlane.studies.operations.scenarios import (
    INTACT,
    Scenario,
    checked_scenarios,
    list_scenarios,
)
from fairlane.studies.operations.sweep_journal import Journal
from fairlane.studies.operations.sweep_result import Sweep
from fairlane.studies.operations.sweep_row import Finding, SweepRow, solve_scenario

_Task = tuple[Scenario, str]


def sweep(
    network: NetworkLike,
    flows: "FlowsLike | None" = None,
    scenarios: Iterable[Scenario] | None = None,
    *,
    fail: str | Iterable[str] = (),
    history: History | None = None,
    methods: str | Iterable[str] = "exact",
    output: PathLike | None = None,
    link_loads: bool | PathLike = False,
    jobs: int = 1,
    scheduler: str | None = None,
    tunnels: Tunnels | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Sweep:
    """Solve the intact network and each of `scenarios` (by default, each link failure).

    `fail` adds each failure of its kinds: "links", "nodes" or "groups". All are solved by each of
    `methods`. `network`, `flows`, `history`, `tunnels` and `options` are as in `solve`.
    `link_loads` also finds each link's worst utilisation, and writes that table if it is a path.
    `output` is a CSV file for the rows. A journal beside the file lets the same call resume after
    an interruption. `jobs` local processes, or the Dask `scheduler` at an address, share the work
    and give the same numbers. `progress` is called with the solves done and their total.

    The result's `rows` come worst first, by harm to the most urgent class.

    >>> triangle = Network([("A", "B", 10), ("A", "C", 5), ("C", "B", 5)])
    >>> worst = sweep(triangle, [Flow("A", "B", demand=8)]).rows[0]
    >>> worst.scenario, worst.outcome
    ('link:A-B', <Outcome: 5 of 8 Mbit/s fits; 1 flow is short>)
    """
    check_workers(jobs, scheduler)
    network = as_network(network)
    flows = as_flows(flows, network, history, options.get("fair", "rate"))
    methods = checked_methods(methods, options)
    failures = list_scenarios(network, fail=fail or ("links" if scenarios is None else ()))
    scenarios = checked_scenarios(network, checked_scenarios(network, scenarios or ()) + failures)
    tasks = [(scenario, method) for scenario in scenarios for method in methods]
    with_loads = bool(link_loads)
    loads_output = None if isinstance(link_loads, bool) else link_loads
    options = options if with_loads else for_rates_only(options)
    solvers = {
        method: Solver(network, flows, tunnels=tunnels, **keywords)
        for method, keywords in options_by_method(methods, options).items()
    }
    journal = None
    if outputs := _checked_outputs(output, loads_output):
        shared = Solver(network, flows, tunnels=tunnels, **options).pose()
        journal = Journal(outputs[0], shared, with_loads)

    rows: dict[_Task, SweepRow] = {}
    worst = {method: WorstLoads(network, method, scenarios) for method in methods}

    def record(task: _Task, finding: Finding) -> None:
        rows[task] = finding.row
        if finding.loads is not None:
            worst[task[1]].add(task[0], finding.loads)

    for method, solver in solvers.items():
        record((INTACT, method), solve_scenario(solver, network, INTACT, method, with_loads))
    for task in tasks[len(methods) :]:
        if journal and (finding := journal.get(*task)):
            record(task, finding)
    resumed = len(rows) - len(methods)
    waiting = [task for task in tasks if task not in rows]
    solve_warm = partial(_solve_from_copy, solvers, network, with_loads)
    with closing(run_tasks(solve_warm, waiting, jobs=jobs, scheduler=scheduler)) as finished:
        for position, finding in finished:
            record(waiting[position], finding)
            if journal and finding.row.status != "failed":
                journal.add(waiting[position][0], finding)
            if progress:
                progress(len(rows), len(tasks))

    loads = [row for kept in worst.values() for row in kept.rows()] if with_loads else None
    result = Sweep.of([rows[task] for task in tasks], flows, scenarios, resumed, loads)
    if output is not None:
        write_csv(output, result.columns())
    if loads_output is not None:
        write_csv(loads_output, result.link_columns())
    if journal:
        journal.close(tasks)
    return result


def _checked_outputs(*outputs: PathLike | None) -> list[PathLike]:
    paths = [path for path in outputs if path is not None]
    for path in paths:
        check_output(path)
    if len({Path(path).resolve() for path in paths}) < len(paths):
        raise InputError(f"{paths[0]}: the rows and the link loads need a file each. Rename one.")
    return paths


def _solve_from_copy(
    solvers: dict[str, Solver], network: Network, with_loads: bool, task: _Task
) -> Finding:
    """Start from the intact network's state, so that the order of the work changes no number."""
    scenario, method = task
    # The intact network has given the warnings about the input, and rows hold the others.
    with warnings.catch_warnings(action="ignore", category=FairlaneWarning):
        return solve_scenario(solvers[method].copy(), scenario.apply(network), *task, with_loads)
