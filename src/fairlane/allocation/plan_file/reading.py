"""The text of plan.json as an allocation. Only its form is checked here, not its truth."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import fields, replace
from functools import partial
from operator import attrgetter
from typing import Any, Literal

import msgspec
import numpy as np

from fairlane.allocation.plan_file.proofs import ProofReader
from fairlane.allocation.plan_file.recoveries import paths_of, recovery_of
from fairlane.allocation.plan_file.routes import RouteReader
from fairlane.allocation.plan_file.schema import (
    FLOWS_AT_ONCE,
    FORMATS,
    FlowRecord,
    NetworkRecord,
    PathRecord,
    PlanRecord,
    StoredPlan,
    Supplement,
    SurvivalRecord,
    Version,
)
from fairlane.allocation.plan_file.supplement import with_details
from fairlane.errors import InputError, RowError, suggestion
from fairlane.model.arrays import Floats
from fairlane.model.flows import Flows
from fairlane.model.links import Link
from fairlane.model.network import Network
from fairlane.model.options import Options
from fairlane.model.problem import Problem
from fairlane.model.routers import checked_router_ids, checked_sids
from fairlane.model.routing import Paths, Routing
from fairlane.model.solution import Solution, Steering
from fairlane.model.survival import Survival

_REMEDY = "Mend it, or write the plan again with `fairlane solve ... -o plan.json`."
_FLOW_COLUMNS = [name for name in FlowRecord.__struct_fields__ if not name.endswith("paths")]


def parse_plan(text: bytes | memoryview) -> StoredPlan:
    try:
        return _stored_plan(_plan_record(text))
    except msgspec.ValidationError as error:
        raise InputError(f"{error}. {_REMEDY}") from None
    except (msgspec.DecodeError, UnicodeDecodeError) as error:
        raise InputError(f"this is not a whole JSON plan ({error}). {_REMEDY}") from None
    except RecursionError:
        raise InputError(f"this is nested far more deeply than a plan. {_REMEDY}") from None


def _plan_record(text: bytes | memoryview) -> PlanRecord:
    try:
        plan = msgspec.json.decode(text, type=PlanRecord)
    except msgspec.ValidationError:
        if "schedule_format" in msgspec.json.decode(text, type=dict[str, msgspec.Raw]):
            raise InputError(
                "this is a schedule, not a plan. Solve one of its windows with `solve --hours`."
            ) from None
        _check_format(msgspec.json.decode(text, type=Version))
        raise
    _check_format(plan)
    return plan


def _check_format(plan: Version) -> None:
    if plan.format not in FORMATS:
        remedy = "Upgrade fairlane." if plan.format > FORMATS[-1] else _REMEDY
        known = f"{FORMATS[0]} to {FORMATS[-1]}"
        raise InputError(f"the plan has format {plan.format}, but only {known} are known. {remedy}")


@contextmanager
def _at(place: str) -> Iterator[None]:
    try:
        yield
    except RowError as error:
        raise InputError(f"{place}[{error.row}]: {error}") from None
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _stored_plan(plan: PlanRecord) -> StoredPlan:
    more = plan.supplement
    with _at("options"):
        preferences = {"fair": more.fair or "rate", "routing": more.routing or "shortest"}
        options = _options(preferences | plan.options)
    network = _network(plan.network, more)
    used, allowed = RouteReader(network, "paths"), RouteReader(network, "allowed_paths")
    with _at("flows"):
        columns = _flow_columns(_flow_batches(plan.flows, network), used, allowed)
        flows = _flows(columns, plan)
        problem = Problem(network, flows, options, _tunnels(allowed, columns["share"]))
        _ = problem.endpoints, problem.rules, problem.tenants  # these refuse unknown names
    if more.exact_rates is not None and len(more.exact_rates) != len(flows):
        raise InputError(f"supplement.exact_rates must have one rate for each flow. {_REMEDY}")
    proofs = ProofReader(problem, used)
    with _at("unreachable"):
        unreachable = proofs.flows(plan.unreachable)
    with _at("supplement.rejected"):
        rejected = proofs.flows(more.rejected)
    admissions = _each("supplement.admissions", proofs.admission, more.admissions)
    with _at("supplement.step_cuts"):
        admissions = proofs.with_step_cuts(admissions, more.step_cuts)
    rates = np.array(columns["rate"], dtype=float)
    routing = Routing(used.paths(), np.array(columns["path_rate"], dtype=float))
    solution = Solution(
        rates,
        _with_idle_shares(routing, rates, more.idle_shares),
        _each("levels", proofs.level, plan.levels),
        plan.claim,
        unreachable,
        plan.exact_min_utility,
        plan.exact_total_rate,
        None if more.exact_rates is None else np.array(more.exact_rates, dtype=float),
        rejected,
        admissions,
        None if more.steering is None else Steering(*msgspec.structs.astuple(more.steering)),
        _survival(problem, plan.survival) if options.survive else None,
    )
    stated = np.array(columns["utility"], dtype=float)
    return StoredPlan(problem, solution, stated, np.array(columns["sampled"], dtype=bool))


def _survival(problem: Problem, text: msgspec.Raw) -> Survival:
    with _at("options"):
        _ = problem.failures
    try:
        record = msgspec.json.decode(text, type=SurvivalRecord)
    except msgspec.ValidationError as error:
        raise InputError(f"survival: {error}. {_REMEDY}") from None
    if len(record.unprotected_rates) != len(problem.flows):
        raise InputError(f"survival.unprotected_rates must have one rate for each flow. {_REMEDY}")
    with _at("survival.standby"):
        standby = paths_of(problem, record.standby)
    recoveries = _each("survival.recoveries", partial(recovery_of, problem), record.recoveries)
    return Survival(standby, recoveries, np.array(record.unprotected_rates, dtype=float))


def _tunnels(allowed: RouteReader, shares: list[float | None]) -> Paths | None:
    if not allowed.is_used:
        return None
    paths, unstated = allowed.paths(), shares.count(None)
    if unstated == len(shares):
        return paths
    if unstated:
        row = int(paths.flow[shares.index(None)])
        raise RowError("some allowed paths have a `share` and some do not. Give it to all.", row)
    return replace(paths, share=np.array(shares, dtype=float))


def _with_idle_shares(routing: Routing, rates: Floats, stated: list[float] | None) -> Routing:
    if stated is None:
        return routing
    shares, is_idle = routing.shares, rates[routing.paths.flow] == 0
    if len(stated) != is_idle.sum():
        raise InputError(
            f"supplement.idle_shares must cover the paths of the flows with rate 0. {_REMEDY}"
        )
    shares[is_idle] = stated
    return replace(routing, paths=replace(routing.paths, share=shares))


def _each(place: str, read: Callable[[Any], Any], records: list[Any]) -> tuple[Any, ...]:
    items = []
    for number, record in enumerate(records):
        with _at(f"{place}[{number}]"):
            items.append(read(record))
    return tuple(items)


def _options(values: dict[str, Any]) -> Options:
    known = [field.name for field in fields(Options)]
    for name in values:
        if name not in known:
            hint = suggestion(name, known) or " Upgrade fairlane, or remove it."
            raise InputError(f"there is no option {name!r}.{hint}")
    try:
        return msgspec.convert(values, Options)
    except msgspec.ValidationError as error:
        raise InputError(f"{str(error).rstrip('.')}. {_REMEDY}") from None


def _network(record: NetworkRecord, more: Supplement) -> Network:
    names = Counter(node.id for node in record.nodes)
    places = {}
    for row, node in enumerate(record.nodes):
        place = f"network.nodes[{row}]: node {node.id!r}"
        if names[node.id] > 1:
            raise InputError(f"{place} is listed twice. Remove one.")
        if node.longitude is not None and node.latitude is not None:
            places[node.id] = node.longitude, node.latitude
        elif node.longitude != node.latitude:
            raise InputError(f"{place} has half a position. Give longitude and latitude.")
    with _at("network.links"):
        for row, link in enumerate(record.links):
            for end in (link.source, link.target):
                if end not in names:
                    hint = suggestion(end, names) or " Add it to the nodes."
                    raise RowError(f"the network has no node {end!r}.{hint}", row)
    links = [Link(**msgspec.structs.asdict(link)) for link in record.links]
    with _at("supplement.links"):
        links = with_details(links, more.links)
    with _at("supplement"):
        router_ids, sids = checked_router_ids(more.router_ids), checked_sids(more.sids)
        if unknown := [
            node for node in (*router_ids, *sids, *more.failed_nodes) if node not in names
        ]:
            raise InputError(f"the network has no node {unknown[0]!r}. {_REMEDY}")
    with _at("network.links"):
        network = Network(
            links,
            duplex=record.duplex,
            nodes=names,
            coordinates=places,
            name=record.name,
            junctions=more.junctions,
            no_transit=[node.id for node in record.nodes if not node.transit],
            router_ids=router_ids,
            sids=sids,
            max_segments=more.max_segments,
            adjacency_sids=more.adjacency_sids,
            failed_nodes=more.failed_nodes,
        )
    with _at("supplement.risk_groups"):
        return network.with_risk_groups(more.risk_groups) if more.risk_groups else network


def _flow_batches(texts: list[msgspec.Raw], network: Network) -> Iterator[list[FlowRecord]]:
    decode = msgspec.json.Decoder(_flow_record_on(network)).decode
    for first in range(0, len(texts), FLOWS_AT_ONCE):
        batch = texts[first : first + FLOWS_AT_ONCE]
        try:
            yield list(map(decode, batch))
        except msgspec.ValidationError:
            # An unknown name gets past this, to where the nearest known one is suggested.
            yield [_flow_record(text, row) for row, text in enumerate(batch, first)]


def _flow_record_on(network: Network) -> Any:
    """Return a type whose paths hold the network's own strings, which reads twice as fast."""
    if not network.links:
        return FlowRecord
    literal: Any = Literal
    listed: Any = list
    node, link = literal[network.nodes], literal[tuple(link.id for link in network.links)]
    names = [("nodes", listed[node]), ("links", listed[link])]
    path = msgspec.defstruct("PathRecord", names, bases=(PathRecord,))
    paths = [("paths", listed[path])]
    return msgspec.defstruct("FlowRecord", paths, bases=(FlowRecord,), kw_only=True)


