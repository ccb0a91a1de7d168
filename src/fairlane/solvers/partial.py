"""A feasible answer when time runs out."""

from dataclasses import replace
from time import monotonic
from typing import NamedTuple

import numpy as np

from fairlane.model.arrays import Bools, Floats
from fairlane.model.problem import Problem
from fairlane.model.routing import Routing
from fairlane.model.solution import Level, Solution
from fairlane.solvers.fixed_routes import fill_fixed_routes
from fairlane.solvers.routing.router import Router

# Measured on large meshes, where it matters most.
_FINISH_OVER_FIRST_STEP = 40


class Checkpoint(NamedTuple):
    """The last rates that were routed, and the levels and flows that they settle."""

    router: Router
    rates: Floats
    levels: list[Level]
    is_frozen: Bools


def seconds_to_finish(router: Router) -> float:
    """Estimate how long `finish_on_known_paths` will take on this machine, from its first step."""
    started = monotonic()
    router.routing(with_idle_flows=True)
    return _FINISH_OVER_FIRST_STEP * (monotonic() - started)


def finish_on_known_paths(problem: Problem, checkpoint: Checkpoint) -> Solution:
    """Keep the proved levels, and water-fill the other flows on the paths that they have."""
    router, rates, levels, is_frozen = checkpoint
    known, flows = router.routing(with_idle_flows=True), problem.flows
    demand = np.where(is_frozen & router.reachable, rates, flows.demand)
    pinned = replace(problem, flows=flows.replace(demand=demand))
    filled = fill_fixed_routes(pinned, known.paths, known.shares, floor=rates)
    used = np.flatnonzero(filled.routing.rates)
    routing = Routing(known.paths.take(used), filled.routing.rates[used])
    return replace(filled, routing=routing, levels=tuple(levels), claim="partial")
