from fairlane.cli.any_files import Files, Kind, Names, named_by
from fairlane.cli.console import note, show
from fairlane.cli.declaring import options
from fairlane.cli.given import Given
from fairlane.csv_output import csv_start
from fairlane.modelling.settings import ALL_READING, Setting
from fairlane.output import check_output


@options(ALL_READING, output=Setting("output", "FILE", "Write the table (.csv or .csv.gz)."))
def run(given: Given, files: Files, kind: Kind = None, names: Names = None) -> None:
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

    check_output(output := given.get("output"), ".csv", ".csv.gz")
    network, reading = named_by(names, given), given.sources.options
    text, contents = plain_table(identify(files, kind, network, reading), reading)
    given.sources.check_names(network)
    if output is None:
        for number, piece in enumerate(text):
            show(csv_start() * (number == 0) + piece.removesuffix("\n"))
    else:
        write_text(text, output)
        note(f"wrote {output}: {contents}")
