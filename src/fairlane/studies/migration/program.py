"""The least throttling in a given number of steps, by one linear program over all splits.

The condition for a safe step is that of Hong and others, "Achieving High Utilization with
Software-Driven WAN" (SWAN), SIGCOMM 2013.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from fairlane.errors import SolveError
from fairlane.model.arrays import Floats
from fairlane.studies.migration.moves import NOISE, Moves, Stages

_INFEASIBLE = 2


class Program:
    """Only `watched` arcs have rows. One that a solution overloads is watched from then on."""

    def __init__(self, moves: Moves) -> None:
        self._moves = moves
        self._watched = moves.at_once > moves.limit * 0.95

    def size(self, steps: int) -> int:
        """Return how many loads of a flow on an arc in a step the program would start with."""
        return steps * (self._moves.owner @ self._moves.crossing[:, self._watched]).nnz

    def solve(self, steps: int, may_throttle: bool) -> Stages | None:
        """Return safe steps that throttle least, class by class, or None if there are none."""
        moves = self._moves
        while (stages := self._solve_watched(steps, may_throttle)) is not None:
            is_over = (moves.worst_loads(stages) > moves.limit * (1 + NOISE)).any(axis=0)
            if not (is_over & ~self._watched).any():
                break
            self._watched |= is_over
        return stages

    def _solve_watched(self, steps: int, may_throttle: bool) -> Stages | None:
        """The columns are rates by stage and path, loads by step and pair, and cuts by flow.

        A pair is a flow and a watched arc that it may cross. All are in parts of their flow's size.
        """
        moves, arcs = self._moves, np.flatnonzero(self._watched)
        flows = np.flatnonzero(moves.owner @ (moves.crossing @ self._watched))
        paths = np.flatnonzero(np.isin(moves.paths.flow, flows))
        size, path_size = moves.size[flows], moves.size[moves.paths.flow[paths]]
        owner, hops = moves.owner[flows][:, paths], moves.crossing[paths][:, arcs].tocoo()
        flow_of_hop = np.searchsorted(flows, moves.paths.flow[paths])[hops.row]
        pairs, pair = np.unique(flow_of_hop * len(arcs) + hops.col, return_inverse=True)
        flow, arc = np.divmod(pairs, len(arcs))
        on_pair = _matrix(hops.data, pair, hops.row, len(pairs), len(paths))
        weights = size[flow] / moves.limit[arcs][arc]
        on_arc = _matrix(weights, arc, np.arange(len(pairs)), len(arcs), len(pairs))
        unit = size.max()
        classes = moves.class_count
        in_class = _matrix(
            size / unit, moves.rank[flows], np.arange(len(flows)), classes, len(flows)
        )

        before, after = (sparse.eye_array(steps, steps + 1, k=k) for k in (0, 1))
        totals = sparse.kron(sparse.eye_array(steps - 1, steps + 1, k=1), owner)
        larger, cut = sparse.eye_array(steps * len(pairs)), sparse.eye_array(len(flows))
        rows = [
            ([sparse.kron(before, on_pair), -larger, None], np.zeros(steps * len(pairs))),
            ([sparse.kron(after, on_pair), -larger, None], np.zeros(steps * len(pairs))),
            (
                [None, sparse.kron(sparse.eye_array(steps), on_arc), None],
                np.ones(steps * len(arcs)),
            ),
            ([totals, None, None], np.ones(totals.shape[0])),
            (
                [-totals, None, -sparse.vstack([cut] * (steps - 1))],
                -np.tile(moves.kept[flows] / size, steps - 1),
            ),
            ([None, None, in_class], np.full(classes, len(flows) + 1.0)),
        ]
        matrix = sparse.block_array([blocks for blocks, _ in rows], format="csr")
        right = np.concatenate([bounds for _, bounds in rows])
        old, most, new = (rates[paths] / path_size for rates in (moves.old, moves.most, moves.new))
        deepest = (moves.kept - moves.floor)[flows] / size * may_throttle
        upper = np.r_[old, np.tile(most, steps - 1), new, np.ones(larger.shape[0]), deepest]
        lower = np.r_[old, np.zeros(len(paths) * (steps - 1)), new]
        bounds = np.column_stack([np.pad(lower, (0, len(upper) - len(lower))), upper])
        values = _least_in_turn(matrix, right, bounds, classes)
        if values is None:
            return None
        stages = np.array([moves.old, *[moves.new] * steps])
        shares = values[: len(lower)].reshape(steps + 1, -1)[1:-1]
        stages[1:-1, paths] = np.maximum(shares, 0) * path_size
        return stages


def _least_in_turn(matrix: Any, right: Floats, bounds: Floats, count: int) -> Floats | None:
    """Minimise each of the last `count` rows in turn, and hold it there."""
    values, options = None, {"primal_feasibility_tolerance": NOISE}
    for row in range(len(right) - count, len(right)):
        cost = matrix[[row]].toarray()[0]
        if values is None or cost @ values > 0:
            scaled = cost / (cost.max() or 1)
            found = linprog(scaled, matrix, right, bounds=bounds, options=options)
            if found.status == _INFEASIBLE and values is None:
                return None
            if not found.success:
                raise SolveError(
                    f"HiGHS could not work out the steps ({found.message}). "
                    "Try another number of steps."
                )
            values = found.x
        right[row] = max(cost @ values, 0) * (1 + NOISE)
    return values


def _matrix(values: Any, rows: Any, columns: Any, *shape: int) -> Any:
    return sparse.csr_array((values, (rows, columns)), shape=shape)
