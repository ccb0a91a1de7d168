"""From a file's links to a network: settle direction and capacities, and check the result."""

import math
from collections import Counter
from dataclasses import replace

from fairlane.errors import InputError, listing
from fairlane.model.network import Link, Network
from fairlane.model.units import parse_rate
from fairlane.readers.account.wording import located, warn
from fairlane.readers.formats.content import Topology
from fairlane.readers.options import ReadOptions

_IMPLAUSIBLE_MBIT = 1e8


def build_network(topology: Topology, options: ReadOptions) -> Network:
    """Return the network before any merging."""
    if not topology.links:
        raise InputError(f"{topology.name}: there are no links. Give a network that has some.")
    links = _with_capacities(topology, options)
    duplex, _ = direction(topology, options.links)
    with located(topology.place):
        return Network(
            links,
            duplex=duplex,
            nodes=topology.nodes,
            coordinates=topology.coordinates,
            name=topology.title,
        )


def direction(topology: Topology, asked: str | None) -> tuple[bool, str]:
    """Return whether the links are duplex, and why."""
    if asked == "directed" and topology.duplex:
        raise InputError(
            f"{topology.name}: the graph is undirected, so its links have no direction to keep. "
            "Drop --links directed."
        )
    if asked:
        return asked == "duplex", f"--links {asked} says so"
    if topology.duplex is not None:
        return topology.duplex, "the file says so"
    ends = [(link.source, link.target) for link in topology.links]
    uses = Counter(ends)
    lone = [row for row, (s, t) in enumerate(ends) if (t, s) not in uses or s == t]
    if len(lone) == len(ends):
        return True, "no link has its reverse"
    lone = [row for row in lone if ends[row][0] != ends[row][1]]
    if lone:
        raise InputError(
            f"{topology.place(lone[0])}: {'>'.join(ends[lone[0]])} has no reverse, though "
            f"{len(ends) - len(lone):,} of the {len(ends):,} links have one. Pass --links directed "
            "if each runs one way, or --links duplex if each runs both ways."
        )
    if uneven := [f"{s}>{t}" for (s, t), count in uses.items() if count > uses[t, s]]:
        warn(
            f"{topology.name}: read as directed, with more links one way than back: "
            f"{listing(uneven)}."
        )
    return False, "every link has its reverse"


def _with_capacities(topology: Topology, options: ReadOptions) -> list[Link]:
    links = topology.links
    if options.capacity is not None:
        with located("--capacity"):
            capacity = parse_rate(options.capacity)
        return [replace(link, capacity=capacity) for link in links]
    if topology.unit.is_assumed and any(
        _IMPLAUSIBLE_MBIT <= link.capacity < math.inf for link in links
    ):
        warn(
            f"{topology.name}: bare capacities are Mbit/s, which makes some 100 Tbit/s or more. "
            "If they are bit/s, pass --capacity-unit bps."
        )
    missing = [row for row, link in enumerate(links) if math.isnan(link.capacity)]
    if options.default_capacity is None:
        if missing:
            raise _no_capacity(topology, missing)
        return links
    with located("--default-capacity"):
        capacity = parse_rate(options.default_capacity)
    return [
        replace(link, capacity=capacity) if math.isnan(link.capacity) else link for link in links
    ]


def _no_capacity(topology: Topology, missing: list[int]) -> InputError:
    links = topology.links
    place = topology.name if len(missing) == len(links) else topology.place(missing[0])
    names = listing((f"{links[row].source}-{links[row].target}" for row in missing), 3)
    return InputError(
        f"{place}: {len(missing):,} of {len(links):,} links have no capacity ({names}). "
        f"{topology.no_capacity}Pass --default-capacity RATE for those, or --capacity RATE for all."
    )
