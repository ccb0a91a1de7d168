from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from fairlane.cli.console import note, show
from fairlane.csv_output import csv_text, write_csv
from fairlane.output import check_output


def run(
    plan: Annotated[Path, Argument(metavar="PLAN", help="A plan written by `fairlane solve`.")],
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Write here, not to stdout.")
    ] = None,
) -> None:
    """Export a plan's tunnels as CSV: hops, rate, share, class, weight and latency.

    --tunnels and --previous read this file again.

    \b
    Example:
      fairlane tunnels plan.json -o tunnels.csv
    """
    from fairlane.allocation.plan_file.storage import load_plan
    from fairlane.allocation.tables import path_columns

    check_output(output, ".csv")
    columns = path_columns(load_plan(plan))
    if output:
        write_csv(output, columns)
        note(f"wrote {output}")
    else:
        show(csv_text(columns).removesuffix("\n"))
