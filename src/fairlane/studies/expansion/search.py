"""The loop: buy the cheapest modules that meet known cuts, try to route, learn from failure."""

import math
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from statistics import median
from time import monotonic

import numpy as np

from fairlane.model.arrays import Floats, Ints
from fairlane.model.solution import Progress
from fairlane.studies.expansion.borders import Borders
from fairlane.studies.expansion.cases import Cases
from fairlane.studies.expansion.evidence import Evidence
from fairlane.studies.expansion.program import Program
from fairlane.studies.expansion.requirements import Requirement, hopeless
from fairlane.studies.expansion.trials import Finding, Kind, Trial

# Split modules are given up once a round raises the bound by less than this factor.
_LEAST_RISE = 1.1
# While routing still finds cuts, the MILP is not worth solving more closely than this.
_EARLY_GAP = 0.01
# Under a time limit, so many rounds of trials are set aside for the final check, and for trimming.
_ROUNDS_TO_CHECK = 5
_ROUNDS_TO_TRIM = 2
_LEAST_SHARE_TO_TRIM = 0.1

Run = Callable[[Iterable[Trial]], Iterator[tuple[int, Finding]]]
Bounds = Callable[[float, float], None]
"""Takes the lower bound, and the best price so far, which is infinite at first."""


class Search:
    def __init__(
        self, cases: Cases, run: Run, batch: int, progress: Progress | None, bounds: Bounds | None
    ) -> None:
        """`run` runs trials, and is given `batch` of them at a time."""
        self._cases, self._market = cases, cases.market
        self._run, self._batch, self._progress, self._bounds = run, batch, progress, bounds
        self._program = Program(self._market, cases.most())
        self.evidence = Evidence(cases)
        self._borders = Borders(cases)
        self._best: Floats | None = None
        self._started, self._deadline = monotonic(), math.inf
        self._trial_seconds: list[float] = []

    @property
    def price(self) -> float:
        return math.inf if self._best is None else float(self._best @ self._market.prices)

    @property
    def lower_bound(self) -> float:
        return min(self._program.bound, self.price)

    def cheapest(self, gap: float, deadline: float) -> Floats:
        """Return counts that carry the traffic, within `gap` of the least price if time allows."""
        self._deadline = deadline
        rounded_up = np.ceil(self._relax() - 1e-9)
        if self._seconds_left() <= 0:
            self._repair(self.evidence.trimmed(rounded_up))
        program_gap = max(gap, _EARLY_GAP)
        while self._best is None or not (self._is_within(gap) or self._is_time_to_trim()):
            counts = self._choose(program_gap)
            if counts is not None and not self._is_within(gap) and not self._repair(counts):
                program_gap = gap if program_gap < 1e-3 else max(gap, program_gap / 4)
            # Fewer modules leave most scenarios routed, where the next choice would leave none.
            self._trim(gap)
        self._trim(1.0)
        return self._best

    def _trim(self, gap: float) -> None:
        """Drop modules that nothing known asks for, while that would come within `gap`."""
        while self._best is not None and self._seconds_left() > 0:
            trimmed = self.evidence.trimmed(self._best)
            is_far = (1 - gap) * float(trimmed @ self._market.prices) > self.lower_bound
            if is_far or np.array_equal(trimmed, self._best):
                return
            self._repair(trimmed)

    def check(self, counts: Floats) -> dict[int, Ints]:
        """Route every scenario afresh, and return the flows that each excuses."""
        excused = {}
        trials = [Trial("check", scenario, counts) for scenario in range(len(self._cases))]
        for scenario, finding in self._run(trials):
            excused[scenario] = finding.excused
            self._report(len(excused))
        return {at: excused[at] for at in sorted(excused) if len(excused[at])}

    def _relax(self) -> Floats:
        """Learn most cuts while modules may still be split, which keeps the program fast."""
        counts = np.zeros(len(self._market))
        while True:
            before = self._program.bound
            for findings in self._round("probe", counts):
                if any(finding.requirements for finding in findings):
                    counts[:] = self._program.fractional()
                if self._seconds_left() <= 0:
                    return counts
            while self._seconds_left() > 0 and self._guess(counts):
                counts = self._program.fractional()
            if self._program.bound <= before * _LEAST_RISE:
                return counts

    def _choose(self, gap: float) -> Floats | None:
        """Return whole counts that meet what is known or can be guessed, if time allows."""
        while True:
            deadline = monotonic() + self._seconds_left() / 2
            counts = self._program.whole(gap, deadline, self._best is None, self._report)
            if counts is None:
                return None
            if self._is_time_to_trim() or not self._guess(counts):
                return self.evidence.trimmed(counts)

    def _repair(self, start: Floats) -> bool:
        """Add modules until every scenario routes, keep the best, and say if any were lacking."""
        counts = start.copy()
        while True:
            built = self._market.built(counts)
            for findings in self._round("repair", counts):
                is_late = self._best is not None and self._seconds_left() <= 0
                if is_late or any(finding.loads is None for finding in findings):
                    return True
                counts[:] = np.max([finding.counts for finding in findings], axis=0)
            if not self._cases.shifts or np.array_equal(built, self._market.built(counts)):
                break
        is_lacking = not np.array_equal(counts, start)
        if (float(counts @ self._market.prices), is_lacking) < (self.price, True):
            self._best = counts
        return is_lacking

    def _round(self, kind: Kind, counts: Floats) -> Iterator[list[Finding]]:
        """Try the scenarios in batches, and learn. The caller may change `counts` in between."""
        start, count = counts.copy(), len(self._cases)
        waiting = (at for at in range(count) if not self.evidence.is_routed(at, counts))
        while batch := list(islice(waiting, self._batch)):
            started = monotonic()
            finished = dict(self._run([Trial(kind, at, counts.copy()) for at in batch]))
            self._trial_seconds += [(monotonic() - started) / len(batch)] * len(batch)
            findings = [finished[position] for position in range(len(batch))]
            for scenario, finding in zip(batch, findings, strict=True):
                self.evidence.add_routing(scenario, finding, is_whole=kind == "repair")
                for requirement in finding.requirements:
                    self._learn(requirement, start if kind == "repair" else None)
                    if requirement.scenario == scenario:
                        self._borders.add_around(requirement)
            self._report(batch[-1] + 1)
            yield findings

    def _guess(self, counts: Floats) -> bool:
        """Learn from the borders near known cuts, and say whether the counts miss any."""
        guessed = self._borders.unmet(counts) if self._cases.is_cheap else []
        for requirement in guessed:
            self._learn(requirement, None)
        return any(requirement.lack(counts) > 0 for requirement in guessed)

    def _learn(self, requirement: Requirement, start: Floats | None) -> None:
        if not len(requirement.offers) and not len(requirement.given):
            raise hopeless(self._cases, requirement)
        self.evidence.add(requirement)
        is_refused = start is not None and requirement.lack(start) > 0
        self._program.add(requirement, start if is_refused else None)

    def _is_within(self, gap: float) -> bool:
        return self._best is not None and self.price - self.lower_bound <= (gap + 1e-9) * self.price

    def _is_time_to_trim(self) -> bool:
        share = _LEAST_SHARE_TO_TRIM * (self._deadline - self._started)
        return self._seconds_left() < max(share, _ROUNDS_TO_TRIM * self._round_seconds(), 1e-9)

    def _seconds_left(self) -> float:
        """Return the time to search in, after that for the check, and for a first repair."""
        rounds = _ROUNDS_TO_CHECK + (self._best is None)
        return self._deadline - monotonic() - rounds * self._round_seconds()

    def _round_seconds(self) -> float:
        """Go by the median trial: the first ones start cold, and find many cuts."""
        if len(self._trial_seconds) < len(self._cases) / 2:
            return 0.0
        return median(self._trial_seconds[-2 * len(self._cases) :]) * len(self._cases)

    def _report(self, done: int | None = None) -> None:
        if self._progress and done is not None:
            self._progress(done, len(self._cases))
        if self._bounds:
            self._bounds(self.lower_bound, self.price)
