from pathlib import Path
from typing import Annotated

from typer import Option

from fairlane.cli.console import progress, show
from fairlane.cli.inputs import CapacityOption, NetworkInput, Reading
from fairlane.cli.period import Period
from fairlane.cli.policy import MethodOption, Policy
from fairlane.cli.training import RequiredHistory, policy_keywords
from fairlane.output import check_output


def run(
    *,
    network_input: NetworkInput,
    history: RequiredHistory,
    windows: Annotated[
        str, Option(metavar="N|LIST", help="Equal windows of the day, or a list like 6-18,18-6.")
    ] = "4",
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Write the schedule (.json).")
    ] = None,
    method: MethodOption = "exact",
    capacity: CapacityOption = None,
    period: Period,
    policy: Policy,
    reading: Reading,
) -> None:
    """Plan circuits from a history, with a plan for each window of the day.

    \b
    Example:
      fairlane schedule links.csv --history traffic.csv --windows 6-18,18-6 -o schedule.json
    """
    from fairlane.studies.traffic.schedule import make_schedule, save_schedule

    check_output(output, ".json")
    network = network_input.network(reading, capacity)
    train = period.select(reading.history(history, network))
    options = policy_keywords(policy, network, train, reading)
    with progress("windows") as report:
        schedule = make_schedule(network, train, windows, progress=report, method=method, **options)
    if output:
        save_schedule(schedule, output)
    show(schedule.summary())
