"""The flows of a report as compact columns: their figures, paths and curves."""

import math
from typing import Any

import numpy as np

from fairlane.allocation.promise import promise_of
from fairlane.allocation.result import Allocation
from fairlane.allocation.tables import flow_columns
from fairlane.model.arrays import Ints, offsets, ranges
from fairlane.output import printable
from fairlane.reports.bottlenecks import first_bottleneck_of_flows
from fairlane.reports.curves import flow_curves, flow_standings
from fairlane.reports.page.differences import changes
from fairlane.reports.page.packing import Data, rounded, texts

MOST_FLOWS = 100_000

_CURVE_UNIT = 10_000  # a curve's points are whole numbers up to this
_CURVE_STEPS_IN_ALL = 400_000
_LARGEST_EXACT = 2**53  # whole number in JavaScript


def flow_data(plan: Allocation, start: Allocation | None = None, most: int | None = None) -> Data:
    """Return up to `most` flows: those that want more first, by class and worst-off first.

    Those of failed nodes are not counted as short, and come last.
    """
    standing, classes = flow_standings(plan), plan.outcome.classes
    # Single precision keeps the flows of one level in input order.
    order = standing.astype(np.float32), plan.flows.priority, plan.shortfalls == 0, plan.excused
    rows = np.lexsort(order)[: most or MOST_FLOWS]
    first_path, paths = _paths(plan, rows)
    refusal, refusals = _refusals(plan)
    columns = _figures(plan, rows) | {
        "standing": rounded(standing[rows]),
        "class": np.searchsorted([one.priority for one in classes], plan.flows.priority[rows]),
        "firstPath": first_path,
        "refusal": refusal[rows],
        "change": start and rounded(changes(plan.rates, start.rates)[rows]),
        "growth": plan.flows.growth,
        "count": len(plan.flows),
        "listable": min(len(plan.flows), MOST_FLOWS),
    }
    has_curves = any(one.scale == "utility" for one in classes)
    return {
        "flows": columns,
        "classes": [
            {
                "priority": one.priority,
                "name": printable(one.name or str(one.priority)),
                "label": printable(one.label),
                "scale": one.scale,
            }
            for one in classes
        ],
        "paths": paths,
        "refusals": refusals,
        "curves": _curves(plan, rows) if has_curves else None,
    }


def _figures(plan: Allocation, rows: Ints) -> Data:
    promise = promise_of(plan)
    flows, (sources, targets), table = plan.flows, plan.problem.endpoints, flow_columns(plan)
    numbers = ("rate", "utility", "demand", "shortfall", "latency")
    exact_rates = plan.solution.exact_rates
    return {name: rounded(table[name][rows]) for name in numbers} | {
        "id": [
            None
            if flows.ids[row] == f"{flows.sources[row]}>{flows.targets[row]}"
            else printable(flows.ids[row])
            for row in rows.tolist()
        ],
        "source": sources[rows],
        "target": targets[rows],
        "status": table["status"][rows],
        "minimum": rounded(flows.minimum[rows]),
        "level": first_bottleneck_of_flows(plan)[rows],
        "exactRate": None if exact_rates is None else rounded(exact_rates[rows]),
        "rules": None if plan.problem.rules is None else _rules(plan, rows),
        "promise": promise and texts(map(" ".join, promise.flow_notes(rows))),
        "breaksRules": plan.breaks_rules[rows],
        "own": _own_columns(plan, table, rows),
    }


def _own_columns(plan: Allocation, table: Data, rows: Ints) -> list[Data]:
    """Return the user's columns, under the headings that they have in the table of rates."""
    flows, headings = plan.flows, list(table)
    own = headings[headings.index("latency") + 1 :]
    names = [flows.priority_names.get(priority, "") for priority in flows.priority[rows].tolist()]
    return [
        {
            "heading": printable(heading),
            "cells": [_cell(table[heading][row]) for row in rows.tolist()],
            "repeatsClass": [str(table[heading][row]) for row in rows.tolist()] == names,
        }
        for heading in own
    ]


def _cell(value: Any) -> str | float | None:
    value = value.item() if isinstance(value, np.number) else value
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return None
    if type(value) in (int, float) and abs(value) < _LARGEST_EXACT:
        return value
    return printable(str(value))


def _rules(plan: Allocation, rows: Ints) -> list[str]:
    """Say what each flow's paths must keep to."""
    rules, avoid = plan.problem.rules, plan.flows.avoid
    assert rules is not None

    def describe(row: int) -> str:
        terms = {
            f"at most {rules.max_latency[row]:.4g} ms": rules.max_latency[row] < math.inf,
            f"at most {rules.max_hops[row]:.0f} hops": rules.max_hops[row] < math.inf,
            f"avoid {', '.join(avoid[row])}": avoid[row],
        }
        return "; ".join(term for term, holds in terms.items() if holds)

    return texts(map(describe, rows.tolist()))


def _refusals(plan: Allocation) -> tuple[Ints, list[Ints]]:
    """Return the sets of arcs that leave no room for a step, and each flow's set or -1."""
    refusals = [one for admission in plan.solution.admissions for one in admission.refusals]
    of_flow = np.full(len(plan.flows), -1)
    for position, refusal in enumerate(refusals):
        of_flow[refusal.flows] = position
    return of_flow, [refusal.arcs for refusal in refusals]


def _paths(plan: Allocation, rows: Ints) -> tuple[Ints, Data]:
    routing, rules = plan.solution.routing, plan.problem.rules
    first, stop = np.searchsorted(routing.paths.flow, [rows, rows + 1])
    kept = ranges(first, stop - first)
    hops = routing.paths.hops[kept]
    return offsets(stop - first), {
        "share": rounded(routing.shares[kept]),
        "firstArc": offsets(hops),
        "arcs": routing.paths.arcs[ranges(routing.paths.start[kept], hops)],
        "breaksRules": None if rules is None else rules.breaks(routing.paths)[kept],
    }


def _curves(plan: Allocation, rows: Ints) -> Data:
    """Return each curve as a width, a height and a shape. Most plans have few distinct shapes."""
    steps = int(np.clip(_CURVE_STEPS_IN_ALL // max(len(rows), 1), 12, 100))
    rates, heights = flow_curves(plan, rows, steps)
    parts = [part / np.where(part[:, -1:] > 0, part[:, -1:], 1) for part in (rates, heights)]
    known: dict[tuple[int, ...], int] = {}
    points = np.rint(np.hstack(parts) * _CURVE_UNIT).astype(int).tolist()
    return {
        "width": rounded(rates[:, -1]),
        "height": rounded(heights[:, -1]),
        "shape": [known.setdefault(tuple(row), len(known)) for row in points],
        "shapes": list(map(list, known)),
        "unit": _CURVE_UNIT,
    }
