"""The words at the top of a report."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from fairlane.allocation.result import Allocation
from fairlane.allocation.summary import format_level, format_utility_value, on_utility_scale
from fairlane.errors import counted, listing
from fairlane.model.units import format_rate
from fairlane.reports.bottlenecks import bottlenecks, link_labels
from fairlane.studies.traffic.coverage import GENERATED_NOTE
from fairlane.verification.verdict import Verdict

_PROOFS = {
    "optimal": ("Verified optimal", "good"),
    "partial": ("Partly proved", "caution"),
    "fixed-routes": ("Fair on fixed routes", ""),
    "feasible": ("Feasible only", ""),
}
_FAILURES_SHOWN = 3


class Card(NamedTuple):
    label: str
    value: str
    detail: str
    tone: str = ""


@dataclass(frozen=True)
class Headline:
    title: str
    facts: list[str]
    notices: list[str]
    cards: list[Card]
    comparison: list[tuple[str, ...]]


def headline_of(
    allocation: Allocation, verdict: Verdict, plans: Mapping[str, Allocation]
) -> Headline:
    """Describe a plan, what was proved of it, and how the other `plans` compare."""
    return Headline(
        allocation.network.name or "Bandwidth allocation",
        list(_facts(allocation)),
        list(_notices(allocation, verdict, plans)),
        [_minimum(allocation), _total(allocation), _proof(allocation, verdict), _first(allocation)],
        [_compared(label, plan) for label, plan in plans.items()],
    )


def _facts(allocation: Allocation) -> Iterator[str]:
    network, options = allocation.network, allocation.problem.options
    yield counted(len(network.nodes), "node")
    yield counted(len(network.links), "full-duplex link" if network.duplex else "directed link")
    yield counted(len(allocation.flows), "flow")
    yield f"{options.method} method"
    if options.headroom:
        yield f"{100 * options.headroom:g}% headroom"
    if options.max_tunnels:
        yield f"at most {counted(options.max_tunnels, 'tunnel')} a flow"
    if options.split_quantum:
        yield f"splits in steps of 1/{1 / options.split_quantum:.0f}"


def _notices(
    allocation: Allocation, verdict: Verdict, plans: Mapping[str, Allocation]
) -> Iterator[str]:
    if not verdict.ok:
        yield f"Do not rely on this plan. {' '.join(verdict.failures[:_FAILURES_SHOWN])}"
    if allocation.claim == "partial":
        yield "PARTIAL PLAN: time ran out, so a fairer plan may exist. Raise the time limit."
    if unreachable := len(allocation.solution.unreachable):
        yield f"No usable path for {counted(unreachable, 'flow')}. The minimum leaves them out."
    if allocation.flows.generated:
        yield GENERATED_NOTE
    own = set(allocation.flows.ids)
    if others := [label for label, plan in plans.items() if set(plan.flows.ids) != own]:
        yield f"Compare with care. These plans are for other flows: {listing(others)}."


def _minimum(allocation: Allocation) -> Card:
    is_utility, held_back = on_utility_scale(allocation), allocation.min_limited_utility
    if held_back is None:
        detail = "No reachable flow wants more."
    elif held_back > allocation.min_utility:
        detail = f"{format_utility_value(held_back, is_utility)} among the flows that want more."
    else:
        worst = allocation.connected & (allocation.utilities <= held_back * (1 + 1e-6))
        detail = f"The worst off: {worst.sum():,} of {counted(len(worst), 'flow')}."
    label = "Minimum utility" if is_utility else "Minimum utility, as rate / weight"
    return Card(label, format_utility_value(allocation.min_utility, is_utility), detail)


def _total(allocation: Allocation) -> Card:
    limited = int(allocation.limited.sum())
    satisfied = int(allocation.connected.sum()) - limited
    detail = f"{counted(limited, 'flow')} limited by the network"
    detail += f", {satisfied:,} satisfied." if satisfied else "."
    return Card("Total rate", format_rate(allocation.total_rate), detail)


def _proof(allocation: Allocation, verdict: Verdict) -> Card:
    if not verdict.ok:
        detail = f"{counted(len(verdict.failures), 'failure')}. Run fairlane verify for the list."
        return Card("Proof", "Verification failed", detail, "bad")
    value, tone = _PROOFS[allocation.claim]
    # The first sentence says that the plan is feasible, which the others imply.
    return Card("Proof", value, " ".join(verdict.proved[1:]), tone)


def _first(allocation: Allocation) -> Card:
    levels = bottlenecks(allocation)
    if not levels:
        if allocation.limited.any():
            return Card("Bottlenecks", "Not named", "The map shows which links are full.")
        return Card("Bottlenecks", "None", "No link holds a flow back.")
    first = levels[0]
    links = link_labels(allocation.network, first.arcs)
    value = f"{counted(len(links), 'link')} at {format_level(allocation, first)}"
    label = f"First of {len(levels):,} bottlenecks" if len(levels) > 1 else "Bottleneck"
    return Card(label, value, listing(links, most=2))


def _compared(label: str, plan: Allocation) -> tuple[str, ...]:
    name = label + " (partial)" * (plan.claim == "partial")
    minimum = format_utility_value(plan.min_utility, on_utility_scale(plan))
    return name, f"{len(plan.flows):,}", minimum, format_rate(plan.total_rate)
