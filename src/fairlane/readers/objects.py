"""The one conversion from what a Python user has to a `Network` and `Flows`."""

from fairlane.errors import InputError
from fairlane.model.flows import Flows
from fairlane.model.history import History, checked_history
from fairlane.model.network import Network
from fairlane.readers.flows import read_flows
from fairlane.readers.formats.in_memory import (
    FlowsLike,
    NetworkLike,
    has_headings,
    is_graph,
    plain_flows,
    plain_network,
)
from fairlane.readers.networks import read_network
from fairlane.readers.options import ReadOptions

__all__ = ["FlowsLike", "NetworkLike", "as_flows", "as_network"]


def as_network(network: NetworkLike) -> Network:
    """Return the network that a graph, a dict, a square matrix or a table of links describes."""
    return read_network(network) if has_headings(network) else plain_network(network, ReadOptions())


def as_flows(
    flows: "FlowsLike | None",
    network: Network | None,
    history: "History | None" = None,
    fair: str = "rate",
) -> Flows:
    """Return the flows described, or a history's, or else an unlimited one for each pair.

    Without a network, the nodes of an array are numbered from 0.
    """
    if history is not None:
        if flows is not None:
            raise InputError("both flows and a history were given. Give one, or history.flows().")
        return checked_history(history).flows()
    if flows is None and network is not None:
        return Flows.all_pairs(network)
    if flows is not None and has_headings(flows) and not is_graph(flows):
        return read_flows(flows, network, fair=fair)
    return plain_flows(flows, network.nodes if network else None, ReadOptions(fair=fair))
