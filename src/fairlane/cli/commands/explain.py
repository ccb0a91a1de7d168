from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from fairlane.cli.console import note, progress, show
from fairlane.csv_output import write_csv
from fairlane.output import check_output


def run(
    plan: Annotated[Path, Argument(metavar="PLAN", help="A plan written by `fairlane solve`.")],
    flow: Annotated[str | None, Argument(metavar="[FLOW]", help="A flow's id.")] = None,
    add: Annotated[
        str, Option(metavar="RATE", help="The extra capacity to try on a link, like 10G.")
    ] = "1M",
    top: Annotated[
        int, Option(metavar="N", min=0, help="Try at most this many single links.")
    ] = 10,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Write the upgrades as CSV.")
    ] = None,
) -> None:
    """Say why a flow gets no more, or rank upgrades for the most urgent class that wants more.

    \b
    Example:
      fairlane explain plan.json 'NYCM>LOSA'
      fairlane explain plan.json --add 10G
    """
    from fairlane.allocation.plan_file.storage import load_plan
    from fairlane.studies.operations.explanation import explain
    from fairlane.studies.operations.upgrades import rank_upgrades

    check_output(output, ".csv")
    allocation = load_plan(plan)
    with progress("upgrades tried") as report:
        result = (
            rank_upgrades(allocation, add=add, top=top, progress=report)
            if flow is None
            else explain(allocation, flow, add=add, top=top, progress=report)
        )
    show(result.summary())
    if output:
        write_csv(output, result.columns())
        note(f"wrote {output}")
