"""The front of the library: from a network and its flows to an allocation."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from copy import copy, deepcopy
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeAlias

from fairlane.allocation.result import Allocation
from fairlane.errors import InputError, UnreachableWarning, listing
from fairlane.model.flows import Flow, Flows
from fairlane.model.history import History
from fairlane.model.network import Network
from fairlane.model.options import Options
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths
from fairlane.model.solution import Progress, Solution
from fairlane.model.tunnels import tunnels_by_flow
from fairlane.solvers.exact import ExactSolver
from fairlane.solvers.methods import finish, run_method

if TYPE_CHECKING:
    from networkx import Graph

NetworkLike: TypeAlias = "Network | Graph"
FlowsLike: TypeAlias = Flows | Iterable[Flow | Sequence[Any]]
Tunnels: TypeAlias = Paths | Mapping[str, Iterable[Sequence[str]]]


def solve(
    network: NetworkLike,
    flows: FlowsLike | None = None,
    *,
    history: History | None = None,
    tunnels: Tunnels | None = None,
    previous: Allocation | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Allocation:
    """Return the max-min fair allocation.

    Give `flows`, or a `history` to plan a circuit for each of its pairs, or neither for one
    unlimited flow between every two nodes. `tunnels` maps flow ids to the only paths that they may
    use, as lists of nodes. With `previous`, the routing moves as little traffic as it can.
    `options` are the fields of `Options`, such as `method="ummf"` or `headroom=0.1`.
    """
    if history is not None:
        if flows is not None:
            raise InputError("both flows and a history were given. Give one, or history.flows().")
        flows = history.flows()
    solver = Solver(network, flows, tunnels=tunnels, **options)
    return solver.solve(previous=previous, progress=progress)


class Solver:
    """Solves a problem again and again as demands and capacities change.

    The arguments are those of `solve`. The exact method keeps its cuts, paths and basis, and
    reaches the same rates as a fresh solve, sooner. To fail a link, give it capacity 0.
    """

    def __init__(
        self,
        network: NetworkLike,
        flows: FlowsLike | None = None,
        *,
        tunnels: Tunnels | None = None,
        **options: Any,
    ) -> None:
        network = _as_network(network)
        flows = Flows.all_pairs(network) if flows is None else Flows.of(flows)
        if isinstance(tunnels, Mapping):
            tunnels = tunnels_by_flow(network, flows, tunnels)
        self._problem = Problem(network, flows, Options(**options), tunnels)
        if tunnels is not None and self._problem.options.paths is not None:
            raise InputError("both tunnels and the k shortest paths were asked for. Choose one.")
        self._has_tunnels = tunnels is not None
        self._exact = ExactSolver()

    def solve(
        self,
        network: "NetworkLike | None" = None,
        flows: FlowsLike | None = None,
        *,
        previous: Allocation | None = None,
        progress: Progress | None = None,
    ) -> Allocation:
        """Solve, after replacing the network or the flows if they are given."""
        problem = self._problem = self._changed(
            self._problem.network if network is None else _as_network(network),
            self._problem.flows if flows is None else Flows.of(flows),
        )
        old_routing = None
        if previous is not None:
            from fairlane.allocation.matching import routing_for

            old_routing = routing_for(previous, problem)
        solution = run_method(problem, self._exact, progress)
        solution = finish(problem, solution, old_routing)
        _warn_of_unreachable(problem.flows, solution)
        return Allocation(problem, solution)

    def copy(self) -> "Solver":
        """Return an independent solver that knows all that this one has learnt."""
        twin = copy(self)
        twin._exact = deepcopy(self._exact)
        return twin

    def _changed(self, network: Network, flows: Flows) -> Problem:
        if not len(flows) or not network.links:
            raise InputError("there is nothing to solve. Give at least one link and one flow.")
        old, new = self._problem, replace(self._problem, network=network, flows=flows)
        if self._has_tunnels and not new.has_shape_of(old):
            raise InputError(
                "the tunnels belong to other links or flows. Make a new Solver, "
                "or fail a link by giving it capacity 0."
            )
        count = new.options.paths
        if count is not None and (old.allowed is None or not new.has_routes_of(old)):
            from fairlane.solvers.search.k_shortest import k_shortest_paths

            return replace(new, allowed=k_shortest_paths(replace(new, allowed=None), count))
        return new


def _as_network(network: NetworkLike) -> Network:
    if isinstance(network, Network):
        return network
    if not hasattr(network, "edges"):
        raise InputError(
            f"a {type(network).__name__} is not a network. "
            "Give a Network, a NetworkX graph, or read_network(path)."
        )
    from fairlane.readers.graphs import network_from_graph

    return network_from_graph(network)


def _warn_of_unreachable(flows: Flows, solution: Solution) -> None:
    unreachable = solution.unreachable
    if len(unreachable):
        guaranteed = int((flows.minimum[unreachable] > 0).sum())
        despite = f", {guaranteed:,} of them despite a minimum" if guaranteed else ""
        warnings.warn(
            f"flows without an allowed path over links with capacity get rate 0{despite}: "
            f"{listing(flows.ids[flow] for flow in unreachable)}. "
            "Check the links' directions and capacities, and any tunnels or hop limit.",
            UnreachableWarning,
            stacklevel=3,
        )
