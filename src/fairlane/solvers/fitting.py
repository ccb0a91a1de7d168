"""Do these rates fit? The one question that the epsilon method and concurrent flow ask."""

from functools import partial

from fairlane.model.arrays import Floats
from fairlane.model.problem import Problem
from fairlane.model.routing import Routing
from fairlane.solvers.levels.cuts import Inequality, Separator
from fairlane.solvers.routing.choice import final_routing
from fairlane.solvers.routing.router import Router

_CUTS_KEPT = 64


class Fitting:
    """Answers with a cut, which is summed apart from the LP and so holds at any scale."""

    def __init__(self, problem: Problem) -> None:
        self._router = Router(problem)
        self._router.use(problem)
        self._separator = Separator(problem, self._router.pathfinder)
        self._recent: list[Inequality] = []
        self.reachable = self._router.reachable

    def obstacle(self, rates: Floats, floor: Floats) -> Inequality | None:
        """Return a cut that `rates` violate, or None if they fit. `floor` is known to fit."""
        for cut in self._recent:
            if cut.is_violated_by(rates) and cut.allowing(floor).is_violated_by(rates):
                return cut
        violations = partial(self._separator.violations, rates, floor)
        found = list(map(self._separator.inequality, self._router.route(rates, violations, [])))
        self._recent = (found + self._recent)[:_CUTS_KEPT]
        return found[0] if found else None

    def routing(self, rates: Floats) -> Routing:
        """Route rates that fit, as the options ask."""
        self._router.route(rates, partial(self._separator.violations, rates, rates), [])
        return final_routing(self._router.program, [])
