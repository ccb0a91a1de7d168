from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from fairlane.cli.console import note, progress, show
from fairlane.cli.inputs import Inputs
from fairlane.cli.policy import MethodOption, Policy
from fairlane.errors import SolveError
from fairlane.model.options import for_rates_only
from fairlane.output import check_output, write_csv

if TYPE_CHECKING:
    from fairlane.allocation.result import Allocation


def run(
    *,
    inputs: Inputs,
    method: MethodOption = "exact",
    policy: Policy,
    previous: Annotated[
        Path | None, Option(metavar="PLAN", help="Move as little of this plan's traffic as can be.")
    ] = None,
    output: Annotated[
        list[Path] | None,
        Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write a plan (.json), rates (.csv) or a report (.html). May be repeated.",
        ),
    ] = None,
) -> None:
    """Find the fair rates and their paths.

    \b
    Example:
      fairlane solve links.csv flows.csv -o plan.json
      fairlane solve links.csv --history traffic.csv --capacity 1G -o rates.csv
    """
    from fairlane.planning import solve

    outputs = output or []
    for path in outputs:
        check_output(path, ".json", ".csv", ".html")
    old_plan = None
    if previous is not None:
        from fairlane.allocation.plan_file.storage import load_plan

        old_plan = load_plan(previous)
    network, flows = inputs.load()
    keywords = policy.keywords(network, flows, inputs.reading)
    keywords["method"] = method
    if all(path.suffix.lower() == ".csv" for path in outputs):
        keywords = for_rates_only(keywords)
    with progress("flows settled") as report:
        allocation = solve(network, flows, previous=old_plan, progress=report, **keywords)
    for path in outputs:
        _write(allocation, path)
        note(f"wrote {path}")
    show(allocation.summary())


def _write(allocation: "Allocation", path: Path) -> None:
    if path.suffix.lower() == ".csv":
        from fairlane.allocation.tables import flow_columns

        write_csv(path, flow_columns(allocation))
    elif path.suffix.lower() == ".json":
        from fairlane.allocation.plan_file.storage import save_plan

        save_plan(allocation, path)
    else:
        from fairlane.reports.page import write_report

        verdict = write_report(allocation, path)
        if not verdict.ok:
            raise SolveError(f"the plan in {path} failed its check.\n{verdict.summary()}")
