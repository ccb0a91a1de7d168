"""An allocation as columns, which become DataFrames or CSV files."""

from typing import TYPE_CHECKING, Any

import numpy as np

from fairlane.model.arrays import Ints

if TYPE_CHECKING:
    from pandas import DataFrame

    from fairlane.allocation.result import Allocation

Columns = dict[str, Any]

HOP_SEPARATOR = " > "


def frame(columns: Columns) -> "DataFrame":
    from pandas import DataFrame

    return DataFrame(columns)


def flow_columns(allocation: "Allocation") -> Columns:
    flows = allocation.flows
    status = np.where(allocation.limited, "limited", "satisfied")
    return {
        "id": flows.ids,
        "source": flows.sources,
        "target": flows.targets,
        "rate": allocation.rates,
        "utility": allocation.utilities,
        "status": np.where(allocation.connected, status, "unreachable"),
    }


def path_columns(allocation: "Allocation") -> Columns:
    flows, routing = allocation.flows, allocation.solution.routing
    owners = routing.paths.flow.tolist()
    routes = [allocation.network.describe(routing.paths[path]) for path in range(len(owners))]
    return {
        "flow": [flows.ids[flow] for flow in owners],
        "source": [flows.sources[flow] for flow in owners],
        "target": [flows.targets[flow] for flow in owners],
        "hops": [HOP_SEPARATOR.join(nodes) for nodes, _ in routes],
        "links": [HOP_SEPARATOR.join(links) for _, links in routes],
        "rate": routing.rates,
        "share": routing.shares,
    }


def link_columns(allocation: "Allocation") -> Columns:
    capacity, loads = allocation.network.capacity, allocation.loads
    is_bottleneck = np.zeros(len(loads), dtype=bool)
    for level in allocation.levels:
        is_bottleneck[level.arcs] = True
    return _arc_columns(allocation, np.arange(len(loads))) | {
        "capacity": capacity,
        "load": loads,
        "utilization": np.divide(loads, capacity, out=np.zeros_like(loads), where=capacity > 0),
        "bottleneck": is_bottleneck,
    }


def level_columns(allocation: "Allocation") -> Columns:
    levels, name = allocation.levels, allocation.network.arc_name
    return {
        "priority": [level.priority for level in levels],
        "spare": [level.spare for level in levels],
        "level": [level.value for level in levels],
        "flows": [len(level.flows) for level in levels],
        "bottlenecks": [tuple(map(name, level.arcs)) for level in levels],
    }


def fraction_columns(allocation: "Allocation") -> Columns:
    routing, arc_count = allocation.solution.routing, len(allocation.loads)
    paths = routing.paths
    cells = np.repeat(paths.flow, paths.hops) * arc_count + paths.arcs
    used, cell_of_hop = np.unique(cells, return_inverse=True)
    flows, arcs = np.divmod(used, arc_count)
    return (
        {"flow": [allocation.flows.ids[flow] for flow in flows.tolist()]}
        | _arc_columns(allocation, arcs)
        | {"fraction": np.bincount(cell_of_hop, np.repeat(routing.shares, paths.hops))}
    )


def _arc_columns(allocation: "Allocation", arcs: Ints) -> Columns:
    network = allocation.network
    nodes = np.array(network.nodes, dtype=object)
    link_ids = np.array([link.id for link in network.links], dtype=object)
    return {
        "link": link_ids[network.arc_link[arcs]],
        "source": nodes[network.tail[arcs]],
        "target": nodes[network.head[arcs]],
    }
