"""Do the levels' prices prove the plan fair? See `Level`, and docs/internals/proof.md.

What a cut's payers leave of its budget is its *waste*. Divided by a flow's toll, that is the most
that the flow could gain at nobody's cost. No choice of prices can make this look smaller than it
is, and rounding enters it as one known term.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from fairlane.allocation.result import Allocation
from fairlane.errors import counted
from fairlane.model.arrays import Bools, Floats, Ints
from fairlane.model.solution import Level
from fairlane.model.units import format_rate
from fairlane.verification.findings import ROUNDING, TOLERANCE, report
from fairlane.verification.recoveries import plan_after
from fairlane.verification.standing import (
    LEAST_JUMP,
    Standing,
    highest_rates,
    is_weighted,
    spare_standing,
    standing,
    stranded,
)
from fairlane.verification.tenants import TenantStanding
from fairlane.verification.tolls import Tolls

# What waste may win for a flow, as a part of its rate. A gain ten times that is worth telling.
_LARGEST_GAIN = 1e-7
_UNMEASURABLE = 1e-9  # Mbit/s
# What a priced link may lack of its capacity. It counts as waste.
_LARGEST_SLACK = 1e-6
# The error in working the waste out, as a part of the budget.
_OWN_ROUNDING = 4 * np.finfo(float).eps


def settled_flows(allocation: Allocation) -> Bools:
    """Return which flows want no more, are unreachable or rejected, or belong to a level."""
    settled = ~_lack_more_than_rounding(allocation, highest_rates(allocation.problem))
    settled[allocation.solution.unreachable] = settled[allocation.solution.rejected] = True
    for level in allocation.levels:
        settled[level.flows] = True
    return settled


def _lack_more_than_rounding(allocation: Allocation, wanted: Floats) -> Bools:
    """A hair less than the `wanted` rate counts too, if it misses a jump in utility."""
    lacks = ~(allocation.rates >= wanted * (1 - TOLERANCE))
    if not is_weighted(allocation):
        lacks |= allocation.flows.utilities.value(wanted) > allocation.utilities + LEAST_JUMP
    return lacks


class FairnessChecker:
    """Checks the proof of a feasible plan."""

    def __init__(self, allocation: Allocation, tolls: Tolls) -> None:
        self._allocation, self._tolls = allocation, tolls
        self._notable_gains = np.zeros(len(allocation.flows))

    def failures(self) -> Iterator[str]:
        allocation, flows = self._allocation, self._allocation.flows
        by_failure: dict[str, list[tuple[int, Level]]] = defaultdict(list)
        for number, level in enumerate(allocation.levels, 1):
            by_failure[level.failure].append((number, level))
        standings = _Standings(allocation)
        for failure, levels in by_failure.items():
            plan = plan_after(allocation, failure) if failure else allocation
            if plan is None:
                yield f"level {levels[0][0]}: {failure} is not among the failures to survive."
                continue
            tolls = Tolls(plan) if failure else self._tolls
            checker = _LevelChecker(plan, tolls, standings, self._notable_gains)
            for number, level in levels:
                place = f"level {number}" + f", after the failure {failure}" * bool(failure)
                faults = chain(self._unprotected(level), checker.failures(level))
                yield from (f"{place}: {fault}" for fault in faults)
        if allocation.claim != "partial":
            yield from report(
                ~settled_flows(allocation),
                lambda flow: (
                    f"flow {flows.ids[flow]!r} wants more than its rate of "
                    f"{allocation.rates[flow]:.12g}, and no level proves that it cannot have it"
                ),
            )

    def caveats(self) -> Iterator[str]:
        """After `failures`, say where the precision of a large link limits a small flow's proof."""
        if count := np.count_nonzero(self._notable_gains):
            yield (
                f"For {counted(int(count), 'flow')} on far larger links, the proof is only as fine "
                f"as those links' arithmetic: each might fairly get up to "
                f"{format_rate(self._notable_gains.max())} more."
            )

    def _unprotected(self, level: Level) -> Iterator[str]:
        ids = self._allocation.flows.ids
        return report(
            ~self._allocation.problem.is_protected[level.flows] & bool(level.failure),
            lambda at: f"flow {ids[level.flows[at]]!r} is not protected, so no failure limits it",
        )


