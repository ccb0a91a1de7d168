from pathlib import Path
from typing import Annotated

from typer import Argument

from fairlane.cli.declaring import options, tables
from fairlane.cli.given import Given
from fairlane.modelling.settings import Setting


@options(
    "top",
    "output",
    table=tables("steps", "overview", "throttled"),
    max_steps=Setting(
        "count",
        "N",
        "Throttle rather than take more steps. By default 5, or up to 20 if they spare a "
        "whole class.",
    ),
    headroom="Keep this part of each link free during the steps, where both plans do.",
    own_paths=Setting("flag", "", "Use only the paths of the two plans, and no detours."),
)
def run(
    old: Annotated[Path, Argument(metavar="OLD", help="The plan that is deployed.")],
    new: Annotated[Path, Argument(metavar="NEW", help="The plan to move to.")],
    given: Given,
) -> None:
    """Move from one plan to another in the fewest steps that overload no link, in any order.

    \b
    Example:
      fairlane migrate monday.json tuesday.json -o steps.csv
      fairlane migrate monday.json tuesday.json --max-steps 3 -o steps.xlsx
    """
    from fairlane.studies.migration.study import migrate

    given.outputs()
    given.present(migrate(old, new, **given.among("max_steps", "headroom", "own_paths")))
