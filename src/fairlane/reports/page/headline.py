"""The words at the top of a report: the answer, the classes, and how far to trust them."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fairlane.allocation.outcome import Outcome
from fairlane.allocation.promise import differing_terms
from fairlane.allocation.result import Allocation
from fairlane.errors import counted, listing
from fairlane.model.units import format_share
from fairlane.reports.naming import plan_name
from fairlane.studies.expansion.result import Expansion, format_price
from fairlane.studies.scenarios.backdrop import NO_FURTHER_FAILURE
from fairlane.studies.sweep.result import Sweep
from fairlane.verification.verdict import Verdict

_PROOFS = {
    "optimal": (
        "Verified optimal",
        "good",
        "No allowed routing could give a flow more without taking from one that is more urgent, "
        "or no better off.",
    ),
    "partial": ("Partly proved", "caution", "Time ran out, so a fairer plan may exist."),
    "fixed-routes": ("Fair on fixed routes", "", "Other routes may carry more."),
    "feasible": ("Feasible only", "", "It fits, but a fairer plan may exist."),
}
# How the checker argued is for `verify` to say.
_ARGUMENT = re.compile(r", by the prices of [\d,]+ levels?")
_FAILURES_SHOWN = 3
_EXPANSION_FACTS = ("Network", "Down", "Not built", "Traffic", "Growth", "History", "Utility")


class Proof(NamedTuple):
    title: str
    tone: str
    meaning: str
    detail: str = ""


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


def plan_headline(
    plan: Allocation,
    verdict: Verdict,
    plans: Mapping[str, Allocation],
    facts: list[tuple[str, str]],
) -> Headline:
    """Describe a plan, what was proved of it, and how the other `plans` compare."""
    others = list(_alternatives(plan, plans))
    own = f"This plan: {plan.outcome.headline()}" if others else ""
    return Headline(
        plan.network.name or "Bandwidth allocation",
        plan.headline(),
        [*plan.statements()[1:], *_acceptance(plan)],
        list(_notices(plan, verdict, plans)),
        [(own, plan.outcome), *others],
        _proof(plan, verdict),
        _facts(plan, facts),
    )


def expansion_headline(
    expansion: Expansion, own: Headline, verdict: Verdict, before: Allocation | None
) -> Headline:
    """Describe a purchase, how sure its price is, and the plan on the network that it makes."""
    plan, gap = expansion.allocation, expansion.gap
    when = "After, with" if expansion.purchases else "With"
    start = NO_FURTHER_FAILURE if expansion.terms.base.failed else "nothing failed"
    proof = Proof(
        f"A gap of {format_share(gap)} to the lower bound" if gap else "The least price",
        "caution" if gap else "good",
        f"A cheaper purchase may exist, but none under {format_price(expansion.lower_bound)}."
        if gap
        else "No other choice of the modules on offer does this for less.",
        " ".join(expansion.assurance()),
    )
    return Headline(
        plan.network.name or "What to buy",
        expansion.headline(),
        expansion.statements()[1:],
        own.notices,
        [
            *(
                [(f"Before, with {start}: {before.outcome.headline()}", before.outcome)]
                if before
                else ()
            ),
            (f"{when} {start}: {plan.outcome.headline()}", plan.outcome),
            *own.outcomes[1:],
        ],
        proof if verdict.ok else own.proof,
        [(label, text) for label, text in own.facts if label in _EXPANSION_FACTS],
    )


def sweep_headline(sweep: Sweep, own: Headline) -> Headline:
    """Put the sweep's answer above the plan that it starts from."""
    (_, outcome), *others = own.outcomes
    return replace(
        own,
        answer=sweep.headline(),
        statements=sweep.statements()[1:],
        proof=own.proof._replace(meaning=f"This is of the plan with {NO_FURTHER_FAILURE}."),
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
        caveats += differing_terms(other, plan)
        if breaking := int(other.breaks_rules.sum()):
            caveats.append(f"breaks the rules of {counted(breaking, 'flow')}")
        caveat = f" ({'; '.join(caveats)})" if caveats else ""
        yield f"{label}: {other.outcome.headline()}{caveat}", other.outcome


def _facts(plan: Allocation, facts: list[tuple[str, str]]) -> list[tuple[str, str]]:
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
    if options.routing == "igp":
        terms.append("on ECMP, with some flows steered")
    if options.max_tunnels:
        terms.append(f"at most {counted(options.max_tunnels, 'tunnel')} a flow")
    if options.split_quantum:
        terms.append(f"splits in steps of 1/{1 / options.split_quantum:.0f}")
    rows = [(label, "; ".join(terms) if label == "Method" else text) for label, text in facts]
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
    title, tone, meaning = _PROOFS[plan.claim]
    if plan.claim == "optimal" and not verdict.optimal:
        title, tone = "Fair, given the flows admitted", "caution"
        meaning = "Some flows were rejected, and another choice might admit more."
    elif not (plan.limited.any() or plan.outcome.short):
        working = " between working nodes" * bool(plan.outcome.excused)
        meaning = f"Every flow{working} gets all that it asks for, within every capacity."
    elif plan.claim == "optimal":
        if plan.problem.tenants:
            meaning = meaning.replace("no better off", "stopped at no higher a tenant total")
        if plan.solution.survival:
            meaning = meaning.replace("a flow more", "a flow more, and keep the promise,")
    return Proof(title, tone, meaning, _ARGUMENT.sub("", " ".join(verdict.proved)))
