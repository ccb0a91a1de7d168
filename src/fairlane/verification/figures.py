"""What a plan states besides its rates and its proof: checked where it can be, else disclaimed."""

from collections.abc import Iterator

import numpy as np

from fairlane.allocation.plan_file.schema import StoredPlan
from fairlane.allocation.result import Allocation
from fairlane.allocation.steering import steered_flows
from fairlane.errors import counted
from fairlane.model.arrays import Floats, Ints
from fairlane.model.rules import limits_latency
from fairlane.model.solution import Steering
from fairlane.verification.findings import TOLERANCE, report
from fairlane.verification.standing import highest_rates

_UTILITY_ROUNDING = 1e-13


def misstatements(allocation: Allocation) -> Iterator[str]:
    solution = allocation.solution
    yield from _repeats(allocation, solution.unreachable, "as unreachable")
    yield from _repeats(allocation, solution.rejected, "as rejected")
    if allocation.levels:
        limited = np.concatenate([level.flows for level in allocation.levels])
        yield from _repeats(allocation, limited, "in the levels")
    yield from _rounding_misstatements(allocation)
    yield from _steering_misstatements(allocation)
    if solution.survival is not None:
        yield from _impossible(allocation, solution.survival.unprotected_rates, "unprotected")
    if allocation.problem.options.fair == "share":
        yield from report(
            ~allocation.flows.utilities.present,
            lambda flow: (
                f"the plan states fairness by share, but flow {allocation.flows.ids[flow]!r} has "
                "no utility, so it is judged by its rate"
            ),
        )
    if isinstance(allocation, StoredPlan):
        yield from _stored_misstatements(allocation)


def caveats(allocation: Allocation) -> Iterator[str]:
    solution, problem = allocation.solution, allocation.problem
    if len(cut_off := solution.unreachable):
        guaranteed = np.count_nonzero(allocation.flows.minimum[cut_off])
        despite = f", {guaranteed:,} of them despite a minimum" if guaranteed else ""
        yield f"No path is open to {counted(len(cut_off), 'flow')}{despite}."
    if limits_latency(problem.flows, problem.options) and not problem.network.has_latency:
        yield "Limits on latency were NOT checked, as no link has a latency."
    if allocation.claim == "feasible" and any(len(level.arcs) for level in allocation.levels):
        yield "The bottlenecks that the plan names were NOT checked."
    before = solution.exact_rates, solution.exact_total_rate, solution.exact_min_utility
    if any(figure is not None for figure in before):
        yield (
            "The loss from router limits was NOT proved: "
            "the plan has no proof of its figures from before rounding."
        )
    if solution.survival is not None:
        yield "The cost of the promise was NOT proved: the unprotected rates have no proof."
    if problem.options.routing == "balanced":
        yield "That the routing has the least peak utilisation was NOT proved."
    if solution.steering is not None:
        yield from _steering_caveats(solution.steering)
    if isinstance(allocation, StoredPlan) and allocation.is_sampled.any():
        yield (
            f"{counted(int(allocation.is_sampled.sum()), 'flow')} had a Python function as the "
            "utility. The proof is for the points sampled from it."
        )


def _steering_caveats(steering: Steering) -> Iterator[str]:
    if steering.least:
        yield f"That no plan steers fewer than {counted(steering.least, 'flow')} was NOT proved."
    if steering.changes is not None:
        yield "The changes of policies were NOT checked: the plan does not hold the previous one."


def _steering_misstatements(allocation: Allocation) -> Iterator[str]:
    """A plan states no count of steered flows, which follows from its paths. It states bounds."""
    steering = allocation.solution.steering
    if steering is None:
        return
    if allocation.problem.options.routing != "igp":
        yield "the plan states a bound on the steered flows, but its routing is not igp."
    elif steering.least > (count := int(steered_flows(allocation).sum())):
        yield f"the plan states that {steering.least:,} flows need a policy, but steers {count:,}."
    if steering.least_changes > (steering.changes or 0):
        yield "the plan states fewer changes of policies than its own bound allows."


def _repeats(allocation: Allocation, flows: Ints, where: str) -> Iterator[str]:
    ids = allocation.flows.ids
    return report(
        np.bincount(flows) > 1, lambda flow: f"flow {ids[flow]!r} is listed twice {where}"
    )


def _rounding_misstatements(allocation: Allocation) -> Iterator[str]:
    solution = allocation.solution
    rates, total = solution.exact_rates, solution.exact_total_rate
    if not allocation.problem.options.has_router_limits:
        if rates is not None or total is not None or solution.exact_min_utility is not None:
            yield "the plan states figures from before rounding, but it has no router limits."
        return
    if rates is None:
        return
    yield from _impossible(allocation, rates, "before rounding")
    if total is not None and not abs(total - rates.sum()) <= TOLERANCE * total:
        yield f"the rates before rounding add up to {rates.sum():.12g}, not to {total:.12g}."


def _impossible(allocation: Allocation, rates: Floats, when: str) -> Iterator[str]:
    flows = allocation.flows
    lowest = np.where(allocation.connected, flows.minimum, 0) * (1 - TOLERANCE)
    highest = np.where(allocation.connected, highest_rates(allocation.problem), 0) * (1 + TOLERANCE)
    return report(
        ~((lowest <= rates) & (rates <= highest)),
        lambda flow: f"flow {flows.ids[flow]!r} cannot have had {rates[flow]:.12g} {when}",
    )


def _stored_misstatements(allocation: StoredPlan) -> Iterator[str]:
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
    is_excused = options.method != "exact" or options.time_limit is not None
    is_excused |= options.has_router_limits or options.keep_splits
    if allocation.claim != "optimal" and not is_excused:
        yield f"an exact plan must prove itself optimal, but this one claims {allocation.claim!r}."
