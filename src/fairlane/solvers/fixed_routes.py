"""Max-min fair rates when every flow's paths and shares are given. Each link is then a cut."""

from dataclasses import replace

import numpy as np

from fairlane.model.arrays import Floats, offsets
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths, Routing
from fairlane.model.solution import Level, Solution
from fairlane.solvers.levels.cut_pool import CutPool
from fairlane.solvers.levels.cuts import Cut, Inequality
from fairlane.solvers.levels.filling import Filling, Step, proofs
from fairlane.solvers.levels.guarantees import unmet_guarantees
from fairlane.solvers.levels.stages import stages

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
    cuts = [Cut(np.array([arc]), np.ones(1)) for arc in range(len(problem.capacity))]
    if floor is None and rates.any():
        for link in map(links.inequality, cuts):
            if link.is_violated_by(rates, _OVERLOAD):
                raise unmet_guarantees(problem, link)
    levels: list[Level] = []
    full: list[Cut] = []
    for stage in stages(problem, reachable, rates):
        filling = Filling(stage)
        # A tiny flow would fit in the rounding error of a huge link that earlier classes fill.
        for cut in full:
            payers = links.inequality(cut).payers
            if len(blocked := payers[filling.rising[payers]]):
                filling.freeze(Step(cut, 0.0, blocked, rates[blocked], 0.0))
        # Freezing flows only raises the levels of other links, so from 0 no step is ever undone.
        CutPool(filling, links.inequality, dict.fromkeys(cuts, 0.0)).move_horizon(stage.needs.top)
        rates[:], full = filling.rates, list(dict.fromkeys(full + filling.cuts))
        levels += proofs(stage, filling.steps)
    routing = Routing(replace(paths, share=shares), shares * rates[paths.flow])
    return Solution(rates, routing, tuple(levels), "fixed-routes", np.flatnonzero(~reachable))


class _LinkInequalities:
    """Each arc's capacity as an inequality, in which a flow pays the share of it that crosses."""

    def __init__(self, paths: Paths, shares: Floats, capacity: Floats) -> None:
        # NumPy sorts 16-bit keys in linear time.
        keys = paths.arcs.astype(np.min_scalar_type(len(capacity)))
        owners = np.repeat(np.arange(len(paths), dtype=np.int32), paths.hops)
        self._paths = owners[np.argsort(keys, kind="stable")]
        self._first = offsets(np.bincount(paths.arcs, minlength=len(capacity)))
        self._flow, self._shares, self._capacity = paths.flow, shares, capacity
        self._is_split = bool((np.diff(paths.flow) == 0).any())

    def inequality(self, cut: Cut) -> Inequality:
        (arc,) = cut.arcs
        paths = self._paths[self._first[arc] : self._first[arc + 1]]
        flows, shares = self._flow[paths], self._shares[paths]
        if self._is_split:
            starts = np.flatnonzero(np.diff(flows, prepend=-1))
            flows, shares = flows[starts], np.add.reduceat(shares, starts)
            flows, shares = flows[shares > 0], shares[shares > 0]
        return Inequality(cut, flows, shares, self._capacity[arc])
