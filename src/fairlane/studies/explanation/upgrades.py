"""Rank links by what more capacity on them does for the most urgent class that wants more."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from fairlane.allocation.changes import format_gain, worst_off
from fairlane.allocation.outcome import Outcome, Scale, fairness_scale, format_standing
from fairlane.allocation.plan_file.storage import as_plan
from fairlane.allocation.promise import failure_label
from fairlane.allocation.result import Allocation
from fairlane.errors import counted, listing
from fairlane.model.arrays import Bools
from fairlane.model.network import Network
from fairlane.model.option_names import option
from fairlane.model.origin import origin_notes
from fairlane.model.solution import Progress
from fairlane.model.units import format_rate
from fairlane.output import PathLike
from fairlane.results.result import Block, Result, Tables
from fairlane.results.table import RateUnit, Table, units_of
from fairlane.studies.explanation.blocking import blocking_links, hopeless, level_of
from fairlane.studies.explanation.trials import (
    Goal,
    Trial,
    Upgrade,
    UpgradeTrials,
    checked_addition,
    trial_notes,
)


@dataclass(frozen=True, repr=False)
class UpgradeRanking(Result):
    """Upgrades, best first for the class `priority`: the most urgent one that wants more.

    Each figure is the lowest utility, before and after, of the flows that want more in the plan:
    in `class_upgrades` of those in that class, and in `upgrades` of all. `outcomes` has what every
    class gets after each upgrade, and `outcome` what it gets without.
    """

    add: float
    upgrades: list[Upgrade]
    has_utilities: bool
    notes: list[str]
    outcome: Outcome
    outcomes: tuple[Outcome, ...] = ()
    class_upgrades: tuple[Upgrade, ...] = ()
    priority: int = 0
    scale: Scale = "utility"
    _network: Network | None = field(default=None, compare=False)

    @property
    def rate_unit(self) -> RateUnit:
        return RateUnit.of(self._network) if self._network else RateUnit()

    def _tables(self) -> Tables:
        columns = {
            "links": [" + ".join(upgrade.links) for upgrade in self.upgrades],
            "added": [self.add] * len(self.upgrades),
            "min_utility_before": [upgrade.before for upgrade in self.upgrades],
            "min_utility_after": [upgrade.after for upgrade in self.upgrades],
            "gain": [upgrade.gain for upgrade in self.upgrades],
            "priority": [self.priority] * len(self.upgrades),
            "class_before": [upgrade.before for upgrade in self.class_upgrades],
            "class_after": [upgrade.after for upgrade in self.class_upgrades],
            "class_gain": [upgrade.gain for upgrade in self.class_upgrades],
            "carried_gain": list(map(self._carried_gain, self.outcomes)),
        }
        return {"upgrades": lambda: Table("Upgrades", columns, units_of(rate="added carried_gain"))}

    def _carried_gain(self, after: Outcome) -> float:
        return Upgrade((), self.outcome.carried, after.carried).gain

    def _gist(self) -> str:
        best = next((one for one in self.class_upgrades if one.gain > 0), None)
        return f"{' + '.join(best.links)} is best" if best else "no upgrade lifts the lowest flow"

    def statements(self) -> list[str]:
        return [f"{self.outcome.headline()}.", *self.notes]

    def _blocks(self, top: int | None) -> list[Block]:
        tried = zip(self.class_upgrades, self.outcomes, strict=True)
        rows = [self._cells(*trial) for trial in tried if not math.isnan(trial[0].gain)]
        header = ("link", "lowest becomes", "gain", "class's worst-off flow", "all traffic carried")
        title = f"Adding {format_rate(self.add)} to a link, confirmed by re-solving"
        units = dict.fromkeys(header, "text")
        return [Table.of(title, units, rows, top)]

    def _cells(self, upgrade: Upgrade, after: Outcome) -> tuple[str, ...]:
        return (
            upgrade.name(self._network),
            format_standing(upgrade.after, self.scale),
            format_gain(upgrade.gain, self.scale),
            worst_off(after.of(self.priority)),
            format_gain(self._carried_gain(after), "rate"),
        )

    def summary(self, top: int | None = None) -> str:
        """Return the answer for people: the lowest flow, and what each upgrade does for it."""
        return super().summary(top)


def rank_upgrades(
    plan: Allocation | PathLike,
    *,
    add: float | str = 1.0,
    top: int = 10,
    progress: Progress | None = None,
) -> UpgradeRanking:
    """Rank links by what `add` Mbit/s more does for the most urgent class that wants more.

    Up to `top` links that hold back the lowest flows of `plan` are each tried by solving again, and
    `progress` is called after each. The result lists them best first.

    >>> plan = solve(Network([("A", "B", 10), ("B", "C", 30)]), [("A", "B"), ("A", "C")])
    >>> rank_upgrades(plan, add=4).upgrades
    [Upgrade(links=('A-B',), before=5.0, after=7.0)]
    """
    plan, add = as_plan(plan), checked_addition(add, top)
    trials = UpgradeTrials(plan, add) if plan.limited.any() else None
    base = plan if trials is None or plan.claim == "optimal" else trials.baseline
    wanting = base.limited & ~hopeless(base)
    if trials is None or not wanting.any():
        notes = [
            f"Every {'other' if base.limited.any() else 'connected'} flow has all that it wants."
        ] * bool(plan.connected.any())
        notes += origin_notes(plan.flows.marks)
        return UpgradeRanking(add, [], True, _beyond_help(plan) + notes, base.outcome)
    priority = int(plan.flows.priority[wanting].min())
    goal, pooled = _lowest_of(wanting & (plan.flows.priority == priority)), _lowest_of(wanting)
    lowest = goal.focus(base)
    links = [*blocking_links(base, lowest), *blocking_links(base, pooled.focus(base))]
    links = list(dict.fromkeys(links))
    tried = trials.run(goal, links[:top], progress)
    in_class = [trial.upgrade for trial in tried]
    scale = fairness_scale(plan.flows, lowest)
    notes = [_lowest_flow(base, lowest, scale)]
    if (level := level_of(base, lowest)) and level.failure:
        notes.append(f"It is limited by the loss of {failure_label(plan.network, level.failure)}.")
    notes += [*_best(base, tried, lowest, scale), *_beyond_help(plan)]
    if tenants := plan.problem.tenants:
        notes.append(
            f"The plan is fair by {tenants.heading}, so a low flow's tenant may be well off."
        )
    if len(links) > top:
        untried = listing(map(plan.network.link_name, links[top:]))
        notes.append(f"Also in the bottleneck, but not tried (raise {option('top')}): {untried}.")
    return UpgradeRanking(
        add,
        [_over(wanting, pooled.figure(trials.baseline), trial) for trial in tried],
        bool(plan.flows.utilities.present[pooled.focus(base)]),
        notes + trial_notes(plan, in_class, add, lowest) + origin_notes(plan.flows.marks),
        base.outcome,
        tuple(trial.outcome for trial in tried),
        tuple(in_class),
        priority,
        scale,
        plan.network,
    )


def _lowest_of(chosen: Bools) -> Goal:
    """The same flows count before and after: one that an upgrade satisfies must not drop out."""
    flows = np.flatnonzero(chosen)
    return Goal(
        measure=lambda plan: float(plan.utilities[flows].min()),
        focus=lambda plan: int(flows[np.argmin(plan.utilities[flows])]),
    )


def _over(chosen: Bools, before: float, trial: Trial) -> Upgrade:
    after = math.nan if math.isnan(trial.upgrade.after) else float(trial.utilities[chosen].min())
    return Upgrade(trial.upgrade.links, before, after)


def _lowest_flow(plan: Allocation, flow: int, scale: Scale) -> str:
    noun = {"weighted": "rate for its weight", "weighted share": "share"}.get(scale, scale)
    value = format_standing(plan.utilities[flow], scale).removesuffix(" utility")
    lowest = f"flows that want more, {plan.flows.ids[flow]} has the lowest {noun}: {value}."
    if len(plan.outcome.classes) == 1:
        return f"Of the {lowest}"
    label = plan.outcome.of(plan.flows.priority[flow]).label
    return f"Class {label} is the most urgent that wants more. Of its {lowest}"


def _best(plan: Allocation, tried: list[Trial], lowest: int, scale: Scale) -> Iterator[str]:
    if not (tried and (best := tried[0].upgrade).gain > 0):
        return
    trial, upgrading = tried[0], f"Upgrading {best.name(plan.network)}"
    gain, own = format_gain(best.gain, scale), float(trial.utilities[lowest])
    own_gain = format_gain(best._replace(after=own).gain, scale)
    served = int(plan.limited.sum() - trial.limited.sum())
    in_full = f" It serves {counted(served, 'more flow')} in full." * (served > 0)
    if own_gain == gain:
        yield f"{upgrading} lifts that most: {gain}.{in_full}"
        return
    yield f"{upgrading} helps most: {own_gain} for that flow.{in_full}"
    other = plan.flows.ids[trial.focus]
    other += ", with all that it wants" * (not trial.limited[trial.focus])
    yield f"The lowest is then {other}, so the lowest gains only {gain}."


def _beyond_help(plan: Allocation) -> list[str]:
    kinds = {"no allowed path": ~plan.connected, "a step above the demand": hopeless(plan)}
    return [
        f"No upgrade helps {counted(int(chosen.sum()), 'flow')} with {kind}: "
        f"{listing((plan.flows.ids[flow] for flow in np.flatnonzero(chosen)), 3)}."
        for kind, chosen in kinds.items()
        if chosen.any()
    ]
