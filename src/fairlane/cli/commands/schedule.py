from fairlane.cli.console import progress
from fairlane.cli.declaring import NETWORK, options
from fairlane.cli.given import Given
from fairlane.modelling.settings import PERIOD, POLICY, SCENARIO, SETTINGS


@options(
    *("history", "windows", NETWORK, PERIOD, SCENARIO, POLICY),
    method=SETTINGS["method"]._replace(kind="text"),
    output="Write the schedule (.json), or its circuits (.csv, .xlsx or .html). Repeatable.",
)
def run(given: Given) -> None:
    """Plan circuits from a history, with a plan for each window of the day.

    \b
    Example:
      fairlane schedule links.csv --history traffic.csv --windows 6-18,18-6 -o schedule.json
    """
    from fairlane.studies.traffic.schedule import make_schedule

    given.outputs(".json")
    model = given.model_of_history(given.sources.in_period)
    with progress("windows") as report:
        schedule = make_schedule(model, progress=report)
    given.present(schedule)
