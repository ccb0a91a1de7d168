"""How a what-if differs from the plan at its start, in all, by class and by customer."""

from functools import lru_cache

import numpy as np

from fairlane.allocation.groups import Groups
from fairlane.allocation.result import Allocation
from fairlane.errors import counted
from fairlane.model.arrays import Floats
from fairlane.results.table import Table

_MOST_GROUPS = 200
_ROUNDING = 1e-7


def changes(now: Floats, start: Floats) -> Floats:
    """Subtract, and count the solver's last digits as no change. New rows come last, from 0."""
    start = np.pad(start, (0, len(now) - len(start)))
    return np.where(np.isclose(now, start, rtol=_ROUNDING, atol=1e-9), 0.0, now - start)


def difference(plan: Allocation, start: Allocation) -> str:
    """Say in a sentence what the changes did, or nothing if there are none."""
    if plan.solution is start.solution:
        return ""
    now, then = (
        np.array([o.demand, o.carried, o.shortfall]) for o in (plan.outcome, start.outcome)
    )
    moved = dict(zip(("demand", "carried", "shortfall"), changes(now, then), strict=True))
    if np.isclose(moved["carried"], -moved["shortfall"]):
        del moved["shortfall"]
    parts = [
        f"{start.rate_unit.show(abs(change))} {'more' if change > 0 else 'less'} {what}"
        for what, change in moved.items()
        if change
    ]
    if more := plan.outcome.short - start.outcome.short:
        parts.append(counted(abs(more), f"{'more' if more > 0 else 'fewer'} short flow"))
    return f"Against the start: {', '.join(parts) or 'as much is carried as before'}."


def class_changes(plan: Allocation, start: Allocation) -> list[str]:
    """Return the change in each class's shortfall."""
    then = {one.priority: one.shortfall for one in start.outcome.classes}
    pairs = [(one.shortfall, then.get(one.priority, 0.0)) for one in plan.outcome.classes]
    return [_signed(change, start) for change in changes(*np.transpose(pairs))]


def group_table(plan: Allocation, start: Allocation | None) -> Table:
    """Return the totals by the plan's column, with the shortfall first, where a phone shows it."""
    totals = plan.totals()
    (heading, names), *_ = totals.columns.items()
    columns = {heading: names, "shortfall": totals.columns["shortfall"]}
    if start is not None and start.solution is not plan.solution:
        then = _shortfalls(start)
        moved = changes(np.array(columns["shortfall"]), np.array([then.get(n, 0) for n in names]))
        columns["change"] = [_signed(change, start) or None for change in moved]
    if plan.excused.any():  # or losing a site would seem to cut its customers' shortfall
        groups = Groups.of(plan.flows, str(plan.by))
        lost = np.bincount(groups.of_flow, np.nan_to_num(plan.demands, posinf=0) * plan.excused)
        by_name = dict(zip(groups.names, lost, strict=True))
        columns["at_failed_nodes"] = [by_name[name] or None for name in names]
    else:
        columns["short_flows"] = totals.columns["short_flows"]
    columns |= {k: v for k, v in totals.columns.items() if k.endswith("_shortfall")}
    if len(columns) == 3:  # There is room for one more.
        columns["demand"] = totals.columns["demand"]
    columns["shortfall"] = [lacking or None for lacking in columns["shortfall"]]
    units = {"change": "rate", "at_failed_nodes": "rate", **totals.units}
    titles = {k: k if k == heading else k.replace("_", " ").capitalize() for k in columns}
    shown = {titles[name]: cells for name, cells in columns.items()}
    return Table(totals.title, shown, {titles[k]: units.get(k, "text") for k in columns}).head(
        _MOST_GROUPS
    )


@lru_cache(maxsize=1)
def _shortfalls(start: Allocation) -> dict[str, float]:
    groups = Groups.of(start.flows, str(start.by))
    return dict(zip(groups.names, groups.totals(start)["shortfall"], strict=True))


def _signed(change: float, start: Allocation) -> str:
    sign = "+" if change > 0 else "\N{MINUS SIGN}"
    return sign + start.rate_unit.show(abs(change)) if change else ""
