"""`verify`: check a plan, and say what was proved."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fairlane.allocation.plan_file.schema import StoredPlan
from fairlane.allocation.plan_file.storage import load_plan
from fairlane.allocation.result import Allocation
from fairlane.errors import counted
from fairlane.output import PathLike
from fairlane.verification.fairness import fairness_failures, settled_flows
from fairlane.verification.feasibility import feasibility_failures
from fairlane.verification.findings import TOLERANCE, report
from fairlane.verification.standing import is_weighted
from fairlane.verification.tolls import tolls_for

_FAILURES_SHOWN = 12
_UTILITY_ROUNDING = 1e-13


@dataclass(frozen=True)
class Verdict:
    """The outcome of `verify`. It is true if the plan is all that it claims to be."""

    failures: tuple[str, ...]
    """What is wrong, each naming a flow or a link."""
    optimal: bool
    """Whether the plan was proved max-min fair over all allowed routings."""
    proved: tuple[str, ...]
    """What was proved and what was not, in sentences."""

    @property
    def ok(self) -> bool:
        return not self.failures

    def __bool__(self) -> bool:
        return self.ok

    def summary(self) -> str:
        """Return a few lines for people."""
        lines = [*self.proved, *self.failures[:_FAILURES_SHOWN]]
        if len(self.failures) > _FAILURES_SHOWN:
            lines.append(f"... and {len(self.failures) - _FAILURES_SHOWN:,} more failures.")
        return "\n  ".join(["Verified." if self.ok else "FAILED.", *lines])


def verify(plan: Allocation | PathLike) -> Verdict:
    """Check that an allocation, or the plan in a file, is feasible and as fair as it claims."""
    allocation = plan if isinstance(plan, Allocation) else load_plan(plan)
    # Every comparison is written so that an overflow or a NaN fails it.
    with np.errstate(all="ignore"):
        return _verdict(allocation)


def _verdict(allocation: Allocation) -> Verdict:
    misstatements = list(_misstatements(allocation)) if isinstance(allocation, StoredPlan) else []
    tolls = tolls_for(allocation.problem)
    if failures := list(feasibility_failures(allocation, tolls)):
        return Verdict((*failures, *misstatements), False, ("Not feasible.",))
    feasible = (
        f"Feasible: the {len(allocation.solution.routing.paths):,} paths of "
        f"{len(allocation.flows):,} flows keep within every capacity and limit."
    )
    failures = [] if allocation.claim == "feasible" else list(fairness_failures(allocation, tolls))
    if is_weighted(allocation) and allocation.claim in ("optimal", "partial"):
        failures.append(f"wmmf ignores utilities, so its plans cannot be {allocation.claim}.")
    if failures or misstatements:
        return Verdict((*failures, *misstatements), False, (feasible,))
    proved = (feasible, _fairness_proved(allocation), *_caveats(allocation))
    return Verdict((), allocation.claim == "optimal", proved)


def _misstatements(allocation: StoredPlan) -> Iterator[str]:
    stated = allocation.stated_utilities
    flows, actual, options = allocation.flows, allocation.utilities, allocation.problem.options
    allowance = TOLERANCE * np.abs(stated) + _UTILITY_ROUNDING * flows.utilities.present
    yield from report(
        ~(np.abs(stated - actual) <= allowance),
        lambda flow: (
            f"flow {flows.ids[flow]!r} states the utility {stated[flow]:.12g}, "
            f"but its rate gives {actual[flow]:.12g}"
        ),
    )
    is_excused = (
        options.method != "exact" or options.time_limit is not None or options.has_router_limits
    )
    if allocation.claim != "optimal" and not is_excused:
        yield f"an exact plan must prove itself optimal, but this one claims {allocation.claim!r}."


def _caveats(allocation: Allocation) -> Iterator[str]:
    if len(cut_off := allocation.solution.unreachable):
        guaranteed = np.count_nonzero(allocation.flows.minimum[cut_off])
        despite = f", {guaranteed:,} of them despite a minimum" if guaranteed else ""
        yield f"Flows that have no path and get nothing: {len(cut_off):,}{despite}."
    if isinstance(allocation, StoredPlan) and allocation.is_sampled.any():
        yield (
            f"Utilities that were Python functions: {allocation.is_sampled.sum():,}. "
            "The proof is for the points sampled from them."
        )


def _fairness_proved(allocation: Allocation) -> str:
    count = len(allocation.levels)
    prices = f"by the prices of {counted(count, 'level')}"
    if allocation.claim == "feasible":
        return "Fairness was NOT proved: this plan claims none."
    if allocation.claim == "fixed-routes":
        scale = " in rate / weight" if is_weighted(allocation) else ""
        return (
            f"Max-min fair{scale} on the plan's own paths and splits, {prices}. "
            "Other routes may do better: optimality was NOT proved."
        )
    if allocation.claim == "partial":
        return (
            f"Partial: {settled_flows(allocation).sum():,} flows cannot fairly get more on "
            f"{_routings(allocation)}, {prices}. For the rest, fairness was NOT proved."
        )
    reason = prices if count else "as every reachable flow has all it wants"
    return f"Optimal: max-min fair over {_routings(allocation)}, {reason}."


def _routings(allocation: Allocation) -> str:
    problem = allocation.problem
    routings = "all routings"
    if problem.allowed is not None:
        routings += f" on the {len(problem.allowed):,} paths listed as allowed"
        if problem.options.paths is not None:
            routings += " (not checked to be the shortest)"
    if problem.options.max_hops is not None:
        routings += f" within {problem.options.max_hops} hops"
    return routings
