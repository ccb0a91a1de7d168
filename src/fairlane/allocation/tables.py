"""A plan's tables."""

from collections.abc import Callable, Mapping

import numpy as np

from fairlane.allocation.plan import Plan
from fairlane.allocation.promise import promise_of
from fairlane.allocation.summary import format_limit
from fairlane.allocation.weights import whole_weights
from fairlane.model.arrays import Floats, Ints
from fairlane.model.flows import Flows
from fairlane.model.origin import origin_column
from fairlane.model.pooling import pooled_routing
from fairlane.results.table import Columns, Table, Unit, units_of

HOP_SEPARATOR = " > "
LOAD_UNITS = units_of(
    rate="capacity load carried_load offered_load",
    share="utilization carried_utilization offered_utilization",
)
_UNITS = LOAD_UNITS | units_of(
    rate="rate demand shortfall", share="share", number="utility level", ms="latency", count="flows"
)


def flow_columns(plan: Plan, last: Columns | None = None) -> Columns:
    flows, last = plan.flows, last or {}
    columns = {
        "id": flows.ids,
        "source": flows.sources,
        "target": flows.targets,
        "rate": plan.rates,
        "utility": plan.utilities,
        "status": statuses(plan),
        "demand": np.where(np.isfinite(plan.demands), plan.demands, np.nan),
        "shortfall": plan.shortfalls,
        "priority": flows.priority,
        "latency": plan.latencies,
    }
    names = _class_names(flows, np.arange(len(flows)))
    if names and names["priority_name"] in flows.extra.values():
        names = {}
    for heading, cells in (flows.extra | names).items():
        while heading in columns or heading in last:
            heading += "_given"
        columns[heading] = cells
    mark = origin_column(flows.estimated and "basis" not in flows.extra, len(flows))
    return columns | mark | last


def statuses(plan: Plan) -> np.ndarray:
    status = np.where(plan.limited, "limited", "satisfied")
    status[plan.solution.rejected] = "rejected"
    return np.where(plan.connected, status, "unreachable")


def _class_names(flows: Flows, rows: Ints) -> Columns:
    if not flows.priority_names:
        return {}
    names = [flows.priority_names.get(priority, "") for priority in flows.priority[rows].tolist()]
    return {"priority_name": names}


def path_columns(plan: Plan) -> Columns:
    """A bundle is one hop of a tunnel, which its first member stands for."""
    flows, routing = plan.flows, pooled_routing(plan.network, plan.solution.routing)
    owners = routing.paths.flow.tolist()
    routes = [plan.network.describe(routing.paths[path]) for path in range(len(owners))]
    return {
        "flow": [flows.ids[flow] for flow in owners],
        "source": [flows.sources[flow] for flow in owners],
        "target": [flows.targets[flow] for flow in owners],
        "hops": [HOP_SEPARATOR.join(nodes) for nodes, _ in routes],
        "links": [HOP_SEPARATOR.join(links) for _, links in routes],
        "rate": routing.rates,
        "share": routing.shares,
        "priority": flows.priority[routing.paths.flow],
        "weight": whole_weights(routing, plan.problem.options.split_quantum),
        "latency": routing.paths.lengths(plan.network.latency),
    } | _class_names(flows, routing.paths.flow)


def link_columns(plan: Plan) -> Columns:
    capacity, loads = plan.network.capacity, plan.loads
    is_bottleneck = np.zeros(len(loads), dtype=bool)
    full_after: list[dict[str, None]] = [{} for _ in loads]
    for level in plan.levels:
        is_bottleneck[level.arcs] |= not level.failure
        for arc in level.arcs if level.failure else ():
            full_after[arc][level.failure] = None
    last = {"bottleneck_after": list(map(";".join, full_after))} if plan.solution.survival else {}
    return _arc_columns(plan, np.arange(len(loads))) | {
        "capacity": capacity,
        "load": loads,
        "utilization": utilization(loads, capacity),
        "bottleneck": is_bottleneck,
        **named_loads(loads, plan.offered_loads, capacity),
        **last,
    }


def named_loads(carried: Floats, offered: Floats | None, capacity: Floats) -> Columns:
    """Fixed routes hide an overload as lower rates, so what is offered stands beside the load."""
    offered = np.full(len(carried), np.nan) if offered is None else offered
    return {
        "carried_load": carried,
        "carried_utilization": utilization(carried, capacity),
        "offered_load": offered,
        "offered_utilization": utilization(offered, capacity),
    }


def utilization(loads: Floats, capacity: Floats) -> Floats:
    return np.divide(loads, capacity, out=0 * loads, where=capacity > 0)


def level_columns(plan: Plan) -> Columns:
    levels, name = plan.levels, plan.network.arc_name
    return {
        "priority": [level.priority for level in levels],
        "spare": [level.spare for level in levels],
        "level": [level.value for level in levels],
        "flows": [len(level.flows) for level in levels],
        "bottlenecks": [tuple(map(name, level.arcs)) for level in levels],
        "each_to": [format_limit(plan, level) for level in levels],
    } | ({"failure": [level.failure for level in levels]} if plan.solution.survival else {})


def comparison(plan: Plan, others: Mapping[str, Plan]) -> Table:
    """Return each flow's rate beside those of other methods."""
    rates = {"rate": plan.rates} | {f"{name}_rate": other.rates for name, other in others.items()}
    figures = {"demand": np.where(np.isfinite(plan.demands), plan.demands, np.nan)} | rates
    return Table("Comparison", {"id": plan.flows.ids} | figures, dict.fromkeys(figures, "rate"))


def fraction_columns(plan: Plan) -> Columns:
    routing, arc_count = plan.solution.routing, len(plan.loads)
    paths = routing.paths
    cells = np.repeat(paths.flow, paths.hops) * arc_count + paths.arcs
    used, cell_of_hop = np.unique(cells, return_inverse=True)
    flows, arcs = np.divmod(used, arc_count)
    return (
        {"flow": [plan.flows.ids[flow] for flow in flows.tolist()]}
        | _arc_columns(plan, arcs)
        | {"fraction": np.bincount(cell_of_hop, np.repeat(routing.shares, paths.hops))}
    )


def _arc_columns(plan: Plan, arcs: Ints) -> Columns:
    network = plan.network
    nodes = np.array(network.nodes, dtype=object)
    link_ids = np.array([link.id for link in network.links], dtype=object)
    return {
        "link": link_ids[network.arc_link[arcs]],
        "source": nodes[network.tail[arcs]],
        "target": nodes[network.head[arcs]],
    }


def _flows(plan: Plan) -> Table:
    own = {"rate", "utility", "demand", "shortfall", "latency"}  # The user's columns have no unit.
    units, last = {name: unit for name, unit in _units(plan).items() if name in own}, {}
    if promise := promise_of(plan):
        last = promise.flow_columns()
        units |= units_of(rate="unprotected_rate promised_rate")
    return Table("Flows", flow_columns(plan, last), units)


def _units(plan: Plan) -> dict[str, Unit]:
    """Without utilities a flow stands at its rate, which must be in the same unit as the others."""
    units = _UNITS | ({} if plan.flows.utilities.present.any() else units_of(rate="utility level"))
    if plan.problem.tenants:
        units["level"] = "rate" if plan.problem.options.fair == "rate" else "number"
    return units


TABLES: dict[str, Callable[[Plan], Table]] = {
    "flows": _flows,
    "links": lambda plan: Table("Links", link_columns(plan), _UNITS),
    "tunnels": lambda plan: Table("Tunnels", path_columns(plan), _UNITS),
    "bottlenecks": lambda plan: Table("Bottlenecks", level_columns(plan), _units(plan)),
}
