"""Do the levels' prices prove the plan fair? `Level` states the proof; docs/proof.md argues it.

Rates times tolls fall short of prices times capacities by the priced slack plus the detours. A
tolerance on that one difference could be gamed with very large or very small prices, so its two
parts are checked apart, each against a scale that prices cannot inflate.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from fairlane.allocation.result import Allocation
from fairlane.model.arrays import Bools, Floats, Ints
from fairlane.model.solution import Level
from fairlane.verification.findings import TOLERANCE, report
from fairlane.verification.standing import Standing, highest_rates, spare_standing, standing
from fairlane.verification.tolls import PathPricer, Tolls

# What slack and detours could still win for a flow, over its rate or the smallest priced capacity.
_LARGEST_GAIN = 1e-7
# A small link takes up the rounding of the large ones in its cut, so it cannot be full to 1e-9.
# Slack between the two tolerances counts towards the gain.
_LARGEST_SLACK = 1e-6
_ROUNDING = 2 * np.finfo(float).eps


def fairness_failures(allocation: Allocation, tolls: Tolls) -> Iterator[str]:
    """Check the proof of a feasible plan."""
    checker = _LevelChecker(allocation, tolls)
    for number, level in enumerate(allocation.levels, 1):
        for failure in checker.failures(level):
            yield f"level {number}: {failure}"
    if allocation.claim != "partial":
        yield from report(
            ~settled_flows(allocation),
            lambda flow: (
                f"flow {allocation.flows.ids[flow]!r} wants more than its rate of "
                f"{allocation.rates[flow]:.12g}, and no level proves that it cannot have it"
            ),
        )


def settled_flows(allocation: Allocation) -> Bools:
    """Return which flows want no more, are unreachable, or belong to a level."""
    settled = allocation.rates >= highest_rates(allocation.problem) * (1 - TOLERANCE)
    settled[allocation.solution.unreachable] = True
    for level in allocation.levels:
        settled[level.flows] = True
    return settled


class _LevelChecker:
    def __init__(self, allocation: Allocation, tolls: Tolls) -> None:
        self._allocation, self._tolls = allocation, tolls
        self._flows, self._capacity = allocation.flows, allocation.problem.capacity
        self._routing = allocation.solution.routing
        self._pricer = PathPricer(self._routing.paths, len(self._capacity))
        self._is_used = self._routing.shares > 0
        rates, ceiling = allocation.rates, allocation.problem.ceiling
        self._is_above_minimum = rates > self._flows.minimum * (1 + TOLERANCE)
        self._is_above_ceiling = rates > ceiling * (1 + TOLERANCE)
        self._is_below_ceiling = rates < ceiling * (1 - TOLERANCE)
        self._standing = standing(allocation)

    @cached_property
    def _spare_standing(self) -> Standing:
        return spare_standing(self._allocation)

    def failures(self, level: Level) -> Iterator[str]:
        is_sound = (level.prices >= 0) & (level.prices < np.inf)
        if not is_sound.all():
            yield from report(
                ~is_sound,
                lambda at: f"{self._link(level.arcs[at])} has the price {level.prices[at]}",
            )
            return
        prices = self._prices(level)
        path_prices = self._pricer(prices)
        crossing = np.flatnonzero((path_prices > 0) & self._is_used)
        payers = self._routing.paths.flow[crossing]
        yield from self._member_failures(level)
        if self._allocation.claim == "fixed-routes":
            yield from self._slack_failures(prices, TOLERANCE)
            pays = np.bincount(payers, minlength=len(self._flows)) > 0
            yield from self._free_rider_failures(level, pays[level.flows])
        else:
            tolls = self._tolls(prices, np.concatenate((level.flows, payers)))
            own_tolls, tolls = np.split(tolls, [len(level.flows)])
            pays = (own_tolls > 0) & (own_tolls < np.inf)
            yield from self._free_rider_failures(level, pays)
            detours = self._routing.rates[crossing] * np.maximum(path_prices[crossing] - tolls, 0)
            own_tolls = np.where(pays, own_tolls, np.inf)
            yield from list(self._slack_failures(prices, _LARGEST_SLACK)) or self._waste_failures(
                level, prices, own_tolls, payers, detours
            )
            payers = payers[tolls > 0]
        yield from self._payer_failures(level, payers)

    def _prices(self, level: Level) -> Floats:
        """Return a price for every arc, scaled without rounding so that no sum overflows."""
        if self._allocation.claim == "fixed-routes":
            scaled = np.sign(level.prices)  # with no choice of path, only the sign matters
        else:
            scaled = np.ldexp(level.prices, -np.frexp(level.prices.max(initial=0))[1])
        return np.bincount(level.arcs, scaled, len(self._capacity)).astype(float)

    def _slack_failures(self, prices: Floats, tolerance: float) -> Iterator[str]:
        loads, capacity = self._allocation.loads, self._capacity
        return report(
            (prices > 0) & (loads < capacity * (1 - tolerance)),
            lambda arc: (
                f"{self._link(arc)} has a price, but it is not full: "
                f"it carries {loads[arc]:.12g} of {capacity[arc]:.12g}"
            ),
        )

    def _member_failures(self, level: Level) -> Iterator[str]:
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
        stands = self._standing_on(level).with_more[members]
        yield from report(
            ~(stands >= level.value * (1 - TOLERANCE)),
            lambda at: (
                f"{self._flow(members[at])} stands at {stands[at]:.9g}, "
                f"below the level of {level.value:.9g}"
            ),
        )

    def _free_rider_failures(self, level: Level, pays: Bools) -> Iterator[str]:
        return report(
            ~pays, lambda at: f"{self._flow(level.flows[at])} is not held back by the priced links"
        )

    def _waste_failures(
        self, level: Level, prices: Floats, own_tolls: Floats, owners: Ints, detours: Floats
    ) -> Iterator[str]:
        """The price of all slack and detours, over a flow's toll, is the most that it can win."""
        is_priced = (prices > 0) & (self._capacity > 0)
        if not is_priced.any():
            return
        worth = prices @ self._capacity
        idle = prices * np.maximum(self._capacity * (1 - TOLERANCE) - self._allocation.loads, 0)
        scale = np.maximum(self._allocation.rates[level.flows], self._capacity[is_priced].min())
        negligible = _LARGEST_GAIN * scale * own_tolls
        is_unproved = ~(negligible > _ROUNDING * worth)
        if is_unproved.any():
            yield from report(
                is_unproved,
                lambda at: f"the toll of {self._flow(level.flows[at])} is too small to prove much",
            )
        elif idle.sum() + detours.sum() <= negligible.min(initial=TOLERANCE * worth):
            return
        elif idle.sum() > detours.sum():
            yield from self._slack_failures(prices, TOLERANCE)
        else:
            yield (
                f"{self._flow(owners[np.argmax(detours)])} has a cheaper path than one it uses, "
                "so rerouting it might make room."
            )

    def _payer_failures(self, level: Level, payers: Ints) -> Iterator[str]:
        stands, priority = self._standing_on(level).with_less, self._flows.priority
        is_better_off = ~(stands <= level.value * (1 + TOLERANCE))
        is_behind = (priority > level.priority) | ((priority == level.priority) & is_better_off)
        if level.spare:
            could_yield = is_behind & self._is_above_ceiling
        else:
            could_yield = (is_behind & self._is_above_minimum) | self._is_above_ceiling
        must_yield = np.zeros_like(could_yield)
        must_yield[payers[could_yield[payers]]] = True

        def describe(flow: int) -> str:
            if self._is_above_ceiling[flow] and not level.spare:
                reason = "holds spare capacity"
            elif priority[flow] > level.priority:
                reason = f"has the less urgent priority {priority[flow]}"
            else:
                reason = f"stands at {stands[flow]:.9g}, above the level of {level.value:.9g}"
            return f"{self._flow(flow)} should give way: it uses the priced links and {reason}"

        return report(must_yield, describe)

    def _standing_on(self, level: Level) -> Standing:
        return self._spare_standing if level.spare else self._standing

    def _flow(self, flow: int) -> str:
        return f"flow {self._flows.ids[flow]!r}"

    def _link(self, arc: int) -> str:
        return f"link {self._allocation.network.arc_name(arc)}"
