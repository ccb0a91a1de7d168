"""The points of utility curves: one flow's against its rate, and a whole plan's in order."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fairlane.allocation.plan_file.storage import load_plan
from fairlane.allocation.result import Allocation
from fairlane.model.arrays import Floats, Ints
from fairlane.output import PathLike
from fairlane.reports import palette

Plan = Allocation | PathLike
Plans = Plan | Iterable[Plan] | Mapping[str, Plan]

_MOST_STEPS = 1000
_TAIL_LEVEL = 0.95
_LOGARITHMIC_SPREAD = 20


def scale_name(is_utility: bool) -> str:
    """Name what a flow's standing is measured in."""
    return "Utility" if is_utility else "Rate / weight"


def flow_curves(allocation: Allocation, rows: Ints, steps: int) -> tuple[Floats, Floats]:
    """Return the rates and the utilities along some flows' curves, one row a flow.

    Even steps in rate would miss the jumps, and even steps in utility the flats, so both are taken.
    """
    flows, grid = allocation.flows, np.linspace(0, 1, steps + 1)
    utilities = flows.utilities.take(rows)
    endless = 2 * allocation.rates[rows] + (allocation.rates[rows] == 0)
    wanted = np.where(np.isfinite(flows.demand[rows]), flows.demand[rows], endless)
    # One burst in a history can stretch the last percent of utility over most of the axis.
    telling = 2 * np.maximum(utilities.need(_TAIL_LEVEL), allocation.rates[rows])
    useful = np.where((telling > 0) & (2 * telling < utilities.full), telling, utilities.full)
    extent = np.where(utilities.present, useful, wanted)
    extent = np.maximum(extent, allocation.rates[rows])
    even = np.outer(grid, extent)
    needs = np.array([utilities.need(level) for level in grid[1:]])
    needs = np.where(utilities.present, np.minimum(needs, extent), even[1:])
    # A jump is upright only with a point at its foot, so every other need is taken a little short.
    needs[-1::-2] *= 1 - 1e-6
    rates = np.sort(np.vstack((even, needs)), axis=0)
    heights = np.array([utilities.value(column) for column in rates])
    return rates.T, np.where(utilities.present, heights, rates / flows.weight[rows]).T


@dataclass(frozen=True, eq=False)
class SortedCurve:
    """From each of `shares` of the flows up to the next, they stand at that one of `values`."""

    label: str
    colour: str
    position: int
    """The plan's place among those compared, which picks a dash pattern."""
    shares: Floats
    values: Floats


@dataclass(frozen=True, eq=False)
class SortedChart:
    """The curves of the flows that are measured on one scale."""

    is_utility: bool
    curves: list[SortedCurve]

    @property
    def is_logarithmic(self) -> bool:
        """Tell whether a linear axis would flatten the worst-off flows."""
        values = np.concatenate([curve.values for curve in self.curves])
        return not self.is_utility and bool(0 < values.min() * _LOGARITHMIC_SPREAD < values.max())


def labelled_plans(allocation: Allocation, against: Plans) -> dict[str, Allocation]:
    """Name a plan and those to compare it with, by given label, file name or method."""
    if isinstance(against, Allocation | str | Path):
        against = [against]
    given = against.items() if isinstance(against, Mapping) else ((None, p) for p in against)  # type: ignore[union-attr]
    plans: dict[str, Allocation] = {allocation.problem.options.method: allocation}
    for label, plan in given:
        loaded = plan if isinstance(plan, Allocation) else load_plan(plan)
        default = loaded.problem.options.method if loaded is plan else Path(str(plan)).name
        label = default if label is None else str(label)
        while label in plans:
            label = f"{label} ({len(plans) + 1})"
        plans[label] = loaded
    return plans


def sorted_charts(plans: Mapping[str, Allocation]) -> list[SortedChart]:
    """Sort each plan's connected flows from the worst-off up, with one chart for each scale."""
    charts = [SortedChart(True, []), SortedChart(False, [])]
    colours = _distinct_colours(plans.values())
    for position, (label, plan) in enumerate(plans.items()):
        for chart in charts:
            on_scale = plan.connected & (plan.flows.utilities.present == chart.is_utility)
            if on_scale.any():
                steps = _steps(np.sort(plan.utilities[on_scale]))
                chart.curves.append(SortedCurve(label, colours[position], position, *steps))
    return [chart for chart in charts if chart.curves]


def _steps(values: Floats) -> tuple[Floats, Floats]:
    count = len(values)
    kept = np.linspace(0, count - 1, min(count, _MOST_STEPS)).round().astype(int)
    return np.append(kept / count, 1), np.append(values[kept], values[-1])


def _distinct_colours(plans: Iterable[Allocation]) -> list[str]:
    colours: list[str] = []
    for plan in plans:
        choices = (palette.method_colour(plan.problem.options.method), *palette.SERIES)
        colours.append(next((c for c in choices if c not in colours), palette.GREY))
    return colours
