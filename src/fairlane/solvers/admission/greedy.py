"""Admits entrants one by one in a given order, each if it fits, so that none could be added."""

import numpy as np

from fairlane.model.arrays import Bools, Ints
from fairlane.solvers.admission.contest import Contest, Limit

# Entrants are routed in batches. Far more than fit would give weak cuts, and few cost many rounds.
_BATCHES = 16
_SMALLEST_BATCH, _LARGEST_BATCH = 128, 8192


def admit_in_order(contest: Contest, order: Ints) -> Bools:
    """Return which entrants are admitted. A known limit bars each of the others."""
    chosen = np.zeros(len(contest), dtype=bool)
    size = min(max(len(order) // _BATCHES, _SMALLEST_BATCH), _LARGEST_BATCH)
    waiting = order
    while len(waiting):
        batch, waiting = _Batch(contest, chosen, waiting[:size]), waiting[size:]
        while not contest.fits(trial := batch.choose()):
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
        self._rows: list[tuple[Limit, Ints, np.ndarray, float, bool]] = []

    def choose(self) -> Bools:
        """Return the earlier choice with all of this batch that the known limits let in."""
        self._add_rows()
        climbs = self._contest.climbs[self._entrants]
        is_in = np.ones(len(self._entrants), dtype=bool)
        # Where each row is first broken. Dropping an entrant can only move that further on.
        first = np.zeros(len(self._rows), dtype=np.int64)
        while first.min(initial=len(is_in)) < len(is_in):
            row = int(first.argmin())
            first[row] = self._enforce(row, int(first[row]), is_in, climbs)
        trial = self._chosen.copy()
        trial[self._entrants[is_in]] = True
        return trial

    def _enforce(self, row: int, settled: int, is_in: Bools, climbs: Bools) -> int:
        """Drop all that a row bars besides the columns before `settled`. Return its next break."""
        limit, columns, costs, spent, is_open = self._rows[row]

        def overruns(totals: np.ndarray, opens: Bools) -> Bools:
            return spent + totals > np.where(opens | is_open, limit.most_if_open, limit.most)

        live = is_in[columns]
        columns, costs = columns[live], costs[live]
        before = int(np.searchsorted(columns, settled))
        opens = climbs[columns] | climbs[columns[:before]].any()
        is_out = overruns(costs[:before].sum() + costs, opens)
        is_out[:before] = False
        is_in[columns[is_out]] = False
        columns, costs = columns[~is_out], costs[~is_out]
        is_over = overruns(np.cumsum(costs), np.logical_or.accumulate(climbs[columns]))
        is_over[: before + 1] = False
        return int(columns[is_over.argmax()]) if is_over.any() else len(is_in)

    def _add_rows(self) -> None:
        contest, chosen = self._contest, self._chosen
        for limit in contest.limits[self._seen :]:
            columns = self._column[limit.entrants]
            inside = np.flatnonzero(columns >= 0)
            inside = inside[np.argsort(columns[inside])]
            # A long running sum of doubles would drift by more than a cut's rounding.
            costs, spent = limit.costs[inside].astype(np.longdouble), contest.spent(limit, chosen)
            if spent + costs.sum() > limit.most_if_open:
                is_open = contest.allowance(limit, chosen) < limit.most
                self._rows.append((limit, columns[inside], costs, spent, is_open))
        self._seen = len(contest.limits)
