"""The flows of a plan that leave ECMP, and so need a policy."""

from weakref import WeakKeyDictionary

import numpy as np

from fairlane.allocation.plan import Plan
from fairlane.errors import counted
from fairlane.model.arrays import Bools, Floats
from fairlane.model.ecmp import leaves_ecmp
from fairlane.model.flows import Flows
from fairlane.model.option_names import option
from fairlane.model.pooling import pooled_routing
from fairlane.results.table import Table

_KNOWN: WeakKeyDictionary[Plan, Bools] = WeakKeyDictionary()


def steered_flows(plan: Plan) -> Bools:
    """Return which flows need a policy. A summary, its tables and its page all ask."""
    if plan not in _KNOWN:
        _KNOWN[plan] = leaves_ecmp(plan.problem, plan.solution.routing) & (plan.rates > 0)
    return _KNOWN[plan]


def policy_rates(previous: Plan, flows: Flows) -> Floats:
    """Return what each of `flows` sent by a policy in a previous plan, on that plan's network."""
    from fairlane.allocation.matching import match_flows

    position, rates = match_flows(previous.flows, flows), np.zeros(len(flows))
    had_policy = steered_flows(previous) & (position >= 0)
    rates[position[had_policy]] = previous.rates[had_policy]
    return rates


def steering_facts(plan: Plan) -> list[tuple[str, str]]:
    """Say how many flows the routing "igp" steers and changes, each beside its bound."""
    if plan.problem.options.routing != "igp":
        return []
    count, steering = int(steered_flows(plan).sum()), plan.solution.steering
    if count:
        verb = "needs" if count == 1 else "need"
        text = f"{count:,} of {counted(len(plan.flows), 'flow')} {verb} a policy"
        text += _bound(count, steering.least, "needs") if steering else ""
    else:
        text = "no flow needs a policy: ECMP carries these rates"
    if steering is None or steering.changes is None:
        return [("Steering", text)]
    changes = "no policy is added, changed or removed"
    if steering.changes:
        verb = "has its" if steering.changes == 1 else "have their"
        changes = f"{counted(steering.changes, 'flow')} {verb} policy added, changed or removed"
        changes += _bound(steering.changes, steering.least_changes, "changes")
    return [("Steering", text), ("Changes", changes)]


def _bound(count: int, least: int, verb: str) -> str:
    if not least:
        return ""
    return f"; no plan {verb} fewer" + f" than {least:,}" * (least != count)


def steered_table(plan: Plan, top: int | None = None) -> Table:
    """List the steered flows, the largest first."""
    flows, steered = plan.flows, np.flatnonzero(steered_flows(plan))
    shown = steered[np.argsort(-plan.rates[steered], kind="stable")][:top].tolist()
    owners = pooled_routing(plan.network, plan.solution.routing).paths.flow
    paths = np.bincount(owners, minlength=len(flows))
    rows = [
        (flows.ids[f], flows.sources[f], flows.targets[f], plan.rates[f], paths[f]) for f in shown
    ]
    title = "Steered flows"
    if len(shown) < len(steered):
        title += f" (the largest {len(shown):,} of {len(steered):,})"
    units = {"id": "text", "source": "text", "target": "text", "rate": "rate", "paths": "count"}
    return Table.of(title, units, rows)


def steering_advice(plan: Plan, ecmp: Plan) -> list[str]:
    """Point to the routing "igp" if ECMP alone does not do what the plan does."""
    if not plan.problem.options.could_steer:
        return []
    if np.allclose(ecmp.rates, plan.rates, rtol=1e-6, atol=0) and not ecmp.breaks_rules.any():
        return []
    return [
        f"To get the fair rates, but steer as few flows off ECMP as can be, use "
        f"{option('routing', 'igp')}."
    ]
