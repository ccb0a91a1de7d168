"""What a report's scripts draw, as plain data. Names are made printable here."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from pandas import DataFrame

from fairlane.allocation.result import Allocation
from fairlane.allocation.summary import format_level
from fairlane.errors import listing
from fairlane.model.solution import Level
from fairlane.output import printable
from fairlane.reports import palette
from fairlane.reports.bottlenecks import arc_label, bottlenecks, link_labels
from fairlane.reports.curves import scale_name, sorted_charts
from fairlane.reports.maps.lanes import BANDS, FULL, MIDDLE, Lanes, lanes_of
from fairlane.reports.maps.layout import Layout
from fairlane.reports.page.flow_data import CURVE_UNIT, flow_data, rounded
from fairlane.reports.results import RankedSweep

Data = dict[str, Any]

COLOURS = {
    "blue": palette.BLUE,
    "orange": palette.ORANGE,
    "vermilion": palette.VERMILION,
    "ink": palette.INK,
    "grey": palette.GREY,
    "faint": palette.FAINT,
    "full": BANDS[FULL].colour,
}

_LINKS_NAMED = 12
_WORST_SCENARIOS = 15
_STUDY_CHARTS = {
    "min_utility": "Minimum utility",
    "excess_demand": "Excess demand on the test traffic",
    "total_rate": "Total rate (Mbit/s)",
}


def plan_data(allocation: Allocation, layout: Layout, plans: Mapping[str, Allocation]) -> Data:
    """Return the network, the bottlenecks, the flows and the sorted curves."""
    network, lanes = allocation.network, lanes_of(allocation, layout.positions)
    ends = list(zip(network.tail.tolist(), network.head.tolist(), strict=True))
    parallel = Counter(ends)
    nodes = {
        "name": list(map(printable, network.nodes)),
        "point": layout.positions.round(5),
        "estimated": layout.estimated,
    }
    arcs = {
        "name": [printable(arc_label(network, arc)) for arc in range(len(ends))],
        "parallelId": [
            printable(network.links[link].id) if parallel[pair] > 1 else None
            for link, pair in zip(network.arc_link, ends, strict=True)
        ],
        "tail": network.tail,
        "head": network.head,
        "load": rounded(allocation.loads),
        "capacity": rounded(network.capacity),
        "points": lanes.points.round(5),
        "reach": lanes.reach,
        "band": lanes.band,
        "level": lanes.bottleneck,
    }
    constants = {"scale": lanes.scale, "middle": MIDDLE, "fullBand": FULL, "curveUnit": CURVE_UNIT}
    return flow_data(allocation) | {
        "nodes": nodes,
        "arcs": arcs,
        "bands": [band._asdict() for band in BANDS],
        "levels": [
            _level(allocation, level, rank, lanes)
            for rank, level in enumerate(bottlenecks(allocation), start=1)
        ],
        "sorted": _sorted(plans),
        "style": COLOURS | constants,
    }


def _level(allocation: Allocation, level: Level, rank: int, lanes: Lanes) -> Data:
    # Bottlenecks overlap, so the links that are new in one say the most about it.
    newest_first = sorted(level.arcs, key=lambda arc: -lanes.bottleneck[arc])
    links = link_labels(allocation.network, newest_first)
    stage = f"priority {level.priority}" if allocation.flows.priority.any() else ""
    return {
        "rank": rank,
        "value": format_level(allocation, level),
        "stage": "spare" if level.spare else stage,
        "flows": len(level.flows),
        "arcs": level.arcs,
        "links": printable(listing(links, _LINKS_NAMED)),
    }


def _sorted(plans: Mapping[str, Allocation]) -> list[Data]:
    return [
        {
            "title": scale_name(chart.is_utility),
            "isUtility": chart.is_utility,
            "isLogarithmic": chart.is_logarithmic,
            "curves": [
                {
                    "name": printable(curve.label),
                    "colour": curve.colour,
                    "position": curve.position,
                    "x": rounded(curve.shares),
                    "y": rounded(curve.values),
                }
                for curve in chart.curves
            ],
        }
        for chart in sorted_charts(plans)
    ]


def sweep_data(sweep: RankedSweep) -> Data:
    """Return every row of a sweep, and a chart of its worst scenarios."""
    rows, worst, intact = sweep.rows, sweep.worst(_WORST_SCENARIOS), sweep.intact()
    table = {
        "scenario": _names(rows.scenario),
        "method": _names(rows.method),
        "status": _names(rows.status),
        "minimum": rows.minimum.tolist(),
        "total": rows.total_rate.tolist(),
        "disconnected": rows.disconnected_flows.tolist(),
    }
    chart = {
        "title": sweep.title,
        "isUtility": sweep.is_utility,
        "scenarios": _names(worst.index),
        "methods": [
            _series(method, values=worst[method].tolist(), intact=intact.get(method))
            for method in worst
        ],
    }
    return {"rows": table, "chart": chart}


def study_data(study: DataFrame) -> list[Data]:
    """Return a chart against capacity for each of a study's main figures."""
    return [
        {
            "title": title,
            "isShare": column != "total_rate",
            "methods": [
                _series(method, x=rows.capacity.tolist(), y=rows[column].tolist())
                for method, rows in study.groupby("method", sort=False)
            ],
        }
        for column, title in _STUDY_CHARTS.items()
        if column in study
    ]


def _series(method: str, **values: Any) -> Data:
    return {"name": printable(str(method)), "colour": palette.method_colour(method), **values}


def _names(column: Any) -> list[str]:
    return [printable(str(name)) for name in column]
