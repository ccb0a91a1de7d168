"""A sweep in a few lines for people: what breaks first, class by class."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from fairlane.allocation.changes import describe_change, first_difference, worst_off
from fairlane.allocation.outcome import Outcome
from fairlane.errors import counted
from fairlane.model.units import format_share
from fairlane.modelling.methods import has_fixed_routes
from fairlane.modelling.scenario import INTACT
from fairlane.results.table import Columns, Table
from fairlane.studies.scenarios.backdrop import Backdrop
from fairlane.studies.scenarios.notes import excused_table, rule_warning
from fairlane.studies.sweep.row import SweepRow
from fairlane.studies.sweep.worst import LinkLoad

_MOST_CLASSES = 4
_ROW = {"scenario": "text", "method": "text"}


class Summary:
    """Words for rows that are sorted worst first."""

    def __init__(self, rows: Sequence[SweepRow], backdrop: Backdrop) -> None:
        self._rows, self._backdrop, self._label = rows, backdrop, backdrop.label
        intact = {row.method: row for row in rows if row.scenario == INTACT.name}
        self._intact = dict(sorted(intact.items(), key=lambda item: item[0] != "exact"))
        self._others = [row for row in rows if row.scenario != INTACT.name]

    def statements(self) -> list[str]:
        return self._backdrop.sentences(line for m in self._intact for line in self._answer(m))

    def _answer(self, method: str) -> Iterator[str]:
        intact, others = self._intact[method], self._under(method)
        under = f"under {method}, " * (list(self._intact) != ["exact"])
        solved = [row for row in others if row.outcome]
        count = counted(len(solved), "scenario" if solved == others else "solved scenario")
        if not solved or solved[0].rank >= intact.rank > ():
            none = f" Of {count}, none is worse." * bool(solved)
            yield f"{under}{self._label(INTACT.name)}: {_verdict(intact)}.{none}"
        else:
            worst = solved[0]
            name = self._label(worst.scenario)
            yield f"{under}the worst of {count} is {name}: {_verdict(worst)}."
            before, after = intact.outcome, worst.outcome
            if before and after and (change := first_difference(before, after)):
                where = f"in class {change[1].label}" if len(after.classes) > 1 else "there"
                yield f"{where}, {describe_change(*change)}."
            yield f"{self._label(INTACT.name)}: {_verdict(intact)}."
        if unmet := sum(row.minimums_share is not None for row in others):
            yield f"the minimums do not fit in {unmet:,} of {counted(len(others), 'scenario')}."
        if failed := len(others) - len(solved):
            yield f"no plan in {failed:,} of {counted(len(others), 'scenario')}, as listed below."
        if most := max(row.rule_breaking_flows or 0 for row in [intact, *others]):
            yield rule_warning(method, intact.rule_breaking_flows or 0, most)

    def _under(self, method: str) -> list[SweepRow]:
        return [row for row in self._others if row.method == method]

    def _named(self, row: SweepRow) -> tuple[str, str]:
        return self._label(row.scenario), row.method

    def ranking(self, top: int | None) -> Iterator[Table]:
        yield self._outcomes("To start with, each class's worst-off flow", self._intact.values())
        for method in self._intact:
            title = f"Worst cases under {method}, by harm to the most urgent class"
            yield self._outcomes(title, self._under(method)).head(top)

    def remarks(self, top: int | None) -> Iterator[Table]:
        yield Table.of(
            "Not solved",
            _ROW | {"why": "text"},
            ((*self._named(row), row.note) for row in self._rows if row.outcome is None),
            top,
        )
        yield Table.of(
            "Minimums that do not fit. The figures are with all of them cut by one share",
            _ROW | {"cut to": "share", "why": "text"},
            (
                (*self._named(row), row.minimums_share, row.note.partition(". ")[0])
                for row in self._rows
                if row.minimums_share is not None
            ),
            top,
        )
        cutting = [r for r in self._others if _cut_off(r) > _cut_off(self._intact[r.method])]
        yield Table.of(
            "Flows cut off: both ends work, but no allowed path is left",
            _ROW | {"flows": "count", "which": "text"},
            (
                (*self._named(row), _cut_off(row), row.note.rpartition("cut off: ")[2])
                for row in sorted(cutting, key=_cut_off, reverse=True)
            ),
            top,
        )
        outcomes = {self._label(row.scenario): row.outcome for row in self._rows if row.outcome}
        yield excused_table({k: (o.excused, o.excused_demand) for k, o in outcomes.items()}, top)

    def _outcomes(self, title: str, rows: Iterable[SweepRow]) -> Table:
        classes = _telling_classes([row.outcome for row in self._rows if row.outcome])
        figures = {"carried": "rate", "shortfall": "rate", "short flows": "count"}

        def cells(row: SweepRow, outcome: Outcome) -> tuple[Any, ...]:
            has_demands = any(one.unlimited < one.flows for one in outcome.classes)
            short = (outcome.shortfall or None, outcome.short) if has_demands else (None, None)
            worst = (worst_off(outcome.classes[at]) for at in classes)
            return self._label(row.scenario), _method_cell(row), outcome.carried, *short, *worst

        units = _ROW | figures | dict.fromkeys(classes.values(), "text")
        return Table.of(title, units, (cells(row, row.outcome) for row in rows if row.outcome))

    def group_tables(self, columns: Columns, top: int | None) -> Iterator[Table]:
        rows = [
            dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)
        ]
        for method in self._intact if columns else ():
            heading = next(iter(columns))
            yield Table.of(
                f"Each {heading}'s worst scenario under {method}, by its shortfall",
                {heading: "text", "scenario": "text", "demand": "rate", "shortfall": "rate"}
                | {"short flows": "count", "shortfall to start with": "rate"},
                (
                    (
                        row[heading],
                        self._label(row["scenario"]) if row["shortfall"] else None,
                        *(row[name] for name in ("demand", "shortfall", "short_flows")),
                        row["intact_shortfall"],
                    )
                    for row in rows
                    if row["method"] == method
                ),
                top,
            )

    def link_tables(self, loads: Sequence[LinkLoad], top: int | None) -> Iterator[Table]:
        for method in self._intact:
            traffic = "offered" if has_fixed_routes(method) else "carried"
            yield Table.of(
                f"Fullest links under {method}, by the traffic {traffic}",
                {"link": "text", "direction": "text", "at worst": "share", "in scenario": "text"}
                | {"to start with": "share"},
                (
                    (
                        row.link,
                        f"{row.source}>{row.target}",
                        row.worst_utilization,
                        self._label(row.scenario),
                        row.intact_utilization,
                    )
                    for row in loads
                    if row.method == method and row.worst_utilization
                ),
                top,
            )


def _verdict(row: SweepRow) -> str:
    verdict = row.outcome.headline() if row.outcome else row.status
    if row.minimums_share is None:
        return verdict
    return f"only {format_share(row.minimums_share)} of each minimum fits; with that, {verdict}"


def _cut_off(row: SweepRow) -> int:
    return (row.disconnected_flows or 0) - (row.failed_node_flows or 0)


def _telling_classes(outcomes: list[Outcome]) -> dict[int, str]:
    """Return the headings of the classes to show, by position. Of many, take those that vary."""
    classes = outcomes[0].classes if outcomes else ()
    if len(classes) == 1:
        return {0: "worst-off flow"}
    is_steady = [len({o.classes[at].rank for o in outcomes}) == 1 for at in range(len(classes))]
    shown = sorted(range(len(classes)), key=is_steady.__getitem__)[:_MOST_CLASSES]
    return {at: f"class {classes[at].label}" for at in sorted(shown)}


def _method_cell(row: SweepRow) -> str:
    marks = [str(row.status)] * (row.status != "solved")
    marks += [f"{row.rule_breaking_flows:,} against rules"] * bool(row.rule_breaking_flows)
    return f"{row.method} ({'; '.join(marks)})" if marks else row.method
