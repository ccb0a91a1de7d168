"""The sentences that say what holds a flow back."""

import numpy as np

from fairlane.allocation.result import Allocation
from fairlane.allocation.summary import format_level
from fairlane.errors import counted
from fairlane.model.arrays import Ints
from fairlane.model.solution import Level
from fairlane.model.units import format_rate
from fairlane.solvers.search.reasons import why_unreachable
from fairlane.studies.explanation.blocking import level_of, step_of
from fairlane.studies.explanation.rules import path_limits

_NOISE = 1e-9


def reasons(plan: Allocation, flow: int, bottlenecks: Ints) -> list[str]:
    """Return the main reason, and then the policies that bear on it."""
    if not plan.connected[flow]:
        [why] = why_unreachable(plan.problem, np.array([flow]))
        return [f"It is unreachable: {why}.", *path_limits(plan, flow)]
    level = level_of(plan, flow)
    if not plan.limited[flow]:
        is_demand = plan.flows.demand[flow] <= plan.problem.ceiling[flow]
        what = "its whole demand" if is_demand else "all that it needs for full utility"
        spare = ["Its share of the spare capacity ends at the bottlenecks below."] if level else []
        return [f"It is satisfied: it has {what}.", *spare, *path_limits(plan, flow)]
    headroom = plan.problem.options.headroom
    return [
        *_main_reason(plan, flow, level),
        *_protected_traffic(plan, flow, bottlenecks),
        *_fixed_routes(plan),
        *path_limits(plan, flow),
        *([f"A headroom of {headroom * 100:g}% is kept free on every link."] if headroom else []),
    ]


def _main_reason(plan: Allocation, flow: int, level: Level | None) -> list[str]:
    if flow not in plan.solution.rejected:
        return _at_level(plan, flow, level) if level else [_unproved(plan)]
    step, demand = step_of(plan, flow), plan.flows.demand[flow]
    rejected = f"It was rejected: its utility rises only at a step of {format_rate(step)}"
    if demand < step:
        return [f"{rejected}, above its demand of {format_rate(demand)}. No upgrade can help."]
    peers = plan.flows.priority[plan.solution.rejected] == plan.flows.priority[flow]
    return [
        f"{rejected}, which does not fit beside the flows that come first.",
        f"Steps are admitted whole. Its class has {counted(int(peers.sum()), 'rejected flow')}.",
    ]


def _at_level(plan: Allocation, flow: int, level: Level) -> list[str]:
    flows, by_weight = plan.flows, plan.problem.options.method == "wmmf"
    company = f" with {counted(len(level.flows) - 1, 'other flow')}" * (len(level.flows) > 1)
    paths = "Its paths cross" if plan.claim == "fixed-routes" else "Every path open to it crosses"
    standing = plan.rates[flow] / flows.weight[flow] if by_weight else plan.utilities[flow]
    is_above = standing > level.value * (1 + _NOISE)
    stop = f"It stopped rising{company} at {format_level(plan, level)}."
    if is_above and 0 < plan.rates[flow] <= flows.minimum[flow] * (1 + _NOISE):
        stop = (
            f"Its fair level is {format_level(plan, level)}. "
            "Its guaranteed minimum already puts it above that."
        )
    elif is_above and plan.rates[flow] == 0:
        stop += " It stands above that without any bandwidth."
    return [
        stop,
        f"{paths} a full link. More for it would take from a flow that is no better off"
        + (", or more urgent" if flows.priority.min() < flows.priority[flow] else "")
        + (", or at its minimum." if flows.minimum.any() else "."),
    ]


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
    label = plan.outcome.of(flows.priority[flow]).label
    is_urgent = flows.priority < flows.priority[flow]
    is_guaranteed = ~is_urgent & (plan.rates <= flows.minimum * (1 + _NOISE))
    return [
        f"{kind} {format_rate(carried[chosen].sum())} across the bottlenecks "
        f"({counted(int((carried[chosen] > 0).sum()), 'flow')})."
        for kind, chosen in (
            (f"It is in class {label}. More urgent classes send", is_urgent),
            ("Other flows' guaranteed minimum rates take", is_guaranteed),
        )
        if carried[chosen].any()
    ]


def _fixed_routes(plan: Allocation) -> list[str]:
    if plan.claim != "fixed-routes":
        return []
    method = plan.problem.options.method
    cause = "the router limits" if method in ("exact", "epsilon") else f"the {method} method"
    cause = "the tunnels given" if plan.problem.options.keep_splits else cause
    return [f"Paths and splits are fixed by {cause}. Another routing might give it more."]
