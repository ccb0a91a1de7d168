"""Tells whether a table of results and a plan are about the same network."""

import hashlib

from fairlane.model.network import Network


def network_digest(network: Network) -> str:
    """Return a short text that changes with the links, their capacities and metrics, and transit.

    Neither the order of the rows nor a round trip through a file changes it.
    """
    arcs = zip(network.tail, network.head, network.capacity, network.weight, strict=True)
    names = network.nodes
    parts = sorted(f"{names[a]!a}>{names[b]!a} {c:.6g} {w:.6g}" for a, b, c, w in arcs)
    text = "\n".join([*parts, *map(ascii, sorted(network.no_transit))])
    return "net-" + hashlib.sha256(text.encode()).hexdigest()[:10]  # no spreadsheet's number
