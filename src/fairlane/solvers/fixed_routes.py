"""Max-min fair rates when every flow's paths and shares are given. Each link is then a cut."""

from dataclasses import replace

import numpy as np

from fairlane.model.arrays import Floats, offsets
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths, Routing
from fairlane.model.solution import Level, Solution
from fairlane.solvers.crossing_kernels import add_loads, list_crossings
from fairlane.solvers.levels.cut_pool import CutPool
from fairlane.solvers.levels.cuts import Cut, Inequality
from fairlane.solvers.levels.filling import Step, proofs
from fairlane.solvers.levels.guarantees import unmet_guarantees
from fairlane.solvers.levels.stages import stages
from fairlane.solvers.levels.tenant_filling import filling_for

_OVERLOAD = 5e-10


def fill_fixed_routes(
    problem: Problem,
    paths: Paths,
    shares: Floats,
    floor: Floats | None = None,
) -> Solution:
    """Water-fill from the minimum rates, or from `floor`. A flow without a path is unreachable."""
    reachable = np.bincount(paths.flow, minlength=len(problem.flows)) > 0
    links = _LinkInequalities(paths, shares, problem.capacity)
    rates = np.where(reachable, problem.flows.minimum if floor is None else floor, 0.0)
    if floor is None and rates.any():
        for link in map(links.inequality, links.filled_by(rates)):
            if link.is_violated_by(rates, _OVERLOAD):
                raise unmet_guarantees(problem, link)
    levels: list[Level] = []
    full: list[Cut] = []
    for stage in stages(problem, reachable, rates):
        filling = filling_for(stage)
        # A tiny flow would fit in the rounding error of a huge link that earlier classes fill.
        for cut in full:
            payers = links.inequality(cut).payers
            if len(blocked := payers[filling.rising[payers]]):
                filling.freeze(Step(cut, 0.0, blocked, rates[blocked], 0.0))
        cuts = links.filled_by(np.where(filling.rising, stage.needs.ceiling, filling.rates))
        top = filling.top_of(np.flatnonzero(filling.rising))
        CutPool(filling, links.inequality, dict.fromkeys(cuts, 0.0)).move_horizon(top)
        rates[:], full = filling.rates, list(dict.fromkeys(full + filling.cuts))
        levels += proofs(stage, filling.steps)
    routing = Routing(replace(paths, share=shares), shares * rates[paths.flow])
    return Solution(rates, routing, tuple(levels), "fixed-routes", np.flatnonzero(~reachable))


class _LinkInequalities:
    """Each arc's capacity as an inequality, in which a flow pays the share of it that crosses."""

    def __init__(self, paths: Paths, shares: Floats, capacity: Floats) -> None:
        self._capacity = capacity
        self._first = offsets(np.bincount(paths.arcs, minlength=len(capacity)))[:-1]
        self._end = self._first.copy()
        self._flows, self._tolls = np.empty(len(paths.arcs), np.int64), np.empty(len(paths.arcs))
        owner, start = (np.ascontiguousarray(one, np.int64) for one in (paths.flow, paths.start))
        arcs, shares = (
            np.ascontiguousarray(paths.arcs, np.int32),
            np.ascontiguousarray(shares, float),
        )
        list_crossings(owner, start, arcs, shares, self._end, self._flows, self._tolls)

    def filled_by(self, rates: Floats) -> list[Cut]:
        """Return the links that these rates would fill. No other can stop lower ones."""
        loads = np.zeros(len(self._capacity))
        add_loads(self._first, self._end, self._flows, self._tolls, rates, loads)
        full = np.flatnonzero((loads > 0) & (loads >= self._capacity))
        return [Cut(np.array([arc]), np.ones(1)) for arc in full.tolist()]

    def inequality(self, cut: Cut) -> Inequality:
        (arc,) = cut.arcs
        own = slice(self._first[arc], self._end[arc])
        return Inequality(cut, self._flows[own], self._tolls[own], self._capacity[arc])
