"""Say what was understood of a file, and what in it looks suspicious."""

import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from fairlane.errors import InputError, InputWarning, counted, listing
from fairlane.interchange.identification import Nodes, identify
from fairlane.model.arrays import Floats
from fairlane.model.flows import Flows
from fairlane.model.history import History
from fairlane.model.network import Network
from fairlane.model.period import clock_times, format_time
from fairlane.model.units import format_rate
from fairlane.output import PathLike
from fairlane.readers.account.wording import shown, warn
from fairlane.readers.assembly.building import direction
from fairlane.readers.formats.content import Topology
from fairlane.readers.formats.recognition import Content
from fairlane.readers.networks import network_of
from fairlane.readers.options import ReadOptions
from fairlane.readers.tables.table import Table

Facts = Iterator[tuple[str, str]]

_SPIKE = 1000  # Times a pair's usual rate. Counters that wrap give far more, and busy hours less.


def inspect_files(
    paths: Sequence[PathLike], kind: str | None, network: Network | None, options: ReadOptions
) -> str:
    """Return a short report. What the readers would warn of is listed in it instead."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        found = identify(paths, kind, network, options)
        value = found.value
        if isinstance(value, Topology):
            facts = _network(value, options)
        elif isinstance(value, Flows):
            facts = _flows(value, found.files[0])
        elif isinstance(value, History):
            facts = _history(value, found.files)
        else:
            facts = _plain(value)
        rows = [*_origin(found.files), *facts]
    doubts = dict.fromkeys(str(w.message) for w in caught if w.category is InputWarning)
    rows += [("look at", doubt) for doubt in doubts] or [("look at", "nothing")]
    return "\n".join(f"{label + ':':<13}{text}" for label, text in rows)


def _origin(files: Sequence[Content]) -> Facts:
    yield "file" if len(files) == 1 else "files", listing((file.name for file in files), 2)
    yield "format", listing(dict.fromkeys(file.format for file in files))
    if isinstance(table := files[0], Table) and table.roles:
        roles = {column: role for role, column in table.roles.items()}
        named = [
            (shown(text), roles.get(column)) for column, text in enumerate(table.header) if text
        ]
        yield (
            "columns",
            listing(
                (f"{text} as {role}" if role else f"{text} ignored" for text, role in named), 12
            ),
        )


def _plain(value: Nodes | Table) -> Facts:
    if isinstance(value, Nodes):
        yield "holds", f"{counted(len(value.names), 'node')}: {listing(value.names)}"
        yield "coordinates", f"for {counted(len(value.coordinates), 'node')}"
    else:
        kind = (
            "tunnels"
            if value.has("hops")
            else "results"
            if value.has("method") or value.has("utility")
            else "risk groups"
        )
        yield "holds", f"a table of {kind}, with {counted(len(value.cells), 'row')}"
        yield "columns", listing(map(shown, value.header), 12)


def _network(topology: Topology, options: ReadOptions) -> Facts:
    links, is_open = options.links, False
    try:
        reason = direction(topology, links)[1]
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
    yield from _capacities(topology, network, options)
    yield "weights", _span(network.weight, "{:g}".format)
    yield "coordinates", f"for {counted(len(network.coordinates), 'node')}"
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


def _capacities(topology: Topology, network: Network, options: ReadOptions) -> Facts:
    stated = np.array([link.capacity for link in topology.links if not math.isnan(link.capacity)])
    is_filled = options.capacity is not None or options.default_capacity is not None
    if len(stated):
        yield "unit", str(topology.unit)
    capacities = network.capacity if is_filled else stated
    yield "capacity", _span(capacities) if len(capacities) else "none stated"
    if not is_filled and (missing := len(topology.links) - len(stated)):
        warn(
            f"{missing:,} of {len(topology.links):,} links have no capacity. {topology.no_capacity}"
            "Solving needs --default-capacity or --capacity."
        )
    if down := [f"{link.source}-{link.target}" for link in topology.links if link.capacity == 0]:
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
    kind = "generated flow" if flows.generated else "flow"
    yield "holds", f"{counted(len(flows), kind)} on {counted(len(pairs), 'pair')} of {nodes}"
    yield (
        "direction",
        f"one way each; {sum(p[::-1] in pairs for p in pairs):,} pairs have their reverse",
    )
    if len(capped := flows.demand[np.isfinite(flows.demand)]):
        yield (
            "unit",
            str(file.unit(file.roles.get("demand")) if isinstance(file, Table) else file.unit),
        )
        yield "demands", f"{len(capped):,}, {_span(capped)}, {format_rate(capped.sum())} in all"
    yield "utilities", f"on {counted(int(flows.utilities.present.sum()), 'flow')}"
    yield "weights", _span(flows.weight, "{:g}".format)
    if flows.priority.any():
        yield "priorities", listing(map(str, np.unique(flows.priority)))
    if flows.minimum.any():
        yield (
            "minimums",
            f"{np.count_nonzero(flows.minimum):,}, {format_rate(flows.minimum.sum())} in all",
        )


def _history(history: History, files: Iterable[Content]) -> Facts:
    nodes = list(dict.fromkeys(node for pair in history.pairs for node in pair))
    size = f"{counted(len(history), 'interval')} of {counted(len(history.pairs), 'pair')}"
    yield (
        "holds",
        f"{'generated ' * history.generated}traffic: {size} among {counted(len(nodes), 'node')}",
    )
    yield "nodes", listing(nodes)
    yield "direction", "one way, from each pair's first node (a matrix's row) to its second"
    yield "unit", listing(dict.fromkeys(str(file.unit) for file in files))
    yield from _times(history)
    rates = history.rates
    missing, zeros = np.count_nonzero(np.isnan(rates)), np.count_nonzero(rates == 0)
    yield (
        "samples",
        f"{rates.size:,}: {missing:,} missing, {zeros:,} zero ({zeros / max(1, rates.size):.1%})",
    )
    if missing == rates.size:
        warn("there is no sample at all.")
        return
    peaks = np.fmax.reduce(rates)
    yield "rates", _span(np.array([np.fmin.reduce(rates, None), np.nanmax(peaks)]))
    _check_pairs(history, peaks)


def _times(history: History) -> Facts:
    if history.times is None:
        yield "time", "no timestamps; --start and --interval can add them"
        return
    clock = clock_times(history)
    zone = history.timezone or "no time zone stated"
    yield "time", f"{format_time(clock[0])} to {format_time(clock[-1])} ({zone})"
    if len(history) > 1:
        steps = np.diff(history.times) / np.timedelta64(1, "s")
        lengths, uses = np.unique(steps, return_counts=True)
        usual = lengths[uses.argmax()]
        yield "step", f"{usual / 60:g} min" if usual >= 60 else f"{usual:g} s"
        gaps = np.flatnonzero(steps > 1.5 * usual)
        spans = (f"{format_time(clock[gap])} to {format_time(clock[gap + 1])}" for gap in gaps)
        yield "gaps", f"{len(gaps):,}: {listing(spans)}" if len(gaps) else "none"
        if early := int((steps < usual / 1.5).sum()):
            warn(f"{counted(early, 'interval')} came early, yet each counts as one sample.")


def _check_pairs(history: History, peaks: Floats) -> None:
    names = [">".join(pair) for pair in history.pairs]
    # A thousand intervals are plenty to tell a pair's usual busy rate.
    sample = np.nan_to_num(history.rates[:: max(1, len(history) // 1000)])
    busy = np.quantile(sample, 0.95, axis=0)
    findings = {
        "without any sample": np.isnan(peaks),
        "with no traffic at any time": peaks == 0,
        f"with a spike over {_SPIKE:,} times the 95th percentile": (busy > 0)
        & (peaks > _SPIKE * busy),
    }
    for finding, holds in findings.items():
        if holds.any():
            warn(
                f"{counted(int(holds.sum()), 'pair')} {finding}: {listing(compress(names, holds))}."
            )
    if silent := int((np.fmax.reduce(history.rates, axis=1) == 0).sum()):
        warn(f"{counted(silent, 'interval')} with no traffic at all may be gaps in measurement.")


def _span(values: Floats, spell: Callable[[float], str] = format_rate) -> str:
    low, high = spell(values.min()), spell(values.max())
    return f"all {low}" if low == high else f"{low} to {high}"
