"""Maximum concurrent flow: the largest common fraction of all demands that can be routed."""

from dataclasses import dataclass

import numpy as np

from fairlane.errors import InputError, listing
from fairlane.model.network import Network
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths, Routing
from fairlane.readers.objects import FlowsLike, NetworkLike, as_flows, as_network
from fairlane.solvers.fitting import Fitting
from fairlane.solvers.levels.roots import weighted_sum
from fairlane.solvers.search.pathfinder import pathfinder_for


@dataclass(frozen=True, eq=False, repr=False)
class ConcurrentFlow:
    fraction: float
    """Above 1 if there is room to spare, and 0 if some demand has no path."""
    routing: Routing
    """Carries that fraction of each demand. Demands are numbered in the order given."""
    network: Network

    def __repr__(self) -> str:
        return f"<ConcurrentFlow: {self.fraction:.4g} of every demand fits>"

    def _repr_html_(self) -> str:
        return f"<p><b>{self.fraction:.4g} of every demand fits</b></p>"

    def paths(self, demand: int) -> list[tuple[tuple[str, ...], tuple[str, ...], float]]:
        """Return the node names, link ids and Mbit/s of each path of a demand."""
        paths, rates = self.routing.paths, self.routing.rates
        return [(*self.network.describe(paths[p]), float(rates[p])) for p in paths.of_flow(demand)]


def max_concurrent_flow(network: NetworkLike, demands: FlowsLike) -> ConcurrentFlow:
    """Route as large a fraction of every demand as fits, on the shortest paths that allow it.

    `network` and `demands` are as for `solve`, so `demands` may map `(source, target)` to a rate.
    Of `Flows`, the `demand` column and the rules on paths count. Returns a `ConcurrentFlow`.

    >>> network = Network([("A", "B", 100), ("B", "C", 100)])
    >>> max_concurrent_flow(network, {("A", "C"): 150, ("B", "C"): 50}).fraction
    0.5
    """
    network = as_network(network)
    demands = as_flows(demands, network)
    wanted = demands.demand
    if np.isinf(wanted).any():
        names = listing(demands.ids[flow] for flow in np.flatnonzero(np.isinf(wanted)))
        raise InputError(f"a concurrent flow needs finite demands. Give one to {names}.")
    if not wanted.any():
        raise InputError("all demands are 0, so any fraction fits. Give one above 0.")
    demands = demands.replace(utilities=None, minimum=0.0, priority=0)
    fraction = _upper_bound(Problem(network, demands))
    if not fraction:
        return ConcurrentFlow(0.0, Routing(Paths.of([]), np.zeros(0)), network)
    fitting = Fitting(Problem(network, demands.replace(demand=fraction * wanted)))
    while cut := fitting.obstacle(fraction * wanted, 0 * wanted):
        fraction = cut.budget / weighted_sum(cut.tolls, wanted[cut.payers])
    return ConcurrentFlow(float(fraction), fitting.routing(fraction * wanted), network)


def _upper_bound(problem: Problem) -> float:
    """Bound the fraction by the cut that prices all of any link at 1, which suits every scale."""
    capacity, wanted = problem.network.capacity, problem.flows.demand
    prices = 1 / np.where(capacity > 0, capacity, np.inf)
    paid = weighted_sum(pathfinder_for(problem).tolls(prices)[wanted > 0], wanted[wanted > 0])
    if not paid:
        raise InputError(
            "every demand has a path of unlimited links, so any fraction fits. "
            "Give some of those links a capacity."
        )
    return float(np.count_nonzero(prices) / paid)
