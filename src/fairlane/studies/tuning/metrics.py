"""Checks today's metrics, and puts new ones on the links."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fairlane.errors import InputError, InputWarning, listing
from fairlane.model.arrays import Ints
from fairlane.model.network import Network
from fairlane.model.option_names import option
from fairlane.solvers.metrics.walk import Changes

_OSPF = 65_535
# One more than this takes a link out of IS-IS's shortest paths (RFC 5305).
WIDE_IS_IS = 2**24 - 2


class Change(NamedTuple):
    """A link's new metric. It holds both ways on a duplex link, unless tuning is asymmetric."""

    link: str
    source: str
    target: str
    old_weight: int
    new_weight: int
    change: int
    """Its number, from 1. The rows of a bundle, or of a link's two directions, share one."""


def metric_range(network: Network, max_metric: int | None) -> int:
    """Return the largest metric allowed, and refuse metrics that no router could have today."""
    links = [link for link in network.links if link.capacity]
    weights = {link.weight for link in links}
    most = max_metric or (_OSPF if max(weights, default=1) <= _OSPF else WIDE_IS_IS)
    if odd := [link for link in links if link.weight % 1 or not 1 <= link.weight <= most]:
        named = listing(f"{link.id} ({link.weight:.12g})" for link in odd)
        remedy = f"raise {option('max_metric')}" if max_metric else "round them"
        raise InputError(
            f"routers take whole metrics from 1 to {most:,}, but these links have others: {named}. "
            f"Give the metrics that the routers have, or {remedy}."
        )
    if weights == {1}:
        warnings.warn(
            "every link has metric 1, as it does when none is given, so tuning starts from hop "
            "counts. If the routers have other metrics, give the links a weight column.",
            InputWarning,
            stacklevel=4,
        )
    return most


def _members(network: Network, leads: tuple[int, ...]) -> Ints:
    return np.flatnonzero(np.isin(network.bundles.lead, leads))


def listed(network: Network, changes: Changes, asymmetric: bool) -> Iterator[Change]:
    for number, (leads, new) in enumerate(changes.items(), 1):
        for arc in _members(network, leads):
            link = network.links[network.arc_link[arc]]
            ends = network.nodes[network.tail[arc]], network.nodes[network.head[arc]]
            if link.weight != new and (asymmetric or ends[0] == link.source):
                yield Change(link.id, *ends, int(link.weight), int(new), number)


def with_changes(network: Network, changes: Changes) -> Network:
    """Return the tuned network. Its arcs keep their numbers, even if it has to be directed."""
    weights = np.array([link.weight for link in network.links])[network.arc_link]
    for leads, new in changes.items():
        weights[_members(network, leads)] = new
    if network.duplex and np.array_equal(weights[::2], weights[1::2]):
        weights = weights[::2]
    elif network.duplex:
        network = _directed(network)
    return network.with_links(
        replace(link, weight=weight) for link, weight in zip(network.links, weights, strict=True)
    )


def _directed(network: Network) -> Network:
    """Both directions get the link's id, which makes them one circuit of that name."""
    back = (replace(link, source=link.target, target=link.source) for link in network.links)
    links = [link for pair in zip(network.links, back, strict=True) for link in pair]
    kept = "nodes coordinates name risk_groups junctions no_transit router_ids sids failed_nodes"
    kept += " max_segments format unread"
    both = Network(links, duplex=False, **{name: getattr(network, name) for name in kept.split()})
    # A link's label is the one at its source, so it goes with the direction that starts there.
    ids = {old.id: new.id for old, new in zip(network.links, both.links[::2], strict=True)}
    both.adjacency_sids = {ids[k]: sid for k, sid in network.adjacency_sids.items() if k in ids}
    return both
