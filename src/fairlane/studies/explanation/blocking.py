"""Which links stand in a flow's way. These only say where to look: a trial says what helps."""

import numpy as np

from fairlane.allocation.plan import Plan
from fairlane.allocation.result import Allocation
from fairlane.model.arrays import Bools, Ints
from fairlane.model.solution import Level


def level_of(plan: Allocation, flow: int) -> Level | None:
    """Return the last level with prices at which a flow stopped."""
    return next((at for at in plan.levels[::-1] if len(at.arcs) and flow in at.flows), None)


def own_arcs(plan: Plan, flow: int) -> Ints:
    paths = plan.solution.routing.paths
    return np.unique([arc for path in paths.of_flow(flow) for arc in paths[path]]).astype(np.int64)


def blocking_arcs(plan: Allocation, flow: int | None) -> Ints:
    """Return the arcs priced at a flow's level: those that first fill there, then the dearest."""
    if flow is not None and flow in plan.solution.rejected:
        return _refusing_arcs(plan, flow)
    level = None if flow is None else level_of(plan, flow)
    if level is None:
        return np.zeros(0, dtype=np.int64)
    before = plan.levels[: plan.levels.index(level)]
    earlier = [arc for other in before if other.failure == level.failure for arc in other.arcs]
    return level.arcs[np.lexsort((-level.prices, np.isin(level.arcs, earlier)))]


def blocking_links(plan: Allocation, flow: int | None) -> list[int]:
    return list(dict.fromkeys(plan.network.arc_link[blocking_arcs(plan, flow)].tolist()))


def step_of(plan: Allocation, flow: int) -> float:
    """Return the Mbit/s at which a rejected flow's utility would next rise."""
    flats = plan.flows.utilities.flats
    ahead = flats.end[(flats.flow == flow) & ~flats.crossed_by(plan.rates)]
    return float(ahead[0] if len(ahead) else plan.demands[flow])


def hopeless(plan: Allocation) -> Bools:
    """Return which flows were rejected because their next step lies above their demand."""
    flats = plan.flows.utilities.flats
    within_reach = ~flats.crossed_by(plan.rates) & flats.crossed_by(plan.flows.demand)
    rejected = np.setdiff1d(plan.solution.rejected, flats.flow[within_reach])
    return np.isin(np.arange(len(plan.flows)), rejected)


def _refusing_arcs(plan: Allocation, flow: int) -> Ints:
    """A rejected flow has no level. Return the arcs with no room for its step, dearest first."""
    refusals = [one for choice in plan.solution.admissions for one in choice.refusals]
    own = (
        one.arcs[np.argsort(-one.prices, kind="stable")] for one in refusals if flow in one.flows
    )
    return next(own, np.zeros(0, dtype=np.int64))
