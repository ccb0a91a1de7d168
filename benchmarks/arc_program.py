"""The source-aggregated arc LP: one variable for each source and arc, re-solved warm."""

import heapq
from typing import Any

import numpy as np
from scipy import sparse

from fairlane.model.arrays import Floats
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths, Routing
from fairlane.solvers.highs import check, load, new_highs, run_to_optimum

_CRUMB = 1e-10  # of a flow's rate


class ArcProgram:
    """Routes rates with the least total overload, so that several bottlenecks show in one solve.

    Rates are right-hand sides only, so each solve starts from the last basis. Every flow with a
    rate must be reachable.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        network, is_up = problem.network, problem.capacity > 0
        # HiGHS's tolerances are absolute, and they must be small against the smallest link.
        self._unit = problem.capacity[is_up].min() if is_up.any() else 1.0
        self._origins, self._block = np.unique(problem.endpoints[0], return_inverse=True)
        blocks, arcs, size = len(self._origins), np.arange(len(is_up)), len(network.nodes)
        self._balances, self._variables = blocks * size, blocks * len(arcs)

        ends = (np.append(network.head, network.tail), np.tile(arcs, 2))
        incidence = sparse.coo_array((np.repeat([1.0, -1.0], len(arcs)), ends), (size, len(arcs)))
        capacity = problem.capacity / self._unit
        relief = sparse.eye_array(len(arcs), format="coo")
        balance = sparse.block_diag([incidence] * blocks)
        usage = sparse.hstack([sparse.eye_array(len(arcs))] * blocks)
        matrix = sparse.block_array([[balance, None], [usage, -relief]], format="csc")
        self._own_rows = np.arange(blocks) * size + self._origins
        extra = relief.shape[1]
        self._highs: Any = new_highs(
            primal_feasibility_tolerance=1e-10, dual_feasibility_tolerance=1e-9
        )
        load(
            self._highs,
            cost=np.append(np.zeros(self._variables), np.ones(extra)),
            column_bounds=(
                np.zeros(self._variables + extra),
                np.append(np.tile(np.where(is_up, np.inf, 0), blocks), np.full(extra, np.inf)),
            ),
            row_bounds=(
                np.append(np.zeros(self._balances), np.full(len(arcs), -np.inf)),
                np.append(np.zeros(self._balances), capacity),
            ),
            matrix=(matrix.indptr, matrix.indices, matrix.data),
        )
        self._arrivals: Floats = np.zeros(self._balances)

    def overload(self, rates: Floats) -> float:
        """Return the least total overload, in units of the smallest capacity."""
        size = len(self._problem.network.nodes)
        cells = self._block * size + self._problem.endpoints[1]
        arrivals = np.bincount(cells, rates / self._unit, self._balances).astype(float)
        arrivals[self._own_rows] = -arrivals.reshape(-1, size).sum(axis=1)
        rows = np.flatnonzero(arrivals != self._arrivals).astype(np.int32)
        check(self._highs.changeRowsBounds(len(rows), rows, arrivals[rows], arrivals[rows]))
        self._arrivals = arrivals
        run_to_optimum(self._highs)
        return self._highs.getObjectiveValue()

    def prices(self) -> Floats:
        """Return the arc prices of the last solve: its duals, without their noise."""
        prices = -np.array(self._highs.getSolution().row_dual[self._balances :])
        prices[self._problem.capacity <= 0] = 0
        return np.where(prices > 1e-9 * prices.max(), prices, 0)

    def routing(self, rates: Floats) -> Routing:
        """Split the last solve's arc flows into paths, trimmed by any rounding overload."""
        values = np.array(self._highs.getSolution().col_value[: self._variables])
        by_source = np.maximum(values * self._unit, 0).reshape(len(self._origins), -1).tolist()
        splitter = _Splitter(self._problem)
        found = [
            (flow, arcs, rate)
            for flow in np.flatnonzero(rates > 0).tolist()
            for arcs, rate in splitter.split(flow, rates[flow], by_source[self._block[flow]])
        ]
        paths = Paths.of((flow, arcs) for flow, arcs, _ in found)
        path_rates, capacity = np.array([rate for *_, rate in found]), self._problem.capacity
        loads = Routing(paths, path_rates).loads(len(capacity))
        fits = np.divide(capacity, loads, out=np.ones_like(loads), where=loads > capacity)
        return Routing(paths, path_rates * np.minimum.reduceat(fits[paths.arcs], paths.start[:-1]))


class _Splitter:
    """Peels a flow's paths off its source's arc flows, widest first."""

    def __init__(self, problem: Problem) -> None:
        network = problem.network
        self._sources, self._targets = (ends.tolist() for ends in problem.endpoints)
        self._head = network.head.tolist()
        self._into: list[list[tuple[int, int]]] = [[] for _ in network.nodes]
        for arc in np.flatnonzero(problem.capacity > 0).tolist():
            self._into[self._head[arc]].append((arc, int(network.tail[arc])))

    def split(self, flow: int, rate: float, left: list[float]) -> list[tuple[list[int], float]]:
        """Return paths that carry `rate` in all, and take them out of `left`."""
        paths: list[tuple[list[int], float]] = []
        missing = rate
        while missing > _CRUMB * rate:
            arcs = self._widest(self._sources[flow], self._targets[flow], left)
            width = min(missing, *(left[arc] for arc in arcs))
            if width <= _CRUMB * rate:
                # A rate below the LP's tolerance may have left no trace. Any path will carry it.
                paths = paths or [(arcs, rate)]
                break
            for arc in arcs:
                left[arc] -= width
            paths.append((arcs, width))
            missing -= width
        carried = sum(width for _, width in paths)
        return [(arcs, width / carried * rate) for arcs, width in paths]

    def _widest(self, source: int, target: int, left: list[float]) -> list[int]:
        onward: dict[int, int] = {}
        heap = [(-np.inf, target, -1)]
        while source not in onward:
            narrowness, node, via = heapq.heappop(heap)
            if node not in onward:
                onward[node] = via
                for arc, tail in self._into[node]:
                    heapq.heappush(heap, (max(narrowness, -left[arc]), tail, arc))
        arcs = [onward[source]]
        while self._head[arcs[-1]] != target:
            arcs.append(onward[self._head[arcs[-1]]])
        return arcs
