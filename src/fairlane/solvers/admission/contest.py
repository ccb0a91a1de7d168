"""Flows that stand at one utility and compete to rise above it, and the cuts found between them."""

from dataclasses import dataclass

import numpy as np

from fairlane.model.arrays import Bools, Floats, Ints
from fairlane.solvers.admission.carriers import Carrier
from fairlane.solvers.levels.cuts import ROUNDING, Cut, Inequality
from fairlane.solvers.levels.roots import weighted_sum

# A cut with less than this part of its budget left has no room for a utility to start climbing.
_LEAST_ROOM = 1e-12
# What a climbing flow is given in a trial, to show up full cuts, in parts of the largest rate.
_CRUMB = 1e-7


@dataclass(eq=False)
class Limit:
    """A cut as it bears on a contest: the `costs` of its chosen `entrants` must fit in `room`."""

    cut: Cut
    entrants: Ints
    costs: Floats
    room: float
    budget: float

    @property
    def most(self) -> float:
        return self.room + ROUNDING * self.budget

    @property
    def most_if_open(self) -> float:
        """The most that may be spent if a chosen entrant has to climb."""
        return self.room - _LEAST_ROOM * self.budget


class Contest:
    """On top of `base`, which fits, entrant k is the flow `flows[k]` and asks for `sizes[k]`.

    One that `climbs` has no jump in its utility, so it rises only if some room is left over too.
    """

    def __init__(
        self, carrier: Carrier, base: Floats, flows: Ints, sizes: Floats, climbs: Bools
    ) -> None:
        self.carrier, self.base, self.flows = carrier, base, flows
        self.sizes, self.climbs = sizes, climbs
        self.limits: list[Limit] = []
        self._known: dict[Cut, Limit] = {}
        self._entrant_of = np.full(len(base), -1)
        self._entrant_of[flows] = np.arange(len(flows))
        self._crumbs = np.zeros(len(base))
        self._crumbs[flows[climbs]] = _CRUMB * (base[flows] + sizes).max()

    def __len__(self) -> int:
        return len(self.flows)

    def fits(self, chosen: Bools, earlier: Bools) -> bool:
        """Say whether a choice that keeps to the known limits can be routed. If not, learn why.

        It adds to an `earlier` one, which stands even if a new cut shows it over by rounding.
        """
        rates, floor = self._rates(chosen), self._rates(earlier)
        flows, crumbs = self.flows[chosen], np.zeros(len(self.base))
        while True:
            crumbs[flows] = self._crumbs[flows]
            violated = self.carrier.violated(rates + crumbs, floor)
            if not violated:
                return True
            lessons = [self._learn(inequality, rates, crumbs) for inequality in violated]
            if any(lessons):
                return False

    def probe(self, parts: Floats) -> bool:
        """Try to route a part of each entrant's size, and say whether that showed a new limit."""
        known = len(self.limits)
        for inequality in self.carrier.violated(self._rates(parts), self.base):
            self._add(inequality)
        return len(self.limits) > known

    def breaks(self, limit: Limit, chosen: Bools) -> bool:
        return self.spent(limit, chosen) > self.allowance(limit, chosen)

    def spent(self, limit: Limit, chosen: Bools) -> float:
        return float(limit.costs[chosen[limit.entrants]].sum())

    def allowance(self, limit: Limit, chosen: Bools) -> float:
        is_open = (chosen[limit.entrants] & self.climbs[limit.entrants]).any()
        return limit.most_if_open if is_open else limit.most

    def barred(self, limit: Limit, chosen: Bools) -> Ints:
        """Return the other entrants that a limit has no room for besides the chosen."""
        most = np.where(self.climbs[limit.entrants], limit.most_if_open, limit.most)
        left = np.minimum(most, self.allowance(limit, chosen)) - self.spent(limit, chosen)
        return limit.entrants[(limit.costs > left) & ~chosen[limit.entrants]]

    def possible(self) -> Bools:
        """Return the entrants that no known limit bars on their own."""
        return ~self.barred_by_any(np.zeros(len(self), dtype=bool))

    def barred_by_any(self, chosen: Bools) -> Bools:
        is_barred = np.zeros(len(self), dtype=bool)
        for limit in self.limits:
            is_barred[self.barred(limit, chosen)] = True
        return is_barred

    def _rates(self, parts: Floats | Bools) -> Floats:
        rates = self.base.copy()
        rates[self.flows] += self.sizes * parts
        return rates

    def _add(self, inequality: Inequality) -> bool:
        cut, payers, tolls, budget = inequality.allowing(self.base)
        if cut in self._known:
            return False
        entrants = self._entrant_of[payers]
        costs = (tolls * self.sizes[entrants])[entrants >= 0]
        room = budget - weighted_sum(tolls, self.base[payers])
        self._known[cut] = Limit(cut, entrants[entrants >= 0], costs, room, budget)
        self.limits.append(self._known[cut])
        return True

    def _learn(self, inequality: Inequality, rates: Floats, crumbs: Floats) -> bool:
        """Say whether a violated cut changes the limits. If not, the crumbs were too large."""
        if self._add(inequality):
            return True
        cut, payers, tolls, budget = inequality.allowing(self.base)
        left = budget - weighted_sum(tolls, rates[payers])
        if asked := weighted_sum(tolls, crumbs[payers]):
            self._crumbs[payers] *= max(left, 0) / asked / 2
            return False
        self._known[cut].room += left  # summed in another order, it came out over
        return True
