"""Among the routings of given rates, one that keeps the most traffic on its previous paths.

A path *keeps* the smaller of its old and its new rate. The first goal is to keep the most, and the
usual ones follow.
"""

import warnings
from contextlib import suppress

import numpy as np

from fairlane.errors import FairlaneWarning, SolveError
from fairlane.model.arrays import Floats
from fairlane.model.problem import Problem
from fairlane.model.routing import Routing
from fairlane.model.solution import Solution
from fairlane.solvers.levels.cuts import Cut
from fairlane.solvers.routing.choice import rerouted
from fairlane.solvers.routing.choosing.blocks import path_keys
from fairlane.solvers.routing.choosing.dealing import fitted
from fairlane.solvers.routing.choosing.easing import minimise
from fairlane.solvers.routing.choosing.goals import shorten
from fairlane.solvers.routing.choosing.program import Goal, TreeProgram
from fairlane.solvers.routing.choosing.start import Start
from fairlane.solvers.search.listed import is_usable

_NOISE = 1e-9


def least_churn(problem: Problem, solution: Solution, previous: Routing) -> Routing:
    """Return a routing of the solution's rates that moves least of `previous`, on short paths."""
    rates, arc_count = solution.rates, len(problem.capacity)
    if not rates.any():
        return solution.routing
    old = usable_routing(problem, rates, previous)
    tight = [Cut(level.arcs, level.prices) for level in solution.levels if len(level.arcs)]
    start = Start.of(problem, rates, solution.routing, problem.capacity, tight)
    if np.allclose(np.bincount(old.paths.flow, old.rates, len(rates)), rates, _NOISE, atol=0):
        with suppress(SolveError):
            return fitted(old, start)

    def keep_most(program: TreeProgram) -> None:
        minimise(program, Goal(np.zeros(arc_count), rewards=1.0))
        if problem.options.routing == "balanced":
            program.approach(start.loads, from_both_sides=False)
        shorten(program)

    try:
        return rerouted(start, keep_most, old)
    except SolveError:
        warnings.warn(
            "rounding errors stopped the search for the least churn, so more traffic may move "
            "than has to, and on longer paths. The rates are not affected.",
            FairlaneWarning,
            stacklevel=2,
        )
        return solution.routing


def usable_routing(problem: Problem, rates: Floats, previous: Routing) -> Routing:
    """Leave out old paths that are down, break a rule, are no longer listed or serve no rate."""
    paths = previous.paths
    usable = (rates[paths.flow] > 0) & (previous.rates > 0) & is_usable(problem, paths)
    if problem.allowed is not None:
        arc_count = len(problem.capacity)
        usable &= ~problem.is_listed[paths.flow] | np.isin(
            path_keys(paths, arc_count), path_keys(problem.allowed, arc_count)
        )
    return Routing(paths.take(np.flatnonzero(usable)), previous.rates[usable])
