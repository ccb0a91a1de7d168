"""The flows of a report as compact columns: their figures, paths and curves."""

from typing import Any

import numpy as np

from fairlane.allocation.result import Allocation
from fairlane.model.arrays import Floats, Ints, offsets, ranges
from fairlane.output import printable
from fairlane.reports.bottlenecks import first_bottleneck_of_flows
from fairlane.reports.curves import flow_curves

MOST_FLOWS = 100_000
CURVE_UNIT = 10_000  # a curve's points are whole numbers up to this

_CURVE_STEPS_IN_ALL = 400_000


def rounded(values: Floats) -> list[float]:
    """Keep the digits that the page can show. Others would only make it larger."""
    return [float(f"{value:.7g}") for value in values.tolist()]


def flow_data(allocation: Allocation) -> dict[str, Any]:
    """Return the worst-off `MOST_FLOWS` flows: limited, then unreachable, then satisfied ones."""
    status = np.select([allocation.limited, ~allocation.connected], [0, 1], 2)
    # Rounding keeps the flows of one level in input order.
    rows = np.lexsort((allocation.utilities.astype(np.float32), status))[:MOST_FLOWS]
    first_path, paths = _paths(allocation, rows)
    scales, shapes = _curves(allocation, rows)
    columns = (
        _figures(allocation, rows) | scales | {"status": status[rows], "firstPath": first_path}
    )
    return {"flows": columns, "paths": paths, "shapes": shapes}


def _figures(allocation: Allocation, rows: Ints) -> dict[str, Any]:
    flows, (sources, targets) = allocation.flows, allocation.problem.endpoints
    return {
        "id": [
            None
            if flows.ids[row] == f"{flows.sources[row]}>{flows.targets[row]}"
            else printable(flows.ids[row])
            for row in rows.tolist()
        ],
        "source": sources[rows],
        "target": targets[rows],
        "rate": rounded(allocation.rates[rows]),
        "utility": rounded(allocation.utilities[rows]),
        "isUtility": flows.utilities.present[rows],
        "demand": rounded(flows.demand[rows]),
        "minimum": rounded(flows.minimum[rows]),
        "priority": flows.priority[rows],
        "level": first_bottleneck_of_flows(allocation)[rows],
    }


def _paths(allocation: Allocation, rows: Ints) -> tuple[Ints, dict[str, Any]]:
    routing = allocation.solution.routing
    first, stop = np.searchsorted(routing.paths.flow, [rows, rows + 1])
    kept = ranges(first, stop - first)
    hops = routing.paths.hops[kept]
    return offsets(stop - first), {
        "share": rounded(routing.shares[kept]),
        "firstArc": offsets(hops),
        "arcs": routing.paths.arcs[ranges(routing.paths.start[kept], hops)],
    }


def _curves(allocation: Allocation, rows: Ints) -> tuple[dict[str, Any], list[list[int]]]:
    """Return each curve as a width, a height and a shape. Most plans have few distinct shapes."""
    steps = int(np.clip(_CURVE_STEPS_IN_ALL // max(len(rows), 1), 12, 100))
    rates, heights = flow_curves(allocation, rows, steps)
    parts = [part / np.where(part[:, -1:] > 0, part[:, -1:], 1) for part in (rates, heights)]
    known: dict[tuple[int, ...], int] = {}
    points = np.rint(np.hstack(parts) * CURVE_UNIT).astype(int).tolist()
    shape = [known.setdefault(tuple(row), len(known)) for row in points]
    scales = {"extent": rounded(rates[:, -1]), "top": rounded(heights[:, -1]), "shape": shape}
    return scales, list(map(list, known))
