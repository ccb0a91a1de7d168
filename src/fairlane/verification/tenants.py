"""Where a flow stands among tenants: where its tenant stood when the flow reached its rate."""

from collections.abc import Iterator

import numpy as np

from fairlane.allocation.result import Allocation
from fairlane.model.arrays import Floats, Ints
from fairlane.model.tenants import Tenants
from fairlane.model.utility.families import least_rates
from fairlane.model.utility.table import Utilities
from fairlane.verification.findings import ROUNDING, TOLERANCE, report
from fairlane.verification.standing import Standing, is_weighted


class TenantStanding:
    """Turns the `inner` standing, by which a tenant's own flows compare, into that on a level.

    The one rises with the other. So of each tenant's flows only the lowest member of a level and
    its highest payer need a sum over the tenant. If those two pass, the rest do.
    """

    def __init__(self, plan: Allocation, tenants: Tenants, inner: Standing, spare: bool) -> None:
        flows, ceiling = plan.flows, plan.problem.ceiling
        self._flows, self._tenant, self._inner = flows, tenants.of_flow, inner
        wanted = np.minimum(plan.rates, ceiling)
        self._held = plan.rates if spare else wanted
        self._floor = wanted if spare else np.minimum(wanted, flows.minimum)
        self._uncounted = wanted * spare
        self._unit = ceiling if spare else flows.weight
        self._is_curved = flows.utilities.present & (not (spare or is_weighted(plan)))
        self._pace = tenants.weight if spare else tenants.pace

    def on_level(self, members: Ints, payers: Ints) -> Standing:
        """Return a standing by which some member or payer fails just if one does by its own."""
        inner, tenant, movable = self._inner, self._tenant, self._movable(payers)
        lowest, highest = self._lowest(members), np.full(len(self._pace), np.nan)
        np.fmax.at(highest, tenant[movable], inner.with_less[movable])
        with_less, with_more = np.full((2, len(tenant)), np.inf)
        is_highest = inner.with_less[movable] >= highest[tenant[movable]]
        with_less[movable] = self._levels(highest, 1 - TOLERANCE)[tenant[movable]] * is_highest
        last = members[~(inner.with_more[members] > lowest[tenant[members]])]
        with_more[last] = self._levels(lowest, 1 + TOLERANCE)[tenant[last]]
        return Standing(with_less, with_more)

    def inner_failures(self, members: Ints, payers: Ints) -> Iterator[str]:
        """A large tenant's total would hide how its small flows share, so compare them directly."""
        movable, lowest = self._movable(payers), self._lowest(members)[self._tenant]
        stands = self._inner.with_less
        return report(
            stands[movable] * (1 - TOLERANCE) > lowest[movable] * (1 + TOLERANCE),
            lambda at: (
                f"flow {self._flows.ids[movable[at]]!r} should give way: it uses the priced links "
                f"and stands at {stands[movable[at]]:.9g} within its tenant, "
                f"where another flow is held at {lowest[movable[at]]:.9g}"
            ),
        )

    def _movable(self, payers: Ints) -> Ints:
        return payers[self._held[payers] > self._floor[payers] * (1 + TOLERANCE)]

    def _lowest(self, members: Ints) -> Floats:
        lowest = np.full(len(self._pace), np.nan)
        np.fmin.at(lowest, self._tenant[members], self._inner.with_more[members])
        return lowest

    def _levels(self, inner: Floats, hair: float) -> Floats:
        """Return each tenant's level when its flows reached an inner standing, unless it is NaN."""
        stop, rates = inner[self._tenant] * hair, self._held * hair
        rose_on = np.flatnonzero((self._inner.with_less > stop) & (self._held > self._floor))
        rates[rose_on] = stop[rose_on] * self._unit[rose_on]
        if len(curved := rose_on[self._is_curved[rose_on]]):
            utilities = self._flows.utilities.take(curved)
            rates[curved] = _rates_for(utilities, stop[curved], self._held[curved])
        totals = np.bincount(self._tenant, np.maximum(rates, self._floor) - self._uncounted)
        return np.where(np.isnan(inner), np.nan, totals / self._pace)


def _rates_for(utilities: Utilities, wanted: Floats, most: Floats) -> Floats:
    """Invert utilities by evaluating them. A guess spares straight lines and powers the search."""
    top = utilities.value(most)
    exponent = np.log2(top / utilities.value(most / 2))
    rates = np.nan_to_num(most * (wanted / top) ** (1 / exponent))
    is_right = (rates > 0) & (np.abs(utilities.value(rates) - wanted) <= ROUNDING * wanted)
    if len(rest := np.flatnonzero(~is_right)):
        rates[rest] = least_rates(utilities.take(rest).value, wanted[rest], most[rest])
    return rates
