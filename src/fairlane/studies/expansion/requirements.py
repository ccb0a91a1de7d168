"""What a bottleneck asks of a purchase."""

from typing import NamedTuple

import numpy as np

from fairlane.errors import InputError, listing
from fairlane.model.arrays import Floats, Ints
from fairlane.model.units import format_rate
from fairlane.solvers.levels.cuts import Cut
from fairlane.studies.expansion.cases import Cases, surviving
from fairlane.studies.expansion.market import Market

# A deficit this small beside the traffic is rounding. The router lets it pass too.
_ROUNDING = 1e-12
_NONE: Ints = np.zeros(0, dtype=np.int64)


class Requirement(NamedTuple):
    """A cut in one scenario, as a rule on counts: sum(gains * counts[offers]) >= deficit.

    `traffic` is the sum of rates times tolls, and `deficit` is what today's capacity leaves of it.
    The rule lapses unless all the candidates in `given` are built. One module of `lost_offer` has
    failed, and does not count.
    """

    scenario: int
    cut: Cut
    traffic: float
    offers: Ints
    gains: Floats
    deficit: float
    given: Ints = _NONE
    lost_offer: int = -1

    @classmethod
    def of(cls, cases: Cases, scenario: int, cut: Cut, traffic: float) -> "Requirement":
        market, usable, lost = cases.market, cases.usable(scenario), cases.lost_offer[scenario]
        gains = usable * market.gains(cut.arcs, cut.prices)
        today = cases.left(scenario, np.zeros(len(market)))[cut.arcs]
        deficit, offers = traffic - usable * float(cut.prices @ today), np.flatnonzero(gains)
        lost = lost if lost in offers else -1
        return cls(scenario, cut, traffic, offers, gains[offers], deficit, lost_offer=lost)

    def working(self, counts: Floats) -> Floats:
        """Return the counts of its `offers` that help."""
        return (counts if self.lost_offer < 0 else surviving(counts, self.lost_offer))[self.offers]

    @property
    def is_plain(self) -> bool:
        """Whether the cut is a mere set of arcs, all at one price."""
        return len(set(self.cut.prices.tolist())) <= 1

    def as_built(self, market: Market, counts: Floats, unbuilt: Ints) -> "Requirement":
        """Hold the rule to today's choice of candidates: building one of `unbuilt` meets it."""
        gains = np.zeros(len(market))
        gains[self.offers] = self.gains
        gains[np.isin(market.span, unbuilt)] = self.deficit
        offers, given = np.flatnonzero(gains), np.flatnonzero(market.built(counts))
        return self._replace(offers=offers, gains=gains[offers], given=given)

    def lack(self, counts: Floats) -> float:
        """Return the deficit that remains after a purchase, or a number up to 0 if none does."""
        return self.deficit - _ROUNDING * self.traffic - float(self.gains @ self.working(counts))

    def shortfall(self, counts: Floats) -> float:
        """Return the least Mbit/s that would have to be added to meet the rule, or up to 0."""
        lack = self.lack(counts)
        if lack > 0:
            lack = self.deficit - float(self.gains @ self.working(counts))
        return lack / (float(self.cut.prices.max(initial=0.0)) or 1.0)

    def in_whole_modules(self) -> tuple[Floats, float]:
        """Return gains and a deficit that the same whole counts meet, and fewer fractions do."""
        deficit = self.deficit - _ROUNDING * self.traffic
        if not len(self.offers):
            return self.gains, 1.0
        gains = np.minimum(self.gains, deficit)
        for given in (self.gains, gains):
            multiples = given / given.min()
            if multiples.max() < 1e6 and np.allclose(multiples, multiples.round(), 1e-13, 0):
                needed = float(np.ceil(deficit / given.min()))
                return np.minimum(multiples.round(), needed), needed
        return gains / gains.max(), deficit / gains.max()

    def meet(self, counts: Floats, prices: Floats) -> None:
        """Add to `counts` the cheapest whole modules of one offer that cover the lack."""
        if (lack := self.lack(counts)) > 0:
            more = np.ceil(lack / self.gains)
            more += (self.offers == self.lost_offer) * np.maximum(1 - counts[self.offers], 0)
            best = np.argmin(more * prices[self.offers])
            counts[self.offers[best]] += more[best]


def hopeless(cases: Cases, requirement: Requirement) -> InputError:
    """Describe a requirement that no offer can meet."""
    network, cut = cases.market.network, requirement.cut
    name = cases.scenarios[requirement.scenario].label(network)
    where = f"in the scenario {name}" if requirement.scenario else "in the intact network"
    other = "buy for rerouting" if cases.is_fixed else "add a candidate link"
    return InputError(
        f"no purchase can carry the traffic: {where}, "
        f"{format_rate(requirement.deficit / cut.prices.max())} too much must cross "
        f"{listing(map(network.arc_name, cut.arcs.tolist()))}, where no module is for sale. "
        f"Give one of these links a module, {other}, or ask for less."
    )
