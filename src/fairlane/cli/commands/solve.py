from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from fairlane.cli.console import note, progress, show
from fairlane.cli.inputs import Inputs
from fairlane.cli.policy import MethodOption, Policy, split_commas
from fairlane.csv_output import write_csv
from fairlane.errors import InputError, SolveError
from fairlane.model.options import Options, for_rates_only
from fairlane.output import check_output

if TYPE_CHECKING:
    from fairlane.allocation.result import Allocation


def run(
    *,
    inputs: Inputs,
    method: MethodOption = "exact",
    policy: Policy,
    down: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Fail this link, node or risk group first. Repeatable."),
    ] = None,
    compare: Annotated[
        str | None,
        Option(metavar="METHOD", help="Also show what this method would give, like ecmp."),
    ] = None,
    previous: Annotated[
        Path | None,
        Option(metavar="FILE", help="Move as little as can be of this plan's or tunnels' traffic."),
    ] = None,
    output: Annotated[
        list[Path] | None,
        Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write a report (.html), a workbook (.xlsx), rates (.csv) or the plan (.json). "
            "Repeatable.",
        ),
    ] = None,
    loads_output: Annotated[
        Path | None, Option("--link-loads", metavar="FILE", help="Write each link's load as CSV.")
    ] = None,
) -> None:
    """Say what fits and who is short, with the fair rates and their paths.

    \b
    Example:
      fairlane solve links.csv flows.csv --fair share --compare ecmp -o plan.html -o plan.xlsx
      fairlane solve links.csv flows.csv --down NYC-BOS -o rates.csv
      fairlane solve links.csv --history traffic.csv --capacity 1G -o plan.json
    """
    from fairlane.allocation.matching import read_previous
    from fairlane.allocation.summary import METHOD_NAMES, alternative
    from fairlane.allocation.tables import link_columns
    from fairlane.planning import solve

    outputs = output or []
    for path in outputs:
        check_output(path, ".json", ".csv", ".html", ".xlsx")
    check_output(loads_output, ".csv")
    names: list[Any] = split_commas([compare] if compare else [])
    rivals = [Options(method=name).method for name in names]
    network, flows = inputs.load(fair=policy.fair)
    keywords = policy.keywords(network, flows, inputs.reading)
    keywords["method"] = method
    old = previous and read_previous(previous, network, flows, **inputs.reading.keywords)
    shows_paths = loads_output or (outputs and network.has_latency)
    if not shows_paths and all(path.suffix.lower() == ".csv" for path in outputs):
        keywords = for_rates_only(keywords)
    keywords["down"] = down or ()
    with progress("flows settled") as report:
        allocation = solve(network, flows, previous=old, progress=report, **keywords)
    others, comparisons = [], []
    for name in rivals:
        keywords.update(method=name, routing="shortest")
        try:
            others.append(solve(network, flows, **keywords))
            comparisons.append(alternative(others[-1]))
        except InputError as refusal:
            # That the other method cannot do the job is an answer too, and must not cost the plan.
            comparisons.append(f"{METHOD_NAMES[name]} instead: no plan, as {refusal}")
    for path in outputs:
        _write(allocation, others, path)
        note(f"wrote {path}")
    if loads_output:
        write_csv(loads_output, link_columns(allocation))
        note(f"wrote {loads_output}")
    show("\n\n".join([allocation.summary(), *comparisons]))


def _write(allocation: "Allocation", others: list["Allocation"], path: Path) -> None:
    if path.suffix.lower() == ".csv":
        from fairlane.allocation.tables import flow_columns

        write_csv(path, flow_columns(allocation))
    elif path.suffix.lower() == ".json":
        from fairlane.allocation.plan_file.storage import save_plan

        save_plan(allocation, path)
    elif path.suffix.lower() == ".xlsx":
        allocation.to_excel(path)
    else:
        from fairlane.reports.page.writing import write_report

        verdict = write_report(allocation, path, against=others)
        if not verdict.ok:
            raise SolveError(f"the plan in {path} failed its check.\n{verdict.summary()}")
