"""The sentences that say what holds a flow back."""

import numpy as np

from fairlane.allocation.plan import Plan
from fairlane.allocation.promise import failure_label, promise_of
from fairlane.allocation.result import Allocation
from fairlane.allocation.summary import format_level
from fairlane.allocation.tenants import tenant_name
from fairlane.errors import counted, listing
from fairlane.model.arrays import Floats, Ints
from fairlane.model.solution import Level
from fairlane.model.units import format_rate
from fairlane.solvers.search.reasons import why_unreachable
from fairlane.studies.explanation.blocking import level_of, step_of
from fairlane.studies.explanation.rules import path_limits

_NOISE = 1e-9
_NAMED = 3


def reasons(plan: Allocation, flow: int, bottlenecks: Ints, scene: Plan) -> list[str]:
    """Return the main reason, and then the policies that bear on it.

    `scene` has the routing in which the bottlenecks are full.
    """
    if not plan.connected[flow]:
        [why] = why_unreachable(plan.problem, np.array([flow]))
        return [f"It is unreachable: {why}.", *path_limits(plan, flow)]
    level, promise = level_of(plan, flow), promise_of(plan)
    promised = next(promise.flow_notes(np.array([flow]))) if promise else []
    if not plan.limited[flow]:
        is_demand = plan.flows.demand[flow] <= plan.problem.ceiling[flow]
        what = "its whole demand" if is_demand else "all that it needs for full utility"
        spare = ["Its share of the spare capacity ends at the bottlenecks below."] if level else []
        others = *spare, *promised, *path_limits(plan, flow)
        return [f"It is satisfied: it has {what}.", *others]
    headroom, carried = plan.problem.options.headroom, _others_across(scene, flow, bottlenecks)
    return [
        *_main_reason(plan, flow, level),
        *(_rival_tenants(plan, flow, level, carried) if level else ()),
        *_protected_traffic(scene, flow, carried),
        *promised,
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
    # A level between tenants is a tenant's total, which no flow's standing compares with.
    is_above = not plan.problem.tenants and standing > level.value * (1 + _NOISE)
    is_held = 0 < plan.rates[flow] <= flows.minimum[flow] * (1 + _NOISE)
    stop = f"It stopped rising{company} at {format_level(plan, level)}."
    if is_above and is_held:
        stop = (
            f"Its fair level is {format_level(plan, level)}. "
            "Its guaranteed minimum already puts it above that."
        )
    elif is_above and plan.rates[flow] == 0:
        stop += " It stands above that without any bandwidth."
    elif is_held and plan.problem.tenants:
        stop += " It has only its guaranteed minimum."
    peer = "is stopped at no higher a tenant total" if plan.problem.tenants else "is no better off"
    proof = (
        f"a full link. More for it would take from a flow that {peer}"
        + (", or more urgent" if flows.priority.min() < flows.priority[flow] else "")
        + (", or at its minimum." if flows.minimum.any() else ".")
    )
    if not level.failure:
        return [stop, f"{paths} {proof}"]
    loss = f"the loss of {failure_label(plan.network, level.failure)}"
    cause = f"It is limited to {format_rate(plan.rates[flow])} by {loss}."
    return [cause, f"After that loss, {paths.lower()} {proof}", stop]


def _unproved(plan: Allocation) -> str:
    if plan.claim == "partial":
        return "Time ran out before its level was found, so it might fairly get more."
    return (
        f"The {plan.problem.options.method} method stopped it close to its fair level, without a "
        "proof. The bottlenecks shown are the full links on its paths."
    )


def _others_across(plan: Plan, flow: int, bottlenecks: Ints) -> Floats:
    """Return the Mbit/s that each other flow sends across the bottlenecks."""
    flows, routing = plan.flows, plan.solution.routing
    is_bottleneck = np.isin(np.arange(len(plan.loads)), bottlenecks)
    crossing = routing.paths.lengths(is_bottleneck.astype(float)) > 0
    carried = np.bincount(routing.paths.flow, routing.rates * crossing, len(flows))
    carried[flow] = 0
    return carried.astype(float)


def _rival_tenants(plan: Allocation, flow: int, level: Level, carried: Floats) -> list[str]:
    """Say whose flows of its class it would have to take from. One at its minimum cannot give."""
    if (tenants := plan.problem.tenants) is None:
        return []
    flows, own = plan.flows, tenants.of_flow[flow]
    is_own = tenants.of_flow == own
    could_give = plan.rates > flows.minimum * (1 + _NOISE)
    could_give &= (flows.priority == flows.priority[flow]) & (carried > _NOISE * plan.rates)
    sent = np.bincount(tenants.of_flow, carried * could_give)
    rivals = [one for one in np.argsort(-sent, kind="stable") if sent[one] and one != own]
    names = listing((tenant_name(plan, tenants, one) for one in rivals[:_NAMED]), _NAMED)
    names += f" and {len(rivals) - _NAMED:,} more" * (len(rivals) > _NAMED)
    theirs = f"they send {format_rate(sent[rivals].sum())} across the bottlenecks ({names})"
    # Against other tenants, whatever its own flows had by then counts, wherever they run.
    total = max(level.value * tenants.pace[own], flows.minimum[is_own & plan.connected].sum())
    taken = min(total, plan.rates[is_own].sum()) - plan.rates[flow]
    if rivals and taken > _NOISE * total:
        verdict = (
            f"Other tenants hold it back: {theirs}. So does its own: the tenant's other flows, "
            f"on any link, had {format_rate(taken)} of its total when this one stopped."
        )
    elif rivals:
        verdict = f"Other tenants hold it back, not its own: {theirs}."
    elif sent[own]:
        verdict = (
            "Its own tenant holds it back, not the others: the tenant's other flows send "
            f"{format_rate(sent[own])} across the bottlenecks."
        )
    else:
        verdict = "No tenant holds it back: no flow of its class can give way."
    if not tenants.names[own]:
        return [f"It has no {tenants.heading}, so it is a tenant by itself.", verdict]
    where = " in this class" * (len(plan.outcome.classes) > 1)
    return [
        verdict,
        f"In the end its tenant, {tenants.names[own]}, gets {format_rate(plan.rates[is_own].sum())}"
        f" for {counted(int(is_own.sum()), 'flow')}{where}.",
    ]


def _protected_traffic(plan: Plan, flow: int, carried: Floats) -> list[str]:
    flows = plan.flows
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
