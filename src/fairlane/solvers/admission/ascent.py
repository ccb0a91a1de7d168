"""Climbs through each class's utilities, and holds a contest wherever flows meet a flat stretch.

An admitted step becomes a minimum, and a refused one a demand at its foot. Between those bounds
every utility rises strictly, so any method can find the fair rates.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from fairlane.model.arrays import Bools, Floats, Ints
from fairlane.model.flows import Flows
from fairlane.model.problem import Problem
from fairlane.model.solution import Admission, Level, Refusal
from fairlane.model.utility.flats import Flats
from fairlane.solvers.admission.carriers import Carrier, within
from fairlane.solvers.admission.choice import choose, refusals
from fairlane.solvers.admission.contest import Contest
from fairlane.solvers.levels.cuts import Cut
from fairlane.solvers.levels.guarantees import unmet_guarantees

AT_FOOT = 1e-12
"""A flow within this part of the rate at which a flat stretch starts has reached it."""


class Ascent:
    """`run` decides every step. Steps that the rates `favoured` cross are kept if they can be."""

    def __init__(self, problem: Problem, carrier: Carrier, favoured: Floats | None = None) -> None:
        self._problem, self._carrier, self._favoured = problem, carrier, favoured
        flows, flats = problem.flows, problem.flows.utilities.flats
        is_ahead = flats.ahead_of(flows.minimum) & carrier.reachable[flats.flow]
        self._flats = flats.take(is_ahead)
        self._is_hopeless = ~self._flats.crossed_by(problem.ceiling)
        self._is_crossed = np.zeros(len(self._flats.flow), dtype=bool)
        self._refused_at = np.full(len(flows), np.inf)
        self._final = np.where(carrier.reachable, np.inf, 0.0)
        self.levels: list[Level] = []
        """The levels below the last contest, proved before later steps could take part in them."""
        self.admissions: dict[tuple[int, float], Admission] = {}
        self.reached = np.minimum(flows.minimum, self._final)
        """Rates that fit, and that the fair ones do not fall below."""

    def run(self) -> None:
        if violated := self._carrier.violated(self.reached, 0 * self.reached):
            raise unmet_guarantees(self._problem, violated[0])
        for priority in np.unique(self._problem.flows.priority[self._flats.flow]).tolist():
            self._climb(priority)

    def bounds(self, is_crossed: Bools | None = None) -> tuple[Floats, Floats]:
        """Return the minimums and demands that the decisions so far amount to."""
        is_crossed = self._is_crossed if is_crossed is None else is_crossed
        minimum, demand = between_flats(self._problem.flows, self._flats, is_crossed)
        return minimum, np.minimum(demand, self._refused_at)

    def _climb(self, priority: int) -> None:
        """Where flat stretches lie at many heights, pass ever more at once while they all fit."""
        is_first, stride = True, 1
        while len(heights := np.unique(self._flats.height[ahead := self._ahead(priority)])):
            if is_first or stride == 1 or len(heights) == 1:
                self._reach(priority, heights[0], is_first)
                stride = 2 if self._hold_contest(priority, heights[0]) else 1
                is_first = False
                continue
            height = heights[min(stride, len(heights) - 1)]
            is_crossed = self._is_crossed | (ahead & (self._flats.height < height))
            rates = self._wanted(priority, height, is_crossed)
            if self._carrier.violated(rates, self.reached):
                stride //= 2
            else:
                self._is_crossed, self.reached, stride = is_crossed, rates, 2 * stride

    def _highest(self) -> Floats:
        """Return what each flow could take before its next flat stretch."""
        return np.minimum(self.bounds()[1], self._problem.ceiling)

    def _ahead(self, priority: int) -> Bools:
        """Return the flat stretches of a class that are yet to be decided."""
        is_rising = (self._problem.flows.priority == priority) & (self._final == np.inf)
        is_rising &= self._refused_at == np.inf
        return is_rising[self._flats.flow] & ~self._is_crossed & ~self._is_hopeless

    def _wanted(self, priority: int, height: float, is_crossed: Bools) -> Floats:
        """Return the rates when a class stands at `height`, if no more flows stop on the way."""
        flows = self._problem.flows
        minimum, demand = self.bounds(is_crossed)
        need = flows.utilities.need(height) if height else minimum
        rates = np.where(flows.priority == priority, need, minimum)
        rates[flows.priority < priority] = np.inf
        rates = np.maximum(np.minimum(rates, np.minimum(demand, flows.ceiling)), minimum)
        return np.minimum(rates, self._final)

    def _reach(self, priority: int, height: float, is_new_class: bool) -> None:
        """Raise a class to a height, and settle the flows that stop below it."""
        rates = self._wanted(priority, height, self._is_crossed)
        is_unsolved = is_new_class and self._problem.flows.priority.min() < priority
        if is_unsolved or (height > 0 and self._carrier.violated(rates, self.reached)):
            solution = self._carrier.fill(
                within(self._problem, self.bounds()[0], rates, spare=False)
            )
            rates = solution.rates
            for level in without(solution.levels, self._final < np.inf):
                self._settle_payers(level, rates)
        self.reached = rates

    def _settle_payers(self, full: Level, rates: Floats) -> None:
        """Stop all that pay in a full cut. A trial would not notice a tiny flow on a huge link."""
        flows, flats = self._problem.flows, self._flats
        payers = self._carrier.inequality(Cut(full.arcs, full.prices)).payers
        is_stopped = np.zeros(len(rates), dtype=bool)
        is_stopped[payers] = np.minimum(self._final, self._refused_at)[payers] == np.inf
        self._final[payers] = rates[payers]
        is_limited = is_stopped & (rates < self._highest() * (1 - AT_FOOT))
        is_limited[full.flows] = is_stopped[full.flows]
        for priority in np.unique(flows.priority[is_limited]).tolist():
            limited = np.flatnonzero(is_limited & (flows.priority == priority))
            value = full.value if priority == full.priority else 0.0
            self.levels.append(replace(full, value=value, priority=priority, flows=limited))
        is_next = is_stopped[flats.flow] & ~self._is_crossed & ~self._is_hopeless
        refused = flats.take(is_next & (rates[flats.flow] >= flats.start * (1 - AT_FOOT)))
        classes = flows.priority[refused.flow]
        for priority, height in set(zip(classes.tolist(), refused.height.tolist(), strict=True)):
            alike = refused.flow[(classes == priority) & (refused.height == height)]
            self._record(priority, height, (Refusal(alike, full.arcs, full.prices),), 0, {})

    def _record(
        self,
        priority: int,
        height: float,
        proofs: tuple[Refusal, ...],
        gap: int,
        prices: dict[int, float],
    ) -> None:
        earlier = self.admissions.get((priority, height))
        priced = np.array(list(prices), dtype=np.int64), np.array(list(prices.values()))
        if earlier and not (gap or prices):
            gap, priced = earlier.gap, (earlier.arcs, earlier.prices)
        proofs = (*earlier.refusals, *proofs) if earlier else proofs
        self.admissions[priority, height] = Admission(height, priority, gap, *priced, proofs)

    def _hold_contest(self, priority: int, height: float) -> bool:
        """Decide the flat stretches at one height, and say whether every entrant rises."""
        at_stake = np.flatnonzero(self._ahead(priority) & (self._flats.height == height))
        if not len(at_stake):
            return False
        flats, base = self._flats.take(at_stake), self.reached
        flows = np.append(flats.flow, self._climbers(priority, height))
        sizes, gains = np.zeros((2, len(flows)))
        sizes[: len(at_stake)], gains[: len(at_stake)] = flats.end - base[flats.flow], flats.jump
        contest = Contest(self._carrier, base, flows, sizes, gains == 0)
        is_favoured = np.zeros(len(contest), dtype=bool)
        if self._favoured is not None:
            is_favoured = self._favoured[flows] > base[flows]
        choice = choose(contest, gains, is_favoured)
        chosen = choice.chosen

        is_admitted = chosen[: len(at_stake)]
        self._is_crossed[at_stake[is_admitted]] = True
        # A flow without a step that has no room whatever is chosen is left to its bottleneck.
        is_refused = ~chosen & ((sizes > 0) | contest.possible())
        self._refused_at[flows[is_refused]] = base[flows[is_refused]]
        self.reached = base.copy()
        self.reached[flats.flow[is_admitted]] = flats.end[is_admitted]
        if not chosen.all():
            proofs = refusals(contest, choice, is_refused)
            self._record(priority, float(height), proofs, choice.gap, choice.prices)
        return bool(chosen.all())

    def _climbers(self, priority: int, height: float) -> Ints:
        """Return the flows at a height that any more rate would raise."""
        flows = self._problem.flows
        is_rising = (flows.priority == priority) & (self._final == np.inf)
        is_rising &= self.reached < self._highest() * (1 - AT_FOOT)
        return np.flatnonzero(is_rising & (flows.utility_at(self.reached) <= height * (1 + 1e-9)))


def between_flats(flows: Flows, flats: Flats, is_crossed: Bools) -> tuple[Floats, Floats]:
    """Return minimums and demands that keep flows beyond some stretches, and off the others."""
    minimum, demand = flows.minimum.copy(), flows.demand.copy()
    np.maximum.at(minimum, flats.flow[is_crossed], flats.end[is_crossed])
    np.minimum.at(demand, flats.flow[~is_crossed], flats.start[~is_crossed])
    return minimum, np.maximum(demand, minimum)


def without(levels: Iterable[Level], is_settled: Bools) -> list[Level]:
    """Return the levels of the flows that are not settled."""
    rest = (replace(level, flows=level.flows[~is_settled[level.flows]]) for level in levels)
    return [level for level in rest if len(level.flows)]
