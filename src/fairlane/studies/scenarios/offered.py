"""What the links would carry on fixed routes, if no flow were held back."""

from typing import NamedTuple

import numpy as np

from fairlane.model.arrays import Bools, Floats, Ints
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths, Routing
from fairlane.solvers.shortest_routes import fixed_splits


class Offered(NamedTuple):
    problem: Problem
    paths: Paths
    loads: Floats
    """The Mbit/s on each arc."""

    @classmethod
    def of(cls, problem: Problem, demands: Floats) -> "Offered":
        paths, shares = fixed_splits(problem)
        routing = Routing(paths, shares * demands[paths.flow])
        return cls(problem, paths, routing.loads(len(problem.network.tail)))

    @property
    def reachable(self) -> Bools:
        return np.bincount(self.paths.flow, minlength=len(self.problem.flows)) > 0

    @property
    def rule_breakers(self) -> Ints:
        """The flows that their routes take beyond their limits on paths."""
        flow, rules = self.paths.flow, self.problem.rules
        return np.unique(flow[rules.breaks(self.paths)]) if rules else flow[:0]
