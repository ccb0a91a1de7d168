"""The flows nearest to a guess, by relative entropy, that give some measured sums."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from fairlane.model.arrays import Bools, Floats

_DENSE_CELLS = 50_000
_MOST_STEPS = 100
_LEAST_PULL = -100  # Arithmetic is slow on numbers that are about to underflow.
_FINE, _COARSE = 1e-6, 1e-3  # of the mean sum


class Sums:
    """Sum i counts the share `matrix[i, f]` of flow f."""

    def __init__(self, matrix: sparse.csr_array) -> None:
        self._is_dense = matrix.shape[0] * matrix.shape[1] <= _DENSE_CELLS
        self._matrix: Any = matrix.toarray() if self._is_dense else matrix
        self._transposed: Any = self._matrix.T if self._is_dense else matrix.T.tocsr()

    def of(self, flows: Floats) -> Floats:
        return self._matrix @ flows

    def includes(self, chosen: Bools) -> Bools:
        """Tell which flows count in any of the chosen sums."""
        return self._transposed @ chosen.astype(float) > 0

    def fit(
        self, guess: Floats, measured: Floats, give: Floats, start: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """Minimise the entropy relative to `guess`, plus each sum's miss² / (2 `give`).

        This is Newton's method on the dual. Each sum has a pull, and a flow is its guess times e
        to the pulls on it, so none is negative. Return the flows and the pulls. Pulls to `start`
        from mark one round of many, for which a coarser answer will do.
        """

        def at(pulls: Floats) -> tuple[Floats, float]:
            with np.errstate(over="ignore", invalid="ignore"):
                flows = guess * np.exp(np.maximum(self._transposed @ pulls, _LEAST_PULL))
                return flows, flows.sum() + pulls @ (give * pulls / 2 - measured)

        pulls = start if start is not None and at(start)[1] < guess.sum() else 0 * measured
        accuracy = (_FINE if start is None else _COARSE) * measured.mean()
        flows, cost = at(pulls)
        for _ in range(_MOST_STEPS):
            miss = measured - self.of(flows) - give * pulls
            if np.abs(miss).max() <= accuracy:
                break
            step = lapack.dposv(self._covariance(flows) + np.diag(give), miss)[1]
            for size in 0.5 ** np.arange(60):
                trial = at(pulls + size * step)
                if trial[1] < cost - size * (miss @ step) / 10:
                    pulls, (flows, cost) = pulls + size * step, trial
                    break
            else:
                break  # Only rounding errors are left.
        return flows, pulls

    def _covariance(self, flows: Floats) -> Floats:
        if self._is_dense:
            return (self._matrix * flows) @ self._transposed
        return (self._matrix @ sparse.diags_array(flows) @ self._transposed).toarray()
