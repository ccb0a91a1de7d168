"""The options that say where independent solves run."""

from dataclasses import dataclass
from typing import Annotated

from typer import Option


@dataclass(frozen=True)
class Workers:
    jobs: Annotated[
        int, Option("--jobs", "-j", metavar="N", help="Solve in this many local processes.")
    ] = 1
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Solve on the Dask cluster at this address.")
    ] = None

    def __post_init__(self) -> None:
        from fairlane.studies.executors import check_workers

        check_workers(self.jobs, self.scheduler)
