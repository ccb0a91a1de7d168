"""A sweep in a few lines for people: what breaks first, class by class."""

from collections.abc import Iterable, Iterator, Sequence

from fairlane.allocation.outcome import Outcome
from fairlane.errors import counted
from fairlane.model.units import format_rate, format_share
from fairlane.studies.fixed_loads import FIXED_ROUTE_METHODS
from fairlane.studies.operations.link_loads import LinkLoad
from fairlane.studies.operations.notes import rule_warning
from fairlane.studies.operations.outcome_changes import describe_change, first_difference, worst_off
from fairlane.studies.operations.scenarios import INTACT
from fairlane.studies.operations.sweep_row import SweepRow
from fairlane.studies.sections import Block, section

_MOST_CLASSES = 4


def sweep_blocks(
    rows: Sequence[SweepRow], loads: Sequence[LinkLoad], top: int | None
) -> list[Block]:
    """Summarise rows that are sorted worst first."""
    intact = {row.method: row for row in rows if row.scenario == INTACT.name}
    intact = dict(sorted(intact.items(), key=lambda item: item[0] != "exact"))
    others = [row for row in rows if row.scenario != INTACT.name]
    classes = _telling_classes([row.outcome for row in rows if row.outcome])
    return [
        *(
            list(_answer(row, [other for other in others if other.method == method]))
            for method, row in intact.items()
        ),
        section(
            "Not solved",
            ("scenario", "method", "status", "why"),
            ((*row[:3], row.note) for row in rows if row.outcome is None),
            top,
        ),
        _outcomes("The intact network, with each class's worst-off flow", intact.values(), classes),
        *(
            _outcomes(
                f"Worst cases under {method}, by harm to the most urgent class",
                (row for row in others if row.method == method),
                classes,
                top,
            )
            for method in intact
        ),
        _disconnections(others, intact, top),
        *(_fullest(method, loads, top) for method in intact),
    ]


def _answer(intact: SweepRow, others: list[SweepRow]) -> Iterator[str]:
    before = intact.outcome
    yield f"{intact.method}, intact: {before.headline() if before else intact.status}."
    if unsolved := sum(row.outcome is None for row in others):
        yield f"No plan in {unsolved:,} of {counted(len(others), 'scenario')}, as listed below."
    solved = [(row.scenario, row.outcome) for row in others if row.outcome]
    if solved:
        name, worst = solved[0]
        harmful = sum(before is None or outcome.rank < before.rank for _, outcome in solved)
        count = counted(len(solved), "solved scenario" if unsolved else "scenario")
        if not harmful:
            yield f"Of {count}, none is worse than the intact network."
        else:
            yield f"Worst of {count}, {name}: {worst.headline()}."
        if harmful and before and (change := first_difference(before, worst)):
            where = f"In class {change[1].label}" if len(worst.classes) > 1 else "There"
            yield f"{where}, {describe_change(*change)}."
    if most := max(row.rule_breaking_flows or 0 for row in [intact, *others]):
        yield rule_warning(intact.method, intact.rule_breaking_flows or 0, most)


def _telling_classes(outcomes: list[Outcome]) -> dict[int, str]:
    """Return the headings of the classes to show, by position. Of many, take those that vary."""
    classes = outcomes[0].classes if outcomes else ()
    if len(classes) == 1:
        return {0: "worst-off flow"}
    is_steady = [len({o.classes[at].rank for o in outcomes}) == 1 for at in range(len(classes))]
    shown = sorted(range(len(classes)), key=is_steady.__getitem__)[:_MOST_CLASSES]
    return {at: f"class {classes[at].label}" for at in sorted(shown)}


def _outcomes(
    title: str, rows: Iterable[SweepRow], classes: dict[int, str], top: int | None = None
) -> Block:
    header = ("scenario", "method", "carried", "short flows", *classes.values())
    return section(title, header, _outcome_rows(rows, list(classes)), top, numbers=(2, 3))


def _outcome_rows(rows: Iterable[SweepRow], classes: list[int]) -> Iterator[tuple[str, ...]]:
    for row in rows:
        if (outcome := row.outcome) is not None:
            has_demands = any(one.unlimited < one.flows for one in outcome.classes)
            yield (
                row.scenario,
                _method_cell(row),
                format_rate(outcome.carried),
                f"{outcome.short:,}" if has_demands else "-",
                *(worst_off(outcome.classes[at]) for at in classes),
            )


def _method_cell(row: SweepRow) -> str:
    if row.rule_breaking_flows:
        return f"{row.method} ({row.rule_breaking_flows:,} against rules)"
    return row.method + " (partial)" * (row.status == "partial")


def _disconnections(others: list[SweepRow], intact: dict[str, SweepRow], top: int | None) -> Block:
    def count(row: SweepRow) -> int:
        return row.disconnected_flows or 0

    cutting = [row for row in others if count(row) > count(intact[row.method])]
    return section(
        "Disconnected flows, which have no allowed path",
        ("scenario", "method", "flows", "at a failed node", "others"),
        (
            (*row[:2], f"{count(row):,}", f"{row.failed_node_flows:,}", row.note)
            for row in sorted(cutting, key=count, reverse=True)
        ),
        top,
        numbers=(2, 3),
    )


def _fullest(method: str, loads: Sequence[LinkLoad], top: int | None) -> Block:
    traffic = "offered" if method in FIXED_ROUTE_METHODS else "carried"
    return section(
        f"Fullest links under {method}, by the traffic {traffic}",
        ("link", "direction", "at worst", "in scenario", "intact"),
        (
            (
                row.link,
                f"{row.source}>{row.target}",
                format_share(row.worst_utilization),
                row.scenario,
                "-" if row.intact_utilization is None else format_share(row.intact_utilization),
            )
            for row in loads
            if row.method == method and row.worst_utilization
        ),
        top,
        numbers=(2, 4),
    )
