"""The points of curves: one flow's utility against its rate, and a class's flows in order."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fairlane.allocation.outcome import Scale, standings
from fairlane.allocation.result import Allocation
from fairlane.model.arrays import Floats, Ints
from fairlane.reports import palette

_MOST_STEPS = 1000
_TAIL_LEVEL = 0.95
_LOGARITHMIC_SPREAD = 20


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
    """The curves of one class, a plan each. Its `label` is empty if there is no other class."""

    priority: int
    label: str
    scale: Scale
    curves: list[SortedCurve]

    @property
    def is_logarithmic(self) -> bool:
        """Tell whether a linear axis would flatten the worst-off flows."""
        values = np.concatenate([curve.values for curve in self.curves])
        is_spread = 0 < values.min() * _LOGARITHMIC_SPREAD < values.max()
        return self.scale in ("rate", "weighted") and bool(is_spread)


def sorted_charts(plans: Mapping[str, Allocation]) -> list[SortedChart]:
    """Sort each class's flows from the worst-off up. The most urgent class comes first."""
    charts: dict[tuple[int, Scale], SortedChart] = {}
    colours = palette.method_colours(plan.problem.options.method for plan in plans.values())
    has_classes = any(len(plan.outcome.classes) > 1 for plan in plans.values())
    for position, (label, plan) in enumerate(plans.items()):
        standing = flow_standings(plan)
        for one in plan.outcome.classes:
            # As in the outcome, a flow that asks for nothing, or is of a failed node, is left out.
            counts = (plan.demands > 0) & ~plan.excused
            values = standing[(plan.flows.priority == one.priority) & counts]
            if len(values):
                empty = SortedChart(one.priority, one.label * has_classes, one.scale, [])
                curve = SortedCurve(label, colours[position], position, *_steps(np.sort(values)))
                charts.setdefault((one.priority, one.scale), empty).curves.append(curve)
    return sorted(charts.values(), key=lambda chart: chart.priority)


def flow_standings(plan: Allocation) -> Floats:
    """Return where each flow stands on the scale of its own class."""
    by_share = [one.priority for one in plan.outcome.classes if one.scale == "share"]
    shares = standings(plan.flows, plan.rates, "share")
    return np.where(np.isin(plan.flows.priority, by_share), shares, plan.utilities)


def _steps(values: Floats) -> tuple[Floats, Floats]:
    count = len(values)
    kept = np.linspace(0, count - 1, min(count, _MOST_STEPS)).round().astype(int)
    return np.append(kept / count, 1), np.append(values[kept], values[-1])
