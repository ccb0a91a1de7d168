"""Guess the traffic by gravity, then move it as little as the counters demand.

Counters that contradict the others are found first, and left out.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fairlane.model.arrays import Bools, Floats, Ints
from fairlane.model.flows import Flows
from fairlane.model.network import Network
from fairlane.model.options import Options
from fairlane.model.problem import Problem
from fairlane.solvers.shortest_routes import fixed_splits
from fairlane.studies.estimation.counters import Counter
from fairlane.studies.estimation.entropy import Sums

# How far a sound counter may be off. Hashing spreads traffic unevenly over parallel links.
_TOLERANCE, _PARALLEL_TOLERANCE = 0.1, 0.3
_NOISE = 0.02
_NEGLIGIBLE = 0.01  # of the mean reading
_GIVE = 0.004  # Counters that agree are met to about a thousandth.
_GUESSES, _SETTLED = 10, 0.005
_SCREENINGS = 12


class Fit(NamedTuple):
    """One interval's flows, and for each counter what they give, and whether it was heeded."""

    flows: Floats
    fitted: Floats
    is_used: Bools


class Estimator:
    """Counters of the same thing, such as both ends of a link, share one of the `_sums`."""

    def __init__(self, network: Network, counters: Sequence[Counter]) -> None:
        pairs, on_arcs = _routed_pairs(network)
        self.pairs, (self._sources, self._targets) = pairs, pairs.endpoints(network)
        self._hops, self._nodes = on_arcs.sum(axis=0), len(network.nodes)
        self._ends = sparse.vstack([_ones(end, self._nodes) for end in pairs.endpoints(network)])
        first = {"sent": len(network.tail), "received": len(network.tail) + self._nodes}
        numbers: dict[tuple[int, ...], int] = {}
        parts = (one.arcs or (first[one.kind] + one.node,) for one in counters)
        self._sum_of = np.array([numbers.setdefault(part, len(numbers)) for part in parts])
        rows = np.repeat(np.arange(len(numbers)), list(map(len, numbers)))
        basic = sparse.vstack([on_arcs, self._ends]).tocsr()
        matrix = (_ones(rows, len(numbers)) @ basic[np.concatenate(list(numbers))]).tocsr()
        self._sums, self._no_pulls = Sums(matrix), np.zeros(len(numbers))
        self._node_of = np.array([one.node for one in counters])
        self._is_total = np.array([not one.arcs for one in counters])
        self.is_crossed = matrix.sum(axis=1)[self._sum_of] > 0
        self.is_seen = matrix.sum(axis=0) > 0
        self._tolerance = np.where(_is_parallel(network, counters), _PARALLEL_TOLERANCE, _TOLERANCE)

    def guess(self, readings: Floats, has_totals: bool) -> Floats:
        """Learn how much each node sends and receives, by fitting and guessing in turn.

        With all totals, there is evidence enough to learn how traffic falls with distance too.
        """
        guess = np.ones(len(self.pairs))
        flows, _, is_used = self.fit(guess, readings)
        shape = Sums(sparse.vstack([self._ends, np.log(self._hops)[None]]).tocsr())
        pulls, allowance = self._no_pulls, self._allowance(readings)
        for _ in range(_GUESSES if flows.any() else 0):
            if has_totals:
                sums, flat = shape.of(flows), np.full(len(flows), flows.mean())
                guess = shape.fit(flat, sums, np.full(len(sums), 1e-6 * sums.mean()))[0]
            else:
                sent, received = (self._ends @ flows).reshape(2, -1)
                guess = sent[self._sources] * received[self._targets] / flows.sum()
            guess, before = guess + 1e-6 * guess.mean(), flows
            possible = self._without_idle(guess, readings, is_used)
            flows, _, pulls = self._fit(possible, readings, is_used, allowance, pulls)
            if abs(flows - before).sum() < _SETTLED * flows.sum():
                break
        return flows + 1e-3 * guess  # An idle pair may be busy in another interval.

    def fit(self, guess: Floats, readings: Floats) -> Fit:
        """Heed all the readings if they agree. NaN stands for a missing one."""
        is_used = ~np.isnan(readings) & self.is_crossed
        # Fitting readings that contradict each other is slow, so it is spared where that is plain.
        is_torn = self.is_off(readings, self.other_ends(readings))[is_used].any()
        found = None if is_torn else self._heeding(guess, readings, is_used)
        # Least squares spreads one fault over many counters, so a smaller miss is a sign.
        if not found or (abs(found[1] - readings) > self._allowance(readings) / 3)[is_used].any():
            is_suspect = is_used & self._suspects(guess, readings, is_used)
            if is_suspect.any() and readings[is_used & ~is_suspect].any():
                is_used, found = is_used & ~is_suspect, None
        return Fit(*(found or self._heeding(guess, readings, is_used)), is_used)

    def is_off(self, readings: Floats, others: Floats) -> Bools:
        """Tell which readings differ from other figures by more than sound ones do."""
        # A total is checked against the node's links, so it inherits their noise.
        on_links = np.bincount(self._node_of, np.nan_to_num(readings) * ~self._is_total)
        inherited = _NOISE * on_links[self._node_of] * self._is_total
        return abs(readings - others) > self._allowance(np.maximum(readings, others)) + inherited

    def other_ends(self, readings: Floats) -> Floats:
        """Return for each reading the farthest one of the same thing, which may be itself."""
        low, high = self._no_pulls * np.nan, self._no_pulls * np.nan
        np.fmin.at(low, self._sum_of, readings)
        np.fmax.at(high, self._sum_of, readings)
        low, high = low[self._sum_of], high[self._sum_of]
        return np.where(readings - low > high - readings, low, high)

    def _heeding(self, guess: Floats, readings: Floats, is_used: Bools) -> tuple[Floats, Floats]:
        guess = self._without_idle(guess, readings, is_used)
        return self._fit(guess, readings, is_used, self._allowance(readings))[:2]

    def _without_idle(self, guess: Floats, readings: Floats, is_used: Bools) -> Floats:
        """A fit would only approach 0, so the flows over an idle counter are ruled out first."""
        is_idle = np.bincount(self._sum_of, is_used) > 0
        is_idle[self._sum_of[is_used & (readings > 0)]] = False
        return np.where(self._sums.includes(is_idle), 0.0, guess)

    def _suspects(self, guess: Floats, readings: Floats, is_used: Bools) -> Bools:
        """Minimise absolute misses, by reweighting. That leaves a fault where it is."""
        allowance, pulls = self._allowance(readings), self._no_pulls
        misses = np.full(len(readings), readings[is_used].mean())
        for _ in range(_SCREENINGS):
            _, fitted, pulls = self._fit(guess, readings, is_used, allowance + 5 * misses, pulls)
            misses = abs(fitted - readings)
        is_suspect, others = self.is_off(readings, fitted), self.other_ends(readings)
        if (is_torn := is_suspect & self.is_off(readings, others)).any():
            # Of a link's two ends, believe the one that is nearer to what all else suggests.
            fitted = self._heeding(guess, readings, is_used & ~is_suspect)[1]
            is_suspect &= ~(is_torn & (abs(readings - fitted) < abs(others - fitted)))
        return is_suspect

    def _allowance(self, readings: Floats) -> Floats:
        typical = np.nansum(readings) / (np.isfinite(readings).sum() or 1)
        return self._tolerance * readings + _NEGLIGIBLE * typical

    def _fit(
        self,
        guess: Floats,
        readings: Floats,
        is_used: Bools,
        doubt: Floats,
        start: Floats | None = None,
    ) -> tuple[Floats, Floats, Floats]:
        """Return the flows, what they give on each counter, and the pulls."""
        if not readings[is_used].any():
            return 0 * guess, np.zeros(len(readings)), self._no_pulls
        trust = np.where(is_used, 1 / (_GIVE * doubt), 0.0)
        total = np.bincount(self._sum_of, trust) + 1e-12 * trust.max()
        measured = np.bincount(self._sum_of, trust * np.where(is_used, readings, 0.0)) / total
        guess = guess * (readings[is_used].sum() / (self._read(guess)[is_used].sum() or 1))
        flows, pulls = self._sums.fit(guess, measured, 1 / total, start)
        return flows, self._read(flows), pulls

    def _read(self, flows: Floats) -> Floats:
        return self._sums.of(flows)[self._sum_of]


def _routed_pairs(network: Network) -> tuple[Flows, sparse.csr_array]:
    """Return the pairs that have a path, and each one's share on each arc under ECMP."""
    pairs = Flows.all_pairs(network)
    paths, shares = fixed_splits(Problem(network, pairs, Options(method="ecmp")))
    routed, columns = np.unique(paths.flow, return_inverse=True)
    cells = np.repeat(shares, paths.hops), (paths.arcs, np.repeat(columns, paths.hops))
    return pairs.take(routed), sparse.csr_array(cells, shape=(len(network.tail), len(routed)))


def _ones(rows: Ints, count: int) -> sparse.csr_array:
    """Return the matrix with a 1 in each column, in its row."""
    cells = np.ones(len(rows)), (rows, np.arange(len(rows)))
    return sparse.csr_array(cells, shape=(count, len(rows)))


def _is_parallel(network: Network, counters: Sequence[Counter]) -> Bools:
    """Tell which counters are on only some of the links between two nodes."""
    ends = network.tail * len(network.nodes) + network.head
    _, group, sizes = np.unique(ends, return_inverse=True, return_counts=True)
    return np.array([bool(c.arcs) and sizes[group[c.arcs[0]]] > len(c.arcs) for c in counters])
