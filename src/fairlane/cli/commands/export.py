from pathlib import Path
from typing import Annotated

from typer import Argument

from fairlane.cli.declaring import options, tables
from fairlane.cli.given import Given
from fairlane.cli.guard import guard_outputs
from fairlane.errors import InputError
from fairlane.modelling.settings import Setting
from fairlane.output import check_output

_KEYWORDS = ("format", "max_segments", "nodes", "adjacencies", "srgb", "first_color")


@options(
    "top",
    # Not of the kind "outputs", which are all files.
    output=Setting(
        "texts",
        "FILE|FOLDER",
        "Write a table (.csv), a page (.html), a workbook (.xlsx), or a folder with the policies, "
        "the rate limits and each head-end's configuration. Repeatable.",
    ),
    format=Setting("text", "csv|iosxr|junos|frr", "The routers' syntax.  [default: csv]"),
    max_segments="Refuse a longer segment list.  [default: each head-end's own limit, if known]",
    nodes="Table of nodes with a router_id and a sid, if the plan lacks them.",
    adjacencies=Setting("file", "FILE", "Table of adjacency SIDs: link, source and sid."),
    srgb=Setting("count", "LABEL", "Add a node's SID to this, if it is lower.  [default: 16000]"),
    first_color=Setting("count", "N", "The color of each pair's first flow.  [default: 100]"),
    table=tables("policies", "limits", "loads", "adjacencies"),
)
def run(
    plan: Annotated[Path, Argument(metavar="PLAN", help="A plan written by `fairlane solve`.")],
    given: Given,
) -> None:
    """Write segment routing policies for the flows that leave ECMP, and the plan's rate limits.

    The syntax of IOS XR and Junos has not been run on a router.

    \b
    Example:
      fairlane export plan.json -o policies.csv
      fairlane export plan.json --format junos --max-segments 5 -o configs
    """
    from fairlane.studies.policies.study import export

    outputs, inputs = given.get("output", []), {"plan": plan} | given.among("nodes", "adjacencies")
    folders = [o for o in outputs if o.endswith("/") or Path(o).is_dir() or not Path(o).suffix]
    files = [output for output in outputs if output not in folders]
    if files and not folders and given.get("format", "csv") != "csv":
        raise InputError(f"{files[0]}: each head-end gets a file of its own. Give -o a folder.")
    for path in files:
        check_output(path, ".csv", ".html", ".xlsx")
    guard_outputs(inputs, files)
    result = export(plan, **given.among(*_KEYWORDS))
    result.columns(given.get("table"))  # An unknown table is refused before anything is written.
    guard_outputs(inputs, [result.files(folder) for folder in folders if Path(folder).is_dir()])
    for folder in folders:
        result.write(folder)
    given.present(result, done=folders)
