"""An allocation in a few lines for people."""

from typing import TYPE_CHECKING

import numpy as np

from fairlane.errors import counted, listing
from fairlane.model.arrays import Ints
from fairlane.model.solution import Level
from fairlane.model.units import format_rate

if TYPE_CHECKING:
    from fairlane.allocation.result import Allocation

_ROWS = 5
CLAIMS = {
    "optimal": "max-min fair over all allowed routings",
    "partial": "PARTIAL: time ran out, so only the levels below are proved",
    "fixed-routes": "max-min fair on fixed routes",
    "feasible": "feasible, with no proof of fairness",
}


def format_utility_value(value: float, is_utility: bool) -> str:
    """Show a utility as a percentage, and a rate over a weight as a plain number."""
    return f"{value:.2%}" if is_utility else f"{value:.6g}"


def on_utility_scale(allocation: "Allocation") -> bool:
    """Tell whether the plan's minimum is a utility, rather than a rate over a weight."""
    return bool(allocation.flows.utilities.present[allocation.connected].all())


def format_level(allocation: "Allocation", level: Level) -> str:
    """Show a level's value on the scale that it was filled on."""
    by_utility = (
        allocation.flows.utilities.present[level.flows].any()
        and allocation.problem.options.method != "wmmf"
    )
    return format_utility_value(level.value, bool(level.spare or by_utility))


def limited_worst_first(allocation: "Allocation") -> Ints:
    """Return the flows that want more. Single precision keeps those of one level in input order."""
    limited = np.flatnonzero(allocation.limited)
    return limited[np.argsort(allocation.utilities[limited].astype(np.float32), kind="stable")]


def summarise(allocation: "Allocation") -> str:
    sections = (_totals(allocation), _worst_flows(allocation), _bottlenecks(allocation))
    return "\n\n".join("\n".join(lines) for lines in sections if lines)


def _totals(allocation: "Allocation") -> list[str]:
    network, solution = allocation.network, allocation.solution
    reading = "full-duplex" if network.duplex else "directed"
    counts = {
        "limited by the network": int(allocation.limited.sum()),
        "satisfied": int((allocation.connected & ~allocation.limited).sum()),
        "unreachable": len(solution.unreachable),
    }
    kinds = ", ".join(f"{count:,} {kind}" for kind, count in counts.items() if count)
    is_utility = on_utility_scale(allocation)
    lowest = format_utility_value(allocation.min_utility, is_utility)
    held_back = allocation.min_limited_utility
    if held_back is not None and held_back > allocation.min_utility:
        lowest += f" ({format_utility_value(held_back, is_utility)} among flows that want more)"
    if not is_utility:
        lowest += ", as rate / weight"
    rows = [
        ("Network", f"{len(network.nodes):,} nodes, {len(network.links):,} {reading} links"),
        ("Flows", f"{len(allocation.flows):,}: {kinds}"),
        ("Method", f"{allocation.problem.options.method}: {CLAIMS[allocation.claim]}"),
        ("Minimum utility", lowest),
        ("Total rate", format_rate(allocation.total_rate)),
    ]
    if allocation.flows.generated:
        rows.insert(2, ("Traffic", "generated, not measured"))
    if solution.exact_min_utility and solution.exact_total_rate:
        kept = (
            f"keep {allocation.min_utility / solution.exact_min_utility:.2%} of the minimum "
            f"utility and {allocation.total_rate / solution.exact_total_rate:.2%} of the total rate"
        )
        rows.append(("Router limits", kept))
    return [f"{label:<16} {text}" for label, text in rows]


def _worst_flows(allocation: "Allocation") -> list[str]:
    flows, worst = allocation.flows, limited_worst_first(allocation)[:_ROWS]
    if not len(worst):
        return []
    width = max(len(flows.ids[flow]) for flow in worst)
    return ["Worst-off flows that want more"] + [
        f"  {flows.ids[flow]:<{width}}"
        f"  {format_utility_value(allocation.utilities[flow], flows.utilities.present[flow]):>9}"
        f"  {format_rate(allocation.rates[flow])}"
        for flow in worst
    ]


def _bottlenecks(allocation: "Allocation") -> list[str]:
    levels = [level for level in allocation.levels if len(level.arcs)]
    if not levels:
        return []
    shown = f"first {_ROWS} of {len(levels)} levels" if len(levels) > _ROWS else "by level"
    return [f"Bottlenecks ({shown})"] + [_level_line(allocation, level) for level in levels[:_ROWS]]


def _level_line(allocation: "Allocation", level: Level) -> str:
    count = counted(len(level.flows), "flow")
    links = listing(map(allocation.network.arc_name, level.arcs), most=4)
    stage = f"priority {level.priority}: " if allocation.flows.priority.any() else ""
    if level.spare:
        stage += "spare: "
    return f"  {format_level(allocation, level):>9}  {count:>13}  {stage}{links}"
