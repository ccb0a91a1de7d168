from pathlib import Path
from typing import Annotated

from typer import Option

from fairlane.cli.console import note, progress, show
from fairlane.cli.failures import Failures
from fairlane.cli.inputs import Inputs
from fairlane.cli.policy import MethodsOption, Policy, split_commas
from fairlane.cli.workers import Workers
from fairlane.errors import SolveError
from fairlane.model.units import parse_share
from fairlane.output import check_output


def run(
    *,
    inputs: Inputs,
    failures: Failures,
    scale: Annotated[
        list[str] | None, Option(metavar="FACTORS", help="Scale all capacities, like 0.5,80%,2.")
    ] = None,
    method: MethodsOption = ["exact"],
    policy: Policy,
    workers: Workers,
    top: Annotated[int, Option(metavar="N", min=1, help="Show this many worst cases.")] = 10,
    output: Annotated[
        Path | None,
        Option(
            "--output", "-o", metavar="FILE", help="Write every row as CSV, and allow resuming."
        ),
    ] = None,
    link_loads_output: Annotated[
        Path | None,
        Option(
            "--link-loads",
            metavar="FILE",
            help="Write each link's worst utilisation, and the failure that causes it, as CSV.",
        ),
    ] = None,
) -> None:
    """Solve again under each failure or capacity scale, and list the worst cases first.

    Without --fail, --risk-groups or --scale, each link fails in turn.

    \b
    Example:
      fairlane sweep links.csv flows.csv --fail links --jobs 4 -o sweep.csv
      fairlane sweep links.csv flows.csv --fail nodes --scale 0.5,2 --method exact,ecmp
      fairlane sweep links.csv flows.csv --method ecmp --link-loads loads.csv
    """
    from fairlane.studies.fixed_loads import FIXED_ROUTE_METHODS
    from fairlane.studies.operations.scenarios import list_scenarios
    from fairlane.studies.operations.sweep import sweep

    outputs = [path for path in (output, link_loads_output) if path]
    for path in outputs:
        check_output(path, ".csv")
    scales = [parse_share(text, "--scale") for text in split_commas(scale)]
    network, flows = inputs.load(fair=policy.fair)
    scenarios = failures.scenarios(inputs, network, default=[] if scales else ["links"])
    scenarios += list_scenarios(network, scales=scales)
    methods = split_commas(method)
    # Fixed routes hide an overload as lower rates, so their offered loads are always shown.
    shows_loads = set(methods) <= set(FIXED_ROUTE_METHODS)
    try:
        with progress("solves") as report:
            result = sweep(
                network,
                flows,
                scenarios,
                methods=methods,
                output=output,
                link_loads=link_loads_output or shows_loads,
                jobs=workers.jobs,
                scheduler=workers.scheduler,
                progress=report,
                **policy.keywords(network, flows, inputs.reading),
            )
    except (KeyboardInterrupt, SolveError):
        if outputs:
            note("Finished scenarios are saved. Run the same command again to resume.")
        raise
    if result.resumed:
        note(f"resumed: {result.resumed:,} of {len(result.rows):,} rows were already finished")
    show(result.summary(top))
    for path in outputs:
        note(f"wrote {path}")
    if failed := sum(row.status == "failed" for row in result.rows):
        raise SolveError(f"the solver failed in {failed:,} of the rows. See their notes.")
