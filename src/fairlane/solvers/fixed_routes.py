"""Max-min fair rates when every flow's paths and shares are given. Each link is then a cut."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from fairlane.model.arrays import Bools, Floats
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths, Routing
from fairlane.model.solution import Level, Solution
from fairlane.solvers.levels.cut_pool import CutPool
from fairlane.solvers.levels.cuts import Cut, Inequality
from fairlane.solvers.levels.filling import Step, proofs
from fairlane.solvers.levels.guarantees import TOO_MUCH, unmet_guarantees
from fairlane.solvers.levels.links import LinkInequalities
from fairlane.solvers.levels.stages import stages
from fairlane.solvers.levels.tenant_filling import filling_for

if TYPE_CHECKING:
    from fairlane.solvers.survival.failures import Failures


def fill_fixed_routes(
    problem: Problem,
    paths: Paths,
    shares: Floats,
    floor: Floats | None = None,
    failures: "Failures | None" = None,
) -> Solution:
    """Water-fill from the minimum rates, or from `floor`. A flow without a path is unreachable."""
    reachable = np.bincount(paths.flow, minlength=len(problem.flows)) > 0
    links, paths = LinkInequalities(paths, shares, problem.capacity), replace(paths, share=shares)
    least = np.where(reachable, problem.flows.minimum if floor is None else floor, 0.0)
    if floor is None and least.any():
        for link in map(links.inequality, links.filled_by(least)):
            if link.is_violated_by(least, TOO_MUCH):
                raise unmet_guarantees(problem, link)
    rates, levels = _fill(problem, reachable, least, links, {})
    if failures is not None:
        failures.start(rates, Routing(paths, shares))
        while failures.object_to(rates):
            rates, levels = _fill(problem, reachable, least, links, failures.known)
    routing, unreachable = Routing(paths, shares * rates[paths.flow]), np.flatnonzero(~reachable)
    return Solution(rates, routing, tuple(levels), "fixed-routes", unreachable)


def _fill(
    problem: Problem,
    reachable: Bools,
    floor: Floats,
    links: LinkInequalities,
    known: Mapping[Cut, Inequality],
) -> tuple[Floats, list[Level]]:
    def inequality(cut: Cut) -> Inequality:
        return known[cut] if cut.failure else links.inequality(cut)

    rates = floor.copy()
    levels: list[Level] = []
    full: list[Cut] = []
    for stage in stages(problem, reachable, rates):
        filling = filling_for(stage)
        # A tiny flow would fit in the rounding error of a huge link that earlier classes fill.
        for cut in full:
            payers = inequality(cut).payers
            if len(blocked := payers[filling.rising[payers]]):
                filling.freeze(Step(cut, 0.0, blocked, rates[blocked], 0.0))
        pool = CutPool(filling, inequality, links.guesses(filling) | dict.fromkeys(known, 0.0))
        pool.move_horizon(filling.top_of(np.flatnonzero(filling.rising)))
        rates[:], full = filling.rates, list(dict.fromkeys(full + filling.cuts))
        levels += proofs(stage, filling.steps)
    return rates, levels
