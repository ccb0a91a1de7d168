"""What a plan that survives failures promises, what that costs, and whom it leaves out."""

from collections.abc import Iterator

import numpy as np

from fairlane.allocation.changes import worst_off
from fairlane.allocation.outcome import excused_flows, outcome_of
from fairlane.allocation.plan import Plan
from fairlane.errors import counted, listing
from fairlane.model.arrays import Bools, Floats, Ints
from fairlane.model.network import Network
from fairlane.model.survival import Survival
from fairlane.model.units import format_rate
from fairlane.results.table import Columns, Table, units_of

_KINDS = {"links": "link", "nodes": "node", "groups": "risk group"}
_ROUNDING = 1e-7


def failure_label(network: Network, failure: str) -> str:
    """Name a failure for people, like "risk group I75-FL"."""
    kind, _, name = failure.partition(":")
    if kind == "link":
        name = network.link_name(network.link(name))
    return f"{_KINDS[kind + 's']} {name}" if kind + "s" in _KINDS and name else failure


def protection(plan: Plan) -> str:
    """Say what is protected against what."""
    if not (kinds := [_KINDS[kind] for kind in plan.problem.options.survive]):
        return "not protected against failures"
    last, who = plan.problem.options.protect, ""
    if last is not None and not plan.problem.is_protected.all():
        labels = [one.label for one in plan.outcome.classes if one.priority <= last]
        classes = f"class{'es up to' * (len(labels) > 1)} {labels[-1]}" if labels else "no class"
        who = f"with {classes} "
    what = " or ".join(filter(None, (", ".join(kinds[:-1]), kinds[-1])))
    return f"{who}protected against the loss of any one {what}"


def differing_terms(plan: Plan, other: Plan) -> list[str]:
    """Return the terms that `plan` was solved under and `other` was not."""

    def terms(one: Plan) -> tuple[str, str]:
        tenants = one.problem.tenants
        return f"fair by {tenants.heading}" if tenants else "fair between flows", protection(one)

    return [ours for ours, theirs in zip(terms(plan), terms(other), strict=True) if ours != theirs]


