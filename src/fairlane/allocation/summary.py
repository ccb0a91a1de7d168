"""A plan in a few lines for people: the answer, who is short, and why."""

from collections import Counter

import numpy as np

from fairlane.allocation.outcome import (
    FRACTIONS,
    ClassOutcome,
    fairness_scale,
    format_standing,
    standings,
)
from fairlane.allocation.plan import Plan
from fairlane.allocation.promise import failure_label
from fairlane.allocation.steering import steering_facts
from fairlane.allocation.tenants import format_tenant_level, tenant_facts
from fairlane.errors import counted, listing
from fairlane.model.arrays import Ints
from fairlane.model.network import Network
from fairlane.model.origin import origin
from fairlane.model.rules import limits_latency
from fairlane.model.solution import Level
from fairlane.model.units import format_rate, format_share
from fairlane.results.table import Table

_ACCEPTANCE = "the share of the history's intervals in which a flow's rate covers its traffic"
CLAIMS = {
    "optimal": "max-min fair over all allowed routings",
    "partial": "PARTIAL: time ran out, so only the bottlenecks listed are proved",
    "fixed-routes": "max-min fair on fixed routes",
    "feasible": "feasible, with no proof of fairness",
}
METHOD_NAMES = {
    "exact": "Exact, over all allowed paths",
    "epsilon": "Approximate, over all paths",
    "ummf": "Shortest path, fair by utility",
    "wmmf": "Shortest path, fair by weight",
    "ecmp": "Equal-cost shortest paths (ECMP)",
}


def format_level(plan: Plan, level: Level) -> str:
    """Say where a level's flows stopped, on the scale that they were filled on."""
    if tenants := plan.problem.tenants:
        return format_tenant_level(plan, tenants, level)
    if level.spare:
        return f"{level.value:.4g} x the full rate"
    flows, members = plan.flows, level.flows
    if not len(members):
        return f"{level.value:.4g}"
    scale = fairness_scale(flows, members[0])
    if plan.problem.options.method == "wmmf" and scale in FRACTIONS:
        if np.array_equal(flows.weight[members], plan.demands[members]):
            scale = "share"
        elif scale != "weighted share" or (flows.weight != flows.utilities.full)[members].any():
            return f"{level.value:.4g} x the weight"
    return format_standing(level.value, scale)


def format_limit(plan: Plan, level: Level) -> str:
    """As `format_level`, but allow for the flows that a minimum holds above the level."""
    minimum = plan.flows.minimum[level.flows]
    is_held = (minimum > 0) & (plan.rates[level.flows] <= minimum * (1 + 1e-9))
    if is_held.any() and is_held.all():
        return "its minimum"
    return format_level(plan, level) + ", or its minimum" * bool(is_held.any())


def limited_worst_first(plan: Plan) -> Ints:
    """Return the flows that want more. Single precision keeps those of one level in input order."""
    limited = np.flatnonzero(plan.limited)
    return limited[np.argsort(plan.utilities[limited].astype(np.float32), kind="stable")]


def wanting_worst_first(plan: Plan, one: ClassOutcome) -> Ints:
    """Return the flows of one class that are short or unlimited, the worst-off first."""
    members = (plan.flows.priority == one.priority) & ~plan.excused
    wanting = np.flatnonzero(members & (plan.shortfalls != 0))
    standing = standings(plan.flows, plan.rates, one.scale)[wanting]
    return wanting[np.argsort(standing.astype(np.float32), kind="stable")]


def facts(plan: Plan) -> list[tuple[str, str]]:
    """Return labelled lines on what was solved, how, and what the reader must allow for."""
    network, flows, options = plan.network, plan.flows, plan.problem.options
    reading = "full-duplex" if network.duplex else "directed"
    method = "the tunnels' own splits" if options.keep_splits else options.method
    given = ", given which steps are admitted" if len(plan.solution.rejected) else ""
    rounded = ", then rounded to router limits" * (plan.solution.exact_total_rate is not None)
    broken = np.flatnonzero(plan.breaks_rules)
    ignores_latency = limits_latency(flows, options) and not network.has_latency
    rows = [
        (
            "Network",
            f"{len(network.nodes):,} nodes, {counted(len(network.links), reading + ' link')}",
        ),
        ("Down", listing(down_names(network))),
        ("Growth", f"{flows.growth:g} times the traffic given" * (flows.growth != 1)),
        ("Headroom", f"{format_share(options.headroom)} of each link" * bool(options.headroom)),
        ("Traffic", f"{origin(flows.marks)}, not measured" * bool(flows.marks)),
        ("History", flows.period),
        ("Utility", _ACCEPTANCE * bool(flows.period)),
        ("Demand", _meaning_of_demand(plan)),
        ("Method", f"{method}{rounded}: {CLAIMS[plan.claim]}{given}"),
        *tenant_facts(plan),
        ("Failures", _failures(plan)),
        ("Latency limits", "NOT honoured, as no link has a latency" * ignores_latency),
        (
            "No path",
            listing(flows.ids[flow] for flow in np.flatnonzero(~plan.connected & ~plan.excused)),
        ),
        *steering_facts(plan),
        ("Steps", _admission(plan)),
        ("Rules broken", listing(flows.ids[flow] for flow in broken)),
        *(("Router limits", loss) for loss in _rounding_losses(plan)),
    ]
    return [(label, text) for label, text in rows if text]


