from pathlib import Path
from typing import Annotated

from typer import Option

from fairlane.cli.console import show
from fairlane.cli.inputs import AnyFiles
from fairlane.errors import InputError
from fairlane.output import check_output, printable


def run(
    *,
    given: AnyFiles,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Write the report (.txt).")
    ] = None,
) -> None:
    """Say what is understood of a file, and what looks suspicious.

    \b
    Example:
      fairlane inspect Geant2012.graphml
      fairlane inspect wan.xlsx
      fairlane inspect matrices.tar.gz --network links.csv
    """
    from fairlane.interchange.inspection import inspect_files
    from fairlane.interchange.writing import write_text

    if output is not None:
        check_output(output)
        if output.suffix.lower() != ".txt":
            raise InputError(f"{output}: this output is a report. End its name in .txt.")
    network = given.network()
    report, doubts = inspect_files(given.files, given.kind, network, given.options())
    given.reading.check_merges(network)
    if output is None:
        show(report)
    else:
        write_text([printable(report), "\n"], output)
    if doubts and given.reading.strict:
        raise InputError(
            f"there is {'more than ' * (doubts > 1)}one thing to look at, and --strict is set."
        )
