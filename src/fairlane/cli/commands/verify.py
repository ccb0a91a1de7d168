from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from fairlane.cli.console import note, show


def run(
    plan: Annotated[Path, Argument(metavar="PLAN", help="A plan or a schedule, as JSON.")],
    optimal: Annotated[
        bool, Option("--optimal", help="Also fail a sound plan that claims less than optimality.")
    ] = False,
) -> None:
    """Check that a plan is feasible and as fair as it claims, by a checker of its own.

    The exit code is 0 if it is, 1 if it is not, and 2 if the file is not a plan.

    \b
    Example:
      fairlane verify plan.json
    """
    from fairlane.studies.traffic.schedule import is_schedule_file, load_schedule
    from fairlane.verification.verdict import verify

    if is_schedule_file(plan):
        verdicts = {f"{w.hours}: ": verify(w.plan) for w in load_schedule(plan).windows}
    else:
        verdicts = {"": verify(plan)}
    for heading, verdict in verdicts.items():
        show(heading + verdict.summary())
    if not all(verdicts.values()):
        raise Exit(1)
    if optimal and not all(verdict.optimal for verdict in verdicts.values()):
        note("error: optimality was not proved. The lines above say what is missing.")
        raise Exit(1)
