from fairlane.cli.console import note, progress
from fairlane.cli.declaring import NETWORK, options
from fairlane.cli.given import Given
from fairlane.modelling.settings import PERIOD, POLICY, SCENARIO, SETTINGS, WORKERS


@options(
    *("history", "capacities", "reroute", "test_since", "test_until"),
    *("output", "per_flow", "figures", "figure_format"),
    *([name for name in NETWORK if name != "capacity"], PERIOD, SCENARIO, POLICY, WORKERS),
    method=f"Compare these; by default, exact,ummf,wmmf. {SETTINGS['method'].meaning}",
)
def run(given: Given) -> None:
    """Compare methods over a range of capacities, planned on some traffic and scored on the rest.

    --since and --until choose the training traffic. Without --until or --test-since, it is the
    first three quarters of the history.

    \b
    Example:
      fairlane study links.csv --history traffic.csv --capacities 500M:1G:100M \\
        --until 2004-04-21 -o study.csv --figures figures
    """
    from fairlane.modelling.coverage import describe_selection
    from fairlane.studies.traffic.capacities import Capacities
    from fairlane.studies.traffic.comparison import compare_methods
    from fairlane.studies.traffic.split import split_history

    steps = Capacities.parse(given.get("capacities", "100%"))
    folder, kind = given.get("figures"), given.get("figure_format", "png")
    if folder:
        from fairlane.reports.figures.study import draw_study, prepare_folder

        prepare_folder(folder, kind)
    given.outputs()
    # Rates for every link also serve files that state no capacities.
    capacity = given.get("capacity") if steps.relative else str(steps.values[-1])
    model = given.model_of_history(capacity=capacity)
    assert model.history is not None
    train, test = split_history(model.history, **given.among(*PERIOD, "test_since", "test_until"))
    for part, label in ((train, "training"), (test, "test")):
        note("\n".join(describe_selection(model.history, part, label)))
    with progress("solves") as report:
        study = compare_methods(model, train, test, progress=report)
    if folder:
        note(f"drew {', '.join(one.name for one in draw_study(study, folder, kind))} in {folder}")
    given.present(study, per_flow="flows")
