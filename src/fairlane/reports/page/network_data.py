"""The nodes, links and bottlenecks of a report, as plain data for its scripts."""

from collections import Counter

import numpy as np

from fairlane.allocation.promise import failure_label
from fairlane.allocation.result import Allocation
from fairlane.allocation.summary import format_limit
from fairlane.errors import listing
from fairlane.model.network import Network
from fairlane.model.solution import Level
from fairlane.output import printable
from fairlane.reports import palette
from fairlane.reports.bottlenecks import arc_label, bottlenecks, link_labels
from fairlane.reports.maps import lanes as lane
from fairlane.reports.maps.layout import Layout
from fairlane.reports.page.differences import changes
from fairlane.reports.page.packing import Data, rounded, texts

COLOURS = {
    "blue": palette.BLUE,
    "orange": palette.ORANGE,
    "green": palette.GREEN,
    "vermilion": palette.VERMILION,
    "ink": palette.INK,
    "grey": palette.GREY,
    "faint": palette.FAINT,
}

_LINKS_NAMED = 12
_OVERLOADED = lane.Band("offered more than fits", palette.VERMILION)
_BAND_NAMES = {
    "overloaded": len(lane.BANDS),
    "full": lane.FULL,
    "unlimited": lane.UNLIMITED,
    "down": lane.DOWN,
    "candidate": lane.CANDIDATE,
}


def network_data(plan: Allocation, layout: Layout, start: Allocation | None = None) -> Data:
    """Return the map, with the load on each arc and the bottlenecks."""
    lanes = lane.lanes_of(plan, layout.positions)
    return {
        "nodes": {
            "name": texts(plan.network.nodes),
            "point": layout.positions.round(5),
            "estimated": layout.estimated,
            "isJunction": [node in plan.network.junctions for node in plan.network.nodes],
            "hasFailed": [node in plan.network.failed_nodes for node in plan.network.nodes],
        },
        "arcs": _arcs(plan, lanes)
        | {"change": start and rounded(changes(plan.loads, start.loads))},
        "levels": [_level(plan, level, lanes) for level in bottlenecks(plan)],
        "bands": [band._asdict() for band in (*lane.BANDS, _OVERLOADED)],
        "style": COLOURS
        | {
            "scale": lanes.scale,
            "middle": lane.MIDDLE,
            "band": _BAND_NAMES,
            "widths": lane.width_key(plan.network),
            "fullAt": 1 - plan.problem.options.headroom,
        },
    }


def _arcs(plan: Allocation, lanes: lane.Lanes) -> Data:
    network = plan.network
    ends = list(zip(network.tail.tolist(), network.head.tolist(), strict=True))
    parallel = Counter(ends)
    return {
        "name": texts(arc_label(network, arc) for arc in range(len(ends))),
        "link": texts(network.links[link].id for link in network.arc_link),
        "isParallel": [parallel[pair] > 1 for pair in ends],
        "tail": network.tail,
        "head": network.head,
        "load": rounded(plan.loads),
        "offered": None if (offered := plan.offered_loads) is None else rounded(offered),
        "capacity": rounded(network.capacity),
        "latency": rounded(network.latency),
        "points": lanes.points.round(5),
        "reach": lanes.reach,
        "band": lanes.band,
        "width": lanes.width,
        "level": lanes.bottleneck,
    }


def _level(plan: Allocation, level: Level, lanes: lane.Lanes) -> Data:
    # Bottlenecks overlap, so the links that are new in one say the most about it.
    newest_first = sorted(level.arcs, key=lambda arc: -lanes.bottleneck[arc])
    return {
        "value": format_limit(plan, level),
        "class": "spare" if level.spare else printable(plan.outcome.of(level.priority).label),
        "flows": len(level.flows),
        "arcs": level.arcs,
        "links": printable(listing(link_labels(plan.network, newest_first), _LINKS_NAMED)),
        "failure": _failure(plan.network, level.failure) if level.failure else None,
    }


def _failure(network: Network, name: str) -> Data:
    dead = network.with_down(name).failed_nodes - network.failed_nodes
    return {
        "label": printable(failure_label(network, name)),
        "arcs": np.flatnonzero(np.isin(network.arc_link, network.links_down_with(name))),
        "nodes": sorted(map(network.node, dead)),
    }
