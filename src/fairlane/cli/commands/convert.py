from pathlib import Path
from typing import Annotated

from typer import Option

from fairlane.cli.console import note, show
from fairlane.cli.inputs import AnyFiles
from fairlane.output import check_output


def run(
    *,
    given: AnyFiles,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", help="Write the table (.csv or .csv.gz)."),
    ] = None,
) -> None:
    """Write a network, its nodes, flows or a history as a plain table in Mbit/s.

    \b
    Example:
      fairlane convert Geant2012.graphml --default-capacity 1G -o links.csv
      fairlane convert topohub:sndlib/germany50 --as flows -o flows.csv
      fairlane convert matrices.tar.gz -o traffic.csv.gz
    """
    from fairlane.interchange.conversion import plain_table
    from fairlane.interchange.identification import identify
    from fairlane.interchange.writing import write_text

    if output is not None:
        check_output(output, ".csv", ".csv.gz")
    network, options = given.network(), given.options()
    text, contents = plain_table(identify(given.files, given.kind, network, options), options)
    given.reading.check_merges(network)
    if output is None:
        for piece in text:
            show(piece.removesuffix("\n"))
    else:
        write_text(text, output)
        note(f"wrote {output}: {contents}")
