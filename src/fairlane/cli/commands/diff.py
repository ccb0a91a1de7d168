from pathlib import Path
from typing import Annotated

from typer import Argument

from fairlane.cli.declaring import options, tables
from fairlane.cli.given import Given


@options("top", "output", table=tables("flows", "paths", "links"))
def run(
    old: Annotated[Path, Argument(metavar="OLD", help="The earlier plan.")],
    new: Annotated[Path, Argument(metavar="NEW", help="The later plan.")],
    given: Given,
) -> None:
    """Compare two plans: which serves each class better, and what changes in flows and links.

    \b
    Example:
      fairlane diff monday.json tuesday.json
      fairlane diff monday.json tuesday.json --table paths -o changes.csv
    """
    from fairlane.studies.difference.study import diff

    given.outputs()
    given.present(diff(old, new))