class Promise:
    """The words and tables of a plan's `survival`."""

    def __init__(self, plan: Plan, survival: Survival) -> None:
        self._plan, self._unprotected = plan, survival.unprotected_rates
        self._cut_off: dict[str, Ints] = {}
        """By failure, the flows that lose their last path although both their ends work."""
        self._of_nodes: dict[str, Ints] = {}
        for one in survival.recoveries:
            lost = one.cut_off[plan.connected[one.cut_off]]
            if not len(lost):
                continue
            is_own = excused_flows(plan.problem.after(one.failure))[lost]
            for kept, flows in ((self._cut_off, lost[~is_own]), (self._of_nodes, lost[is_own])):
                if len(flows):
                    kept[one.failure] = flows

    def proviso(self) -> str:
        """Return what the headline must add to hold when it is quoted alone."""
        if flows := len(np.unique(_all_of(self._cut_off))):
            return f"; failures can still cut off {counted(flows, 'flow')} with a promise"
        return "; a failed node's own traffic is lost" * bool(self._of_nodes)

    def excuses(self) -> Iterator[str]:
        """Say whom a proof of the promise leaves out."""
        if flows := len(np.unique(_all_of(self._cut_off))):
            failures = counted(len(self._cut_off), "failure")
            yield f"Excused: {counted(flows, 'flow')}, left without a path by {failures}."
        if self._of_nodes:
            yield "Excused: a failed node's own traffic."

    def statements(self) -> Iterator[str]:
        plan = self._plan
        if worse := int(self._gets_less.sum()):
            lost = (self._unprotected - plan.rates)[self._gets_less].sum()
            yield (
                f"The promise costs {counted(worse, 'flow')} {format_rate(lost)}. In all, "
                f"{format_rate(plan.total_rate)} is carried, and without it "
                f"{format_rate(self._unprotected.sum())}."
            )
        else:
            yield "The promise costs nothing: no flow would get more without it."
        if not plan.problem.is_protected.all():
            but = " but their minimums" * bool(plan.flows.minimum[~plan.problem.is_protected].any())
            promised = format_rate(plan.problem.promised(plan.rates).sum())
            yield f"Only {promised} is protected: later classes are promised nothing{but}."

    @property
    def _gets_less(self) -> Bools:
        return self._plan.rates < self._unprotected * (1 - _ROUNDING)

    def _costs(self) -> Columns:
        plan, none = self._plan, np.zeros(0, np.int64)
        free = outcome_of(plan.problem, self._unprotected, plan.solution.unreachable, none).classes
        classes = plan.outcome.classes
        members = [plan.flows.priority == one.priority for one in classes]
        carried, unprotected = (np.array([c.carried for c in each]) for each in (classes, free))
        is_same = np.isclose(carried, unprotected, rtol=_ROUNDING, atol=0)
        return {
            "priority": [one.priority for one in classes],
            "protected": [bool(plan.problem.is_protected[own].all()) for own in members],
            "carried": carried,
            "unprotected_carried": unprotected,
            "cost": np.where(is_same, 0.0, unprotected - carried),
            "flows_that_get_less": [int(self._gets_less[own].sum()) for own in members],
            "unprotected_worst": list(map(worst_off, free)),
        }

    def cost_table(self) -> Table:
        units = units_of(rate="carried unprotected_carried cost", count="flows_that_get_less")
        return Table("Promise", self._costs(), units)

    def cost_summary(self) -> Table:
        own = self._costs()
        rows = zip(
            (one.label for one in self._plan.outcome.classes),
            ("yes" if is_protected else "no" for is_protected in own["protected"]),
            own["carried"],
            own["unprotected_carried"],
            (cost or None for cost in own["cost"]),
            own["flows_that_get_less"],
            own["unprotected_worst"],
            strict=True,
        )
        units = {"Class": "text", "Protected": "text"}
        units |= dict.fromkeys(("Carried", "Without it", "Cost"), "rate")
        units |= {"Flows that get less": "count", "Worst-off flow without it": "text"}
        return Table.of("What the promise costs", units, rows if self._gets_less.any() else ())

    def cut_off_summaries(self, top: int | None) -> Iterator[Table]:
        plan = self._plan
        scope = "" if plan.problem.is_protected.all() else ". Only flows with a promise are listed"
        for title, lost in (
            ("Flows that a failure cuts off, and leaves with nothing", self._cut_off),
            ("A failed node's own traffic, which no network could carry", self._of_nodes),
        ):
            rows = (
                (
                    failure_label(plan.network, failure),
                    len(flows),
                    plan.rates[flows].sum(),
                    listing((plan.flows.ids[flow] for flow in _largest(flows, plan.rates)), 3),
                )
                for failure, flows in sorted(lost.items(), key=lambda x: -plan.rates[x[1]].sum())
            )
            units = {"Loss of": "text", "Flows": "count", "They lose": "rate", "Largest": "text"}
            yield Table.of(title + scope, units, rows, top)

    def excused_table(self) -> Table:
        """Return a row for each failure and flow that it cuts off, as a purchase has."""
        plan, flows, parts = self._plan, self._plan.flows, (self._cut_off, self._of_nodes)
        between, own = map(_all_of, parts)
        rows = np.append(between, own)
        columns = {
            "scenario": [name for part in parts for name, lost in part.items() for _ in lost],
            "id": [flows.ids[row] for row in rows],
            "source": [flows.sources[row] for row in rows],
            "target": [flows.targets[row] for row in rows],
            "demand": np.where(np.isfinite(plan.demands), plan.demands, np.nan)[rows],
            "rate": plan.rates[rows],
            "priority": flows.priority[rows],
            "at_failed_node": np.arange(len(rows)) >= len(between),
        }
        return Table("Excused", columns, units_of(rate="demand rate"))

    def flow_columns(self) -> Columns:
        plan = self._plan
        limit = np.full(len(plan.flows), "", object)
        for level in plan.levels[::-1]:
            limit[level.flows] = level.failure
        return {
            "unprotected_rate": self._unprotected,
            "promised_rate": plan.problem.promised(plan.rates),
            "limiting_failure": limit,
            "cut_off_by": [";".join(names) for names in self._cut_off_by()],
        }

    def flow_notes(self, rows: Ints) -> Iterator[list[str]]:
        """Yield the sentences on what the promise means for each of some flows."""
        plan, cut_off_by = self._plan, self._cut_off_by()
        labels = {failure: failure_label(plan.network, failure) for failure in self._cut_off}
        differs = ~np.isclose(self._unprotected, plan.rates, rtol=_ROUNDING, atol=0)
        for flow in rows.tolist():
            lines = []
            if differs[flow]:
                free = format_rate(self._unprotected[flow])
                lines.append(f"If no failure counted, it would get {free}.")
            if not plan.problem.is_protected[flow]:
                kept = "only its minimum" if plan.flows.minimum[flow] else "nothing"
                lines.append(f"Its class is not protected: after a failure it is promised {kept}.")
            if failures := cut_off_by[flow]:
                names = "any one of " * (len(failures) > 1) + listing(
                    (labels[f] for f in failures), 3
                )
                lines.append(f"It is cut off, and gets nothing, after the loss of {names}.")
            yield lines

    def _cut_off_by(self) -> list[list[str]]:
        """Return for each flow the failures that cut it off, but for those of its own ends."""
        failures: list[list[str]] = [[] for _ in range(len(self._plan.flows))]
        for failure, flows in self._cut_off.items():
            for flow in flows.tolist():
                failures[flow].append(failure)
        return failures


def promise_of(plan: Plan) -> Promise | None:
    return Promise(plan, survival) if (survival := plan.solution.survival) else None


def _all_of(lost: dict[str, Ints]) -> Ints:
    return np.concatenate([np.zeros(0, np.int64), *lost.values()])


def _largest(flows: Ints, rates: Floats) -> Ints:
    return flows[np.argsort(-rates[flows].astype(np.float32), kind="stable")]
