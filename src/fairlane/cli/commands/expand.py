import math
import time
from collections.abc import Callable

from fairlane.cli.console import note, progress
from fairlane.cli.declaring import MODEL, options
from fairlane.cli.given import Given
from fairlane.errors import InputError
from fairlane.modelling.settings import LIMITS, WORKERS, Setting

_NOTE_SECONDS = 5.0


@options(
    *("fail", "module", "separate_circuits", "level", "protect", "gap", "top", "excused"),
    *(MODEL, LIMITS, WORKERS),
    method=Setting(
        "text",
        "exact|ecmp|ummf",
        "Buy for traffic that may be rerouted (exact), or that stays on equal-cost or single "
        "shortest paths.",
    ),
    time_limit="Return the best purchase found in about this time.",
    output="Write a report (.html), a workbook (.xlsx), the purchases (.csv) or a plan on the new "
    "network (.json). Repeatable.",
    new_links="Write the links after the purchase, as CSV.",
)
def run(given: Given) -> None:
    """Find the cheapest capacity to buy, so that the traffic fits through any failure.

    \b
    Example:
      fairlane expand model.toml --fail links -o plan.html --new-links new.csv
      fairlane expand links.csv --history traffic.csv --level 95% --growth 1.3 --module 100G
    """
    from fairlane.interchange.writing import write_links
    from fairlane.studies.expansion.expand import expand

    given.outputs(".json")
    if given.is_flag("method") and "," in given.get("method"):
        raise InputError("a purchase is for one method. --method ecmp shows both prices.")
    model = given.model(unbuilt=True, fair="share")
    with progress("scenarios routed in this round") as report:
        expansion = expand(model, progress=report, on_bounds=_noting_bounds())
    if path := given.get("new_links"):
        write_links(expansion.network, path)
        note(f"wrote {path}")
    given.present(expansion, top=20, excused="excused")


def _noting_bounds() -> Callable[[float, float], None]:
    """Return a callback that stays silent unless the search takes a while and has news."""
    from fairlane.studies.expansion.purchase import format_price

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
