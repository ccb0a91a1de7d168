"""An allocation as the text of plan.json."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from itertools import pairwise
from typing import Any

import msgspec
import numpy as np

from fairlane.allocation.plan_file.proofs import ProofWriter
from fairlane.allocation.plan_file.recoveries import recovery_record, splits_of
from fairlane.allocation.plan_file.schema import (
    FLOWS_AT_ONCE,
    FlowRecord,
    LinkRecord,
    NodeRecord,
    PathRecord,
    StoredPlan,
    TunnelRecord,
)
from fairlane.allocation.plan_file.supplement import supplement_of
from fairlane.allocation.result import Allocation
from fairlane.model.arrays import Floats
from fairlane.model.flows import Flows
from fairlane.model.network import Network
from fairlane.model.options import Options
from fairlane.model.routing import Paths
from fairlane.model.survival import Survival
from fairlane.model.utility.families import Custom
from fairlane.model.utility.notation import format_utility

_UNLIMITED = 1e15
_ENCODER = msgspec.json.Encoder(enc_hook=lambda numpy_scalar: numpy_scalar.item())


def plan_text(allocation: Allocation) -> Iterator[bytes]:
    """Yield the file piece by piece, with a line for each node, link, flow and level."""
    network, solution = allocation.network, allocation.solution
    proofs = ProofWriter(allocation.problem)
    header: dict[str, Any] = {"format": _format(allocation), "claim": solution.claim}
    header["options"] = _options(allocation, header["format"])
    header |= allocation.flows.marks
    for name in ("exact_min_utility", "exact_total_rate"):
        if getattr(solution, name) is not None:
            header[name] = getattr(solution, name)
    yield b"{\n" + _fields(header)
    yield b'"network": {\n' + _fields({"name": network.name, "duplex": bool(network.duplex)})
    yield from _array(b'"nodes"', [_nodes(network)], b",")
    yield from _array(b'"links"', [_links(allocation)], b"\n},")
    yield from _array(b'"flows"', _flow_batches(allocation), b",")
    yield from _supplement(allocation, proofs)
    if solution.survival is not None:
        yield from _survival(solution.survival)
    yield _fields({"unreachable": proofs.flows(solution.unreachable)})
    yield from _array(b'"levels"', ([proofs.level(level)] for level in solution.levels), b"\n}")


def _format(allocation: Allocation) -> int:
    options, network = allocation.problem.options, allocation.network
    if options.fair_by is not None or options.survive:
        return 4
    if options.keep_splits or network.no_transit or network.bundles or _names_pairs(allocation):
        return 3
    if options.routing == "igp":
        return 3
    has_rules = allocation.flows.has_rules or options.max_stretch or _has_free_flows(allocation)
    return 2 if has_rules else 1


def _names_pairs(allocation: Allocation) -> bool:
    """Before format 3, a name like A-B could not stand for several circuits."""
    network = allocation.network
    lists = {*allocation.flows.avoid, *network.risk_groups.values()}
    known = {*network.nodes, *network.risk_groups}
    known.update(name for link in network.links for name in (link.id, link.circuit) if name)
    return any(
        len(network.links_of(name)) > (1 if network.duplex else 2)
        for name in {name for names in lists for name in names}
        if name not in known and name.partition(":")[2] not in known
    )


def _has_free_flows(allocation: Allocation) -> bool:
    return allocation.problem.allowed is not None and not allocation.problem.is_listed.all()


def _supplement(allocation: Allocation, proofs: ProofWriter) -> Iterator[bytes]:
    supplement = supplement_of(allocation)
    network, growth = allocation.network, allocation.flows.growth
    supplement.router_ids, supplement.sids = network.router_ids, network.sids
    supplement.max_segments = network.max_segments
    supplement.adjacency_sids = network.adjacency_sids
    supplement.failed_nodes = sorted(network.failed_nodes)
    supplement.growth = None if growth == 1 else float(growth)
    supplement.idle_shares = _idle_shares(allocation)
    supplement.rejected = proofs.flows(allocation.solution.rejected)
    supplement.admissions = list(map(proofs.admission, allocation.solution.admissions))
    supplement.step_cuts = proofs.step_cuts(allocation.solution.admissions)
    parts = [
        b"".join(_array(b'"links"', [part], b"")).rstrip()
        if name == "links"
        else _fields({name: part}).removesuffix(b",\n")
        for name, part in msgspec.to_builtins(supplement).items()
    ]
    if parts:
        yield b'"supplement": {\n' + b",\n".join(parts) + b"\n},\n"


def _survival(survival: Survival) -> Iterator[bytes]:
    yield b'"survival": {\n' + _fields({"unprotected_rates": survival.unprotected_rates.tolist()})
    yield from _array(b'"standby"', [splits_of(survival.standby)], b",")
    recoveries = ([recovery_record(one)] for one in survival.recoveries)
    yield from _array(b'"recoveries"', recoveries, b"\n},")


def _idle_shares(allocation: Allocation) -> list[float] | None:
    """The rates of a flow's paths give its shares, unless they are all 0."""
    paths = allocation.solution.routing.paths
    if paths.share is None:
        return None
    is_idle = allocation.rates[paths.flow] == 0
    return paths.share[is_idle].tolist() if (np.diff(paths.flow[is_idle]) == 0).any() else None


