"""Admits entrants one by one in a given order, each if it fits, so that none could be added."""

import numpy as np

from fairlane.model.arrays import Bools, Ints
from fairlane.solvers.admission.contest import Contest, Limit
from fairlane.solvers.admission.greedy_kernels import admit

# Entrants are routed in batches. Far more than fit would give weak cuts, and few cost many rounds.
_BATCHES = 16
_SMALLEST_BATCH, _LARGEST_BATCH = 128, 4096


def admit_in_order(contest: Contest, order: Ints) -> Bools:
    """Return which entrants are admitted. A known limit bars each of the others."""
    chosen = np.zeros(len(contest), dtype=bool)
    size = min(max(len(order) // _BATCHES, _SMALLEST_BATCH), _LARGEST_BATCH)
    waiting = order
    while len(waiting):
        batch, waiting = _Batch(contest, chosen, waiting[:size]), waiting[size:]
        while not contest.fits(trial := batch.choose(), chosen):
            pass
        chosen = trial
        waiting = waiting[~contest.barred_by_any(chosen)[waiting]]
    return chosen


class _Batch:
    """The next entrants, with a row of their costs for each limit that they could break."""

    def __init__(self, contest: Contest, chosen: Bools, entrants: Ints) -> None:
        self._contest, self._chosen, self._entrants = contest, chosen, entrants
        self._column = np.full(len(contest), -1)
        self._column[entrants] = np.arange(len(entrants))
        self._seen = 0
        self._costs = np.zeros((0, len(entrants)))
        self._limits: list[Limit] = []
        self._spent: list[float] = []
        self._is_open: list[bool] = []

    def choose(self) -> Bools:
        """Return the earlier choice with all of this batch that the known limits let in."""
        self._add_rows()
        most = np.array([limit.most for limit in self._limits])
        kept_open = most - [limit.most_if_open for limit in self._limits]
        is_open, climbs = np.array(self._is_open, bool), self._contest.climbs[self._entrants]
        is_in = np.zeros(len(self._entrants), dtype=bool)
        admit(self._costs, most - self._spent, kept_open, is_open, climbs, is_in)
        trial = self._chosen.copy()
        trial[self._entrants[is_in]] = True
        return trial

    def _add_rows(self) -> None:
        contest, chosen, rows = self._contest, self._chosen, []
        for limit in contest.limits[self._seen :]:
            columns, spent = self._column[limit.entrants], contest.spent(limit, chosen)
            inside = np.flatnonzero(columns >= 0)
            if spent + limit.costs[inside].sum() > limit.most_if_open:
                rows.append(np.full(len(self._entrants), -1.0))
                rows[-1][columns[inside]] = limit.costs[inside]
                self._limits.append(limit)
                self._spent.append(spent)
                self._is_open.append(contest.allowance(limit, chosen) < limit.most)
        self._costs, self._seen = np.vstack((self._costs, *rows)), len(contest.limits)
