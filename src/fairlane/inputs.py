"""The one conversion from what a Python user has to a `Network` and `Flows`."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from fairlane.errors import InputError
from fairlane.model.flows import Flow, Flows
from fairlane.model.network import Network
from fairlane.model.units import parse_share

if TYPE_CHECKING:
    from networkx import Graph
    from pandas import DataFrame

Pairs: TypeAlias = Mapping[tuple[Any, Any], Any]
NetworkLike: TypeAlias = "Network | Graph | Pairs | np.ndarray | DataFrame"
FlowsLike: TypeAlias = (
    "Flows | Iterable[Flow | Sequence[Any]] | Graph | Pairs | np.ndarray | DataFrame"
)


def as_network(network: NetworkLike) -> Network:
    """Return the network that a graph, a dict of capacities by pair, a matrix or a table holds."""
    if isinstance(network, Network):
        return network
    if hasattr(network, "is_directed"):
        from fairlane.readers.graphs import network_from_graph

        return network_from_graph(network)
    raise InputError(
        f"a {type(network).__name__} is not a network. "
        "Give a Network, a NetworkX graph, or read_network(path)."
    )


def as_flows(flows: "FlowsLike | None", network: Network) -> Flows:
    """Return the flows that were given, or one unlimited flow for every ordered pair of nodes."""
    return Flows.all_pairs(network) if flows is None else Flows.of(flows)


def as_share(share: str | float, name: str = "the share") -> float:
    """Return a number, or text like "10%" or "1/4", as a number."""
    return parse_share(share, name)
