"""Finds room that rounding left unused, for flows that are stuck behind a full link.

The exact routing says nothing of where that room will be: a flow that it leaves idle has no path
in it at all. A class counts as free whatever it could take from later ones, or from spare rates.
"""

from dataclasses import replace

import numpy as np

from fairlane.model.arrays import Floats, Ints
from fairlane.model.problem import Problem
from fairlane.model.routing import Routing
from fairlane.model.solution import Solution
from fairlane.solvers.deployment.repair import Candidates, Route, Splits
from fairlane.solvers.search.pathfinder import pathfinder_for, without_flow_rules

_ROUNDING = 1e-9
_WORTH_A_MOVE = 1.01
# Of the flows that have some rate, so many of the worst off look for a wider path in a round.
_MOST_SHORT = 200


class Leftovers:
    """Proposes new splits, each of which puts all `quanta` of a flow on one path."""

    def __init__(self, problem: Problem, exact: Solution, quanta: int) -> None:
        self.problem, self.quanta = problem, quanta
        if exact.claim == "fixed-routes":
            options = replace(problem.options, route_unlisted=False)
            own = replace(problem, options=options, allowed=exact.routing.paths)
            problem = without_flow_rules(own)
        self._pathfinder, self._candidates = pathfinder_for(problem), Candidates(problem)

    def can_feed(self, filled: Solution) -> bool:
        """Say whether any flow without a rate has a free path."""
        classes = np.unique(self.problem.flows.priority).tolist()
        return any(self.for_starved(filled, priority, set()) for priority in classes)

    def for_starved(self, filled: Solution, priority: int, made: set[tuple[int, Route]]) -> Splits:
        """Move the flows of a class that have no rate. No move in `made` is made again."""
        room = self._room(filled, priority)
        flows, least = self._wanting(filled, priority, room)
        is_starved = filled.rates[flows] == 0
        return self._moves(flows[is_starved], least[is_starved], room, made)

    def for_short(self, filled: Solution, priority: int) -> Splits:
        """Move flows of a class to paths with more room than they have rate."""
        room = self._room(filled, priority)
        flows, least = self._wanting(filled, priority, room)
        worst = np.argsort(self.problem.flows.utility_at(filled.rates)[flows], kind="stable")
        return self._moves(flows[worst[:_MOST_SHORT]], least[worst[:_MOST_SHORT]], room, set())

    def _room(self, filled: Solution, priority: int) -> Floats:
        problem, paths = self.problem, filled.routing.paths
        due = np.where(problem.flows.priority <= priority, problem.ceiling, problem.flows.minimum)
        kept = Routing(paths, filled.routing.shares * np.minimum(filled.rates, due)[paths.flow])
        room = problem.capacity - kept.loads(len(problem.capacity))
        # A step may fill what is left exactly.
        return np.where(room > _ROUNDING * problem.capacity, room * (1 + 1e-13), 0.0)

    def _wanting(self, filled: Solution, priority: int, room: Floats) -> tuple[Ints, Floats]:
        """Return the flows that want more and have a path with room, and the least worth having."""
        problem, rates = self.problem, filled.rates
        least = rates * _WORTH_A_MOVE
        if problem.options.method != "wmmf":
            flats = problem.flows.utilities.flats
            is_next = ~flats.crossed_by(rates) & (flats.start <= rates[flats.flow] * _WORTH_A_MOVE)
            np.maximum.at(least, flats.flow[is_next], flats.end[is_next])
        wants = (problem.flows.priority == priority) & (least <= problem.ceiling)
        wants &= rates < problem.ceiling
        if wants.any():
            wants &= self._pathfinder.tolls((room == 0) * 1.0) == 0
        return np.flatnonzero(wants), least[wants]

    def _moves(
        self, flows: Ints, least: Floats, room: Floats, made: set[tuple[int, Route]]
    ) -> Splits:
        sharers = np.ones(len(room))
        moves: Splits = {}
        for flow, rate in zip(flows.tolist(), least.tolist(), strict=True):
            route = self._widest(flow, np.where(room >= rate, room / sharers, 0.0))
            if route and (flow, route) not in made:
                made.add((flow, route))
                moves[flow] = {route: self.quanta}
                room[list(route)] -= rate
                sharers[list(route)] += 1
        return moves

    def _widest(self, flow: int, width: Floats) -> Route:
        """Return a path about as wide as any, or as the flow wants. It is empty if none is open."""
        best: Route = ()
        narrowest = 0.0
        while narrowest < self.problem.ceiling[flow]:
            is_narrow = width <= narrowest * _WORTH_A_MOVE
            route = self._candidates.cheapest(flow, is_narrow.astype(float))
            if is_narrow[list(route)].any():
                break
            best, narrowest = route, width[list(route)].min()
        return best
