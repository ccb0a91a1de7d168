from fairlane.cli.any_files import Files, Kind, Names, named_by
from fairlane.cli.console import show
from fairlane.cli.declaring import options
from fairlane.cli.given import Given
from fairlane.errors import InputError
from fairlane.modelling.settings import ALL_READING, Setting
from fairlane.output import check_output, printable


@options(ALL_READING, output=Setting("output", "FILE", "Write the report (.txt)."))
def run(given: Given, files: Files, kind: Kind = None, names: Names = None) -> None:
    """Say what is understood of a file, and what looks suspicious.

    \b
    Example:
      fairlane inspect Geant2012.graphml
      fairlane inspect wan.xlsx
      fairlane inspect matrices.tar.gz --network links.csv
    """
    from fairlane.interchange.inspection import inspect_files
    from fairlane.interchange.writing import write_text

    check_output(output := given.get("output"), ".txt")
    network = named_by(names, given)
    report, doubts = inspect_files(files, kind, network, given.sources.options)
    given.sources.check_names(network)
    if output is None:
        show(report)
    else:
        write_text([printable(report), "\n"], output)
    if doubts and given.get("strict"):
        raise InputError(
            f"there is {'more than ' * (doubts > 1)}one thing to look at, and --strict is set."
        )
