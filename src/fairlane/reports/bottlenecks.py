"""An allocation's bottlenecks, as reports number and name them."""

from collections.abc import Iterable

import numpy as np

from fairlane.allocation.result import Allocation
from fairlane.model.arrays import Ints
from fairlane.model.network import Network
from fairlane.model.solution import Level


def bottlenecks(allocation: Allocation) -> list[Level]:
    """Return the levels at which full links, rather than demands, stopped flows."""
    return [level for level in allocation.levels if len(level.arcs)]


def _first_holding(groups: list[Ints], count: int) -> Ints:
    """Return, for each of `count` arcs or flows, the first of the groups to hold it, or -1."""
    first = np.full(count, -1)
    for position in reversed(range(len(groups))):
        first[groups[position]] = position
    return first


def first_bottleneck_of_arcs(allocation: Allocation) -> Ints:
    """Count only those that are full as the plan is drawn, before any failure."""
    full = [level.arcs[:0] if level.failure else level.arcs for level in bottlenecks(allocation)]
    return _first_holding(full, len(allocation.loads))


def first_bottleneck_of_flows(allocation: Allocation) -> Ints:
    return _first_holding([level.flows for level in bottlenecks(allocation)], len(allocation.flows))


def arc_label(network: Network, arc: int, arrow: str = "→") -> str:
    """Return the arc's name with a real arrow between its ends."""
    tail, head = network.nodes[network.tail[arc]], network.nodes[network.head[arc]]
    return f"{tail} {arrow} {head}" + network.arc_name(arc).removeprefix(f"{tail}>{head}")


def link_labels(network: Network, arcs: Iterable[int]) -> list[str]:
    """Name the links of some arcs, with one name for both directions of a duplex link."""
    by_link: dict[int, list[int]] = {}
    for arc in arcs:
        by_link.setdefault(int(network.arc_link[arc]), []).append(arc)
    return [arc_label(network, own[0], "↔" if own[1:] else "→") for own in by_link.values()]
