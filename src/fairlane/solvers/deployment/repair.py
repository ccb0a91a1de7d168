"""A local search that moves quanta of traffic off the links that rounding overloaded.

The penalty is the weighted sum of squared relative overloads. Squares reward spreading: one large
overload is passed on in parts, until the parts are small enough for small flows to cancel.
"""

import random
from dataclasses import dataclass

import numpy as np

from fairlane.model.arrays import Floats
from fairlane.model.ecmp import positive_weights
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths
from fairlane.solvers.search.constrained import Constrained
from fairlane.solvers.search.listed import usable_paths
from fairlane.solvers.search.pathfinder import rules_of

Route = tuple[int, ...]
Splits = dict[int, dict[Route, int]]
"""For each flow, how many quanta each of its paths holds."""

_GOOD_ENOUGH = 2e-4
_HELD_ROUNDING = 1e-12
_MOST_TRIES = 30_000
_PATIENCE = 60
_TRIES_A_FLOW = 3
_KICKS = 40
_CANDIDATES = 12


@dataclass(frozen=True)
class Targets:
    """Rows of rates that should each fit the network, and how much each row matters."""

    rates: Floats
    weights: Floats
    held: Floats
    """Rates that no move may push over a capacity, or further over it."""
    is_strict: bool = False
    """Whether the rows must fit exactly."""


