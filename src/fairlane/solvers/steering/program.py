"""The LP in which a column moves a share of one flow from its base onto one path.

Arcs may be overloaded at a fine, so it has a solution with any columns. It is kept small: only arcs
that were once overloaded have a row, and only flows with several columns. Idle columns are dropped.
"""

import numpy as np
from highspy import HighsBasis, HighsBasisStatus
from scipy.sparse import csr_array, hstack, identity, vstack

from fairlane.model.arrays import Floats, Ints
from fairlane.model.routing import Paths, Routing, joined
from fairlane.solvers.highs import check, load, new_highs, run_to_optimum
from fairlane.solvers.routing.choosing.blocks import path_keys
from fairlane.solvers.routing.choosing.start import Start

# A capacity in the LP's units. HiGHS's tolerance is then well within what a plan promises.
_FULL = 100.0
_TOLERANCE = 1e-9
_OVERLOAD = 2e-10 * _FULL
_IDLE_COLUMNS = 200
_DEVEX = 1  # Exact edge weights would be worked out anew for each LP.
_STATUSES = HighsBasisStatus.kLower, HighsBasisStatus.kBasic, HighsBasisStatus.kUpper
_LOWER, _BASIC = 0, 1


def spreads(paths: Paths, shares: Floats, shape: tuple[int, int]) -> csr_array:
    """Return the share of each flow (a row) on each arc (a column)."""
    first = paths.start[np.searchsorted(paths.flow, np.arange(shape[0] + 1))]
    return csr_array((shares.repeat(paths.hops), paths.arcs, first), shape=shape)


class MoveProgram:
    """Column c moves `shares[c]` of its flow onto `paths[c]`, at that share of the flow's cost."""

    def __init__(self, start: Start, base: Routing) -> None:
        capacity, count = start.problem.capacity, len(start.limits)
        self._rates, self._scale = start.rates, _FULL / np.where(capacity > 0, capacity, 1)
        self.base = spreads(base.paths, base.shares, (len(start.rates), count))
        self._room = (start.limits - self._rates @ self.base) * self._scale
        self.paths, self.shares, self._changes = Paths.of([]), np.zeros(0), csr_array((0, count))
        self._is_watched = (self._room < -_OVERLOAD) | (start.tolls > 0)
        self.fits, self.objective = False, np.inf
        self._reduced, self._status = np.zeros(0), np.zeros(0, np.int8)
        self._fine_status = np.full(count, _LOWER)
        self._row_status = np.full(count + len(start.rates), _BASIC)
        self._highs = new_highs(
            presolve="off",
            primal_feasibility_tolerance=_TOLERANCE,
            simplex_dual_edge_weight_strategy=_DEVEX,
        )

    def add(self, paths: Paths) -> bool:
        """Add a column for each new path. Say whether there were any."""
        count = len(self._room)
        is_new = ~np.isin(path_keys(paths, count), path_keys(self.paths, count))
        if not is_new.any():
            return False
        paths = paths.take(np.flatnonzero(is_new))
        taken = csr_array((np.ones(len(paths.arcs)), paths.arcs, paths.start), (len(paths), count))
        change = taken - self.base[paths.flow]
        change.data[np.abs(change.data) < 1e-14] = 0
        change.eliminate_zeros()
        change.data *= self._scale[change.indices]
        change.data *= self._rates[paths.flow].repeat(np.diff(change.indptr))
        self._changes = vstack((self._changes, change), format="csr")
        self.paths = joined(self.paths, paths)
        self._status = np.append(self._status, np.full(len(paths), _LOWER))
        self._reduced = np.append(self._reduced, np.zeros(len(paths)))
        return True

    def drop_idle(self) -> None:
        """Keep the columns in use, and a few of the others that come closest to gaining."""
        idle = np.flatnonzero((self._status == _LOWER) & (self._reduced > 0))
        dropped = idle[np.argsort(self._reduced[idle], kind="stable")[_IDLE_COLUMNS:]]
        kept = np.delete(np.arange(len(self.paths)), dropped)
        self.paths, self._changes = self.paths.take(kept), self._changes[kept]
        self._status, self._reduced = self._status[kept], self._reduced[kept]

    def solve(self, costs: Floats, fine: float) -> tuple[Floats, Floats]:
        """Return the price of a Mbit/s on each arc, and what each flow gains by its best column.

        `costs` are for moving each whole flow, and the `fine` is for each Mbit/s of overload.
        """
        flow, count = self.paths.flow, len(self._room)
        has_row = (np.bincount(flow, minlength=len(costs)) > 1) | (
            self._row_status[count:] != _BASIC
        )
        while True:
            prices = self._run(
                np.flatnonzero(self._is_watched), np.flatnonzero(has_row), costs, fine
            )
            is_over = self.shares @ self._changes > self._room + _OVERLOAD
            if not (is_over & ~self._is_watched).any():
                break
            self._is_watched |= is_over
        self.fits = not is_over.any()
        self._reduced = costs[flow] + self._changes @ prices
        gains = np.zeros(len(costs))
        np.maximum.at(gains, flow, -self._reduced)
        self._reduced += gains[flow]
        return prices * self._scale, gains

    def _run(self, arcs: Ints, flows: Ints, costs: Floats, fine: float) -> Floats:
        """Solve with rows for these arcs and flows, from the last basis. Return scaled prices."""
        highs, flow, count = self._highs, self.paths.flow, len(self._room)
        size, rows = len(flow), np.append(arcs, count + flows)
        own = csr_array((np.ones(size), flow, np.arange(size + 1)), (size, len(costs)))
        moves = hstack((self._changes, own), format="csr")[:, rows]
        matrix = vstack((moves, -identity(len(rows), format="csr")[: len(arcs)]), format="csr")
        upper = np.append(np.ones(size), np.full(len(arcs), np.inf))
        load(
            highs,
            cost=np.append(costs[flow], fine / self._scale[arcs]),
            column_bounds=(np.zeros(len(upper)), upper),
            row_bounds=(
                np.full(len(rows), -np.inf),
                np.append(self._room[arcs], np.ones(len(flows))),
            ),
            matrix=(matrix.indptr, matrix.indices, matrix.data),
        )
        basis = HighsBasis()
        basis.col_status = [_STATUSES[k] for k in (*self._status, *self._fine_status[arcs])]
        basis.row_status = [_STATUSES[k] for k in self._row_status[rows]]
        check(highs.setBasis(basis))
        run_to_optimum(highs)

        basis, solution = highs.getBasis(), highs.getSolution()
        status = np.array([one.value for one in basis.col_status], np.int8)
        self._status, self._fine_status[arcs] = status[:size], status[size:]
        self._row_status[rows] = [one.value for one in basis.row_status]
        self.shares = np.clip(solution.col_value[:size], 0, 1)
        self.objective = highs.getObjectiveValue()
        prices = np.zeros(count)
        prices[arcs] = np.maximum(-np.array(solution.row_dual[: len(arcs)]), 0)
        return prices

    def moved(self) -> Floats:
        """Return the share of each flow that has left its base."""
        return np.bincount(self.paths.flow, self.shares, len(self._rates)).astype(float)
