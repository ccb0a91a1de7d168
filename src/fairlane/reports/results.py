"""The tables of a sweep or a study, checked and put in the order that charts need."""

from dataclasses import dataclass
from typing import TypeAlias

from pandas import DataFrame

from fairlane.errors import InputError
from fairlane.output import PathLike
from fairlane.readers.results import read_results
from fairlane.studies.operations.scenarios import INTACT
from fairlane.studies.operations.sweep_result import Sweep
from fairlane.studies.traffic.study import Study

SweepSource: TypeAlias = Sweep | DataFrame | PathLike
StudySource: TypeAlias = Study | DataFrame | PathLike

_SWEEP_COLUMNS = ("scenario", "method", "min_utility", "total_rate")
_STUDY_COLUMNS = ("capacity", "method", "min_utility", "total_rate")


def study_table(study: StudySource) -> DataFrame:
    """Return a study's rows by rising capacity."""
    return _table(study, "study", _STUDY_COLUMNS).sort_values("capacity", kind="stable")


@dataclass(frozen=True, eq=False)
class RankedSweep:
    """A sweep's rows, worst first, with the figure that ranks them in the column `minimum`."""

    rows: DataFrame
    is_utility: bool
    title: str

    def worst(self, count: int) -> DataFrame:
        """Return the minimum of the worst solved scenarios, with one column for each method."""
        scenarios = self.rows.scenario[self.rows.minimum.notna()]
        return self._by_method().reindex(scenarios[scenarios != INTACT.name].unique()[:count])

    def intact(self) -> dict[str, float]:
        """Return each method's minimum on the intact network, where the sweep has it."""
        return self._by_method().reindex([INTACT.name]).iloc[0].dropna().to_dict()

    def _by_method(self) -> DataFrame:
        return self.rows.groupby(["scenario", "method"]).minimum.min().unstack()


def ranked_sweep(sweep: SweepSource, is_utility: bool) -> RankedSweep:
    """Rank a sweep's rows. A bare table does not say whether its minimum `is_utility`."""
    rows = _table(sweep, "sweep", _SWEEP_COLUMNS)
    minimum = rows.min_utility.astype(float)
    is_utility = sweep.has_utilities if isinstance(sweep, Sweep) else is_utility
    is_utility = is_utility and not (minimum > 1).any()
    title = "Minimum utility" if is_utility else "Minimum rate / weight"
    # A small flow that has all it wants would be the minimum in every scenario, and hide the harm.
    if "min_limited_utility" in rows and (rows.min_limited_utility > minimum).any():
        title, minimum = f"{title} of flows that want more", rows.min_limited_utility
    rows = rows.assign(
        minimum=minimum,
        is_solved=rows.min_utility.notna(),
        status=rows.get("status", "solved"),
        disconnected_flows=rows.get("disconnected_flows"),
    )
    return RankedSweep(rows.sort_values(["is_solved", "minimum"]), is_utility, title)


def _table(given: SweepSource | StudySource, kind: str, columns: tuple[str, ...]) -> DataFrame:
    place: PathLike = f"the {kind}"
    if isinstance(given, Sweep | Study):
        table = given.table()
    elif isinstance(given, DataFrame):
        table = given
    else:
        place, table = given, read_results(given)
    missing = [column for column in columns if column not in table]
    if missing or table.empty:
        fault = f"no column {missing[0]!r}" if missing else "no row"
        raise InputError(f"{place}: there is {fault}. Give the table that `fairlane {kind}` wrote.")
    return table
