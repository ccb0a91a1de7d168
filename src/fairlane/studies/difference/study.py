"""What changed between two plans."""

import math
from collections import defaultdict
from typing import Any

import numpy as np

from fairlane.allocation.matching import match_arcs, match_flows
from fairlane.allocation.plan_file.storage import as_plan
from fairlane.allocation.result import Allocation
from fairlane.allocation.tables import HOP_SEPARATOR
from fairlane.model.arrays import Ints
from fairlane.output import PathLike
from fairlane.studies.difference.result import (
    Difference,
    FlowChange,
    LinkChange,
    PathChange,
)

_NOISE = 1e-8


def diff(old: Allocation | PathLike, new: Allocation | PathLike) -> Difference:
    """Compare two plans or plan files. Flows match by id and ends, and links by their ends.

    The result lists the changes to `flows`, `paths` and `links`, and the Mbit/s that `moved`. Its
    summary says which plan serves the most urgent class better.

    >>> network = Network([("A", "B", 10), ("A", "C", 10), ("C", "B", 10)])
    >>> flows = [Flow("A", "B", demand=8)]
    >>> diff(solve(network, flows), solve(network.with_down("A-B"), flows))
    <Difference: 1 flow changed, 8 Mbit/s moved>
    """
    old, new = as_plan(old), as_plan(new)
    arcs = match_arcs(old.network, new.network)
    old_paths = _paths_by_flow(old, np.where(arcs >= 0, arcs, -1 - np.arange(len(arcs))))
    new_paths = _paths_by_flow(new, np.arange(len(new.network.tail)))
    flows, paths = [], []
    for before, after in _pairs(match_flows(old.flows, new.flows), len(new.flows)):
        name = new.flows.ids[after] if after >= 0 else old.flows.ids[before]
        changes = _path_changes(name, old, new, old_paths[before], new_paths[after])
        shifts = [(path.new_rate or 0.0) - (path.old_rate or 0.0) for path in changes]
        moved = min(sum(max(sign * shift, 0.0) for shift in shifts) for sign in (1, -1))
        rates = _at(old.rates, before), _at(new.rates, after)
        utilities = _at(old.utilities, before), _at(new.utilities, after)
        change = _change(rerouted=(0.0, moved), rate=rates, utility=utilities)
        flows.append(FlowChange(name, change, *rates, *utilities, float(moved)))
        paths += changes
    links = (_link_change(old, new, *pair) for pair in _pairs(arcs, len(new.network.tail)))
    return Difference(old, new, flows, paths, [link for link in links if link.change != "same"])


def _pairs(matches: Ints, new_count: int) -> list[tuple[int, int]]:
    """Pair old positions with new ones, with -1 for the side that lacks it."""
    added = np.setdiff1d(np.arange(new_count), matches).tolist()
    return [*enumerate(matches.tolist()), *((-1, position) for position in added)]


def _paths_by_flow(plan: Allocation, arc_names: Ints) -> dict[int, dict[bytes, int]]:
    routing = plan.solution.routing
    by_flow: dict[int, dict[bytes, int]] = defaultdict(dict)
    for path in np.flatnonzero(routing.rates > 0).tolist():
        by_flow[int(routing.paths.flow[path])][arc_names[routing.paths[path]].tobytes()] = path
    return by_flow


def _path_changes(
    flow: str, old: Allocation, new: Allocation, before: dict[bytes, int], after: dict[bytes, int]
) -> list[PathChange]:
    changes = []
    for route in before | after:
        rates = (
            _at(old.solution.routing.rates, before.get(route, -1)),
            _at(new.solution.routing.rates, after.get(route, -1)),
        )
        if (change := _change(rate=rates)) != "same":
            plan, path = (new, after[route]) if route in after else (old, before[route])
            nodes, links = plan.network.describe(plan.solution.routing.paths[path])
            changes.append(
                PathChange(
                    flow, change, HOP_SEPARATOR.join(nodes), HOP_SEPARATOR.join(links), *rates
                )
            )
    return changes


def _link_change(old: Allocation, new: Allocation, before: int, after: int) -> LinkChange:
    name = new.network.arc_name(after) if after >= 0 else old.network.arc_name(before)
    capacity = _at(old.network.capacity, before), _at(new.network.capacity, after)
    weight = _at(old.network.weight, before), _at(new.network.weight, after)
    load = _at(old.loads, before), _at(new.loads, after)
    latency = _at(old.network.latency, before), _at(new.network.latency, after)
    change = _change(capacity=capacity, weight=weight, latency=latency, load=load)
    known = (None if value is None or math.isnan(value) else value for value in latency)
    return LinkChange(name, change, *capacity, *weight, *load, *known)


def _at(values: Any, position: int) -> float | None:
    return float(values[position]) if position >= 0 else None


def _change(**pairs: tuple[float | None, float | None]) -> str:
    """Name the first pair that differs by more than rounding."""
    for name, (old, new) in pairs.items():
        if old is None or new is None:
            return "added" if old is None else "gone"
        if not (math.isclose(old, new, rel_tol=_NOISE) or math.isnan(new - old)):
            return name
    return "same"