def _fields(values: dict[str, Any]) -> bytes:
    return b"".join(
        b'"%s": %s,\n' % (name.encode(), _ENCODER.encode(value)) for name, value in values.items()
    )


def _array(name: bytes, batches: Iterable[list[Any]], ending: bytes) -> Iterator[bytes]:
    yield name + b": ["
    separator = b"\n"
    for batch in filter(None, batches):
        yield separator + b",\n".join(map(_ENCODER.encode, batch))
        separator = b",\n"
    yield b"\n]" + ending + b"\n"


def _options(allocation: Allocation, version: int) -> dict[str, Any]:
    """Return the options with exactly their declared types, and none that the format lacks."""
    plain = msgspec.json.decode(_ENCODER.encode(asdict(allocation.problem.options)))
    options = asdict(msgspec.convert(plain, Options, strict=False))
    del options["fair"], options["routing"]  # these are in the supplement
    if version < 4:
        del options["fair_by"], options["survive"], options["protect"]
    if version < 3:
        del options["keep_splits"]
    if version < 2:
        del options["max_stretch"], options["route_unlisted"]
    return options


def _nodes(network: Network) -> list[NodeRecord]:
    places = {node: at for node, at in network.coordinates.items() if math.isfinite(sum(at))}
    return [
        NodeRecord(node, x, y, node not in network.no_transit)
        for node in network.nodes
        for x, y in [places.get(node, (None, None))]
    ]


def _links(allocation: Allocation) -> list[LinkRecord]:
    """JSON has no infinity, so a link that never fills is given more than it could carry."""
    plenty = max(_UNLIMITED, 2 * float(allocation.problem.capacity.max(initial=0)))
    return [
        LinkRecord(
            k.id,
            k.source,
            k.target,
            plenty if k.capacity == math.inf else k.capacity,
            k.weight,
            k.bundle,
            k.min_links,
        )
        for k in allocation.network.links
    ]


def _flow_batches(allocation: Allocation) -> Iterator[list[FlowRecord]]:
    routing, allowed = allocation.solution.routing, allocation.problem.allowed
    speller, has_rules = _Speller(allocation.network), allocation.flows.has_rules
    for first in range(0, len(allocation.flows), FLOWS_AT_ONCE):
        rows = slice(first, min(first + FLOWS_AT_ONCE, len(allocation.flows)))
        records = _flows(
            allocation, rows, speller.routes(PathRecord, routing.paths, rows, routing.rates)
        )
        if isinstance(allocation, StoredPlan):
            for record, sampled in zip(records, allocation.is_sampled[rows].tolist(), strict=True):
                record.sampled = sampled
        if has_rules:
            for row, record in enumerate(records, first):
                _add_rules(record, allocation.flows, row)
        if allowed is not None:
            shares = allowed.share if allocation.problem.options.keep_splits else None
            tunnels = speller.routes(TunnelRecord, allowed, rows, shares)
            for record, routes in zip(records, tunnels, strict=True):
                record.allowed_paths = routes
        yield records


