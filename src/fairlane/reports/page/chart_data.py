"""The charts of a report that cover whole plans: each class's flows in order, and a study."""

from collections.abc import Mapping
from typing import Any

from fairlane.allocation.result import Allocation
from fairlane.model.origin import origin_notes
from fairlane.output import printable
from fairlane.reports import palette
from fairlane.reports.curves import sorted_charts
from fairlane.reports.naming import SCALE_TITLES, method_name
from fairlane.reports.page.packing import Data, rounded
from fairlane.reports.results import StudySource, study_table

_MOST_CHARTS = 8
_STUDY_CHARTS = {
    "min_utility": ("Utility of the worst-off flow", "utility"),
    "excess_demand": ("Test traffic that does not fit", "share"),
    "total_rate": ("Rate allocated", "rate"),
}


def sorted_data(plans: Mapping[str, Allocation]) -> Data:
    """Return a chart for each of the most urgent classes, and how many more there are."""
    charts = sorted_charts(plans)
    return {
        "omitted": len(charts[_MOST_CHARTS:]),
        "charts": [
            {
                "heading": printable(chart.label and f"Class {chart.label}"),
                "title": SCALE_TITLES[chart.scale],
                "scale": chart.scale,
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
            for chart in charts[:_MOST_CHARTS]
        ],
    }


def study_data(study: StudySource) -> Data:
    """Return a chart against capacity for each of a study's main figures."""
    table = study_table(study)
    charts = [
        {
            "title": title,
            "scale": scale,
            "methods": [
                series(
                    method, method_name(method), x=rows.capacity.tolist(), y=rows[column].tolist()
                )
                for method, rows in table.groupby("method", sort=False)
            ],
        }
        for column, (title, scale) in _STUDY_CHARTS.items()
        if column in table
    ]
    return {"charts": charts, "note": " ".join(origin_notes(table))}


def series(method: str, name: str, **values: Any) -> Data:
    """Return one method's values, with the colour that it has in every chart."""
    return {"name": printable(name), "colour": palette.method_colour(method), **values}
