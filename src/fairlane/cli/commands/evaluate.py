from pathlib import Path
from typing import Annotated

from typer import Argument

from fairlane.cli.console import progress
from fairlane.cli.declaring import options
from fairlane.cli.given import Given
from fairlane.modelling.settings import ANY_READING, PERIOD


@options(
    *("history", "reroute", "over_time", "top", PERIOD, ANY_READING),
    output="Write a row a pair (.csv), or all (.json, .xlsx or .html). Repeatable.",
)
def run(
    plan_file: Annotated[Path, Argument(metavar="PLAN", help="A saved plan or schedule.")],
    given: Given,
) -> None:
    """Score a plan or a schedule on other traffic: acceptance and excess demand.

    \b
    Example:
      fairlane evaluate plan.json --history traffic.csv --since 2004-04-22 --reroute -o scores.csv
    """
    from fairlane.allocation.plan_file.storage import load_plan
    from fairlane.studies.traffic.evaluation import evaluate
    from fairlane.studies.traffic.schedule import is_schedule_file, load_schedule

    given.outputs(".json")
    files, sources = given.require("history"), given.sources
    plan = load_schedule(plan_file) if is_schedule_file(plan_file) else load_plan(plan_file)
    traffic = sources.in_period(sources.history(files, plan.network, keep_unknown=True))
    with progress("intervals") as report:
        scores = evaluate(plan, traffic, progress=report, **given.among("reroute"))
    given.present(scores, over_time="intervals")
