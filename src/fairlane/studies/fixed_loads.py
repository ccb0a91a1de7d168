"""What the methods with fixed routes put on each link when nothing holds their traffic back."""

import numpy as np

from fairlane.model.arrays import Floats, Ints
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths, Routing
from fairlane.solvers.shortest_routes import ecmp_paths, single_paths

FIXED_ROUTE_METHODS = ("ecmp", "ummf", "wmmf")


def offered_routing(problem: Problem, offered: Floats) -> Routing:
    """Send each flow's `offered` Mbit/s over the routes of the problem's method."""
    paths, shares = (ecmp_paths if problem.options.method == "ecmp" else single_paths)(problem)
    return Routing(paths, shares * offered[paths.flow])


def rule_breakers(problem: Problem, paths: Paths) -> Ints:
    """Return the flows with a path that breaks their rules, which only fixed routes can do."""
    if problem.rules is None or problem.options.method not in FIXED_ROUTE_METHODS:
        return np.zeros(0, dtype=np.int64)
    return np.unique(paths.flow[problem.rules.breaks(paths)])
