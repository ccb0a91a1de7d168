from fairlane.cli.console import progress
from fairlane.cli.declaring import MODEL, options, tables
from fairlane.cli.given import Given
from fairlane.errors import InputError
from fairlane.modelling.settings import POLICY, ROUTER_LIMITS, SETTINGS, SURVIVAL


@options(
    *("compare", "by", "previous", "top", "link_loads", MODEL, POLICY, SURVIVAL),
    jobs="Share the failures of --survive among this many local processes.",
    scheduler="Share them on the Dask cluster at this address.",
    excused="Write the flows that the failures of --survive cut off, as CSV.",
    method=SETTINGS["method"]._replace(kind="text"),  # so that a later flag overrides an earlier
    output="Write a report (.html), a workbook (.xlsx), rates (.csv) or the plan (.json). "
    "Repeatable.",
    table=tables(
        *("flows", "links", "tunnels", "bottlenecks", "comparison", "by", "steered"),
        *("tenants", "promise", "excused"),
    ),
)
def run(given: Given) -> None:
    """Say what fits and who is short, with the fair rates and their paths.

    \b
    Example:
      fairlane solve model.toml --compare ecmp --by customer -o plan.html -o plan.xlsx
      fairlane solve links.csv flows.csv --down NYC-BOS --growth 1.3 -o rates.csv
      fairlane solve model.toml --fair-by customer --survive links,groups --protect business
      fairlane solve links.csv --history traffic.csv --capacity 1G -o plan.json
    """
    from fairlane.model.options import for_rates_only
    from fairlane.planning import solve

    outputs = given.outputs(".json")
    survives = bool(given.get("survive"))
    # In a model file these may be meant for `expand`.
    for name in () if survives else filter(given.is_flag, ("protect", "excused")):
        raise InputError(f"--{name} needs failures to protect from. Add --survive links.")
    model = given.model()
    shows_paths = (
        given.get("link_loads")
        or model.options.get("routing") == "igp"
        or given.get("table") in ("links", "tunnels")
        or any(model.network.has_latency or not path.lower().endswith(".csv") for path in outputs)
    )
    own = {} if shows_paths else for_rates_only(model.options_among([*ROUTER_LIMITS, "routing"]))
    with progress("failures checked" if survives else "flows settled") as report:
        plan = solve(model, progress=report, **own)
    given.present(plan, 10, (), link_loads="links", **{"excused": "excused"} if survives else {})
