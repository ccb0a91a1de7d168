"""Moves apart the nodes that would hide each other on a map, and leaves the others alone."""

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from fairlane.model.arrays import Floats

_ROUNDS = 60


def spread(positions: Floats, adjacency: sparse.csr_array, random: np.random.Generator) -> Floats:
    """Return positions with a gap around each node, on a map whose longer side is 1."""
    gap = 0.17 / np.sqrt(len(positions))
    # The jitter is too small to see, but gives coincident nodes a direction to part in.
    positions = positions + random.normal(0, 1e-7, positions.shape)
    _swing_out_stubs(positions, adjacency, gap)
    for _ in range(_ROUNDS):
        first, second = KDTree(positions).query_pairs(0.95 * gap, output_type="ndarray").T
        if not len(first):
            break
        apart = positions[first] - positions[second]
        push = apart * (gap / np.linalg.norm(apart, axis=1, keepdims=True) - 1) / 2
        crowding = np.bincount(np.concatenate((first, second)))[:, None]
        np.add.at(positions, first, push / np.sqrt(crowding[first]))
        np.add.at(positions, second, -push / np.sqrt(crowding[second]))
    return positions


def _swing_out_stubs(positions: Floats, adjacency: sparse.csr_array, gap: float) -> None:
    """Put a stub that hugs its neighbour between that one's links, not on top of one of them."""
    neighbours = np.split(adjacency.indices, adjacency.indptr[1:-1])
    for stub in np.flatnonzero(np.diff(adjacency.indptr) == 1):
        hub = neighbours[stub][0]
        others = neighbours[hub][neighbours[hub] != stub]
        if len(others) and np.linalg.norm(positions[stub] - positions[hub]) < gap:
            across, up = (positions[others] - positions[hub]).T
            angles = np.sort(np.arctan2(up, across))
            openings = np.diff(angles, append=angles[0] + 2 * np.pi)
            angle = (angles + openings / 2)[openings.argmax()]
            positions[stub] = positions[hub] + gap * np.array([np.cos(angle), np.sin(angle)])
