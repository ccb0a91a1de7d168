from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from fairlane.cli.console import note, progress, show
from fairlane.cli.inputs import NetworkInput, Reading
from fairlane.cli.period import Period
from fairlane.cli.policy import MethodsOption, Policy, split_commas
from fairlane.cli.training import RequiredHistory, RerouteOption, policy_keywords
from fairlane.cli.workers import Workers
from fairlane.csv_output import write_csv
from fairlane.output import check_output

if TYPE_CHECKING:
    from fairlane.model.history import History
    from fairlane.studies.traffic.study import Study


@dataclass(frozen=True)
class Split:
    period: Period
    test_since: Annotated[
        str | None, Option(metavar="DATE", help="Test from here on.  [default: after --until]")
    ] = None
    test_until: Annotated[
        str | None, Option(metavar="DATE", help="Test up to and including this date.")
    ] = None

    def select(self, history: "History") -> tuple["History", "History"]:
        from fairlane.studies.traffic.coverage import describe_selection
        from fairlane.studies.traffic.split import split_history

        train, test = split_history(
            history, **vars(self.period), test_since=self.test_since, test_until=self.test_until
        )
        note("\n".join(describe_selection(history, train, "training")))
        note("\n".join(describe_selection(history, test, "test")))
        return train, test


@dataclass(frozen=True)
class Outputs:
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", help="Write a row a capacity and method (.csv)."),
    ] = None
    per_flow_output: Annotated[
        Path | None,
        Option(
            "--per-flow", metavar="FILE", help="Write a row a capacity, method and flow (.csv)."
        ),
    ] = None
    figures: Annotated[
        Path | None, Option(metavar="FOLDER", help="Draw the figures into this folder.")
    ] = None
    figure_format: Annotated[str, Option(metavar="png|svg", help="The figures' format.")] = "png"

    def prepare(self) -> None:
        if self.figures:
            from fairlane.reports.figures.study import prepare_folder

            prepare_folder(self.figures, self.figure_format)
        check_output(self.output, ".csv")
        check_output(self.per_flow_output, ".csv")

    def write(self, study: "Study") -> None:
        if self.output:
            write_csv(self.output, study.table())
        if self.per_flow_output:
            write_csv(self.per_flow_output, study.flow_table())
        if self.figures:
            from fairlane.reports.figures.study import draw_study

            paths = draw_study(study, self.figures, self.figure_format)
            note(f"drew {', '.join(path.name for path in paths)} in {self.figures}")


def run(
    *,
    network_input: NetworkInput,
    history: RequiredHistory,
    capacities: Annotated[
        str,
        Option(
            metavar="LIST|FROM:TO:STEP",
            help="Rates for every link, like 500M:1G:100M, or percentages of each link's own.",
        ),
    ] = "50%:100%:10%",
    method: MethodsOption = ["exact,ummf,wmmf"],
    reroute: RerouteOption = False,
    split: Split,
    outputs: Outputs,
    policy: Policy,
    workers: Workers,
    reading: Reading,
) -> None:
    """Compare methods over a range of capacities, planned on some traffic and scored on the rest.

    --since and --until choose the training traffic. Without --until or --test-since, it is the
    first three quarters of the history.

    \b
    Example:
      fairlane study links.csv --history traffic.csv --capacities 500M:1G:100M \\
        --until 2004-04-21 -o study.csv --figures figures
    """
    from fairlane.studies.traffic.capacities import Capacities
    from fairlane.studies.traffic.comparison import compare_methods

    steps = Capacities.parse(capacities)
    outputs.prepare()
    # Rates for every link also serve files that state no capacities.
    network = network_input.network(reading, None if steps.relative else str(steps.values[-1]))
    train, test = split.select(reading.history(history, network))
    with progress("solves") as report:
        study = compare_methods(
            network,
            train,
            test,
            capacities=capacities,
            methods=split_commas(method),
            reroute=reroute,
            progress=report,
            **vars(workers),
            **policy_keywords(policy, network, train, reading),
        )
    outputs.write(study)
    show(study.summary())
