"""What a flow's path rules have to do with its rate."""

from typing import Any

import numpy as np

from fairlane.allocation.result import Allocation
from fairlane.errors import GuaranteeError, InputError, counted
from fairlane.model.units import format_rate
from fairlane.studies.explanation.trials import Upgrade, exact_solver, solve_quietly


def rules_of(plan: Allocation, flow: int) -> dict[str, str]:
    """Return the flow's rules in words, by the column of `Flows` that can hold each."""
    flows, options, rules = plan.flows, plan.problem.options, plan.problem.rules
    found = {}
    if rules is not None and np.isfinite(limit := rules.max_latency[flow]):
        is_stretch = limit < flows.max_latency[flow]
        stretch = f" (a stretch of {options.max_stretch:g})" if is_stretch else ""
        found["max_latency"] = f"at most {limit:.4g} ms{stretch}"
    if np.isfinite(hops := min(flows.max_hops[flow], options.max_hops or np.inf)):
        found["max_hops"] = f"at most {counted(int(hops), 'hop')}"
    if flows.avoid[flow]:
        found["avoid"] = f"avoid {', '.join(flows.avoid[flow])}"
    return found


def path_limits(plan: Allocation, flow: int) -> list[str]:
    """Say which paths a flow may use, and whether its fixed routes do otherwise."""
    problem, lines = plan.problem, []
    if problem.options.paths:
        lines.append(f"It may use only its {counted(problem.options.paths, 'shortest path')}.")
    elif problem.is_listed[flow]:
        lines.append("It may use only the tunnels that were given.")
    if rules := rules_of(plan, flow):
        lines.append(f"Its path rules: {'; '.join(rules.values())}.")
    if plan.breaks_rules[flow]:
        lines.append("Its route breaks them, because fixed routes ignore them.")
    return lines


def rule_costs(plan: Allocation, baseline: Allocation, flow: int) -> list[str]:
    """Say what the flow would get without its rules, by solving again with the others' in force."""
    rules = rules_of(plan, flow)
    if not rules or plan.problem.options.has_fixed_routes or plan.claim == "partial":
        return []
    if plan.problem.options.survive and plan.problem.options.max_stretch:
        return ["What its rules cost it was not measured: each failure changes a stretch's limit."]
    if plan.claim == "fixed-routes":
        baseline = solve_quietly(exact_solver(plan, plan.flows), plan.network)

    def gain(*dropped: str) -> str:
        rate = _rate_without(plan, flow, dropped)
        if Upgrade((), baseline.rates[flow], rate).gain <= 0:
            return ""
        return "an unlimited rate" if rate == np.inf else format_rate(rate)

    if not (freed := gain(*rules)):
        return ["Links limit it, not its rules: it would get no more without them."]
    alone = {name: gain(name) if len(rules) > 1 else freed for name in rules}
    costs = [f'without "{rules[name]}" it would get {rate}' for name, rate in alone.items() if rate]
    if freed not in alone.values():
        costs.append(f"without any rule it would get {freed}")
    return [f"A rule limits it: {'; '.join(costs)}."]


def _rate_without(plan: Allocation, flow: int, dropped: tuple[str, ...]) -> float:
    """The options' limits hold for all flows, so they move into the flows' own columns first."""
    flows, options, rules = plan.flows, plan.problem.options, plan.problem.rules
    columns: dict[str, Any] = {
        "max_latency": (flows if rules is None else rules).max_latency.copy(),
        "max_hops": np.minimum(flows.max_hops, options.max_hops or np.inf),
        "avoid": list(flows.avoid),
    }
    for name in dropped:
        columns[name][flow] = () if name == "avoid" else np.inf
    freed = flows.replace(**columns)
    solver = exact_solver(plan, freed, paths=options.paths, max_hops=None, max_stretch=None)
    try:
        return float(solve_quietly(solver, plan.network).rates[flow])
    except GuaranteeError:  # on other shortest paths, or after a failure that had cut it off
        return 0.0
    except InputError:  # the only other thing that a wider choice can break: it is unbounded
        return np.inf
