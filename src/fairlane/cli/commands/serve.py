from fairlane.cli.console import progress
from fairlane.cli.declaring import MODEL, options
from fairlane.cli.given import Given
from fairlane.modelling.settings import POLICY, WORKERS


@options(
    *("port", "browser", "method", MODEL, POLICY, WORKERS),
    by="Total the flows by one of your columns.  [default: customer or tenant, if there is one]",
    scenario="Open with this scenario's changes.",
)
def run(given: Given) -> None:
    """Open a live page: fail a link on the map, or change the model, and see the answer.

    It listens on this machine only, and never writes to your tables.

    \b
    Example:
      fairlane serve model.toml
      fairlane serve links.csv flows.csv --nodes nodes.csv --port 8000 --no-browser
    """
    from fairlane.server.serving import serve

    with progress("flows settled") as report:
        serve(given.model(), progress=report)
