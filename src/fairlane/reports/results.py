"""The tables of a sweep or a study, checked and put in the order that charts need."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from pandas import DataFrame, Series, to_numeric

from fairlane.allocation.outcome import Scale
from fairlane.errors import InputError, counted
from fairlane.modelling.scenario import INTACT
from fairlane.output import PathLike
from fairlane.readers.results import read_results
from fairlane.reports.naming import SCALE_TITLES, method_name
from fairlane.studies.sweep.result import Sweep
from fairlane.studies.traffic.study import Study

SweepSource: TypeAlias = Sweep | DataFrame | PathLike
StudySource: TypeAlias = Study | DataFrame | PathLike

_SWEEP_COLUMNS = ("scenario", "method", "min_utility", "total_rate")
_STUDY_COLUMNS = ("capacity", "method", "min_utility", "total_rate")
_CLASS_COLUMN = re.compile(r"class_(\d+)_worst")


def study_table(study: StudySource) -> DataFrame:
    """Return a study's rows by rising capacity."""
    return _table(study, "study", _STUDY_COLUMNS).sort_values("capacity", kind="stable")


class Measure(NamedTuple):
    """The column of a sweep that says how one class's worst-off flow stands.

    `priority` is None in a table that pools all classes.
    """

    column: str
    title: str
    scale: Scale
    priority: int | None = None

    @property
    def axis_title(self) -> str:
        return f"Worst-off flow's {SCALE_TITLES[self.scale].lower()}"


@dataclass(frozen=True, eq=False)
class RankedSweep:
    """A sweep's rows, worst first, and its measures, the most urgent class first."""

    rows: DataFrame
    measures: list[Measure]

    @property
    def is_pooled(self) -> bool:
        return self.measures[0].priority is None

    def label(self, method: str) -> str:
        """Name a method. One that breaks path rules would seem better than one that keeps them."""
        own = self.rows[self.rows.method == method]
        breaking = int((to_numeric(own.rule_breaking_flows, errors="coerce") > 0).sum())
        caveat = f", breaking path rules in {counted(breaking, 'scenario')}"
        return method_name(method) + caveat * bool(breaking)

    def telling(self, most: int) -> list[Measure]:
        """Return a few measures. Those that no scenario changes are the first to be left out."""
        is_steady = {one: self.rows[one.column].round(7).nunique() <= 1 for one in self.measures}
        kept = sorted(self.measures, key=is_steady.__getitem__)[:most]
        return [one for one in self.measures if one in kept]

    def worst(self, column: str, count: int) -> DataFrame:
        """Return a figure of the worst solved scenarios, with one column for each method."""
        scenarios = self.rows.scenario[self.rows.total_rate.notna()]
        worst = scenarios[scenarios != INTACT.name].unique()[:count]
        return self._by_method(column).reindex(worst)

    def intact(self, column: str) -> dict[str, float]:
        """Return each method's figure on the intact network, where the sweep has it."""
        return self._by_method(column).reindex([INTACT.name]).iloc[0].dropna().to_dict()

    def _by_method(self, column: str) -> DataFrame:
        table = self.rows.groupby(["scenario", "method"])[column].min().unstack()
        return table[sorted(table, key=lambda method: method != "exact")]


def ranked_sweep(
    sweep: SweepSource, is_utility: bool, class_names: Mapping[int, str] | None = None
) -> RankedSweep:
    """Read a sweep. A table without figures by class does not say if its minimum `is_utility`."""
    rows, names = _table(sweep, "sweep", _SWEEP_COLUMNS), dict(class_names or {})
    if isinstance(sweep, Sweep):
        classes = next((row.outcome.classes for row in sweep.rows if row.outcome), ())
        names |= {one.priority: one.name for one in classes}
    defaults = {"status": "solved", "rule_breaking_flows": None, "note": "", "down": ""}
    rows = rows.assign(**{name: value for name, value in defaults.items() if name not in rows})
    rows = rows.assign(description=rows.get("description", rows.scenario))
    measures = _class_measures(rows, names)
    if not measures:
        return _pooled(rows, is_utility)
    # The rows come ranked by figures that the table does not hold, so their order is kept.
    numbers = {one.column: to_numeric(rows[one.column], errors="coerce") for one in measures}
    return RankedSweep(rows.assign(**numbers), measures)


def _class_measures(rows: DataFrame, names: Mapping[int, str]) -> list[Measure]:
    matches = filter(None, map(_CLASS_COLUMN.fullmatch, map(str, rows)))
    columns = {int(match[1]): match[0] for match in matches}
    measures = []
    for priority, column in sorted(columns.items()):
        scales = rows.get(f"class_{priority}_scale", Series(dtype=str))
        label = f"Class {priority}" + (f" ({names[priority]})" if names.get(priority) else "")
        if scale := next((scale for scale in scales if scale in SCALE_TITLES), None):
            title = label if len(columns) > 1 else "Worst-off flow"
            measures.append(Measure(column, title, scale, priority))
    return measures


def _pooled(rows: DataFrame, is_utility: bool) -> RankedSweep:
    minimum = rows.min_utility.astype(float)
    scale: Scale = "utility" if is_utility and not (minimum > 1).any() else "weighted"
    title = "Worst-off flow"
    # A small flow that has all it wants would be the minimum in every scenario, and hide the harm.
    if "min_limited_utility" in rows and (rows.min_limited_utility > minimum).any():
        title, minimum = f"{title} that wants more", rows.min_limited_utility
    rows = rows.assign(minimum=minimum, is_solved=rows.min_utility.notna())
    return RankedSweep(
        rows.sort_values(["is_solved", "minimum"]), [Measure("minimum", title, scale)]
    )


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
