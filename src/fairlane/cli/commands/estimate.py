from typing import Annotated

from typer import Argument

from fairlane.cli.console import note, progress
from fairlane.cli.declaring import options, tables
from fairlane.cli.given import Given
from fairlane.modelling.settings import NETWORK_READING, PERIOD, READING, UNSAID

_OPTIONS = (*NETWORK_READING, *READING, *UNSAID, "scenario")


@options(
    *("network", "totals", "top", PERIOD, _OPTIONS),
    output="Write the flows, or for many intervals the history (.csv), or all (.xlsx or .html).",
    table=tables("flows", "history", "counters"),
    down="This link, node or risk group was down when the counters were read. Repeatable.",
    interval="Average the polls within each interval of this length, like 5min.",
)
def run(
    loads: Annotated[
        str,
        Argument(
            metavar="LOADS",
            help="A table of source, target and load, or of interfaces with in and out.",
        ),
    ],
    given: Given,
) -> None:
    """Estimate the traffic between all sites from the links' counters.

    \b
    Example:
      fairlane estimate links.csv loads.csv --totals totals.csv -o flows.csv
    """
    from fairlane.studies.estimation.study import estimate

    given.outputs()
    # A model's period chooses among its history, which may be what is written here.
    own = given.among(*_OPTIONS, *filter(given.is_flag, PERIOD), "down")
    network, totals = given.source, given.get("totals")
    with progress("intervals") as report:
        result = estimate(network, loads, totals, progress=report, notes=note, flags=True, **own)
    given.present(result)
