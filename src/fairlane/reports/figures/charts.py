"""Charts of a plan or a sweep, for notebooks."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.transforms import offset_copy

from fairlane.allocation.plan_file.storage import as_plan
from fairlane.allocation.result import Allocation
from fairlane.errors import InputError, listing
from fairlane.reports import palette
from fairlane.reports.curves import SortedChart, flow_curves, flow_standings, sorted_charts
from fairlane.reports.figures.canvas import FRACTIONS, axes_for, flow_row, name_axis, plain
from fairlane.reports.naming import SCALE_TITLES, Plans, labelled_plans
from fairlane.reports.results import SweepSource, ranked_sweep

_DASHES = ("-", "--", ":", "-.")
_MARKERS = "osD^X"
_CURVE_STEPS = 200
_AXIS_ROOM = 36  # points, for the ticks and the title of the x axis


def plot_utilities(
    allocation: Allocation,
    against: Plans = (),
    *,
    ax: Axes | None = None,
    priority: int | None = None,
) -> Axes:
    """Draw how the flows stand, from worst-off to best-off, on `ax` or a new figure. Return it.

    Each class has a line, in this plan and in those `against` it, or only the class `priority`.
    Percentages and rates share no axis, so the title names any class that is left out.

    >>> plan = solve({("A", "B"): "10G"}, {("A", "B"): "16G"})
    >>> plot_utilities(plan).get_ylabel()
    'Share of demand'
    """
    allocation = as_plan(allocation)
    charts = sorted_charts(labelled_plans(allocation, against))
    if priority is not None:
        _check_class(priority, (chart.priority for chart in charts))
        charts = [chart for chart in charts if chart.priority == priority]
    ax = _chart(ax)
    drawn = [c for c in charts if (c.scale in FRACTIONS) == (charts[0].scale in FRACTIONS)]
    if drawn:
        _draw_sorted(ax, drawn[: len(palette.SERIES)])
    if others := [chart.label for chart in charts if chart not in drawn[: len(palette.SERIES)]]:
        ax.set_title(plain(f"Not shown: class {listing(others)}"), loc="left", size="small")
    ax.set_xlim(0, 1)
    name_axis(ax.xaxis, "Flows, from worst-off to best-off", "share")
    return ax


def _draw_sorted(ax: Axes, charts: list[SortedChart]) -> None:
    lines, labels = [], []
    has_others = any(curve.position for chart in charts for curve in chart.curves)
    for chart, class_colour in zip(charts, palette.SERIES, strict=False):
        for curve in chart.curves:
            colour = class_colour if len(charts) > 1 else curve.colour
            dashes = _DASHES[curve.position % len(_DASHES)]
            lines += ax.step(curve.shares, curve.values, dashes, where="post", color=colour)
            names = [f"Class {chart.label}"] if chart.label else []
            labels.append(": ".join(names + [curve.label] * (has_others or not names)))
    _legend(ax, lines, labels)
    if all(chart.is_logarithmic for chart in charts):
        ax.set_yscale("log")
    else:
        ax.set_ylim(bottom=-0.02 * ax.get_ylim()[1])
    titles = " or ".join(dict.fromkeys(SCALE_TITLES[chart.scale].lower() for chart in charts))
    name_axis(ax.yaxis, titles.capitalize(), charts[0].scale)


def plot_flow_utility(allocation: Allocation, flow: str | int, *, ax: Axes | None = None) -> Axes:
    """Draw a flow's utility against its rate and mark what it gets, on `ax` or a new figure.

    `flow` is an id or a position. Without a utility, its class's scale is drawn. Return the axes.

    >>> plan = solve({("A", "B"): "10G"}, [Flow("A", "B", "linear(full=16G)")])
    >>> plot_flow_utility(plan, "A>B").get_xlabel()
    'Rate (Gbit/s)'
    """
    allocation = as_plan(allocation)
    flows, row = allocation.flows, flow_row(allocation, flow)
    (rates,), (heights,) = flow_curves(allocation, np.array([row]), _CURVE_STEPS)
    rate, utility = allocation.rates[row], flow_standings(allocation)[row]
    scale = allocation.outcome.of(flows.priority[row]).scale
    if scale == "share":
        heights = np.interp(rates, (0, allocation.demands[row]), (0, 1))
    ax = _chart(ax)
    ax.plot(rates, heights, color=palette.BLUE)
    ax.plot([0, rate, rate], [utility, utility, 0], ":", color=palette.GREY)
    ax.plot(rate, utility, "o", color=palette.VERMILION, clip_on=False)
    ax.set(title=plain(flows.ids[row]), xlim=(0, None), ylim=(0, None))
    name_axis(ax.xaxis, "Rate", "rate")
    name_axis(ax.yaxis, SCALE_TITLES[scale], scale)
    return ax


def plot_sweep(
    sweep: SweepSource,
    *,
    worst: int = 15,
    percent: bool = False,
    ax: Axes | None = None,
    priority: int | None = None,
) -> Axes:
    """Draw the worst-off flow in a sweep's `worst` scenarios, on `ax` or a new figure. Return it.

    `sweep` is a result, its table or its CSV file. The class shown is `priority`, or else the most
    urgent one that the scenarios change. Dotted lines are the intact network. For a table without
    figures by class, `percent` says that it holds utilities.

    >>> failures = sweep({("A", "B"): 9, ("B", "C"): 4, ("A", "C"): 4}, {("A", "B"): 8})
    >>> plot_sweep(failures).get_yticklabels()[0].get_text()
    'link:A-B'
    """
    ranked = ranked_sweep(sweep, percent)
    [measure] = ranked.telling(1)
    if priority is not None:
        _check_class(priority, (one.priority for one in ranked.measures))
        [measure] = (one for one in ranked.measures if one.priority == priority)
    table, intact = ranked.worst(measure.column, worst), ranked.intact(measure.column)
    ax, rows, marks = _chart(ax), np.arange(len(table)), []
    for position, method in enumerate(table):
        colour = palette.method_colour(method)
        # Methods often tie, so later marks are larger and hollow.
        style: dict[str, Any] = {"markersize": 9, "fillstyle": "none"} if position else {}
        marker = _MARKERS[position % len(_MARKERS)]
        marks += ax.plot(table[method], rows, marker, color=colour, clip_on=False, **style)
        if method in intact:
            ax.axvline(intact[method], color=colour, linestyle=":")
    ax.set_yticks(rows, [plain(str(scenario)) for scenario in table.index])
    ax.set(xlim=(0, None), ylim=(max(len(rows), 1) - 0.5, -0.5))
    name_axis(ax.xaxis, measure.axis_title, measure.scale)
    ax.set_title(plain(f"{measure.title}. Dotted: the intact network"), loc="left", size="medium")
    _legend(ax, marks, map(ranked.label, table))
    return ax


def _check_class(priority: int, classes: Iterable[int | None]) -> None:
    known = [one for one in classes if one is not None]
    if priority not in known:
        remedy = f"Give one of {listing(map(str, known))}" if known else "Leave out priority="
        raise InputError(f"there are no figures for class {priority!r}. {remedy}.")


def _legend(ax: Axes, marks: list[Line2D], labels: Iterable[str]) -> None:
    """Put the legend under the chart, where its long names hide no line."""
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (0, 0), "borderaxespad": 0}
    under = offset_copy(ax.transAxes, ax.get_figure(root=True), y=-_AXIS_ROOM, units="points")
    names = list(map(plain, labels))
    ax.legend(marks, names, bbox_transform=under, frameon=False, fontsize="small", **place)


def _chart(ax: Axes | None) -> Axes:
    ax = axes_for(ax, (6.4, 4))
    ax.grid(color=palette.FAINT)
    ax.spines[["top", "right"]].set_visible(False)
    return ax
