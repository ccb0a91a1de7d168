"""The words at the top of a report: the answer, the classes, and how far to trust them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fairlane.allocation.outcome import Outcome
from fairlane.allocation.result import Allocation
from fairlane.allocation.summary import facts
from fairlane.errors import counted, listing
from fairlane.model.units import format_share
from fairlane.reports.naming import plan_name
from fairlane.studies.expansion.result import Expansion
from fairlane.studies.scenarios.backdrop import NO_FURTHER_FAILURE
from fairlane.studies.sweep.result import Sweep
from fairlane.verification.verdict import Verdict

_PROOFS = {
    "optimal": ("Verified optimal", "good"),
    "partial": ("Partly proved", "caution"),
    "fixed-routes": ("Fair on fixed routes", ""),
    "feasible": ("Feasible only", ""),
}
_FAILURES_SHOWN = 3
_EXPANSION_FACTS = ("Network", "Down", "Not built", "Traffic", "Growth", "History", "Utility")


class Proof(NamedTuple):
    title: str
    tone: str
    detail: str


@dataclass(frozen=True)
class Headline:
    name: str
    answer: str
    statements: list[str]
    notices: list[str]
    outcomes: list[tuple[str, Outcome]]
    """The plan's own outcome and then those to compare it with, each with its title."""
    proof: Proof
    facts: list[tuple[str, str]]


def plan_headline(plan: Allocation, verdict: Verdict, plans: Mapping[str, Allocation]) -> Headline:
    """Describe a plan, what was proved of it, and how the other `plans` compare."""
    others = list(_alternatives(plan, plans))
    own = f"This plan: {plan.outcome.headline()}" if others else ""
    return Headline(
        plan.network.name or "Bandwidth allocation",
        plan.outcome.headline(),
        list(_acceptance(plan)),
        list(_notices(plan, verdict, plans)),
        [(own, plan.outcome), *others],
        _proof(plan, verdict),
        _facts(plan),
    )


def expansion_headline(
    expansion: Expansion, verdict: Verdict, plans: Mapping[str, Allocation]
) -> Headline:
    """Describe a purchase, how sure its price is, and the plan on the network that it makes."""
    plan, gap = expansion.allocation, expansion.gap
    when = "After the purchase, with" if expansion.purchases else "With"
    start = NO_FURTHER_FAILURE if expansion.terms.base.failed else "nothing failed"
    proof = Proof(
        f"A gap of {format_share(gap)} to the lower bound" if gap else "The least price",
        "caution" if gap else "good",
        " ".join(expansion.assurance()),
    )
    return Headline(
        plan.network.name or "What to buy",
        expansion.headline(),
        expansion.statements()[1:],
        list(_notices(plan, verdict, plans)),
        [
            (f"{when} {start}: {plan.outcome.headline()}", plan.outcome),
            *_alternatives(plan, plans),
        ],
        proof if verdict.ok else _proof(plan, verdict),
        [(label, text) for label, text in _facts(plan) if label in _EXPANSION_FACTS],
    )


def sweep_headline(sweep: Sweep, own: Headline) -> Headline:
    """Put the sweep's answer above the plan that it starts from."""
    (_, outcome), *others = own.outcomes
    return replace(
        own,
        answer=sweep.headline(),
        statements=sweep.statements()[1:],
        outcomes=[(f"To start with: {outcome.headline()}", outcome), *others],
    )


def _acceptance(plan: Allocation) -> Iterator[str]:
    """Give the figure that matters for a history, whose demands are only its peaks."""
    if plan.flows.period:
        worst = format_share(plan.utilities.min())
        yield (
            f"The worst-off flow's rate covers its traffic in about {worst} of the "
            f"{plan.flows.period}. That share is its utility."
        )


def _alternatives(
    plan: Allocation, plans: Mapping[str, Allocation]
) -> Iterator[tuple[str, Outcome]]:
    if plan.exact_outcome is not None:
        yield f"Without router limits: {plan.exact_outcome.headline()}", plan.exact_outcome
    for label, other in list(plans.items())[1:]:
        caveats = ["partial"] * (other.claim == "partial")
        if breaking := int(other.breaks_rules.sum()):
            caveats.append(f"breaks the rules of {counted(breaking, 'flow')}")
        caveat = f" ({'; '.join(caveats)})" if caveats else ""
        yield f"{label}: {other.outcome.headline()}{caveat}", other.outcome


def _facts(plan: Allocation) -> list[tuple[str, str]]:
    """Return the summary's facts, with the method in words and the options that shaped it."""
    options, has_utility = plan.problem.options, plan.flows.utilities.present
    terms = [plan_name(plan)]
    if options.fair == "share":
        terms.append("fair by share of demand")
    elif (plan.limited & ~has_utility & np.isfinite(plan.demands)).any():
        where = " where there is no utility" * bool(has_utility.any())
        terms.append(f"fair by rate{where}, not by share of demand")
    if options.routing == "balanced":
        terms.append("balanced routing")
    if options.max_tunnels:
        terms.append(f"at most {counted(options.max_tunnels, 'tunnel')} a flow")
    if options.split_quantum:
        terms.append(f"splits in steps of 1/{1 / options.split_quantum:.0f}")
    rows = [(label, "; ".join(terms) if label == "Method" else text) for label, text in facts(plan)]
    if unbuilt := [link.id for link in plan.network.links if link.modules and not link.capacity]:
        rows.append(("Not built", listing(unbuilt)))
    return rows


def _notices(plan: Allocation, verdict: Verdict, plans: Mapping[str, Allocation]) -> Iterator[str]:
    if not verdict.ok:
        yield f"Do not rely on this plan. {' '.join(verdict.failures[:_FAILURES_SHOWN])}"
    if plan.claim == "partial":
        yield "PARTIAL PLAN: time ran out, so a fairer plan may exist. Raise the time limit."
    if unreachable := int((~plan.connected & ~plan.excused).sum()):
        yield f"No usable path for {counted(unreachable, 'flow')}."
    if breaking := int(plan.breaks_rules.sum()):
        yield (
            "Fixed routes take no notice of path rules, and break those of "
            f"{counted(breaking, 'flow')}. That traffic is counted as carried."
        )
    yield from (other.headline() for other in plan.alternatives if other.plan is None)
    own = set(plan.flows.ids)
    if others := [label for label, other in plans.items() if set(other.flows.ids) != own]:
        yield f"Compare with care. These plans are for other flows: {listing(others)}."


def _proof(plan: Allocation, verdict: Verdict) -> Proof:
    if not verdict.ok:
        detail = f"{counted(len(verdict.failures), 'failure')}. Run fairlane verify for the list."
        return Proof("Verification failed", "bad", detail)
    title, tone = _PROOFS[plan.claim]
    if plan.claim == "optimal" and not verdict.optimal:
        title, tone = "Fair, given the flows admitted", "caution"
    # The first sentence says that the plan is feasible, which the others imply.
    return Proof(title, tone, " ".join(verdict.proved[1:]))
