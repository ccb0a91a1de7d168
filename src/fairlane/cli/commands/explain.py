from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from fairlane.cli.console import progress
from fairlane.cli.declaring import options
from fairlane.cli.given import Given


@options("output")
def run(
    given: Given,
    plan: Annotated[Path, Argument(metavar="PLAN", help="A plan written by `fairlane solve`.")],
    flow: Annotated[str | None, Argument(metavar="[FLOW]", help="A flow's id.")] = None,
    add: Annotated[
        str, Option(metavar="RATE", help="The extra capacity to try on a link, like 10G.")
    ] = "1M",
    top: Annotated[
        int, Option(metavar="N", min=0, help="Try at most this many single links.")
    ] = 10,
) -> None:
    """Say why a flow gets no more, or rank upgrades for the most urgent class that wants more.

    \b
    Example:
      fairlane explain plan.json 'NYCM>LOSA'
      fairlane explain plan.json --add 10G
    """
    from fairlane.allocation.plan_file.storage import load_plan
    from fairlane.studies.explanation.flow import explain
    from fairlane.studies.explanation.upgrades import rank_upgrades

    given.outputs()
    allocation = load_plan(plan)
    with progress("upgrades tried") as report:
        result = (
            rank_upgrades(allocation, add=add, top=top, progress=report)
            if flow is None
            else explain(allocation, flow, add=add, top=top, progress=report)
        )
    given.present(result, top=None if flow is None else 10)
