"""Matplotlib figures for notebooks. Each draws on `ax`, or a new pyplot figure, and returns it."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from fairlane.allocation.result import Allocation
from fairlane.reports import palette
from fairlane.reports.curves import Plans, flow_curves, labelled_plans, scale_name, sorted_charts
from fairlane.reports.figures.canvas import axes_for, plain
from fairlane.reports.results import SweepSource, ranked_sweep

_DASHES = ("-", "--", ":", "-.")
_MARKERS = "osD^X"
_CURVE_STEPS = 200


def plot_utilities(allocation: Allocation, against: Plans = (), *, ax: Axes | None = None) -> Axes:
    """Draw the flows' utilities from worst-off to best-off, with other plans for comparison.

    If only some flows have a utility, the others are left out: their scale cannot be compared.
    """
    ax = _chart(ax)
    for chart in sorted_charts(labelled_plans(allocation, against))[:1]:
        lines = [
            ax.step(
                curve.shares,
                curve.values,
                where="post",
                color=curve.colour,
                linestyle=_DASHES[curve.position % len(_DASHES)],
            )[0]
            for curve in chart.curves
        ]
        ax.legend(lines, [plain(curve.label) for curve in chart.curves], frameon=False)
        if chart.is_logarithmic:
            ax.set_yscale("log")
        else:
            ax.set_ylim(bottom=0)
        _name_scale(ax, chart.is_utility)
    ax.set(xlim=(0, 1), xlabel="Share of flows, from worst-off to best-off")
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    return ax


def plot_flow_utility(allocation: Allocation, flow: str | int, *, ax: Axes | None = None) -> Axes:
    """Draw a flow's utility against its rate, and mark what it gets."""
    flows = allocation.flows
    row = flows.index(flow) if isinstance(flow, str) else flow
    (rates,), (heights,) = flow_curves(allocation, np.array([row]), _CURVE_STEPS)
    rate, utility = allocation.rates[row], allocation.utilities[row]
    ax = _chart(ax)
    ax.plot(rates, heights, color=palette.BLUE)
    ax.plot([0, rate, rate], [utility, utility, 0], ":", color=palette.GREY)
    ax.plot(rate, utility, "o", color=palette.VERMILION, clip_on=False)
    ax.set(title=plain(flows.ids[row]), xlabel="Rate (Mbit/s)", xlim=(0, None), ylim=(0, None))
    _name_scale(ax, flows.utilities.present[row])
    return ax


def plot_sweep(
    sweep: SweepSource, *, worst: int = 15, percent: bool = False, ax: Axes | None = None
) -> Axes:
    """Draw the minimum in a sweep's `worst` scenarios, with the intact network as dotted lines.

    A bare table does not tell utilities from rates over weights: set `percent` for utilities.
    """
    ranked = ranked_sweep(sweep, percent)
    table, intact = ranked.worst(worst), ranked.intact()
    ax, rows, marks = _chart(ax), np.arange(len(table)), []
    for position, method in enumerate(table):
        colour = palette.method_colour(method)
        # Methods often tie, so later marks are larger and hollow.
        style: dict[str, Any] = {"markersize": 9, "fillstyle": "none"} if position else {}
        marker = _MARKERS[position % len(_MARKERS)]
        marks += ax.plot(table[method], rows, marker, color=colour, **style)
        if method in intact:
            ax.axvline(intact[method], color=colour, linestyle=":")
    ax.set_yticks(rows, [plain(str(scenario)) for scenario in table.index])
    ax.set(xlabel=ranked.title, xlim=(0, None), ylim=(max(len(rows), 1) - 0.5, -0.5))
    if ranked.is_utility:
        ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.legend(marks, [plain(str(method)) for method in table], frameon=False)
    return ax


def _chart(ax: Axes | None) -> Axes:
    ax = axes_for(ax, (6.4, 4))
    ax.grid(color=palette.FAINT)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def _name_scale(ax: Axes, is_utility: bool) -> None:
    ax.set_ylabel(scale_name(is_utility))
    if is_utility:
        ax.yaxis.set_major_formatter(PercentFormatter(1))
