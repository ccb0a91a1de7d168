from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from fairlane.cli.console import note
from fairlane.cli.declaring import options
from fairlane.cli.given import Given
from fairlane.modelling.settings import Setting
from fairlane.output import check_output
from fairlane.readers.files.wildcards import expand_wildcards


@options(output=Setting("output", "FILE", "The page to write (.html). Required."))
def run(
    given: Given,
    plan_file: Annotated[Path, Argument(metavar="PLAN", help="A saved plan.")],
    against: Annotated[
        list[Path] | None,
        Option(
            metavar="PLAN...",
            help="Other plans, to compare with class by class.",
            callback=lambda plans: expand_wildcards(plans or ()),
        ),
    ] = None,
    sweep: Annotated[
        Path | None, Option(metavar="FILE", help="Add the table that `sweep` wrote.")
    ] = None,
    study: Annotated[
        Path | None, Option(metavar="FILE", help="Add the table that `study` wrote.")
    ] = None,
) -> None:
    """Verify a plan and write it up as one interactive page that works offline.

    \b
    Example:
      fairlane report plan.json --against ummf.json --sweep sweep.csv -o plan.html
    """
    from fairlane.reports.page.writing import write_report

    check_output(output := given.require("output"), ".html")
    verdict = write_report(plan_file, output, against=against or (), sweep=sweep, study=study)
    note(f"wrote {output}")
    if not verdict.ok:
        note(verdict.summary())
        raise Exit(1)
