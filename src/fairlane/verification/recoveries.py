"""Do the promised rates fit after every failure, but for flows that it cuts off?

The standby paths are checked once for what no failure changes, and then only weighed anew.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fairlane.allocation.promise import Promise
from fairlane.allocation.result import Allocation
from fairlane.errors import counted
from fairlane.model.arrays import Bools, Floats, Ints
from fairlane.model.pooling import spread
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths, Routing
from fairlane.model.solution import Solution
from fairlane.model.survival import Recovery, Survival
from fairlane.verification.feasibility import path_faults, path_reports
from fairlane.verification.findings import TOLERANCE, report
from fairlane.verification.rule_search import rule_breaks
from fairlane.verification.splits import strays
from fairlane.verification.tolls import PathPricer, Tolls, binding_rules


def survival_failures(allocation: Allocation) -> Iterator[str]:
    problem, survival = allocation.problem, allocation.solution.survival
    if not problem.options.survive:
        if survival is not None:
            yield "the plan has routings for failures, but its options name none to survive."
    elif survival is None:
        yield "the plan claims to survive failures, but it has no routing for them."
    elif unmatched := list(_list_failures(problem, survival)):
        yield from unmatched
    else:
        yield from _RecoveryChecker(allocation, survival).failures()


def survival_proved(allocation: Allocation) -> Iterator[str]:
    survival, options = allocation.solution.survival, allocation.problem.options
    if survival is None:
        return
    what = "the rates"
    if not allocation.problem.is_protected.all():
        names = allocation.flows.priority_names
        last = names.get(options.protect or 0, f"priority {options.protect}")
        what = f"the rates of classes up to {last}, and the minimums of later ones,"
    how = "on the plan's fixed routes for it" if options.has_fixed_routes else "once rerouted"
    count = counted(len(survival.recoveries), "failure")
    yield f"Survives: {what} fit after any one of {count} ({', '.join(options.survive)}), {how}."
    if options.has_fixed_routes and allocation.problem.rules is not None:
        yield "Whether those routes keep to the flows' rules was NOT checked."
    yield from Promise(allocation, survival).excuses()


def plan_after(allocation: Allocation, failure: str) -> Allocation | None:
    """Return the promised rates as a plan on what a failure leaves, if the plan survives it."""
    survival = allocation.solution.survival
    if survival is None:
        return None
    if not (recovery := next((r for r in survival.recoveries if r.failure == failure), None)):
        return None
    problem, rates = allocation.problem.after(failure), _promised(allocation)
    routing = _routing(survival.paths(recovery), rates, _is_routed(allocation))
    rates[recovery.cut_off] = 0
    routing = Routing(*spread(problem.network, routing.paths, routing.rates))
    unreachable = np.union1d(allocation.solution.unreachable, recovery.cut_off)
    return Allocation(problem, Solution(rates, routing, (), allocation.claim, unreachable))


def _promised(allocation: Allocation) -> Floats:
    return allocation.problem.promised(allocation.rates)


def _is_routed(allocation: Allocation) -> Bools:
    """Which flows' paths count. An idle flow's fixed routes belong to the proof of its level."""
    problem = allocation.problem
    is_proof = allocation.connected & problem.is_protected & (allocation.claim == "fixed-routes")
    return (_promised(allocation) > 0) | is_proof


def _routing(paths: Paths, rates: Floats, is_routed: Bools) -> Routing:
    shares = Routing(paths, np.zeros(len(paths))).shares
    used = np.flatnonzero(is_routed[paths.flow] & (shares != 0))
    return Routing(replace(paths, share=shares).take(used), (rates[paths.flow] * shares)[used])


def _list_failures(problem: Problem, survival: Survival) -> Iterator[str]:
    stated, due = Counter(one.failure for one in survival.recoveries), Counter(problem.failures)
    for names, fault in (
        (list(due - stated), "the plan has no routing for the failure {}"),
        (list(stated - due), "the plan has a routing too many for the failure {}"),
    ):
        yield from report(np.ones(len(names), bool), [*map(fault.format, names)].__getitem__)


class _RecoveryChecker:
    def __init__(self, allocation: Allocation, survival: Survival) -> None:
        self._allocation, self._problem, self._survival = allocation, allocation.problem, survival
        self._ids, self._promised = allocation.flows.ids, _promised(allocation)
        self._is_routed = _is_routed(allocation)
        self._is_owed = allocation.connected & (self._problem.is_protected | (self._promised > 0))

    def failures(self) -> Iterator[str]:
        survival = self._survival
        if faults := list(self._form_failures(survival.standby)):
            yield from (f"on standby, {fault}" for fault in faults)
            return
        standby = _routing(survival.standby, self._promised, self._is_routed)
        pricer = PathPricer(standby.paths, len(self._problem.capacity))
        for recovery in survival.recoveries:
            faults = list(self._form_failures(recovery.paths))
            for fault in faults or self._fit_failures(recovery, standby, pricer):
                yield f"after the failure {recovery.failure}, {fault}"

    def _form_failures(self, paths: Paths) -> Iterator[str]:
        faults = path_faults(self._problem, paths)
        if paths.share is not None:
            is_sound = (paths.share >= 0) & (paths.share <= 1 / TOLERANCE**2)
            faults["has a share that is negative, NaN or far too large"] = ~is_sound
        return path_reports(self._problem, paths, faults)

    def _fit_failures(
        self, recovery: Recovery, standby: Routing, pricer: PathPricer
    ) -> Iterator[str]:
        failed, count = self._problem.after(recovery.failure), len(self._ids)
        is_cut_off = np.bincount(recovery.cut_off, minlength=count) > 0
        is_moved = np.bincount(recovery.paths.flow, minlength=count) > 0
        stays = ~(is_cut_off | is_moved)[standby.paths.flow]
        moved = _routing(recovery.paths, self._promised, self._is_routed)
        is_down = (failed.network.bundles.total(failed.capacity) <= 0).astype(float)
        has_path = np.zeros(count, bool)
        for paths, is_used, is_over_down in (
            (standby.paths, stays, pricer(is_down) > 0),
            (moved.paths, np.ones(len(moved.paths), bool), moved.paths.lengths(is_down) > 0),
        ):
            faults = {"crosses a link that is down": is_over_down}
            if (rules := binding_rules(failed)) is not None:
                faults |= rule_breaks(rules, paths)
            yield from path_reports(failed, paths, {k: v & is_used for k, v in faults.items()})
            has_path[paths.flow[is_used]] = True
        yield from self._excuse_failures(failed, is_cut_off, is_moved, has_path)
        loads = pricer.loads(standby.rates * stays) + moved.loads(len(is_down))
        yield from _load_failures(failed, loads)
        if failed.options.keep_splits and failed.allowed is not None:
            routing = _routing(self._survival.paths(recovery), self._promised, self._is_routed)
            yield from self._report(
                strays(failed, routing, failed.allowed) & has_path,
                "is not split by the shares of its tunnels that are up",
            )

    def _excuse_failures(
        self, failed: Problem, is_cut_off: Bools, is_moved: Bools, has_path: Bools
    ) -> Iterator[str]:
        is_open = has_path.copy()
        if len(doubtful := np.flatnonzero(self._is_owed & ~has_path)):
            is_open[doubtful] = _can_reach(failed, doubtful)
        is_due = self._is_owed & ~is_open
        yield from self._report(
            is_cut_off & self._is_owed & (is_open | is_moved), "is excused, but it has a path"
        )
        yield from self._report(is_cut_off & ~self._is_owed, "is excused, but it has no promise")
        yield from self._report(is_due & ~is_cut_off, "has no path, but is not listed as cut off")
        yield from self._report(
            self._is_routed & is_open & ~has_path & ~is_cut_off, "is given no path"
        )

    def _report(self, is_wrong: Bools, fault: str) -> Iterator[str]:
        return report(is_wrong, lambda flow: f"flow {self._ids[flow]!r} {fault}")


def _can_reach(problem: Problem, flows: Ints) -> Bools:
    nothing = Routing(Paths.of([]), np.zeros(0))
    idle = Solution(np.zeros(len(problem.flows)), nothing, (), "feasible", flows[:0])
    return np.isfinite(Tolls(Allocation(problem, idle))(np.zeros_like(problem.capacity), flows))


def _load_failures(problem: Problem, loads: Floats) -> Iterator[str]:
    """A bundle counts as one link, since its traffic is spread by its members' capacities."""
    network = problem.network
    loads, capacity = network.bundles.total(loads), network.bundles.total(problem.capacity)
    is_lead = network.bundles.lead == np.arange(len(loads))

    def overload(arc: int) -> str:
        kind = "the bundle of link" if network.links[network.arc_link[arc]].bundle else "link"
        return (
            f"{kind} {network.arc_name(arc)} carries {loads[arc]:.12g}, over its capacity of "
            f"{capacity[arc]:.12g}{' after headroom' * bool(problem.options.headroom)}"
        )

    return report(is_lead & (capacity > 0) & ~(loads - capacity <= TOLERANCE * capacity), overload)