class Repair:
    """Changes `splits` in place. The search is seeded and counts tries, so it is repeatable."""

    def __init__(
        self,
        problem: Problem,
        splits: Splits,
        targets: Targets,
        *,
        quanta: int,
        most_paths: int,
        may_add_paths: bool,
    ) -> None:
        self._splits, self._most_paths = splits, most_paths
        self._candidates = Candidates(problem) if may_add_paths else None
        # The last row is the held one. It counts as a barrier, and adds nothing to the penalty.
        self._quantum = np.vstack([targets.rates, targets.held]) / quanta
        self._weights = np.append(targets.weights, 0.0)
        self._capacity = np.where(problem.capacity > 0, problem.capacity, np.inf)
        # Squared overloads only tend to 0, so strict rows aim a little below capacity.
        aim = np.append(np.full(len(targets.rates), 1 - _GOOD_ENOUGH * targets.is_strict), 1)
        self._random = random.Random(0)
        self._tries = 0
        self._moves: list[tuple[int, Route, Route, int]] = []
        self._users: list[list[int]] = [[] for _ in self._capacity]
        units: list[list[int]] = [[] for _ in self._capacity]
        for flow, split in splits.items():
            for route, held in split.items():
                for arc in route:
                    self._users[arc].append(flow)
                    units[arc].append(held)
        loads = [self._quantum[:, at] @ n for at, n in zip(self._users, units, strict=True)]
        self._overload = np.array(loads).T / self._capacity - aim[:, None]

    def run(self) -> None:
        """Descend, then force a move and descend again, keeping the result only if it is better."""
        self._descend()
        # With few flows there is little to try, and fruitless kicks soon repeat themselves.
        fruitless, most_fruitless = 0, 3 + len(self._splits) // 4
        for _ in range(_KICKS):
            if self._is_finished() or fruitless == most_fruitless:
                break
            best, self._moves = self._penalty(self._overload).sum(), []
            self._try_move(self._pick_arc(), is_forced=True)
            self._descend()
            penalty = self._penalty(self._overload).sum()
            fruitless = 0 if penalty < best * (1 - 1e-6) else fruitless + 1
            if penalty >= best:
                for flow, old, new, units in self._moves[::-1]:
                    self._move(flow, new, old, units)

    def _descend(self) -> None:
        failures = 0
        suspects = sum(len(self._users[arc]) for arc in np.flatnonzero(self._odds()))
        while failures < min(_PATIENCE, _TRIES_A_FLOW * suspects) and not self._is_finished():
            failures = 0 if self._try_move(self._pick_arc()) else failures + 1

    def _is_finished(self) -> bool:
        return self._tries >= _MOST_TRIES or self._overload[:-1].max() <= _GOOD_ENOUGH

    def _penalty(self, overload: Floats) -> Floats:
        return self._weights @ np.maximum(overload, 0) ** 2

    def _odds(self) -> Floats:
        return np.sqrt(self._penalty(self._overload * (self._overload > _GOOD_ENOUGH)))

    def _pick_arc(self) -> int:
        odds = self._odds().cumsum()
        return int(np.searchsorted(odds, self._random.random() * odds[-1], side="right"))

    def _try_move(self, arc: int, is_forced: bool = False) -> bool:
        """Lift some traffic off `arc`, and put it where it adds the least penalty."""
        self._tries += 1
        choice = self._pick_traffic(arc)
        if choice is None:
            return False
        flow, old, units = choice
        size = self._quantum[:, flow, None] * units / self._capacity
        without = self._overload.copy()
        without[:, old] -= size[:, old]
        cost = np.maximum(self._penalty(without + size) - self._penalty(without), 0)
        if is_forced:
            cost[arc] += cost.sum() + 1
        is_barred = (without[-1] + size[-1] > _HELD_ROUNDING) & (size[-1] > 0)
        is_barred[list(old)] = False
        cost[is_barred] = np.inf
        new = self._cheapest_route(flow, cost, is_last=units == self._splits[flow][old])
        if cost[list(new)].sum() >= cost[list(old)].sum() * (1 - 1e-3):
            return False
        self._move(flow, old, new, units)
        self._moves.append((flow, old, new, units))
        return True

    def _pick_traffic(self, arc: int) -> tuple[int, Route, int] | None:
        """Of a few flows on `arc`, pick the one that can best shed a random part of the excess."""
        overload = np.maximum(self._overload[:, arc], 0)
        row = int(np.argmax(self._weights * overload**2))
        wanted = overload[row] * self._capacity[arc] * 2 ** self._random.uniform(-3, 1)
        choices = []
        for flow in self._random.choices(self._users[arc], k=self._random.randint(1, _CANDIDATES)):
            split, quantum = self._splits[flow], self._quantum[row, flow]
            routes = [route for route in split if arc in route]
            if routes and quantum > 0:
                route = self._random.choice(routes)
                units = max(1, round(min(wanted / quantum, split[route])))
                if self._most_paths == 1 or units > 0.9 * split[route]:
                    units = split[route]
                size = units * quantum
                choices.append((max(size / wanted, wanted / size), (flow, route, units)))
        return min(choices)[1] if choices else None

    def _cheapest_route(self, flow: int, cost: Floats, is_last: bool) -> Route:
        """Prefer a path that the flow has. `is_last` says that the move frees one of them."""
        routes = list(self._splits[flow])
        if self._candidates and len(routes) - is_last < self._most_paths:
            routes.append(self._candidates.cheapest(flow, cost))
        return min(routes, key=lambda route: cost[list(route)].sum())

    def _move(self, flow: int, old: Route, new: Route, units: int) -> None:
        split = self._splits[flow]
        if new not in split:
            for arc in set(new).difference(*split):
                self._users[arc].append(flow)
        for route, change in ((old, -units), (new, units)):
            split[route] = split.get(route, 0) + change
            arcs = list(route)
            self._overload[:, arcs] += self._quantum[:, flow, None] * change / self._capacity[arcs]
        if not split[old]:
            del split[old]


class Candidates:
    """The paths that one flow might move to."""

    def __init__(self, problem: Problem) -> None:
        self._is_listed, self._length = problem.is_listed, positive_weights(problem)
        self._listed = usable_paths(problem, problem.allowed or Paths.of([]))
        self._search = Constrained(problem, rules_of(problem), np.zeros(0, np.int64))

    def cheapest(self, flow: int, cost: Floats) -> Route:
        if not self._is_listed[flow]:
            found = self._search.cheapest_paths(cost, self._length, np.array([flow]))
            return tuple(found[0].tolist())
        listed = (self._listed[path] for path in self._listed.of_flow(flow))
        best = min(listed, key=lambda arcs: (cost[arcs].sum(), self._length[arcs].sum()))
        return tuple(best.tolist())
