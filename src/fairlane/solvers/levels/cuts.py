"""Cuts: inequalities that all routable rates obey, and how to find violated ones in LP prices."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fairlane.model.arrays import Floats, Ints
from fairlane.model.problem import Problem
from fairlane.solvers.levels.roots import weighted_sum
from fairlane.solvers.levels.toll_kernels import paid
from fairlane.solvers.search.all_paths import AllPaths
from fairlane.solvers.search.forest import Pathfinder
from fairlane.solvers.search.zones import Zones

ROUNDING = 1e-14
"""A cut within this fraction of its budget is tight, not violated."""

_CACHE_BYTES = 2**27


@dataclass(frozen=True)
class Cut:
    """Prices on some arcs. Equal prices make equal cuts."""

    arcs: Ints = field(compare=False)
    prices: Floats = field(compare=False)
    failure: str = ""
    """The failure after which the arcs have these prices, if any."""
    _key: bytes = field(init=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "_key", self.arcs.tobytes() + self.prices.tobytes())

    def __hash__(self) -> int:
        return hash(self._key)

    @classmethod
    def of(cls, prices: Floats) -> "Cut":
        """Make a cut from a price for every arc."""
        return cls(np.flatnonzero(prices), prices[prices > 0])

    @cached_property
    def scaled_prices(self) -> Floats:
        return self.prices / self.prices.max()

    def on_arcs(self, arc_count: int) -> Floats:
        """Return a price for every arc."""
        prices = np.zeros(arc_count)
        prices[self.arcs] = self.prices
        return prices


def total_prices(cuts: list[Cut], arc_count: int) -> Floats:
    """Add up the cuts' prices on each arc, after scaling each cut's highest to 1."""
    total = np.zeros(arc_count)
    for cut in cuts:
        total[cut.arcs] += cut.scaled_prices
    return total


class Inequality(NamedTuple):
    """A cut applied to a problem: sum(tolls * rates[payers]) <= budget.

    A flow's toll is the price of its cheapest path, and the budget is the price of all capacity.
    """

    cut: Cut
    payers: Ints
    tolls: Floats
    budget: float

    def paid_at(self, rates: Floats) -> float:
        return paid(self.payers, self.tolls, rates)

    def is_violated_by(self, rates: Floats, margin: float = ROUNDING) -> bool:
        return self.paid_at(rates) > self.budget * (1 + margin)

    def allowing(self, floor: Floats) -> "Inequality":
        """Stretch the budget to rates that are final already, and may overshoot by rounding."""
        return self._replace(budget=max(self.budget, self.paid_at(floor)))


class Separator:
    """Turns cuts into inequalities, and LP prices into violated cuts. Demands play no part."""

    def __init__(self, problem: Problem, pathfinder: Pathfinder) -> None:
        self.capacity, self._pathfinder = problem.capacity, pathfinder
        self._problem, self.zones = problem, Zones(problem)
        self.has_all_paths = isinstance(pathfinder, AllPaths)
        self._cache: dict[Cut, Inequality] = {}
        self._cached_bytes = 0

    def suits(self, problem: Problem) -> bool:
        """Say whether a problem of the same shape has the same tolls and budgets."""
        has_capacity = np.array_equal(self.capacity, problem.capacity)
        return has_capacity and problem.has_rules_of(self._problem)

    def inequality(self, cut: Cut) -> Inequality:
        inequality = self._cache.pop(cut, None)
        if inequality is None:
            prices = cut.on_arcs(len(self.capacity))
            budget = weighted_sum(cut.prices, self.capacity[cut.arcs])
            inequality = Inequality(cut, *self._pathfinder.payers(prices), budget)
            self._cached_bytes += 2 * inequality.tolls.nbytes
            # Keeping every cut's payers would take memory in proportion to flows x cuts.
            while self._cache and self._cached_bytes > _CACHE_BYTES:
                self._cached_bytes -= 2 * self._cache.pop(next(iter(self._cache))).tolls.nbytes
        self._cache[cut] = inequality
        return inequality

    def is_one_border(self, cut: Cut) -> bool:
        """Say whether the cut parts the network in two, and each payer may cross it anywhere."""
        if not self.has_all_paths or len(set(cut.prices.tolist())) > 1:
            return False
        zone, count = self.zones.of_nodes(cut.on_arcs(len(self.capacity)))
        return count == 2 and len(set(zone[self.zones.tail[cut.arcs]].tolist())) == 1

    def violations(self, rates: Floats, floor: Floats, prices: Floats) -> dict[Cut, float]:
        """Return cuts that `rates` violate, worst first, and by how much.

        The LP's prices usually add up several bottlenecks. Taken apart they are stronger, and they
        name only the links that matter, so the prices as a whole are the last resort.
        """
        borders = self.violated_borders(rates, floor, prices)
        return borders or self.excesses([Cut.of(prices)], rates, floor)

    def violated_borders(self, rates: Floats, floor: Floats, prices: Floats) -> dict[Cut, float]:
        """Return the violated borders of sets of nodes that lie close together under `prices`."""
        sides = self.zones.overloaded_sides(prices, rates)
        borders = [arcs for inside in sides for arcs in self.zones.borders(inside)]
        return self.excesses([Cut(arcs, np.ones(len(arcs))) for arcs in borders], rates, floor)

    def excesses(self, cuts: list[Cut], rates: Floats, floor: Floats) -> dict[Cut, float]:
        """Return those of `cuts` that `rates` violate, and by how much."""
        excesses = {}
        for cut in cuts:
            inequality = self.inequality(cut)
            total = inequality.paid_at(rates)
            if total > inequality.budget:
                budget = inequality.allowing(floor).budget
                if total - budget > 2 * ROUNDING * budget:
                    excesses[cut] = total - budget
        return excesses
