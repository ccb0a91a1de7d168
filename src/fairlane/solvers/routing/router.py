"""Routes given rates, or finds cuts that they violate."""

from collections.abc import Callable, Iterable

import numpy as np

from fairlane.model.arrays import Bools, Floats
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths, Routing
from fairlane.solvers.levels.cuts import Cut
from fairlane.solvers.routing.bundles import Bundles
from fairlane.solvers.routing.program import CLEAR_GAIN, LEAST_GAIN, PathProgram
from fairlane.solvers.search.forest import Pathfinder
from fairlane.solvers.search.pathfinder import keeps_paths


class Router:
    """Keeps paths and a basis from one set of rates, and from one problem, to the next."""

    def __init__(self, problem: Problem) -> None:
        self.program = PathProgram(problem)

    def suits(self, problem: Problem) -> bool:
        """Say whether the paths at hand are paths that `problem` allows, if their arcs are up."""
        return keeps_paths(self.program.problem, problem)

    def use(self, problem: Problem) -> None:
        """Take on new capacities, and find paths for the flows that have none that works."""
        self.program.use(problem)

    def adopt(self, batches: Iterable[Paths]) -> None:
        """Start afresh, from one path for each flow."""
        program = self.program
        for paths in batches:
            program.keys.store(paths, np.arange(len(paths)))
        program.bundles = Bundles(len(program.rates))
        program.master.forget_basis()
        program.start(program.rates)

    @property
    def loads(self) -> Floats:
        """The load on each arc, at the rates last routed."""
        return self.program.loads

    @property
    def pathfinder(self) -> Pathfinder:
        return self.program.pathfinder

    @property
    def reachable(self) -> Bools:
        return self.program.reachable

    @property
    def searches(self) -> int:
        return self.program.searches

    @property
    def utilization(self) -> float:
        """The share of the fullest arc's capacity that is in use."""
        return float(self.program.utilizations().max())

    def route(
        self, rates: Floats, violations: Callable[[Floats], dict[Cut, float]], tight: list[Cut]
    ) -> list[Cut]:
        """Route `rates` and return no cuts, or return the `violations` found in the LP's prices.

        `tight` is a hint: a path that crosses one of those cuts needlessly is of no use.
        """
        program = self.program
        program.start(rates)
        if not rates.any():
            program.bundles.amounts[:] = program.loads[:] = 0
            return []
        has_new_detours = False
        while True:
            prices = program.balance(has_new_detours).prices
            if program.fits():
                return []
            violated = violations(prices)
            if sum(violated.values()) > 0.99 * program.objective:
                return list(violated)  # they explain all the overload, so no path could help
            lengths = prices + program.tiebreak([cut.arcs for cut in tight])
            has_new_detours = program.add_detours(lengths, CLEAR_GAIN)
            if violated:
                return list(violated)
            if not has_new_detours and not program.add_detours(prices, LEAST_GAIN):
                return []

    def routing(self, with_idle_flows: bool = False) -> Routing:
        """Return the paths of the rates last routed, after checking that they do fit."""
        return self.program.routing(with_idle_flows)
