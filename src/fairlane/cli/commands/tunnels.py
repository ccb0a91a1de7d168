from pathlib import Path
from typing import Annotated

from typer import Argument

from fairlane.cli.console import note, show
from fairlane.cli.declaring import options
from fairlane.cli.given import Given
from fairlane.csv_output import csv_start, csv_text, write_csv
from fairlane.modelling.settings import Setting
from fairlane.output import check_output


@options(output=Setting("output", "FILE", "Write here (.csv), not to stdout."))
def run(
    plan: Annotated[Path, Argument(metavar="PLAN", help="A plan written by `fairlane solve`.")],
    given: Given,
) -> None:
    """Export a plan's tunnels as CSV: hops, rate, share, class, weight and latency.

    --tunnels and --previous read this file again.

    \b
    Example:
      fairlane tunnels plan.json -o tunnels.csv
    """
    from fairlane.allocation.plan_file.storage import load_plan
    from fairlane.allocation.tables import path_columns

    check_output(output := given.get("output"), ".csv")
    columns = path_columns(allocation := load_plan(plan))
    if allocation.solution.survival:
        note(
            "This is the routing before any failure. These tunnels alone may not keep the promise."
        )
    if output:
        write_csv(output, columns)
        note(f"wrote {output}")
    else:
        show(csv_start() + csv_text(columns).removesuffix("\n"))