def _add_rules(record: FlowRecord, flows: Flows, row: int) -> None:
    record.avoid = list(flows.avoid[row])
    if flows.max_latency[row] < math.inf:
        record.max_latency = float(flows.max_latency[row])
    if flows.max_hops[row] < 2**53:
        record.max_hops = int(flows.max_hops[row])


def _flows(allocation: Allocation, rows: slice, paths: list[list[Any]]) -> list[FlowRecord]:
    flows = allocation.flows
    columns = zip(
        range(rows.start, rows.stop),
        allocation.rates[rows].tolist(),
        allocation.utilities[rows].tolist(),
        flows.demand[rows].tolist(),
        flows.priority[rows].tolist(),
        flows.minimum[rows].tolist(),
        flows.weight[rows].tolist(),
        flows.utilities.take(np.arange(rows.start, rows.stop)),
        paths,
        strict=True,
    )
    records = []
    for row, rate, utility, demand, priority, minimum, weight, function, own_paths in columns:
        record = FlowRecord(
            id=flows.ids[row],
            source=flows.sources[row],
            target=flows.targets[row],
            rate=rate,
            utility=utility,
            priority=priority,
            paths=own_paths,
        )
        # Only the default object itself is left out of the file, not a float that equals it.
        if demand < math.inf:
            record.demand = demand
        if minimum:
            record.minimum = minimum
        if weight != 1:
            record.weight = weight
        if function:
            record.sampled = function.family is Custom
            heights = _stops_in_tenant(allocation, row) if record.sampled else []
            record.utility_function = format_utility(function, rate, heights)
        records.append(record)
    return records


def _stops_in_tenant(allocation: Allocation, flow: int) -> list[float]:
    """The proof asks what a flow had when each other flow of its tenant stopped."""
    if (tenants := allocation.problem.tenants) is None:
        return []
    stops = allocation.utilities[tenants.of_flow == tenants.of_flow[flow]]
    stops = stops[stops < allocation.utilities[flow]]
    return np.unique(stops.round(12)).tolist()


class _Speller:
    """Spells paths of arcs as node names and link ids."""

    def __init__(self, network: Network) -> None:
        nodes = np.array(network.nodes, dtype=object)
        self._tails, self._heads = nodes[network.tail], nodes[network.head]
        self._links = np.array([link.id for link in network.links], object)[network.arc_link]

    def routes(
        self, kind: type, paths: Paths, flows: slice, amounts: Floats | None
    ) -> list[list[Any]]:
        """Return a list of records for each of `flows`."""
        bounds = np.searchsorted(paths.flow, np.arange(flows.start, flows.stop + 1))
        first, end = bounds[0], bounds[-1]
        arcs = paths.arcs[paths.start[first] : paths.start[end]]
        starts = paths.start[first : end + 1] - paths.start[first]
        nodes = np.insert(self._heads[arcs], starts[:-1], self._tails[arcs[starts[:-1]]])
        node_lists = _split(nodes.tolist(), (starts + np.arange(len(starts))).tolist())
        link_lists = _split(self._links[arcs].tolist(), starts.tolist())
        more = [] if amounts is None else [amounts[first:end].tolist()]
        records = list(map(kind, node_lists, link_lists, *more))
        return _split(records, (bounds - first).tolist())


def _split(items: list[Any], bounds: list[int]) -> list[list[Any]]:
    return [items[start:end] for start, end in pairwise(bounds)]
