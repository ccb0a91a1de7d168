"""Measures how strained the links are, and proposes a metric that would relieve a busy one."""

from collections.abc import Callable
from typing import Any

import cython
import numpy as np

from fairlane.solvers.compiled.types import INF, Bool, FloatRows, Floats, Int, Ints, MutFloats


@cython.final
@cython.cclass
class Gauge:
    """Reads the state of a `Forwarding`. `scale` turns each arc's load into its utilisation."""

    tail: Ints
    head: Ints
    first_out: Ints
    arcs_out: Ints
    first_in: Ints
    arcs_in: Ints
    metric: Floats
    load: Floats
    tables: FloatRows
    scale: Floats
    odds: MutFloats
    nodes: Int
    random: Any

    def __init__(self, wiring: tuple, state: np.ndarray, scale: Floats, random: Callable) -> None:
        self.tail, self.head, self.first_out, self.arcs_out, self.first_in, self.arcs_in = wiring
        arcs, self.nodes = len(scale), len(self.first_out) - 1
        self.metric, self.load = state[:arcs], state[arcs : 2 * arcs]
        self.tables = state[2 * arcs :].reshape(-1, self.nodes + arcs)
        self.scale, self.random = scale, random
        self.odds = np.empty(max(arcs, len(self.tables)))

    def peak(self) -> float:
        most = 0.0
        for arc in range(len(self.load)):
            most = max(most, self.load[arc] * self.scale[arc])
        return most

    def strain(self, unit: float, squarings: Int) -> float:
        """Return the sum over arcs of (utilisation / unit) ** (2 ** squarings)."""
        total, factor = 0.0, 1 / unit
        for arc in range(len(self.load)):
            # The bounds keep the powers among the ordinary floats.
            term = min(max(self.load[arc] * self.scale[arc] * factor, 0.1), 10.0)
            for _ in range(squarings):
                term *= term
            self.odds[arc] = term
            total += term
        return total

    def propose(self, unit: float, squarings: Int) -> tuple[int, float]:
        """Return an arc and a metric for it, or the arc -1.

        Draw a busy arc, a target of its traffic, and a fork on that traffic's way. Then make
        another branch there tie with the one in use, or just win.
        """
        self.strain(unit, squarings)
        busy = self._draw(len(self.load))
        for row in range(len(self.tables)):
            self.odds[row] = self.tables[row, self.nodes + busy]
        row = self._draw(len(self.tables))
        if row < 0:
            return -1, 0.0
        used, is_upstream = busy, self._chance(0.75)
        while self._chance(0.5):
            onward = self._step(row, used, is_upstream)
            used = used if onward < 0 else onward
        fork = self.tail[used]
        first, count = self.first_out[fork], self.first_out[fork + 1] - self.first_out[fork]
        for slot in range(count):
            other = self.arcs_out[first + slot]
            self.odds[slot] = 0.0 if other == used else 1 / (1 + self._detour(row, other))
        slot = self._draw(count)
        if slot < 0:
            return -1, 0.0
        other = self.arcs_out[first + slot]
        gap: float = self._detour(row, other)
        gap += gap == 0 or self._chance(0.35)
        if self._chance(0.4) and self.metric[other] > gap:
            return other, self.metric[other] - gap
        raised = busy if is_upstream and self._chance(0.3) else used
        return raised, self.metric[raised] + gap

    @cython.cfunc
    def _detour(self, row: Int, arc: Int) -> float:
        here = self.tables[row, self.tail[arc]]
        return INF if here == INF else self.metric[arc] + self.tables[row, self.head[arc]] - here

    @cython.cfunc
    def _step(self, row: Int, arc: Int, is_upstream: Bool) -> Int:
        """Draw an arc just before or after this one, by its flow to the target."""
        node = self.tail[arc] if is_upstream else self.head[arc]
        first: Ints = self.first_in if is_upstream else self.first_out
        arcs: Ints = self.arcs_in if is_upstream else self.arcs_out
        for slot in range(first[node], first[node + 1]):
            self.odds[slot - first[node]] = self.tables[row, self.nodes + arcs[slot]]
        drawn = self._draw(first[node + 1] - first[node])
        return -1 if drawn < 0 else arcs[first[node] + drawn]

    @cython.cfunc
    def _draw(self, count: Int) -> Int:
        """Return a position in proportion to its odds, or -1 if all are 0."""
        total = 0.0
        for position in range(count):
            total += self.odds[position]
        left: float = self.random() * total
        for position in range(count):
            left -= self.odds[position]
            if left < 0:
                return position
        return -1

    @cython.cfunc
    def _chance(self, probability: float) -> Bool:
        return self.random() < probability
