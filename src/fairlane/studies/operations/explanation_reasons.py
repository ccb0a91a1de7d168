"""The sentences that say what holds a flow back."""

import numpy as np

from fairlane.allocation.result import Allocation
from fairlane.allocation.summary import format_level
from fairlane.errors import counted
from fairlane.model.arrays import Ints
from fairlane.model.solution import Level
from fairlane.model.units import format_rate
from fairlane.studies.operations.upgrades import level_of

_NOISE = 1e-9


def reasons(plan: Allocation, flow: int, bottlenecks: Ints) -> list[str]:
    """Return the main reason, and then the policies that bear on it."""
    if not plan.connected[flow]:
        ends = f"{plan.flows.sources[flow]} to {plan.flows.targets[flow]}"
        unreachable = f"It is unreachable: no allowed path from {ends} has all its links up."
        return [unreachable, *_path_limits(plan)]
    level = level_of(plan, flow)
    if not plan.limited[flow]:
        is_demand = plan.flows.demand[flow] <= plan.problem.ceiling[flow]
        what = "its whole demand" if is_demand else "all that it needs for full utility"
        spare = ["Its share of the spare capacity ends at the bottlenecks below."] if level else []
        return [f"It is satisfied: it has {what}.", *spare]
    headroom = plan.problem.options.headroom
    return [
        *(_at_level(plan, flow, level) if level else [_unproved(plan)]),
        *_protected_traffic(plan, flow, bottlenecks),
        *_fixed_routes(plan),
        *_path_limits(plan),
        *([f"A headroom of {headroom * 100:g}% is kept free on every link."] if headroom else []),
    ]


def _at_level(plan: Allocation, flow: int, level: Level) -> list[str]:
    flows, by_weight = plan.flows, plan.problem.options.method == "wmmf"
    company = f" with {counted(len(level.flows) - 1, 'other flow')}" * (len(level.flows) > 1)
    paths = "Its paths cross" if plan.claim == "fixed-routes" else "Every path open to it crosses"
    lines = [
        f"It stopped rising{company} at level {format_level(plan, level)}"
        + (" of rate / weight." if by_weight else "."),
        f"{paths} a full link. More for it would take from a flow that is no better off"
        + (", or more urgent" if flows.priority.min() < flows.priority[flow] else "")
        + (", or at its minimum." if flows.minimum.any() else "."),
    ]
    standing = plan.rates[flow] / flows.weight[flow] if by_weight else plan.utilities[flow]
    if standing > level.value * (1 + _NOISE):
        if 0 < plan.rates[flow] <= flows.minimum[flow] * (1 + _NOISE):
            lines.append("Its guaranteed minimum already puts it above that level.")
        elif plan.rates[flow] == 0:
            lines.append("It stands above that level without any bandwidth.")
    return lines


def _unproved(plan: Allocation) -> str:
    if plan.claim == "partial":
        return "Time ran out before its level was found, so it might fairly get more."
    return (
        f"The {plan.problem.options.method} method stopped it close to its fair level, without a "
        "proof. The bottlenecks shown are the full links on its paths."
    )


def _protected_traffic(plan: Allocation, flow: int, bottlenecks: Ints) -> list[str]:
    flows, routing = plan.flows, plan.solution.routing
    is_bottleneck = np.isin(np.arange(len(plan.loads)), bottlenecks)
    crossing = routing.paths.lengths(is_bottleneck.astype(float)) > 0
    carried = np.bincount(routing.paths.flow, routing.rates * crossing, len(flows))
    carried[flow] = 0
    is_urgent = flows.priority < flows.priority[flow]
    is_guaranteed = ~is_urgent & (plan.rates <= flows.minimum * (1 + _NOISE))
    return [
        f"{kind} {format_rate(carried[chosen].sum())} across the bottlenecks "
        f"({counted(int((carried[chosen] > 0).sum()), 'flow')})."
        for kind, chosen in (
            (f"It has priority {flows.priority[flow]}. More urgent classes send", is_urgent),
            ("Other flows' guaranteed minimum rates take", is_guaranteed),
        )
        if carried[chosen].any()
    ]


def _fixed_routes(plan: Allocation) -> list[str]:
    if plan.claim != "fixed-routes":
        return []
    method = plan.problem.options.method
    cause = "the router limits" if method in ("exact", "epsilon") else f"the {method} method"
    return [f"Paths and splits are fixed by {cause}. Another routing might give it more."]


def _path_limits(plan: Allocation) -> list[str]:
    options, lines = plan.problem.options, []
    if options.paths:
        lines.append(f"It may use only its {counted(options.paths, 'shortest path')}.")
    elif plan.problem.allowed is not None:
        lines.append("It may use only the tunnels that were given.")
    if options.max_hops:
        lines.append(f"Paths may have at most {counted(options.max_hops, 'hop')}.")
    return lines
