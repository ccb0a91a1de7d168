from pathlib import Path
from typing import Annotated

from typer import Option

from fairlane.cli.console import note, progress, show
from fairlane.cli.failures import Failures
from fairlane.cli.inputs import Inputs
from fairlane.cli.policy import Limits, split_commas
from fairlane.cli.workers import Workers
from fairlane.csv_output import write_csv
from fairlane.output import check_output


def run(
    *,
    inputs: Inputs,
    failures: Failures,
    method: Annotated[
        list[str],
        Option(
            metavar="METHODS",
            help="Compare these, like exact,ecmp. exact: the best routing. ecmp: equal splits over "
            "shortest paths. ummf or wmmf: one shortest path.",
        ),
    ] = ["exact"],
    limits: Limits,
    workers: Workers,
    top: Annotated[int, Option(metavar="N", min=1, help="Show this many worst cases.")] = 10,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Write every row as CSV.")
    ] = None,
) -> None:
    """Find the factor by which all demands can grow and still fit, and the links that stop it.

    \b
    Example:
      fairlane growth links.csv flows.csv
      fairlane growth links.csv flows.csv --fail links --method exact,ecmp -o growth.csv
    """
    from fairlane.studies.growth.study import growth

    check_output(output, ".csv")
    # Only demands count here, so a class may mix flows with and without a utility.
    network, flows = inputs.load(fair="share")
    scenarios = failures.scenarios(inputs, network)
    with progress("scenarios") as report:
        result = growth(
            network,
            flows,
            scenarios,
            methods=split_commas(method),
            progress=report,
            **vars(workers),
            **limits.keywords(network, flows, inputs.reading),
        )
    if output:
        write_csv(output, result.columns())
        note(f"wrote {output}")
    show(result.summary(top))
