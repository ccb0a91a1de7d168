"""From a file's links to a network: settle states, capacities, modules and direction."""

import math
from collections import defaultdict
from dataclasses import replace

from fairlane.errors import InputError, counted, listing
from fairlane.model.links import Link, Module
from fairlane.model.network import Network
from fairlane.model.units import parse_capacity
from fairlane.readers.account.wording import located, shown, warn, worded
from fairlane.readers.assembly.direction import direction, mirrored
from fairlane.readers.formats.content import Topology, deferred
from fairlane.readers.options import ReadOptions
from fairlane.readers.tables.statuses import DOWN, PLANNED, RETIRED, UP

_IMPLAUSIBLE_MBIT = 1e8


def build_network(topology: Topology, options: ReadOptions) -> Network:
    """Return the network before any merging."""
    topology = in_service(topology, options)
    topology.account.tell(topology.name, options.notes)
    if not topology.links:
        raise InputError(f"{topology.name}: there are no links. Give a network that has some.")
    topology = _with_extras_settled(topology, options)
    topology = replace(topology, links=_with_capacities(topology, options))
    reading, _ = direction(topology, options.links)
    if reading == "mirror":
        topology = mirrored(topology)
    with located(topology.place):
        network = Network(
            topology.links,
            duplex=reading == "duplex",
            nodes=topology.nodes,
            coordinates=topology.coordinates,
            name=topology.title,
            risk_groups=topology.risk_groups,
            junctions=topology.junctions,
            no_transit=topology.routers.no_transit,
            router_ids=topology.routers.ids,
            sids=topology.routers.sids,
            max_segments=topology.routers.max_segments,
            adjacency_sids=topology.routers.adjacency_sids,
            format=topology.format,
            unread={what: worded(error) for what, error in topology.unread.items()},
        )
    groups = defaultdict(list)
    for link, names in zip(network.links, topology.groups, strict=False):
        for name in names:
            groups[name].append(f"link:{link.id}" if link.id in network.node_index else link.id)
    return network.with_risk_groups(groups) if groups else network


def in_service(topology: Topology, options: ReadOptions) -> Topology:
    """Leave out the links that are gone for good. Others that are not up get capacity 0."""
    states = topology.states
    if all(state == UP for state in states):
        return topology
    for state, effect in ((DOWN, "Down"), (PLANNED, "Not built yet"), (RETIRED, "Left out")):
        rows = zip(topology.links, states, strict=True)
        if names := [k.id or f"{k.source}-{k.target}" for k, own in rows if own == state]:
            remark = f"{effect} by status: {counted(len(names), 'link')} ({listing(names, 3)})."
            topology.account.remarks += [remark] * (remark not in topology.account.remarks)
    # Where one capacity is set for all, a link kept at 0 would come back to life at the next.
    gone = (RETIRED,) if options.capacity is None else (RETIRED, DOWN, PLANNED)
    links = [
        link if state == UP else replace(link, capacity=0.0, modules=link.modules * (state != DOWN))
        for link, state in zip(topology.links, states, strict=True)
    ]
    kept = [
        row
        for row, state in enumerate(states)
        if state not in gone
        or (state == PLANNED and (links[row].modules or options.module))
        or (state != RETIRED and links[row].bundle)  # Its bundle's min_links counts on it.
    ]
    ends = (end for link in links for end in (link.source, link.target))
    nodes = list(dict.fromkeys([*topology.nodes, *ends]))
    return replace(topology, links=links, nodes=nodes).take(kept)


def _with_extras_settled(topology: Topology, options: ReadOptions) -> Topology:
    """Offer the options' module, and leave out all latencies or modules if any has a fault."""
    links, unread = topology.links, dict(topology.unread)
    with located("--module"):
        size = None if options.module is None else Module(options.module).size  # type: ignore[arg-type]
    if size is not None:
        with deferred(unread, "modules"):
            links = _with_modules(topology, size)
    if "latency" in unread:
        warn(f"{unread['latency']} Until then, no latency is read, and a limit on it is refused.")
        links = [replace(link, latency=None) for link in links]
    if "modules" in unread:
        warn(f"{unread['modules']} Until then, no module is read, and nothing can be bought.")
        links = [replace(link, modules=()) for link in links]
    return replace(topology, links=links, unread=unread)


def _with_modules(topology: Topology, size: float) -> list[Link]:
    """Offer a module on each link that has none and is not down."""
    links = list(topology.links)
    for row, link in enumerate(links):
        if not link.modules and topology.state(row) != DOWN:
            prices = topology.prices[row] if topology.prices else [1.0]
            if len(prices) != 1:
                raise InputError(
                    f"{topology.place(row)}: the module price is missing or not one number, "
                    "though other links have theirs. Give this link's price."
                )
            with located(topology.place(row)):
                links[row] = replace(link, modules=(Module(size, prices[0]),))
    return links


def _with_capacities(topology: Topology, options: ReadOptions) -> list[Link]:
    links = topology.links
    if options.capacity is not None:
        with located("--capacity"):
            capacity = parse_capacity(options.capacity)
        return [
            replace(link, capacity=capacity) if topology.state(row) == UP else link
            for row, link in enumerate(links)
        ]
    if topology.unit.is_assumed and any(
        _IMPLAUSIBLE_MBIT <= link.capacity < math.inf for link in links
    ):
        warn(
            f"{topology.name}: bare capacities are Mbit/s, which makes some 100 Tbit/s or more. "
            "If they are bit/s, pass --capacity-unit bps."
        )
    missing = [row for row, link in enumerate(links) if math.isnan(link.capacity)]
    if options.default_capacity is not None:
        with located("--default-capacity"):
            capacity = parse_capacity(options.default_capacity)
    elif not missing or (options.unbuilt and _are_candidates(topology, missing)):
        capacity = 0.0
    elif options.unbuilt and "modules" in topology.unread:
        raise InputError(topology.unread["modules"])
    else:
        raise _no_capacity(topology, missing)
    return [
        replace(link, capacity=capacity) if math.isnan(link.capacity) else link for link in links
    ]


def _are_candidates(topology: Topology, rows: list[int]) -> bool:
    return not topology.capacity_in and all(topology.links[row].modules for row in rows)


def _no_capacity(topology: Topology, missing: list[int]) -> InputError:
    links = topology.links
    place = topology.name if len(missing) == len(links) else topology.place(missing[0])
    names = listing((f"{links[row].source}-{links[row].target}" for row in missing), 3)
    return InputError(
        f"{place}: {len(missing):,} of {len(links):,} links have no capacity ({names}). "
        f"{capacity_remedy(topology)}"
    )


def capacity_remedy(topology: Topology) -> str:
    """A default would hide capacities that the file has under another name."""
    if topology.may_be_flows:
        return f"{topology.no_capacity}This looks like a table of flows. Give the network first."
    remedy = "Pass --default-capacity RATE for those, or --capacity RATE for all."
    if headings := list(map(shown, topology.capacity_in[:5])):
        remedy = (
            f"If {' or '.join(headings)} has it, pass --column capacity={headings[0]}. To "
            "overrule the file, --capacity RATE sets every link."
        )
    return topology.no_capacity + remedy
