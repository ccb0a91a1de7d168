"""`export`: encode a plan as policies, refuse what the routers cannot do, and replay the rest."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fairlane.allocation.plan_file.storage import as_plan
from fairlane.allocation.result import Allocation
from fairlane.allocation.tables import HOP_SEPARATOR
from fairlane.errors import InputError, SolveError, listing
from fairlane.model.arrays import Floats
from fairlane.model.ecmp import NOISE
from fairlane.model.option_names import option
from fairlane.modelling.settings import checked_count
from fairlane.output import PathLike
from fairlane.studies.policies.encoding import policies_of
from fairlane.studies.policies.identifiers import LABELS, Identifiers
from fairlane.studies.policies.policy import ADJACENCY, Policy
from fairlane.studies.policies.replay import replay
from fairlane.studies.policies.result import Export, planned_loads
from fairlane.studies.policies.vendors import VENDORS, Vendor

_WEIGHT_ERROR = 0.002


def export(
    plan: Allocation | PathLike,
    *,
    format: str = "csv",
    max_segments: int | None = None,
    nodes: Any = None,
    adjacencies: Any = None,
    srgb: int = 16000,
    first_color: int = 100,
) -> Export:
    """Turn a plan, or a plan file, into segment routing policies for the flows that leave ECMP.

    `format` is "csv", "iosxr", "junos" or "frr". No list may be longer than `max_segments`, by
    default its head-end's own limit. The tables `nodes` and `adjacencies` add router ids and SIDs
    to the plan's. A node's SID below `srgb` is an index, which is added to it.

    The result has the `policies`, the rate `limits`, the `loads` that follow from them, the
    `configurations` by head-end, and `write` for a folder of all that.

    >>> network = Network([("A", "B", 10), ("A", "C", 10), ("C", "B", 10)])
    >>> result = export(solve(network, [Flow("A", "B", demand=15)]))
    >>> result.columns()["weight"], result.columns()["segments"]
    ([2, 1], ['B', 'C > B'])
    """
    if format != "csv" and format not in VENDORS:
        raise InputError(f"there is no format {format!r}. Use csv, {', '.join(VENDORS)}.")
    srgb = checked_count("srgb", srgb, LABELS[0], LABELS[-1])
    first_color = checked_count("first_color", first_color, 1, 2**31 - 1)
    if max_segments is not None:
        max_segments = checked_count("max_segments", max_segments, 1, 255)
    plan, vendor = as_plan(plan), VENDORS.get(format)
    known = Identifiers.of(plan.network, nodes, adjacencies, srgb)
    policies = policies_of(plan, first_color)

    depths = known.routers.max_segments
    if max_segments is not None:
        depths = dict.fromkeys(plan.network.nodes, max_segments)
    faults = _too_deep(policies, depths, vendor)
    faults += _too_split(policies, vendor) + known.lacking(policies) if vendor else _vague(policies)
    if faults:
        raise InputError("\n".join([f"this plan cannot be exported as {format}.", *faults]))

    loads = replay(plan.network, plan.flows, plan.rates, policies)
    _compare(plan, policies, loads)
    return Export(plan, tuple(policies), loads, vendor, known)


def _too_deep(
    policies: Sequence[Policy], depths: Mapping[str, int], vendor: Vendor | None
) -> list[str]:
    ceiling = (vendor and vendor.most_segments) or np.inf
    names = [
        f"{policy.flow} ({policy.depth}, where {policy.source} takes {most})"
        for policy in sorted(policies, key=lambda policy: -policy.depth)
        if policy.depth > (most := min(depths.get(policy.source, np.inf), ceiling))
    ]
    remedy = (
        f"Raise {option('max_segments')} if the routers allow it, or solve with {option('paths')} "
        f"or {option('max_hops')}."
    )
    return [f"Flows with too many segments: {listing(names)}. {remedy}"] if names else []


def _too_split(policies: Sequence[Policy], vendor: Vendor) -> list[str]:
    most = vendor.most_lists
    names = [policy.flow for policy in policies if most and len(policy.lists) > most]
    fault = f"Flows split over more segment lists than the {most} that {vendor.title} takes"
    remedy = f"Solve with {option('max_tunnels', str(most), most)}."
    return [f"{fault}: {listing(names)}. {remedy}"] if names else []


def _vague(policies: Sequence[Policy]) -> list[str]:
    names = {
        repr(str(segment))
        for policy in policies
        for one in policy.lists
        for segment in one.segments
        if HOP_SEPARATOR in f" {segment} "
        or (not segment.link and segment.node.startswith(ADJACENCY))
    }
    fault = "Names that would read as other segments"
    return [f"{fault}: {listing(sorted(names))}. Rename them."] if names else []


def _compare(plan: Allocation, policies: Sequence[Policy], loads: Floats) -> None:
    """A link's load may differ from the plan's only by the rounding of its own flows' weights."""
    paths, arc_count = plan.solution.routing.paths, len(loads)
    error = np.full(len(plan.flows), 2 * NOISE)
    for policy in policies:
        error[plan.flows.index(policy.flow)] += _WEIGHT_ERROR * (len(policy.lists) - 1)
    lead = plan.network.bundles.lead[paths.arcs]
    flow, arc = np.divmod(
        np.unique(np.repeat(paths.flow, paths.hops) * arc_count + lead), arc_count
    )
    allowed = np.bincount(arc, (error * plan.rates)[flow], arc_count) + NOISE * plan.total_rate
    for wrong in np.flatnonzero(np.abs(loads - planned_loads(plan)) > allowed).tolist():
        raise SolveError(
            f"the policies failed their check: they do not load {plan.network.arc_name(wrong)} as "
            "the plan does. Check the plan with `verify`."
        )
