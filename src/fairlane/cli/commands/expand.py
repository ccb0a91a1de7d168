import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from fairlane.cli.console import note, progress, show
from fairlane.cli.failures import Failures
from fairlane.cli.inputs import Inputs
from fairlane.cli.policy import Limits
from fairlane.cli.workers import Workers
from fairlane.csv_output import write_csv
from fairlane.errors import SolveError
from fairlane.output import check_output

if TYPE_CHECKING:
    from fairlane.studies.expansion.result import Expansion

_NOTE_SECONDS = 5.0


def run(
    *,
    inputs: Inputs,
    failures: Failures,
    module: Annotated[
        str | None, Option(metavar="RATE", help="The module size of links that state none.")
    ] = None,
    growth: Annotated[
        str, Option(metavar="FACTOR", help="Multiply all the traffic by this, like 1.3.")
    ] = "1",
    level: Annotated[
        str | None,
        Option(metavar="SHARE", help="The utility that every flow must reach.  [default: 100%]"),
    ] = None,
    protect: Annotated[
        str | None,
        Option(metavar="CLASS", help="Under failures, carry only this priority and more urgent."),
    ] = None,
    gap: Annotated[
        str, Option(metavar="SHARE", help="Stop this close to the least price, like 1%.")
    ] = "0",
    time_limit: Annotated[
        float | None,
        Option(metavar="SECONDS", help="Return the best purchase found in about this time."),
    ] = None,
    limits: Limits,
    workers: Workers,
    top: Annotated[int, Option(metavar="N", min=1, help="Show this many rows of each list.")] = 20,
    output: Annotated[
        list[Path] | None,
        Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write a report (.html), the purchases (.csv) or a plan on the new network "
            "(.json). Repeatable.",
        ),
    ] = None,
    links_output: Annotated[
        Path | None,
        Option("--new-links", metavar="FILE", help="Write the links after the purchase, as CSV."),
    ] = None,
    excused_output: Annotated[
        Path | None,
        Option("--excused", metavar="FILE", help="Write the flows that failures cut off, as CSV."),
    ] = None,
) -> None:
    """Find the cheapest capacity to buy, so that the traffic fits through any failure.

    \b
    Example:
      fairlane expand links.csv flows.csv --fail links -o plan.html --new-links new.csv
      fairlane expand links.csv --history traffic.csv --level 95% --growth 1.3 --module 100G
    """
    from fairlane.interchange.writing import write_links
    from fairlane.studies.expansion.expand import expand

    for path in output or []:
        check_output(path, ".csv", ".json", ".html")
    check_output(links_output, ".csv")
    check_output(excused_output, ".csv")
    network, flows = inputs.load(module=module, unbuilt=True, fair="share")
    with progress("scenarios routed in this round") as report:
        expansion = expand(
            network,
            flows,
            failures.scenarios(inputs, network),
            growth=growth,
            level=level,
            protect=protect,
            gap=gap,
            time_limit=time_limit,
            jobs=workers.jobs,
            scheduler=workers.scheduler,
            progress=report,
            on_bounds=_noting_bounds(),
            **limits.keywords(network, flows, inputs.reading),
        )
    for path in output or []:
        _write(expansion, path)
        note(f"wrote {path}")
    if links_output:
        write_links(expansion.network, links_output)
        note(f"wrote {links_output}")
    if excused_output:
        write_csv(excused_output, expansion.excused_columns())
        note(f"wrote {excused_output}")
    show(expansion.summary(top))


def _write(expansion: "Expansion", path: Path) -> None:
    if path.suffix.lower() == ".csv":
        write_csv(path, expansion.columns())
    elif path.suffix.lower() == ".json":
        from fairlane.allocation.plan_file.storage import save_plan

        save_plan(expansion.allocation, path)
    else:
        from fairlane.reports.page.writing import write_report

        verdict = write_report(expansion, path)
        if not verdict.ok:
            raise SolveError(f"the plan in {path} failed its check.\n{verdict.summary()}")


def _noting_bounds() -> Callable[[float, float], None]:
    """Return a callback that stays silent unless the search takes a while and has news."""
    from fairlane.studies.expansion.result import format_price

    due, last = time.monotonic() + _NOTE_SECONDS, ""

    def report(lower_bound: float, price: float) -> None:
        nonlocal due, last
        line = f"the least price is at least {format_price(lower_bound)}"
        if price < math.inf:
            line += f", and the best purchase so far costs {format_price(price)}"
        if line != last and time.monotonic() >= due:
            due, last = time.monotonic() + _NOTE_SECONDS, line
            note(line)

    return report
