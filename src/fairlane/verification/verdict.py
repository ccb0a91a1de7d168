"""`verify`: check a plan, and say what was proved."""

from dataclasses import dataclass
from html import escape

import numpy as np

from fairlane.allocation.plan_file.storage import as_plan
from fairlane.allocation.result import Allocation
from fairlane.errors import counted
from fairlane.output import PathLike
from fairlane.verification.fairness import FairnessChecker, settled_flows
from fairlane.verification.feasibility import feasibility_failures, rule_breakers
from fairlane.verification.figures import caveats, misstatements
from fairlane.verification.recoveries import survival_failures, survival_proved
from fairlane.verification.shortest_lists import list_failures
from fairlane.verification.standing import is_weighted
from fairlane.verification.steps import StepChecker
from fairlane.verification.tolls import Tolls

_FAILURES_SHOWN = 12


@dataclass(frozen=True, repr=False)
class Verdict:
    """The outcome of `verify`. It is true if the plan is all that it claims to be."""

    failures: tuple[str, ...]
    """What is wrong, each naming a flow or a link."""
    optimal: bool
    """Whether the plan was proved max-min fair over all allowed routings.

    With hard steps, that is given which are admitted, and it was proved that no other choice
    admits more. Nothing that the plan merely states counts.
    """
    proved: tuple[str, ...]
    """What was proved and what was not, in sentences."""

    @property
    def ok(self) -> bool:
        return not self.failures

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        if self.failures:
            return f"<Verdict: FAILED, {counted(len(self.failures), 'failure')}>"
        return f"<Verdict: verified, {'optimal' if self.optimal else 'not proved optimal'}>"

    def _repr_html_(self) -> str:
        title, *lines = map(escape, self.summary().split("\n  "))
        return f"<p><b>{title}</b><br>{'<br>'.join(lines)}</p>"

    def summary(self) -> str:
        """Return a few lines for people."""
        lines = [*self.proved, *self.failures[:_FAILURES_SHOWN]]
        if len(self.failures) > _FAILURES_SHOWN:
            lines.append(f"... and {len(self.failures) - _FAILURES_SHOWN:,} more failures.")
        return "\n  ".join(["Verified." if self.ok else "FAILED.", *lines])


def verify(plan: Allocation | PathLike) -> Verdict:
    """Check that `plan`, an allocation or a plan file, is feasible and as fair as it claims.

    It shares no code with the solvers. The `Verdict` says what was proved.

    >>> verdict = verify(solve(Network([("A", "B", "10G")])))
    >>> verdict.ok, verdict.optimal, verdict.failures
    (True, True, ())
    """
    allocation = as_plan(plan)
    # Every comparison is written so that an overflow or a NaN fails it.
    with np.errstate(all="ignore"):
        return _verdict(allocation)


def _verdict(allocation: Allocation) -> Verdict:
    misstated, tolls = list(misstatements(allocation)), Tolls(allocation)
    if failures := list(feasibility_failures(allocation, tolls)):
        return Verdict((*failures, *misstated), False, ("Not feasible.",))
    broken = list(rule_breakers(allocation))
    count = len(allocation.solution.routing.paths)
    paths = f"{counted(count, 'path')} of {counted(len(allocation.flows), 'flow')}"
    feasible = (
        f"Feasible: the {paths} {'keeps' if count == 1 else 'keep'} within every "
        f"capacity{'' if broken else ' and limit'}.",
        *broken,
    )
    if failures := list(survival_failures(allocation)):
        return Verdict((*failures, *misstated), False, feasible)
    steps, fairness = StepChecker(allocation, tolls), FairnessChecker(allocation, tolls)
    failures = [*steps.failures(), *(fairness.failures() if allocation.claim != "feasible" else ())]
    if allocation.claim in ("optimal", "partial"):
        failures += list_failures(allocation.problem)
        if is_weighted(allocation):
            failures.append(f"wmmf ignores utilities, so its plans cannot be {allocation.claim}.")
        elif broken:
            failures.append(f"a plan that breaks rules cannot be {allocation.claim}.")
    if failures or misstated:
        return Verdict((*failures, *misstated), False, feasible)
    is_optimal = allocation.claim == "optimal" and not steps.may_admit_more
    fair = _fairness_proved(allocation, ", given which steps are admitted" * steps.has_choice)
    proved = (*feasible, *survival_proved(allocation), fair, *steps.proved())
    proved += (*fairness.caveats(), *caveats(allocation))
    return Verdict((), is_optimal, proved)


def _fairness_proved(allocation: Allocation, given: str) -> str:
    count = len(allocation.levels)
    prices = f"by the prices of {counted(count, 'level')}"
    fair = "fair"
    if tenants := allocation.problem.tenants:
        fair += f" between tenants (by {tenants.heading}) and within each,"
    if allocation.problem.options.survive:
        fair += " among the rates that survive,"
    if allocation.claim == "feasible":
        return "Fairness was NOT proved: this plan claims none."
    if allocation.claim == "fixed-routes":
        scale = " in rate / weight" if is_weighted(allocation) else ""
        is_kept = allocation.problem.options.keep_splits
        routes = "given tunnels and shares" if is_kept else "plan's own paths and splits"
        return (
            f"Max-min {fair}{scale} on the {routes}{given}, {prices}. "
            "Other routes may do better: optimality was NOT proved."
        )
    if allocation.claim == "partial":
        settled = int(np.delete(settled_flows(allocation), allocation.solution.rejected).sum())
        reason = prices if count else "having all that they want or no path"
        return (
            f"Partial: {counted(settled, 'flow')} cannot fairly get more over "
            f"{_routings(allocation)}{given}, {reason}. For the rest, fairness was NOT proved."
        )
    reason = (
        prices
        if count
        else f"as every {'admitted' if given else 'reachable'} flow has all it wants"
    )
    return f"Optimal{given}: max-min {fair} over {_routings(allocation)}, {reason}."


def _routings(allocation: Allocation) -> str:
    problem = allocation.problem
    routings = "all routings"
    if problem.allowed is not None:
        if (count := problem.options.paths) is None:
            routings += f" on the {counted(len(problem.allowed), 'path')} listed as allowed"
        else:
            routings += f" on each flow's {counted(int(count), 'shortest path')}"
        if free := int((~problem.is_listed).sum()):
            routings += f" and any path of {counted(free, 'unlisted flow')}"
    if problem.options.max_hops is not None:
        routings += f" within {problem.options.max_hops} hops"
    if problem.rules is not None:
        routings += " that keep to each flow's rules"
    if closed := len(problem.network.no_transit):
        routings += f", with no transit through {counted(closed, 'node')}"
    if problem.options.headroom:
        routings += f", with {problem.options.headroom * 100:.6g}% of each link kept free"
    return routings
