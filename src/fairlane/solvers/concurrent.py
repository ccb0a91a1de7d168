"""Maximum concurrent flow: the largest common fraction of all demands that can be routed."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fairlane.errors import InputError, listing
from fairlane.model.flows import Flow, Flows
from fairlane.model.network import Network
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths, Routing
from fairlane.solvers.arc_program import ArcProgram
from fairlane.solvers.search.pathfinder import pathfinder_for


@dataclass(frozen=True, eq=False)
class ConcurrentFlow:
    fraction: float
    """Above 1 if there is room to spare, and 0 if some demand has no path."""
    routing: Routing
    """Carries that fraction of each demand. Demands are numbered in the order given."""
    network: Network

    def paths(self, demand: int) -> list[tuple[tuple[str, ...], tuple[str, ...], float]]:
        """Return the node names, link ids and Mbit/s of each path of a demand."""
        paths, rates = self.routing.paths, self.routing.rates
        return [(*self.network.describe(paths[p]), float(rates[p])) for p in paths.of_flow(demand)]


def max_concurrent_flow(
    network: Network, demands: Flows | Mapping[tuple[str, str], float | str]
) -> ConcurrentFlow:
    """Route as large a fraction of every demand as fits, on the shortest paths that allow it.

    `demands` maps `(source, target)` to a rate. Of `Flows`, only the `demand` column counts.
    """
    if isinstance(demands, Mapping):
        demands = Flows.of(Flow(*pair, demand=rate) for pair, rate in demands.items())
    wanted = demands.demand
    if np.isinf(wanted).any():
        names = listing(demands.ids[flow] for flow in np.flatnonzero(np.isinf(wanted)))
        raise InputError(f"a concurrent flow needs finite demands. Give one to {names}.")
    if not wanted.any():
        raise InputError("all demands are 0, so any fraction fits. Give one above 0.")
    problem = Problem(network, demands)
    tolls = pathfinder_for(problem).tolls(np.zeros_like(problem.capacity))
    if np.isinf(tolls[wanted > 0]).any():
        return ConcurrentFlow(0.0, Routing(Paths.of([]), np.zeros(0)), network)
    program = ArcProgram(problem)
    # At this scale some link is full, so the LP's absolute tolerances are relative ones.
    fraction = problem.capacity.sum() / wanted.max()
    fraction /= 1 + program.overload(fraction * wanted)
    return ConcurrentFlow(float(fraction), program.shortest_routing(fraction * wanted), network)
