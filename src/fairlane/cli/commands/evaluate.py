from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from fairlane.cli.console import progress, show
from fairlane.cli.inputs import Reading
from fairlane.cli.period import Period
from fairlane.cli.training import RequiredHistory, RerouteOption
from fairlane.csv_output import write_csv
from fairlane.output import check_output


def run(
    *,
    plan_file: Annotated[Path, Argument(metavar="PLAN", help="A saved plan or schedule.")],
    history: RequiredHistory,
    reroute: RerouteOption = False,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", help="Write a row a pair (.csv) or all (.json)."),
    ] = None,
    over_time_output: Annotated[
        Path | None, Option("--over-time", metavar="FILE", help="Write a row an interval (.csv).")
    ] = None,
    period: Period,
    reading: Reading,
) -> None:
    """Score a plan or a schedule on other traffic: acceptance and excess demand.

    \b
    Example:
      fairlane evaluate plan.json --history traffic.csv --since 2004-04-22 --reroute -o scores.csv
    """
    from fairlane.allocation.plan_file.storage import load_plan
    from fairlane.studies.traffic.evaluation import evaluate
    from fairlane.studies.traffic.schedule import Schedule, is_schedule_file, load_schedule

    check_output(output, ".csv", ".json")
    check_output(over_time_output, ".csv")
    plan = load_schedule(plan_file) if is_schedule_file(plan_file) else load_plan(plan_file)
    network = (plan.windows[0].plan if isinstance(plan, Schedule) else plan).network
    traffic = period.select(reading.history(history, network, keep_unknown=True))
    with progress("intervals") as report:
        scores = evaluate(plan, traffic, reroute=reroute, progress=report)
    if output and output.suffix.lower() == ".json":
        scores.save(output)
    elif output:
        write_csv(output, scores.flow_table())
    if over_time_output:
        write_csv(over_time_output, scores.interval_table())
    show(scores.summary())
