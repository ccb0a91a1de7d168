"""Say what was understood of a file, and what in it looks suspicious."""

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import compress

import numpy as np

from fairlane.errors import InputError, InputWarning, counted, listing
from fairlane.interchange.history_facts import Facts, history_facts, span
from fairlane.interchange.identification import Identified, identify, identify_table
from fairlane.model.bundles import bundle_key
from fairlane.model.flows import Flows
from fairlane.model.history import History
from fairlane.model.network import Network
from fairlane.model.origin import origin
from fairlane.model.units import format_rate
from fairlane.output import PathLike
from fairlane.readers.account.lines import shown_unit
from fairlane.readers.account.wording import shown, warn
from fairlane.readers.assembly.building import capacity_remedy, in_service
from fairlane.readers.assembly.direction import direction
from fairlane.readers.assembly.scale import doubt_scale
from fairlane.readers.formats.content import Nodes, Routers, Topology
from fairlane.readers.formats.purposes import purpose_of
from fairlane.readers.formats.recognition import Content
from fairlane.readers.networks import network_of
from fairlane.readers.options import ReadOptions
from fairlane.readers.tables.statuses import UP
from fairlane.readers.tables.table import Table


def inspect_files(
    paths: Sequence[PathLike], kind: str | None, network: Network | None, options: ReadOptions
) -> tuple[str, int]:
    """Return a report with a section for each table, and how many things it says to look at."""
    options = replace(options, notes=None, strict=False)
    rows, tables = _section(partial(identify, paths, kind, network, options, True), options)
    sections = [rows] if rows else []
    for table in tables:
        try:
            rows = _section(partial(identify_table, table, network, options), options)[0]
        except InputError as error:
            rows = [("file", table.name), ("look at", str(error))]
            if table.kind is None:
                rows[1:] = [("holds", f"no known table: {listing(map(shown, table.header))}")]
        is_named = shown(table.label) in table.name
        sections.append([rows[0], *[("table", table.label)] * (not is_named), *rows[1:]])
    doubts = sum(row[0] == "look at" and row[1] != "nothing" for rows in sections for row in rows)
    texts = ("\n".join(f"{label + ':':<13}{text}" for label, text in rows) for rows in sections)
    return "\n\n".join(texts), doubts


