from fairlane.cli.console import note, progress
from fairlane.cli.declaring import MODEL, options, tables
from fairlane.cli.given import Given
from fairlane.errors import SolveError
from fairlane.modelling.settings import POLICY, SETTINGS, WORKERS, split_commas


@options(
    *("fail", "scale", "top", MODEL, POLICY, WORKERS),
    method=f"Compare these, like exact,ecmp. {SETTINGS['method'].meaning}",
    by="Find the worst failure for each value of one of your columns, like customer.",
    output=f"{SETTINGS['output'].meaning} With a table, an interrupted sweep can resume.",
    table=tables("scenarios", "links", "by"),
    link_loads="Write each link's worst utilisation, and the failure that causes it, as CSV.",
)
def run(given: Given) -> None:
    """Solve again under each failure or capacity scale, and list the worst cases first.

    Without --fail, --risk-groups or --scale, each link fails in turn.

    \b
    Example:
      fairlane sweep model.toml --fail links,groups --by customer -o sweep.html
      fairlane sweep links.csv flows.csv --down NYC-BOS --jobs 4 -o sweep.csv
      fairlane sweep links.csv flows.csv --method ecmp --link-loads loads.csv
    """
    from fairlane.modelling.methods import has_fixed_routes, keywords_by_method
    from fairlane.studies.sweep.study import sweep

    outputs, table, loads = (
        given.outputs(),
        given.get("table", "scenarios"),
        given.get("link_loads"),
    )
    rows = next((p for p in outputs if p.lower().endswith(".csv") and table == "scenarios"), None)
    model = given.model()
    # Fixed routes hide an overload as lower rates, so their offered loads are always shown.
    methods = keywords_by_method(model, split_commas(model.options.get("method", "exact")))
    has_map = any(path.lower().endswith(".html") for path in outputs)
    shows_loads = has_map or table == "links" or all(map(has_fixed_routes, methods))
    try:
        with progress("solves") as report:
            result = sweep(model, output=rows, link_loads=loads or shows_loads, progress=report)
    except (KeyboardInterrupt, SolveError):
        if rows or loads:
            note("Finished scenarios are saved. Run the same command again to resume.")
        raise
    if result.resumed:
        note(f"resumed: {result.resumed:,} of {len(result.rows):,} rows were already finished")
    given.present(result, done=[rows, loads], link_loads="links")
    if failed := sum(row.status == "failed" for row in result.rows):
        raise SolveError(f"the solver failed in {failed:,} of the rows. See their notes.")