def _flow_record(text: msgspec.Raw, row: int) -> FlowRecord:
    try:
        return msgspec.json.decode(text, type=FlowRecord)
    except msgspec.ValidationError as error:
        raise RowError(f"{error}. {_REMEDY}", row) from None


def _flow_columns(
    batches: Iterator[list[FlowRecord]], used: RouteReader, allowed: RouteReader
) -> dict[str, list[Any]]:
    columns: dict[str, list[Any]] = defaultdict(list)
    for records in batches:
        first = len(columns["id"])
        for name in _FLOW_COLUMNS:
            columns[name] += map(attrgetter(name), records)
        columns["path_rate"] += [path.rate for record in records for path in record.paths]
        used.read(records, first)
        has_list = [record.allowed_paths is not None for record in records]
        is_restricted = allowed.is_used if first else has_list[0]
        if (not is_restricted) in has_list:
            row = first + has_list.index(not is_restricted)
            raise RowError("some flows have `allowed_paths` and some do not. Give it to all.", row)
        if is_restricted:
            allowed.read(records, first)
            columns["share"] += [path.share for one in records for path in one.allowed_paths or ()]
    return columns


def _flows(columns: dict[str, list[Any]], plan: PlanRecord) -> Flows:
    limits: dict[str, Any] = {
        name: [math.inf if limit is None else limit for limit in columns[name]]
        for name in ("demand", "max_latency", "max_hops")
    }
    return Flows(
        columns["source"],
        columns["target"],
        ids=columns["id"],
        utilities=columns["utility_function"],
        weight=columns["weight"],
        priority=columns["priority"],
        minimum=columns["minimum"],
        generated=plan.generated,
        estimated=plan.estimated is True,
        avoid=columns["avoid"] if any(columns["avoid"]) else None,
        growth=plan.supplement.growth or 1.0,
        period=plan.supplement.period,
        extra=plan.supplement.columns,
        priority_names=plan.supplement.priority_names,
        **limits,
    )
