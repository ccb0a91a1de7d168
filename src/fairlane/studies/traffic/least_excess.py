"""The least excess demand that any allocation reaches on known traffic, fair or not.

The share of traffic that a circuit carries is concave and piecewise linear in its rate, with a
corner at every sample. A plain LP would need a variable a sample. Here a column is one path at one
corner, and a flow takes a convex mix of its columns. At given link prices a flow's best column is
its cheapest path, at the corner where the slope falls to that path's price. When no flow has a
better column than its mix, the optimum is that of the plain LP.
"""

from functools import partial

import numpy as np

from fairlane.model.arrays import Floats, offsets
from fairlane.model.problem import Problem
from fairlane.solvers.search.pathfinder import pathfinder_for
from fairlane.studies.traffic.packing import WORTH_ADDING, Columns, PackingProgram


class LeastExcess:
    """Solves for one matrix of intervals by flows, warm from one set of capacities to the next."""

    def __init__(self, traffic: Floats, arc_count: int) -> None:
        samples = np.nan_to_num(traffic)
        samples = samples[samples.any(axis=1)]
        self._flow_count = traffic.shape[1]
        self._program = PackingProgram(arc_count + self._flow_count)
        # In these units a mean sample is 1, and carrying everything gains 1 a flow.
        self._unit = float(samples.mean()) if len(samples) else 0.0
        if self._unit:
            self._tabulate(samples / self._unit)

    def _tabulate(self, samples: Floats) -> None:
        """For each flow and corner, find the rate, the slope just below it and the gain."""
        weights = 1 / (samples.mean(axis=1) * len(samples))
        by_flow = np.ascontiguousarray(samples.T)
        order = np.argsort(by_flow, axis=1)
        self._rates = np.take_along_axis(by_flow, order, axis=1)
        self._slopes = np.cumsum(weights[order][:, ::-1], axis=1)[:, ::-1]
        self._gains = np.cumsum(self._slopes * np.diff(self._rates, axis=1, prepend=0), axis=1)

    def solve(self, problem: Problem) -> float:
        """Return the least excess demand within the problem's capacities and allowed paths."""
        if not self._unit:
            return 0.0
        limits = np.concatenate((problem.capacity / self._unit, np.ones(self._flow_count)))
        gain = self._program.maximise(limits, partial(self._propose, problem))
        return max(0.0, 1 - gain / self._flow_count)

    def _propose(self, problem: Problem, prices: Floats) -> Columns:
        arc_count = len(problem.capacity)
        link_prices, flow_prices = prices[:arc_count], prices[arc_count:]
        pathfinder = pathfinder_for(problem)
        tolls = pathfinder.tolls(link_prices)
        corners = np.count_nonzero(self._slopes > tolls[:, None], axis=1) - 1
        flows = np.flatnonzero(corners >= 0)
        rates, gains = self._rates[flows, corners[flows]], self._gains[flows, corners[flows]]
        better = gains - tolls[flows] * rates - flow_prices[flows] > WORTH_ADDING
        flows, rates, gains = flows[better], rates[better], gains[better]
        paths = pathfinder.cheapest_paths(link_prices, np.ones(arc_count), flows)
        ends = paths.start[1:]
        return Columns(
            gains,
            offsets(paths.hops + 1),
            np.insert(paths.arcs, ends, arc_count + flows),
            np.insert(np.repeat(rates, paths.hops), ends, 1.0),
        )