def _failures(plan: Plan) -> str:
    if (survival := plan.solution.survival) is None:
        return ""
    count, options = len(survival.recoveries), plan.problem.options
    how = "on the fixed routes that are left" if options.has_fixed_routes else "with rerouting"
    return f"{count:,} checked, one at a time, {how}; paths and loads are those before any"


def down_names(network: Network) -> list[str]:
    """Name the failed nodes, and the other links that are down. A candidate is not yet built."""
    dead = network.failed_nodes
    return [node for node in network.nodes if node in dead] + [
        network.link_name(at)
        for at in np.unique(network.arc_link[network.capacity == 0]).tolist()
        if ((link := network.links[at]).capacity or not link.modules)
        and not dead & {link.source, link.target}
    ]


def _meaning_of_demand(plan: Plan) -> str:
    if not (plan.demands < plan.flows.demand).any():
        return ""
    meaning = "a flow with a utility asks for the rate at which that stops rising"
    if plan.flows.period:
        meaning = "each flow asks for its largest sample, though the peaks need not coincide"
    beyond = np.maximum(plan.rates - plan.demands, 0).sum()
    if beyond > 1e-9 * plan.total_rate:
        meaning += f"; {format_rate(beyond)} is carried beyond that"
    return meaning


def _admission(plan: Plan) -> str:
    rejected, gap = len(plan.solution.rejected), plan.solution.admission_gap
    if not rejected:
        return ""
    verdict = f"another choice might admit up to {gap:,} more" if gap else "no choice admits more"
    return f"{counted(rejected, 'flow')} rejected: {verdict}, by the solver's own count"


def _rounding_losses(plan: Plan) -> list[str]:
    solution = plan.solution
    if plan.exact_outcome is None:
        if not solution.exact_total_rate:
            return []
        return [f"keep {format_share(plan.total_rate / solution.exact_total_rate)} of the traffic"]
    losses = []
    for before, after in zip(plan.exact_outcome.classes, plan.outcome.classes, strict=True):
        changes = [
            f"{what} goes from {old} to {new}"
            for what, old, new in (
                ("the worst-off flow", before.worst_text, after.worst_text),
                ("traffic carried", format_rate(before.carried), format_rate(after.carried)),
            )
            if old != new
        ]
        if changes:
            losses.append(f"class {after.label}: {'; '.join(changes)}")
    return losses or ["cost no class anything"]


def worst_flows(plan: Plan, top: int | None) -> Table:
    """List the worst-off flows of each class that has any that want more. Classes take turns."""
    classes = [one for one in plan.outcome.classes if one.short or one.unlimited][:top]
    wanting = sum(one.short + one.unlimited for one in plan.outcome.classes)
    queues = [wanting_worst_first(plan, one)[:top] for one in classes]
    turns = sorted((place, at) for at, queue in enumerate(queues) for place in range(len(queue)))
    taken = Counter(at for _, at in turns[:top])
    rows = [
        (plan.flows.ids[f], one.label, plan.rates[f], plan.demands[f], _standing(plan, f, one))
        for at, one in enumerate(classes)
        for f in queues[at][: taken[at]]
    ]
    title = "Short flows" if wanting == plan.outcome.short else "Flows that want more"
    if len(rows) < wanting:
        title += f" (the worst {len(rows):,} of {wanting:,})"
    units = {"Flow": "text", "Class": "text", "Gets": "rate", "Demand": "rate"}
    return Table.of(title, units | {"Stands at": "text"}, rows)


def _standing(plan: Plan, flow: int, one: ClassOutcome) -> str:
    if not plan.connected[flow]:
        return "no path"
    if flow in plan.solution.rejected:
        return "rejected"
    if one.scale == "share":
        return format_standing(plan.rates[flow] / plan.demands[flow], "share")
    return format_standing(plan.utilities[flow], one.scale)


def _bundled_names(network: Network, arcs: Ints) -> list[str]:
    """Name each arc, or its bundle once, since members fill together."""

    def name(arc: int) -> str:
        ends = f"{network.nodes[network.tail[arc]]}>{network.nodes[network.head[arc]]}"
        bundle = network.links[network.arc_link[arc]].bundle
        return f"{ends} ({bundle})" if bundle else network.arc_name(arc)

    return list(dict.fromkeys(map(name, arcs.tolist())))


def bottlenecks(plan: Plan, top: int | None) -> Table:
    levels = [level for level in plan.levels if len(level.arcs)]
    rows = [
        (
            listing(_bundled_names(plan.network, level.arcs), most=4),
            plan.outcome.of(level.priority).label,
            counted(len(level.flows), "flow"),
            format_limit(plan, level),
        )
        for level in levels[:top]
    ]
    title = "Bottlenecks"
    if len(rows) < len(levels):
        title += f" (the first {len(rows)} of {len(levels):,})"
    units = {"Full links": "text", "Class": "text", "They limit": "count"}
    table = Table.of(title, units | {"At" if plan.problem.tenants else "Each to": "text"}, rows)
    if not any(level.failure for level in levels):
        return table
    causes = [
        failure_label(plan.network, level.failure) if level.failure else "nothing"
        for level in levels[:top]
    ]
    columns = {"After the loss of": causes, "Links then full": table.columns.pop("Full links")}
    return Table(title, columns | table.columns, table.units)