def _section(
    read: Callable[[], Identified], options: ReadOptions
) -> tuple[list[tuple[str, str]], Sequence[Table]]:
    """Return the facts, with the readers' warnings among them, and any tables still to describe."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        found = read()
        value, first = found.value, found.files[:1]
        if isinstance(value, list):
            return [], value
        if isinstance(value, Topology):
            facts = list(_network(value, options))
        elif isinstance(value, Flows):
            facts = list(_flows(value, found.files[0]))
        elif isinstance(value, History):
            facts = list(history_facts(value, found.files))
        else:
            facts = list(_plain(value))
    rows = [
        ("file" if len(found.files) == 1 else "files", listing((f.name for f in found.files), 2)),
        ("format", listing(dict.fromkeys(file.format for file in found.files))),
        *facts,
        *first[0].account.facts(),
    ]
    doubts = dict.fromkeys(str(w.message) for w in caught if w.category is InputWarning)
    rows += [("look at", doubt) for doubt in doubts] or [("look at", "nothing")]
    return rows, first[0].tables if isinstance(first[0], Topology) else ()


def _plain(value: Nodes | Table) -> Facts:
    if isinstance(value, Nodes):
        yield "holds", f"{counted(len(value.names), 'node')}: {listing(value.names)}"
        yield "coordinates", f"for {counted(len(value.coordinates), 'node')}"
        yield from _routers(value.routers)
    else:
        yield "holds", f"a table of {purpose_of(value)}, with {counted(len(value.cells), 'row')}"
        yield "columns", listing(map(shown, value.header), 12)


def _routers(routers: Routers) -> Facts:
    if routers.no_transit:
        yield "no transit", listing(sorted(routers.no_transit))
    for label, values in (("router ids", routers.ids), ("SIDs", routers.sids)):
        if values:
            yield label, f"for {counted(len(values), 'node')}"


def _bundles(network: Network) -> Facts:
    members = [link for link in network.links if link.bundle]
    if members:
        count, least = len(set(map(bundle_key, members))), [k.min_links for k in members]
        stated = np.array([n for n in least if n > 1])
        floor = f"; min_links {span(stated, '{:g}'.format)}" if len(stated) else ""
        yield "bundles", f"{count:,}, of {counted(len(members), 'link')} in all{floor}"


def _network(topology: Topology, options: ReadOptions) -> Facts:
    links, is_open = options.links, False
    try:
        reason = direction(in_service(topology, options), links)[1]
    except InputError as error:
        warn(str(error))
        links, is_open = links or "directed", True
    default = 0 if options.default_capacity is None else options.default_capacity
    network = network_of(topology, replace(options, links=links, default_capacity=default))
    nodes, reading = network.nodes, "full-duplex" if network.duplex else "directed"
    yield (
        "holds",
        f"a network of {counted(len(nodes), 'node')} and {counted(len(network.links), 'link')}",
    )
    yield "nodes", listing(nodes)
    yield "direction", "unclear" if is_open else f"{reading}, because {reason}"
    yield from _capacities(in_service(topology, options), network, options)
    yield "weights", span(network.weight, "{:g}".format)
    yield "coordinates", f"for {counted(len(network.coordinates), 'node')}"
    if network.has_latency:
        known = network.latency[~np.isnan(network.latency)]
        count = counted(sum(link.latency is not None for link in network.links), "link")
        yield "latency", f"{span(known, '{:.4g} ms'.format)}, on {count}"
    if sizes := [module.size for link in network.links for module in link.modules]:
        count = counted(sum(bool(link.modules) for link in network.links), "link")
        yield "modules", f"{span(np.array(sizes))}, on {count}"
    if network.risk_groups:
        yield "risk groups", listing(network.risk_groups)
    if network.junctions:
        yield "junctions", f"{counted(len(network.junctions), 'node')} without traffic of their own"
    yield from _routers(Routers.of(network))
    yield from _bundles(network)
    arcs = set(zip(network.tail.tolist(), network.head.tolist(), strict=True))
    if parallel := len(network.links) - len(arcs) // (2 if network.duplex else 1):
        yield "parallel", f"{counted(parallel, 'link')} beside another, kept distinct"
    if tagged := [node for node in topology.nodes if "#" in node]:
        yield "same label", f"{counted(len(tagged), 'node')}, told apart like {tagged[0]}"
    if demands := topology.demands:
        yield (
            "demands",
            f"{len(demands.pairs):,}, in {demands.unit}, {format_rate(demands.rates.sum())} in all",
        )
    _check_connected(network)
    if demands and (
        options.capacity is not None or not np.isnan([k.capacity for k in topology.links]).any()
    ):
        doubt_scale(topology.name, demands.rates[0], demands.unit, network, options)


def _capacities(topology: Topology, network: Network, options: ReadOptions) -> Facts:
    stated = np.array([link.capacity for link in topology.links if not math.isnan(link.capacity)])
    is_filled = options.capacity is not None or options.default_capacity is not None
    if len(stated):
        yield "unit", str(topology.unit)
    capacities = network.capacity if is_filled else stated
    yield "capacity", span(capacities) if len(capacities) else "none stated"
    if not is_filled and (missing := len(topology.links) - len(stated)):
        warn(
            f"{missing:,} of {len(topology.links):,} links have no capacity. "
            + capacity_remedy(topology)
        )
    rows = enumerate(topology.links)
    idle = [k for row, k in rows if not (k.capacity or k.modules) and topology.state(row) == UP]
    if down := [f"{link.source}-{link.target}" for link in idle]:
        warn(f"{counted(len(down), 'link')} with capacity 0 can carry nothing: {listing(down)}.")


def _check_connected(network: Network) -> None:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    size = len(network.nodes)
    arcs = coo_array((np.ones(len(network.tail)), (network.tail, network.head)), (size, size))
    count, parts = connected_components(arcs, connection="strong")
    if count > 1:
        apart = listing(compress(network.nodes, parts != np.bincount(parts).argmax()))
        warn(
            f"not every node can reach every other. Outside the largest of {count:,} parts: "
            f"{apart}."
        )


def _flows(flows: Flows, file: Content) -> Facts:
    pairs = set(zip(flows.sources, flows.targets, strict=True))
    nodes = counted(len({*flows.sources, *flows.targets}), "node")
    kind = f"{origin(flows.marks)} flow".lstrip()
    yield "holds", f"{counted(len(flows), kind)} on {counted(len(pairs), 'pair')} of {nodes}"
    yield (
        "direction",
        f"one way each; {sum(p[::-1] in pairs for p in pairs):,} pairs have their reverse",
    )
    if len(capped := flows.demand[np.isfinite(flows.demand)]):
        yield (
            "unit",
            str(
                shown_unit(file, "demand", file.unit(file.roles.get("demand")))
                if isinstance(file, Table)
                else file.unit
            ),
        )
        yield "demands", f"{len(capped):,}, {span(capped)}, {format_rate(capped.sum())} in all"
    yield "utilities", f"on {counted(int(flows.utilities.present.sum()), 'flow')}"
    yield "weights", span(flows.weight, "{:g}".format)
    if flows.priority.any():
        yield (
            "priorities",
            listing(
                f"{p} {flows.priority_names.get(p, '')}".strip()
                for p in np.unique(flows.priority).tolist()
            ),
        )
    rules = {
        "max_latency": np.isfinite(flows.max_latency),
        "max_hops": np.isfinite(flows.max_hops),
        "avoid": np.array(list(map(bool, flows.avoid))),
    }
    if flows.has_rules:
        yield (
            "limits",
            ", ".join(
                f"{name} on {counted(int(on.sum()), 'flow')}"
                for name, on in rules.items()
                if on.any()
            ),
        )
    if flows.minimum.any():
        yield (
            "minimums",
            f"{np.count_nonzero(flows.minimum):,}, {format_rate(flows.minimum.sum())} in all",
        )
