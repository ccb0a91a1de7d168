from fairlane.cli.console import progress
from fairlane.cli.declaring import MODEL, options
from fairlane.cli.given import Given
from fairlane.modelling.settings import LIMITS, WORKERS, Setting


@options(
    *("fail", "top", "output", MODEL, LIMITS, WORKERS),
    method=Setting(
        "texts",
        "METHODS",
        "Compare these, like exact,ecmp. exact: the best routing. ecmp: equal splits over "
        "shortest paths. ummf or wmmf: one shortest path.",
    ),
)
def run(given: Given) -> None:
    """Find the factor by which all demands can grow and still fit, and the links that stop it.

    \b
    Example:
      fairlane growth model.toml
      fairlane growth links.csv flows.csv --fail links --method exact,ecmp -o growth.csv
    """
    from fairlane.studies.growth.study import growth

    given.outputs()
    # Only demands count here, so a class may mix flows with and without a utility.
    model = given.model(fair="share")
    with progress("scenarios") as report:
        result = growth(model, progress=report)
    given.present(result)