class _Standings:
    """Where flows stand by their whole rates, which a failure does not change."""

    def __init__(self, allocation: Allocation) -> None:
        self._own = {False: standing(allocation), True: spare_standing(allocation)}
        self._tenants = (tenants := allocation.problem.tenants) and {
            spare: TenantStanding(allocation, tenants, own, spare)
            for spare, own in self._own.items()
        }
        self._priority = allocation.flows.priority

    def on(self, level: Level, payers: Ints) -> tuple[Standing, Iterable[str]]:
        """Return the standing on a level, and what is unfair within its tenants."""
        if not self._tenants:
            return self._own[level.spare], ()
        tenants = self._tenants[level.spare]
        flows = level.flows, payers[self._priority[payers] == level.priority]
        return tenants.on_level(*flows), tenants.inner_failures(*flows)


class _LevelChecker:
    """Checks levels on one network: the intact one, or what a failure leaves."""

    def __init__(
        self, allocation: Allocation, tolls: Tolls, standings: _Standings, notable_gains: Floats
    ) -> None:
        self._allocation, self._tolls, self._standings = allocation, tolls, standings
        self._flows, self._capacity = allocation.flows, allocation.problem.capacity
        self._routing = allocation.solution.routing
        self._is_used = self._routing.shares > 0
        rates, ceiling = allocation.rates, allocation.problem.ceiling
        self._is_below_ceiling = _lack_more_than_rounding(allocation, ceiling)
        # An idle flow is measured against the smallest rate that the plan cares to give.
        self._scale = np.maximum(rates, rates[rates > 0].min() if rates.any() else 0)
        self._notable_gains = notable_gains

    def failures(self, level: Level) -> Iterator[str]:
        is_sound = (level.prices >= 0) & (level.prices < np.inf)
        if not is_sound.all():
            yield from report(
                ~is_sound,
                lambda at: f"{self._link(level.arcs[at])} has the price {level.prices[at]}",
            )
            return
        prices = self._prices(level)
        path_prices = self._tolls.pricer(prices)
        crossing = np.flatnonzero((path_prices > 0) & self._is_used)
        owners = self._routing.paths.flow[crossing]
        tolls = self._tolls_of(prices, level.flows, owners)
        pays = (tolls > 0) & (tolls < np.inf)
        payers = np.flatnonzero(pays)
        stands, within_tenants = self._standings.on(level, payers)
        yield from self._member_failures(level, stands)
        yield from report(
            ~pays[level.flows],
            lambda at: f"{self._flow(level.flows[at])} is not held back by the priced links",
        )
        rates, kept = self._allocation.rates[payers], self._kept(level, stands, payers)
        must_yield = rates > kept * (1 + TOLERANCE)
        if slack := list(self._slack_failures(level.arcs, self._harmless_slack(level))):
            yield from slack
        elif pays[level.flows].all():
            # What a payer has beyond its due is waste too, even if it is too little to object to.
            paid = np.sum(tolls[payers] * np.where(must_yield, rates, np.minimum(rates, kept)))
            detours = self._routing.rates[crossing] * (path_prices[crossing] - tolls[owners])
            yield from self._waste_failures(level, prices, tolls, paid, (owners, detours))
        yield from report(must_yield, lambda at: self._why_to_yield(level, stands, payers[at]))
        yield from within_tenants

    def _prices(self, level: Level) -> Floats:
        """Return a price for every arc, scaled without rounding so that no sum overflows."""
        if self._allocation.claim == "fixed-routes":
            scaled = np.sign(level.prices)  # with no choice of path, only the sign matters
        else:
            scaled = np.ldexp(level.prices, -np.frexp(level.prices.max(initial=0))[1])
        return np.bincount(level.arcs, scaled, len(self._capacity)).astype(float)

    def _tolls_of(self, prices: Floats, members: Ints, crossers: Ints) -> Floats:
        """Return every flow's toll, or 0 where it is neither a member nor on a priced link."""
        if self._allocation.claim == "fixed-routes":
            return self._tolls.on_own_routes(prices)[1]
        tolls = np.zeros(len(self._flows))
        tolls[members] = tolls[crossers] = 1
        flows = np.flatnonzero(tolls)
        tolls[flows] = self._tolls(prices, flows)
        return tolls

    def _harmless_slack(self, level: Level) -> Floats:
        """A small link takes up the rounding of the large ones in its cut, so it may lack that."""
        capacity = self._capacity[level.arcs]
        unnoticed = _LARGEST_GAIN * self._scale[level.flows].min(initial=np.inf)
        rounding = np.clip(unnoticed, _OWN_ROUNDING * capacity.sum(), ROUNDING * capacity.sum())
        return np.maximum(_LARGEST_SLACK * capacity, rounding)

    def _slack_failures(self, arcs: Ints, harmless: Floats | float) -> Iterator[str]:
        loads, capacity = self._allocation.loads[arcs], self._capacity[arcs]
        capacity = np.where(np.isinf(self._allocation.network.capacity[arcs]), np.inf, capacity)
        return report(
            capacity - loads > harmless,
            lambda at: (
                f"{self._link(arcs[at])} has a price, but it is not full: "
                f"it carries {loads[at]:.15g} of {capacity[at]:.15g}"
            ),
        )

    def _member_failures(self, level: Level, standing: Standing) -> Iterator[str]:
        members = level.flows
        yield from report(
            self._flows.priority[members] != level.priority,
            lambda at: f"{self._flow(members[at])} does not have priority {level.priority}",
        )
        if level.spare:
            yield from report(
                self._is_below_ceiling[members],
                lambda at: f"{self._flow(members[at])} is short of more than spare capacity",
            )
        stands = standing.with_more[members]
        yield from report(
            ~(stands >= level.value * (1 - TOLERANCE)),
            lambda at: (
                f"{self._flow(members[at])} stands at {stands[at]:.9g}, "
                f"below the level of {level.value:.9g}"
            ),
        )

    def _waste_failures(
        self, level: Level, prices: Floats, tolls: Floats, paid: float, detours: tuple[Ints, Floats]
    ) -> Iterator[str]:
        members, capacity = level.flows, self._capacity[(prices > 0) & (self._capacity > 0)]
        budget, scale = np.sum(prices * self._capacity), self._scale[members]
        waste = budget - paid
        negligible = (_LARGEST_GAIN * scale * tolls[members]).min(initial=TOLERANCE * budget)
        if not waste <= negligible + ROUNDING * budget:
            yield self._cause_of_waste(prices, waste, *detours)
            return
        gains = (max(waste, 0) + _OWN_ROUNDING * budget) / tolls[members]
        # No rate is finer than the rounding of the links that it is cut from, whatever the prices.
        smallest = capacity.min() if len(capacity) else 0.0
        finest = np.maximum(
            _LARGEST_GAIN * np.maximum(scale, smallest), 2 * ROUNDING * capacity.sum()
        )
        yield from report(
            ~(gains <= finest),
            lambda at: f"the toll of {self._flow(members[at])} is too small to prove much",
        )
        rates, ceiling = self._allocation.rates[members], self._allocation.problem.ceiling[members]
        wanted = np.where(rates > gains, rates, np.minimum(ceiling, smallest))
        is_notable = gains > np.maximum(10 * _LARGEST_GAIN * wanted, _UNMEASURABLE)
        self._notable_gains[members] = np.where(is_notable, gains, 0)

    def _cause_of_waste(self, prices: Floats, waste: float, owners: Ints, detours: Floats) -> str:
        idle = prices * (self._capacity - self._allocation.loads)
        if idle.sum() > waste / 3:
            return next(self._slack_failures(np.array([idle.argmax()]), 0.0))
        if detours.sum() > waste / 3:
            return (
                f"{self._flow(owners[np.argmax(detours)])} has a cheaper path than one it uses, "
                "so rerouting it might make room."
            )
        return (
            "large flows on the priced links have slightly more than is due, which might make room."
        )

    def _kept(self, level: Level, standing: Standing, payers: Ints) -> Floats:
        """Return the rate that each payer need not give up for the level's flows."""
        priority, stands = self._flows.priority[payers], standing.with_less[payers]
        is_better_off = ~(stands <= level.value * (1 + TOLERANCE))
        is_behind = (priority > level.priority) | ((priority == level.priority) & is_better_off)
        ceiling = self._allocation.problem.ceiling[payers]
        if level.spare:
            return np.where(is_behind, ceiling, np.inf)
        return np.where(is_behind, self._flows.minimum[payers], ceiling)

    def _why_to_yield(self, level: Level, standing: Standing, flow: int) -> str:
        allocation, priority = self._allocation, self._flows.priority[flow]
        has_spare = allocation.rates[flow] > allocation.problem.ceiling[flow] * (1 + TOLERANCE)
        if has_spare and not level.spare:
            reason = "holds spare capacity"
        elif priority > level.priority:
            reason = f"has the less urgent priority {priority}"
        elif stranded(allocation)[flow] and not level.spare:
            reason = "holds rate that buys it no utility"
        else:
            reason = (
                f"stands at {standing.with_less[flow]:.9g}, above the level of {level.value:.9g}"
            )
        return f"{self._flow(flow)} should give way: it uses the priced links and {reason}"

    def _flow(self, flow: int) -> str:
        return f"flow {self._flows.ids[flow]!r}"

    def _link(self, arc: int) -> str:
        return f"link {self._allocation.network.arc_name(arc)}"
