"""What the trials have shown: requirements that a purchase must meet, and loads that fit."""

from collections import defaultdict

import numpy as np

from fairlane.model.arrays import Floats
from fairlane.studies.expansion.cases import Cases
from fairlane.studies.expansion.requirements import Requirement
from fairlane.studies.expansion.trials import Finding

_FITS = 1 + 1e-10


class Evidence:
    def __init__(self, cases: Cases) -> None:
        self._cases, self._market = cases, cases.market
        self._by_offer: dict[int, dict[bytes, Requirement]] = defaultdict(dict)
        self._routed: dict[int, Finding] = {}

    def add(self, new: Requirement) -> None:
        key = b"|".join(part.tobytes() for part in (new.offers, new.gains, new.given))
        key += b"|%d" % new.lost_offer
        for offer in new.offers.tolist():
            if new.deficit > self._by_offer[offer].setdefault(key, new).deficit:
                self._by_offer[offer][key] = new

    def add_routing(self, scenario: int, finding: Finding, is_whole: bool) -> None:
        if finding.loads is not None and (is_whole or not self._cases.shifts):
            self._routed[scenario] = finding

    def is_routed(self, scenario: int, counts: Floats) -> bool:
        """Say whether the routing last found for a scenario fits these counts too."""
        known, market = self._routed.get(scenario), self._market
        if known is None or known.loads is None:
            return False
        if self._cases.shifts and (market.built(counts) != market.built(known.counts)).any():
            return False
        usable = self._cases.usable(scenario)
        return bool((known.loads <= self._cases.left(scenario, counts) * usable * _FITS).all())

    def reason(self, offer: int, counts: Floats) -> tuple[Requirement, float] | None:
        """Return the requirement that one module fewer harms most, and the Mbit/s then lacking."""
        fewer = counts.copy()
        fewer[offer] -= 1
        lacks = [(known, known.shortfall(fewer)) for known in self._in_force(offer, fewer)]
        # A cut with equal prices is a plain set of links, which is easier to read.
        return max(
            lacks, key=lambda pair: (pair[1] > 0 and pair[0].is_plain, pair[1]), default=None
        )

    def trimmed(self, counts: Floats) -> Floats:
        """Return the counts without the modules that nothing known asks for, dearest first."""
        counts = counts.copy()
        for offer in np.argsort(-self._market.prices, kind="stable").tolist():
            step = counts[offer]
            while step and counts[offer]:
                fewer = counts.copy()
                fewer[offer] -= (step := min(step, counts[offer]))
                if any(known.lack(fewer) > 0 for known in self._in_force(offer, fewer)):
                    step //= 2
                else:
                    counts = fewer
        return counts

    def _in_force(self, offer: int, counts: Floats) -> list[Requirement]:
        built = self._market.built(counts)
        return [known for known in self._by_offer[offer].values() if built[known.given].all()]
