"""Guesses cuts without routing: a bottleneck moved by one node is often a bottleneck too."""

import numpy as np

from fairlane.model.arrays import Bools, Floats
from fairlane.studies.expansion.cases import Cases
from fairlane.studies.expansion.repricing import requirement_of
from fairlane.studies.expansion.requirements import Requirement

# No more borders are kept than make a table of this many cells, by arc.
_MOST_CELLS = 10_000_000


class Borders:
    """A *side* is a set of nodes, and its *border* is the arcs that leave it.

    Sums by pair of nodes only screen the borders. What one requires comes from the pathfinder.
    """

    def __init__(self, cases: Cases) -> None:
        self._cases = cases
        size, self._tail, self._head, *ends = cases[0].problem.graph
        self._exists = cases[0].problem.capacity > 0
        self._sent = np.zeros((size, size))
        np.add.at(self._sent, tuple(ends), cases.merged_rates)
        self._usable = np.array([cases.usable(index) for index in range(len(cases))])
        self._explored: set[bytes] = set()
        self._sides: dict[bytes, Bools] = {}
        self._borders = np.zeros((0, len(self._tail)), np.float32)
        self._traffic = np.zeros(0)
        self._tried: set[tuple[int, int]] = set()

    def add_around(self, requirement: Requirement) -> None:
        """Keep the side that a cut closes in, and the sides that differ by a node at its border."""
        arcs = requirement.cut.arcs
        is_open = self._exists & ~self._cases.down[requirement.scenario]
        is_open[arcs] = False
        tail, head = self._tail[is_open], self._head[is_open]
        side = np.zeros(len(self._sent), dtype=bool)
        side[self._tail[arcs]] = True
        while len(reached := head[side[tail] & ~side[head]]):
            side[reached] = True
        self._explore(side)

    def _explore(self, side: Bools) -> None:
        if side.tobytes() in self._explored or len(self._sides) * len(self._tail) > _MOST_CELLS:
            return
        self._explored.add(side.tobytes())
        crosses = side[self._tail] != side[self._head]
        moved = np.union1d(self._tail[crosses], self._head[crosses])
        for near in (side, *(side ^ (np.arange(len(side)) == node) for node in moved)):
            self._sides.setdefault(near.tobytes(), near)
            self._sides.setdefault((~near).tobytes(), ~near)

    def unmet(self, counts: Floats) -> list[Requirement]:
        """Return the requirements, not returned before, that the counts seem to miss."""
        if not self._sides:
            return []
        cases = self._cases
        sides = list(self._sides.values())
        if len(new := np.array(sides[len(self._traffic) :])):
            borders = new[:, self._tail] & ~new[:, self._head] & self._exists
            self._borders = np.vstack((self._borders, borders))
            self._traffic = np.append(self._traffic, ((new @ self._sent) * ~new).sum(axis=1))
        known, traffic = self._borders, self._traffic
        left = np.array([cases.left(index, counts) for index in range(len(cases))])
        left = np.minimum(left, 2 * self._sent.sum() / self._usable.min()).astype(np.float32)
        room = known @ left.T * self._usable
        worst = room.argmin(axis=1)
        is_thin = room.min(axis=1) < traffic
        found = []
        for row in np.flatnonzero(is_thin).tolist():
            if (row, scenario := int(worst[row])) not in self._tried:
                self._tried.add((row, scenario))
                requirement = requirement_of(cases, scenario, known[row].astype(float))
                if requirement.deficit > 1e-9 * requirement.traffic:
                    found.append(requirement)
                    if requirement.lack(counts) > 0:
                        self._explore(sides[row].copy())
        return found
