from pathlib import Path
from typing import Annotated

from typer import Option

from fairlane.cli.console import note, progress, show
from fairlane.cli.inputs import Inputs
from fairlane.cli.policy import MethodsOption, Policy, parse_share, split_commas
from fairlane.cli.workers import Workers
from fairlane.errors import SolveError
from fairlane.output import check_output


def run(
    *,
    inputs: Inputs,
    fail: Annotated[
        list[str] | None,
        Option(metavar="links|nodes", help="Fail each in turn.  [default: links, if no others]"),
    ] = None,
    risk_groups: Annotated[
        Path | None, Option(metavar="FILE", help="Fail each group of links in this table.")
    ] = None,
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
) -> None:
    """Solve again under each failure or capacity scale, and list the worst cases first.

    \b
    Example:
      fairlane sweep links.csv flows.csv --fail links --jobs 4 -o sweep.csv
      fairlane sweep links.csv flows.csv --fail nodes --scale 0.5,2 --method exact,ecmp
    """
    from fairlane.readers.risk_groups import read_risk_groups
    from fairlane.studies.operations.scenarios import list_scenarios
    from fairlane.studies.operations.sweep import sweep

    check_output(output, ".csv")
    scales = [parse_share(text, "--scale") for text in split_commas(scale)]
    network, flows = inputs.load()
    groups = None
    if risk_groups:
        groups = read_risk_groups(risk_groups, network, **inputs.reading.keywords)
    scenarios = list_scenarios(
        network,
        fail=split_commas(fail) or ([] if risk_groups or scales else ["links"]),
        risk_groups=groups,
        scales=scales,
    )
    try:
        with progress("solves") as report:
            result = sweep(
                network,
                flows,
                scenarios,
                methods=split_commas(method),
                output=output,
                jobs=workers.jobs,
                scheduler=workers.scheduler,
                progress=report,
                **policy.keywords(network, flows, inputs.reading),
            )
    except (KeyboardInterrupt, SolveError):
        if output:
            note("Finished scenarios are saved. Run the same command again to resume.")
        raise
    if result.resumed:
        note(f"resumed: {result.resumed:,} of {len(result.rows):,} rows were already finished")
    show(result.summary(top))
    if output:
        note(f"wrote {output}")
    if failures := sum(row.status == "failed" for row in result.rows):
        raise SolveError(f"the solver failed in {failures:,} of the rows. See their notes.")
