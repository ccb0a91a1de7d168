"""Solve again under each of many scenarios."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from fairlane.allocation.groups import Groups
from fairlane.csv_output import write_csv
from fairlane.errors import InputError
from fairlane.model.history import History
from fairlane.model.options import for_rates_only
from fairlane.model.solution import Progress
from fairlane.modelling.fronts import as_model, takes_model
from fairlane.modelling.methods import SOLVER_OPTIONS, has_fixed_routes, keywords_by_method
from fairlane.modelling.model import ModelLike
from fairlane.modelling.scenario import Scenario
from fairlane.modelling.settings import split_commas
from fairlane.output import PathLike, check_output
from fairlane.planning import Solver, Tunnels
from fairlane.readers.objects import FlowsLike
from fairlane.studies.scenarios.backdrop import Backdrop
from fairlane.studies.scenarios.listing import scenarios_of
from fairlane.studies.scenarios.running import run_scenarios
from fairlane.studies.sweep.journal import Journal
from fairlane.studies.sweep.result import Sweep
from fairlane.studies.sweep.row import SweepTrial
from fairlane.studies.sweep.worst import WorstCases


@takes_model(SOLVER_OPTIONS)
def sweep(
    network: ModelLike,
    flows: "FlowsLike | None" = None,
    scenarios: Iterable[Scenario] | None = None,
    *,
    fail: str | Iterable[str] = (),
    scale: str | float | Iterable[str | float] = (),
    history: History | None = None,
    methods: str | Iterable[str] = "exact",
    by: str | None = None,
    output: PathLike | None = None,
    link_loads: bool | PathLike = False,
    jobs: int = 1,
    scheduler: str | None = None,
    tunnels: Tunnels | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Sweep:
    """Solve the intact network and each of `scenarios` (by default, each link failure).

    `fail` adds each failure of its kinds: "links", "nodes" or "groups", and `scale` each factor on
    all capacities. All are solved by each of `methods`. `network`, `flows`, `history`, `tunnels`
    and `options` are as in `solve`, so `down` and `growth` hold in every scenario.
    `by` finds the worst scenario for each value in a column of the flows.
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
    model, with_loads = as_model(network), bool(link_loads)
    outputs = {"scenarios": output, "links": None if isinstance(link_loads, bool) else link_loads}
    paths = _checked_outputs(outputs.values())
    chosen = scenarios_of(model, scenarios, ["links"], split_commas(scale))
    groups = None if by is None else Groups.of(model.flows, by)
    trials = {
        method: SweepTrial(
            Solver(*model.posed, **keywords if with_loads else for_rates_only(keywords)),
            *model.posed,
            method,
            with_loads,
            groups,
        )
        for method, keywords in keywords_by_method(model, methods).items()
    }
    # A method with fixed routes lacks some of the options, and so would not tell them apart.
    journal = Journal(paths[0] if paths else None, trials[min(trials, key=has_fixed_routes)])
    rows, worst = {}, WorstCases(model.posed[0], chosen, list(trials), groups)
    for task, finding in run_scenarios(model, trials, chosen, progress, journal.get):
        rows[task] = finding.row
        worst.add(task[0], finding)
        journal.add(task[0], finding)
    tasks = [(scenario, method) for scenario in chosen for method in trials]
    result = Sweep(
        tuple(sorted((rows[task] for task in tasks), key=lambda row: row.rank)),
        bool(model.flows.utilities.present.all()),
        journal.resumed,
        worst.link_loads() if with_loads else None,
        model.flows.generated,
        tuple(chosen),
        worst.by_group(),
        Backdrop.of(model, chosen),
        model,
    )
    for table, path in outputs.items():
        if path is not None:
            write_csv(path, result.columns(table))
    journal.close(tasks)
    return result


def _checked_outputs(outputs: Iterable[PathLike | None]) -> list[PathLike]:
    paths = [path for path in outputs if path is not None]
    for path in paths:
        check_output(path)
    if len({Path(path).resolve() for path in paths}) < len(paths):
        raise InputError(f"{paths[0]}: the rows and the link loads need a file each. Rename one.")
    return paths
