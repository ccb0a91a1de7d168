from fairlane.cli.console import note, progress
from fairlane.cli.declaring import MODEL, options, tables
from fairlane.cli.given import Given
from fairlane.modelling.settings import WORKERS


@options(
    *("fail", "asymmetric", "effort", "seed", "headroom", "max_stretch", "top", "output"),
    *(MODEL, WORKERS),
    max_changes="Change at most this many metrics. Both directions of a link count as one, "
    "unless --asymmetric.",
    max_metric="The largest metric that the protocol takes.  [default: 65535, or 16777214 if a "
    "link has more today]",
    time_limit="Cut the search short after this. Checking each scenario comes on top.",
    new_links="Write the links with the tuned metrics, as CSV.",
    table=tables("changes", "steps", "scenarios"),
)
def run(given: Given) -> None:
    """Find IGP metrics that lower the peak utilisation under ECMP, with few changes.

    \b
    Example:
      fairlane tune model.toml --max-changes 5 -o changes.csv
      fairlane tune links.csv flows.csv --fail links --asymmetric --new-links tuned.csv
    """
    from fairlane.interchange.writing import write_links
    from fairlane.studies.tuning.study import tune

    given.outputs()
    model = given.model(fair="share")
    with progress("tuning") as report:
        tuning = tune(model, progress=report)
    if path := given.get("new_links"):
        write_links(tuning.network, path)
        note(f"wrote {path}")
    given.present(tuning)
