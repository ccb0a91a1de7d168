"""Which links stand in a flow's way. These only say where to look: a trial says what helps."""

import numpy as np

from fairlane.allocation.result import Allocation
from fairlane.model.arrays import Floats, Ints
from fairlane.model.solution import Level
from fairlane.solvers.search.pathfinder import pathfinder_for


def level_of(plan: Allocation, flow: int) -> Level | None:
    """Return the last level with prices at which a flow stopped."""
    return next((at for at in plan.levels[::-1] if len(at.arcs) and flow in at.flows), None)


def own_arcs(plan: Allocation, flow: int) -> Ints:
    paths = plan.solution.routing.paths
    return np.unique([arc for path in paths.of_flow(flow) for arc in paths[path]]).astype(np.int64)


def blocking_arcs(plan: Allocation, flow: int | None) -> Ints:
    """Return the arcs priced at a flow's level: those that first fill there, then the dearest."""
    if flow is not None and flow in plan.solution.rejected:
        return _too_narrow(plan, flow)
    level = None if flow is None else level_of(plan, flow)
    if level is None:
        return np.zeros(0, dtype=np.int64)
    earlier = [arc for other in plan.levels[: plan.levels.index(level)] for arc in other.arcs]
    return level.arcs[np.lexsort((-level.prices, np.isin(level.arcs, earlier)))]


def blocking_links(plan: Allocation, flow: int | None) -> list[int]:
    return list(dict.fromkeys(plan.network.arc_link[blocking_arcs(plan, flow)].tolist()))


def step_of(plan: Allocation, flow: int) -> float:
    """Return the Mbit/s at which a rejected flow's utility would next rise."""
    flats = plan.flows.utilities.flats
    ahead = flats.end[(flats.flow == flow) & ~flats.crossed_by(plan.rates)]
    return float(ahead.min(initial=plan.demands[flow]))


def _too_narrow(plan: Allocation, flow: int) -> Ints:
    """A rejected flow has no level. Return the arcs that lack room on its most promising path."""
    lacking = lacking_room(plan, flow)
    arcs = own_arcs(plan, flow)
    if plan.claim != "fixed-routes":
        finder = pathfinder_for(plan.problem)
        arcs = finder.cheapest_paths(lacking, np.ones(len(lacking)), np.array([flow]))[0]
    return arcs[lacking[arcs] > 0].astype(np.int64)


def lacking_room(plan: Allocation, flow: int) -> Floats:
    """Return how much each arc lacks to carry the rest of a flow's step beside its load."""
    needed = step_of(plan, flow) - plan.rates[flow]
    return np.maximum(plan.loads + needed - plan.problem.capacity, 0)
