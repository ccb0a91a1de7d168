from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from fairlane.cli.console import note, show
from fairlane.csv_output import write_csv
from fairlane.output import check_output


def run(
    old: Annotated[Path, Argument(metavar="OLD", help="The earlier plan.")],
    new: Annotated[Path, Argument(metavar="NEW", help="The later plan.")],
    top: Annotated[int, Option(metavar="N", min=1, help="Show this many of each change.")] = 10,
    table: Annotated[
        Literal["flows", "paths", "links"], Option(help="Which table -o writes.")
    ] = "flows",
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Write a whole table as CSV.")
    ] = None,
) -> None:
    """Compare two plans: which serves each class better, and what changes in flows and links.

    \b
    Example:
      fairlane diff monday.json tuesday.json
      fairlane diff monday.json tuesday.json --table paths -o changes.csv
    """
    from fairlane.allocation.plan_file.storage import load_plan
    from fairlane.studies.operations.difference import diff

    check_output(output, ".csv")
    difference = diff(load_plan(old), load_plan(new))
    show(difference.summary(top))
    if output:
        write_csv(output, difference.columns(table))
        note(f"wrote {output}")
