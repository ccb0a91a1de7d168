"""What a user must hear of a problem or its plan, without asking."""

import warnings
from collections.abc import Iterator

import numpy as np

from fairlane.allocation.plan import Plan
from fairlane.errors import (
    FairlaneWarning,
    InputError,
    InputWarning,
    UnreachableWarning,
    counted,
    listing,
)
from fairlane.model.bundles import bundle_key
from fairlane.model.graph import lacks_transit
from fairlane.model.option_names import option
from fairlane.model.problem import Problem
from fairlane.model.rules import limits_latency
from fairlane.model.solution import Solution
from fairlane.solvers.search.reasons import why_unreachable

_NAMED = 5


def warn_of_unused_rules(problem: Problem) -> None:
    for message in _unused(problem):
        warnings.warn(message, InputWarning, stacklevel=3)


def _unused(problem: Problem) -> Iterator[str]:
    network, flows, tunnels = problem.network, problem.flows, problem.allowed
    if not network.has_latency and limits_latency(flows, problem.options):
        network.require("latency")
        yield (
            "limits on latency are not honoured, because no link has a latency. "
            "Give the links one, or work it out from the nodes' coordinates."
        )
    if network.no_transit and tunnels is not None:
        closed = tunnels.flow[lacks_transit(network, tunnels)]
        if len(closed):
            yield (
                f"left out {counted(len(closed), 'tunnel')} through a node without transit, of "
                f"{listing(flows.ids[flow] for flow in np.unique(closed))}. "
                "Correct the tunnels, or give the node transit."
            )
    if network.bundles:
        members = zip(network.arc_link.tolist(), network.weight.tolist(), strict=True)
        links = [network.links[k] for k, weight in members if network.links[k].weight != weight]
        if uneven := dict.fromkeys("{} ({}-{})".format(*bundle_key(link)) for link in links):
            yield (
                f"a bundle has one weight, so the least of its members' is used for "
                f"{listing(uneven)}. Give all members the same."
            )


def check_bounded(problem: Problem, solution: Solution) -> None:
    """Refuse a solution that rests on the finite number which stands for an infinite link."""
    is_infinite = np.isinf(problem.network.capacity)
    if not is_infinite.any():
        return
    loads = solution.routing.loads(len(is_infinite))
    if (loads > problem.capacity * 0.4)[is_infinite].any():
        flow = problem.flows.ids[np.argmax(solution.rates)]
        is_blind = problem.options.method == "wmmf" and problem.flows.utilities.present.any()
        raise InputError(
            f"flow {flow!r} is unbounded{' under wmmf, which ignores utilities' * bool(is_blind)}: "
            "it has no demand, and a path on which every capacity is infinite. "
            "Give it a demand, or one of those links a capacity."
        )


def warn_of_unserved(plan: Plan) -> None:
    flows, unreachable = plan.flows, np.flatnonzero(~plan.connected & ~plan.excused)
    if len(unreachable):
        guaranteed = int((flows.minimum[unreachable] > 0).sum())
        despite = f", {guaranteed:,} of them despite a minimum" if guaranteed else ""
        named = unreachable[:_NAMED]
        by_reason: dict[str, list[str]] = {}
        for flow, reason in zip(named, why_unreachable(plan.problem, named), strict=True):
            by_reason.setdefault(reason, []).append(flows.ids[flow])
        reasons = "; ".join(
            f"{', '.join(ids)} ({'each: ' * (len(ids) > 1)}{reason})"
            for reason, ids in by_reason.items()
        )
        rest = f"; and {len(unreachable) - _NAMED:,} more" * (len(unreachable) > _NAMED)
        allowed, options, remedy = plan.problem.allowed, plan.problem.options, ""
        if allowed is not None and not (options.paths or options.route_unlisted):
            is_unlisted = ~np.isin(unreachable, allowed.flow)
            remedy = f" See {option('route_unlisted')}." * bool(is_unlisted.any())
        warnings.warn(
            f"flows without an allowed path get rate 0{despite}: {reasons}{rest}.{remedy}",
            UnreachableWarning,
            stacklevel=3,
        )
    if len(broken := np.flatnonzero(plan.breaks_rules)):
        options = plan.problem.options
        name = option("keep_splits") if options.keep_splits else options.method
        warnings.warn(
            f"the fixed routes of {name} break the path rules of "
            f"{counted(len(broken), 'flow')}: {listing(flows.ids[flow] for flow in broken)}. "
            f"The exact method keeps to them{' when it picks the splits' * options.keep_splits}.",
            FairlaneWarning,
            stacklevel=3,
        )
