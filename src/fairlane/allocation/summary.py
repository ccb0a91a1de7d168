"""A plan in a few lines for people: the answer, who is short, and why."""

import numpy as np

from fairlane.allocation.outcome import (
    FRACTIONS,
    ClassOutcome,
    fairness_scale,
    format_standing,
    standings,
)
from fairlane.allocation.plan import Plan
from fairlane.errors import counted, listing
from fairlane.model.arrays import Ints
from fairlane.model.rules import limits_latency
from fairlane.model.solution import Level
from fairlane.model.units import format_rate, format_share
from fairlane.text_table import Table

_FLOW_ROWS = 10
_LEVEL_ROWS = 5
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
    wanting = np.flatnonzero((plan.flows.priority == one.priority) & (plan.shortfalls != 0))
    standing = standings(plan.flows, plan.rates, one.scale)[wanting]
    return wanting[np.argsort(standing.astype(np.float32), kind="stable")]


def summarise(plan: Plan) -> str:
    blocks = [[plan.outcome.headline()], plan.outcome.lines()]
    blocks += [[title, *table.lines("  ")] for title, table in _details(plan) if table.rows]
    blocks.append([f"{label:<14} {text}" for label, text in facts(plan)])
    return "\n\n".join("\n".join(lines) for lines in blocks)


def alternative(plan: Plan) -> str:
    """Return the outcome of another method, to print below a summary."""
    title = f"{METHOD_NAMES[plan.problem.options.method]} instead: {plan.outcome.headline()}"
    lines = [title, *plan.outcome.table().lines("  ")]
    if broken := int(plan.breaks_rules.sum()):
        lines.append(f"  It breaks the path rules of {counted(broken, 'flow')} to carry that.")
    return "\n".join(lines)


def summary_html(plan: Plan) -> str:
    titled = [(plan.outcome.headline(), plan.outcome.table()), *_details(plan)]
    titled.append(("", Table(("", ""), facts(plan))))
    return "".join(table.html(title) for title, table in titled if table.rows)


def facts(plan: Plan) -> list[tuple[str, str]]:
    """Return labelled lines on what was solved, how, and what the reader must allow for."""
    network, flows, options = plan.network, plan.flows, plan.problem.options
    reading = "full-duplex" if network.duplex else "directed"
    down = [link.id for link in network.links if not link.capacity and not link.modules]
    given = ", given which steps are admitted" if len(plan.solution.rejected) else ""
    rounded = ", then rounded to router limits" * (plan.solution.exact_total_rate is not None)
    broken = np.flatnonzero(plan.breaks_rules) if plan.claim != "optimal" else ()
    ignores_latency = limits_latency(flows, options) and not network.has_latency
    rows = [
        (
            "Network",
            f"{len(network.nodes):,} nodes, {counted(len(network.links), reading + ' link')}",
        ),
        ("Down", listing(down)),
        ("Headroom", f"{format_share(options.headroom)} of each link" * bool(options.headroom)),
        ("Traffic", "generated, not measured" * flows.generated),
        ("History", flows.period),
        ("Utility", _ACCEPTANCE * bool(flows.period)),
        ("Demand", _meaning_of_demand(plan)),
        ("Method", f"{options.method}{rounded}: {CLAIMS[plan.claim]}{given}"),
        ("Latency limits", "NOT honoured, as no link has a latency" * ignores_latency),
        ("No path", listing(flows.ids[flow] for flow in plan.solution.unreachable)),
        ("Steps", _admission(plan)),
        ("Rules broken", listing(flows.ids[flow] for flow in broken)),
        *(("Router limits", loss) for loss in _rounding_losses(plan)),
    ]
    return [(label, text) for label, text in rows if text]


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
    return f"{counted(rejected, 'flow')} rejected: {verdict}"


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


def _details(plan: Plan) -> list[tuple[str, Table]]:
    return [_worst_flows(plan), _bottlenecks(plan)]


def _worst_flows(plan: Plan) -> tuple[str, Table]:
    classes = [one for one in plan.outcome.classes if one.short or one.unlimited][:_FLOW_ROWS]
    wanting = sum(one.short + one.unlimited for one in plan.outcome.classes)
    each = _FLOW_ROWS if wanting <= _FLOW_ROWS else min(5, _FLOW_ROWS // len(classes))
    rows = [
        (
            plan.flows.ids[flow],
            one.label,
            format_rate(plan.rates[flow]),
            format_rate(plan.demands[flow]),
            _standing(plan, flow, one),
        )
        for one in classes
        for flow in wanting_worst_first(plan, one)[:each]
    ]
    title = "Short flows" if wanting == plan.outcome.short else "Flows that want more"
    if len(rows) < wanting:
        title += f" (the worst {len(rows)} of {wanting:,})"
    return title, Table(("Flow", "Class", "Gets", "Demand", "Stands at"), rows, numbers=(2, 3))


def _standing(plan: Plan, flow: int, one: ClassOutcome) -> str:
    if not plan.connected[flow]:
        return "no path"
    if flow in plan.solution.rejected:
        return "rejected"
    if one.scale == "share":
        return format_standing(plan.rates[flow] / plan.demands[flow], "share")
    return format_standing(plan.utilities[flow], one.scale)


def _bottlenecks(plan: Plan) -> tuple[str, Table]:
    levels = [level for level in plan.levels if len(level.arcs)]
    rows = [
        (
            listing(map(plan.network.arc_name, level.arcs), most=4),
            plan.outcome.of(level.priority).label,
            counted(len(level.flows), "flow"),
            format_limit(plan, level),
        )
        for level in levels[:_LEVEL_ROWS]
    ]
    title = "Bottlenecks"
    if len(rows) < len(levels):
        title += f" (the first {len(rows)} of {len(levels):,})"
    return title, Table(("Full links", "Class", "They limit", "Each to"), rows, numbers=(2,))
