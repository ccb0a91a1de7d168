"""What a choice of routing starts from."""

import math
from typing import NamedTuple

import numpy as np

from fairlane.model.arrays import Floats
from fairlane.model.problem import Problem
from fairlane.model.routing import Routing
from fairlane.model.solution import Progress
from fairlane.solvers.levels.cuts import Cut, total_prices

_NEARLY = 1 - 1e-7
_ROUNDING = 1 - 1e-13


class Start(NamedTuple):
    """A routing of the `rates` whose `loads` are within the `limits`."""

    problem: Problem
    rates: Floats
    routing: Routing
    loads: Floats
    limits: Floats
    tolls: Floats
    """The prices of tight cuts. No routing of these rates pays more of them than it must."""
    deadline: float = math.inf
    progress: Progress | None = None
    """Hears before each sweep that all flows are settled, and so may stop the choice."""
    is_careful: bool = False
    """Whether to keep every flow apart and the routing always fitting, for the least rounding."""

    @classmethod
    def of(
        cls, problem: Problem, rates: Floats, routing: Routing, limits: Floats, tight: list[Cut]
    ) -> "Start":
        """Take the load of a full arc as its limit, so that rounding makes no room and takes none.

        The rounding of a huge link could otherwise take the traffic of a tiny one in the same cut.
        """
        loads, tolls = routing.loads(len(limits)), total_prices(tight, len(limits))
        is_full = loads >= limits * np.where(tolls > 0, _NEARLY, _ROUNDING)
        return cls(problem, rates, routing, loads, np.where(is_full, loads, limits), tolls)

    @property
    def is_least(self) -> bool:
        """Whether one class loads only arcs that every routing fills, so that none is shorter."""
        priority = self.problem.flows.priority[self.rates > 0]
        return not (self.loads[self.tolls == 0].any() or (priority != priority[0]).any())
