"""What extra capacity is worth, measured by solving again.

A level's prices only say where to look. They are one valid proof among many, and where links tie,
a priced link may be worth nothing on its own.
"""

import math
import warnings
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fairlane.allocation.result import Allocation
from fairlane.allocation.summary import format_utility_value
from fairlane.allocation.tables import Columns, frame
from fairlane.errors import InputError, UnreachableWarning, listing
from fairlane.model.arrays import Ints
from fairlane.model.network import Network
from fairlane.model.solution import Level, Progress
from fairlane.model.units import format_rate, parse_rate
from fairlane.planning import Solver
from fairlane.solvers.fixed_routes import fill_fixed_routes
from fairlane.studies.sections import join_sections, section

if TYPE_CHECKING:
    from pandas import DataFrame

_NOISE = 1e-8
_TIE_ROUNDS = 40


class Upgrade(NamedTuple):
    """Links, by id, that get extra capacity together, and a figure before and after."""

    links: tuple[str, ...]
    before: float
    after: float
    """NaN if the plan's time limit ran out before the figure was settled."""

    @property
    def gain(self) -> float:
        change = self.after - self.before
        return 0.0 if abs(change) <= _NOISE * abs(self.before) else change


class UpgradeTrials:
    """Solves a plan's problem again with `add` Mbit/s more on chosen links.

    Fixed routes stay fixed. Other plans are solved exactly, each trial from the same warm state.
    `focus` picks the flow whose bottleneck matters, and `measure` gives the figure to lift.
    """

    def __init__(
        self,
        plan: Allocation,
        add: float,
        focus: Callable[[Allocation], int | None],
        measure: Callable[[Allocation], float],
    ) -> None:
        self._plan, self._add, self._focus, self._measure = plan, add, focus, measure
        self._solver = None
        self.baseline = plan
        if plan.claim != "fixed-routes":
            options = asdict(plan.problem.options) | {"method": "exact", "shorten": False}
            options |= dict.fromkeys(("paths", "max_tunnels", "split_quantum"))
            self._solver = Solver(plan.network, plan.flows, tunnels=plan.problem.allowed, **options)
            self.baseline = _solve_quietly(self._solver, plan.network)

    def run(self, links: list[int], progress: Progress | None = None) -> list[Upgrade]:
        """Try each link alone, best first. If none helps, look for a set that does."""
        upgrades = []
        for link in links:
            upgrades.append(self._try([link])[0])
            if progress:
                progress(len(upgrades), len(links))
        if upgrades and all(upgrade.gain <= 0 for upgrade in upgrades):
            upgrades += self._break_tie()
        return sorted(upgrades, key=lambda upgrade: -np.float32(np.nan_to_num(upgrade.gain)))

    def _break_tie(self) -> list[Upgrade]:
        """Add whichever links block next until the figure rises, then drop those not needed."""
        links: list[int] = []
        outcome = self.baseline
        for _ in range(_TIE_ROUNDS):
            blocking = [k for k in blocking_links(outcome, self._focus(outcome)) if k not in links]
            if not blocking:
                break
            links += blocking
            upgrade, outcome = self._try(links)
            if upgrade.gain > 0:
                return [self._pruned(links, upgrade)]
        return []

    def _pruned(self, links: list[int], upgrade: Upgrade) -> Upgrade:
        for link in links[::-1]:
            fewer = [other for other in links if other != link]
            if fewer and (smaller := self._try(fewer)[0]).gain > 0:
                links, upgrade = fewer, smaller
        return upgrade

    def _try(self, positions: Iterable[int]) -> tuple[Upgrade, Allocation]:
        plan = self._plan
        links = [plan.network.links[position] for position in sorted(positions)]
        network = plan.network.with_capacity({k.id: k.capacity + self._add for k in links})
        if self._solver is None:
            problem, routing = replace(plan.problem, network=network), plan.solution.routing
            outcome = Allocation(problem, fill_fixed_routes(problem, routing.paths, routing.shares))
        else:
            outcome = _solve_quietly(self._solver.copy(), network)
        ids = tuple(link.id for link in links)
        return Upgrade(ids, self._figure(self.baseline), self._figure(outcome)), outcome

    def _figure(self, outcome: Allocation) -> float:
        flow = self._focus(outcome)
        is_open = flow is not None and outcome.limited[flow] and not level_of(outcome, flow)
        return math.nan if outcome.claim == "partial" and is_open else self._measure(outcome)


def _solve_quietly(solver: Solver, network: Network) -> Allocation:
    with warnings.catch_warnings(action="ignore", category=UnreachableWarning):
        return solver.solve(network)


def level_of(plan: Allocation, flow: int) -> Level | None:
    """Return the last level with prices at which a flow stopped."""
    return next((at for at in plan.levels[::-1] if len(at.arcs) and flow in at.flows), None)


def blocking_arcs(plan: Allocation, flow: int | None) -> Ints:
    """Return the arcs priced at a flow's level: those that first fill there, then the dearest."""
    level = None if flow is None else level_of(plan, flow)
    if level is None:
        return np.zeros(0, dtype=np.int64)
    earlier = [arc for other in plan.levels[: plan.levels.index(level)] for arc in other.arcs]
    return level.arcs[np.lexsort((-level.prices, np.isin(level.arcs, earlier)))]


def blocking_links(plan: Allocation, flow: int | None) -> list[int]:
    return list(dict.fromkeys(plan.network.arc_link[blocking_arcs(plan, flow)].tolist()))


def checked_addition(add: float | str, top: int) -> float:
    """Return the capacity to add in Mbit/s, or refuse it or the number of links to try."""
    if top < 0:
        raise InputError(f"--top is {top}. Give 0 or more.")
    if (rate := parse_rate(add)) == 0:
        raise InputError("--add is 0. Give the capacity to try, like 1 or 10G.")
    return rate


@dataclass(frozen=True)
class UpgradeRanking:
    """Upgrades by how far they lift the lowest utility among flows that want more, best first."""

    add: float
    upgrades: list[Upgrade]
    has_utilities: bool
    notes: list[str]

    def columns(self) -> Columns:
        return {
            "links": [" + ".join(upgrade.links) for upgrade in self.upgrades],
            "added": [self.add] * len(self.upgrades),
            "min_utility_before": [upgrade.before for upgrade in self.upgrades],
            "min_utility_after": [upgrade.after for upgrade in self.upgrades],
            "gain": [upgrade.gain for upgrade in self.upgrades],
        }

    def table(self) -> "DataFrame":
        """Return one row an upgrade."""
        return frame(self.columns())

    def summary(self) -> str:
        title = f"Adding {format_rate(self.add)} to a link, confirmed by re-solving"
        rows = (
            (
                " + ".join(upgrade.links),
                format_utility_value(upgrade.after, self.has_utilities),
                format_gain(upgrade.gain, self.has_utilities),
            )
            for upgrade in self.upgrades
            if not math.isnan(upgrade.gain)
        )
        return join_sections(self.notes, section(title, ("link", "new minimum", "gain"), rows))


def format_gain(gain: float, is_utility: bool) -> str:
    """Show a change of utility in percentage points, and one of rate over weight as it is."""
    if gain == 0:
        return "none"
    return f"{100 * gain:+.4g} points" if is_utility else f"{gain:+.4g}"


def rank_upgrades(
    plan: Allocation, *, add: float | str = 1.0, top: int = 10, progress: Progress | None = None
) -> UpgradeRanking:
    """Rank links by what `add` Mbit/s more does for the worst-off flow that wants more.

    The `top` links with the highest prices are each confirmed by solving again.
    """
    add = checked_addition(add, top)
    worst = _worst_flow(plan)
    if worst is None:
        return UpgradeRanking(add, [], True, ["Every connected flow has all that it wants."])

    def lowest(outcome: Allocation) -> float:
        wanting = outcome.limited if outcome.limited.any() else plan.limited
        return float(outcome.utilities[wanting].min())

    trials = UpgradeTrials(plan, add, _worst_flow, lowest)
    baseline = plan if plan.claim == "optimal" else trials.baseline
    links = blocking_links(baseline, _worst_flow(baseline))
    upgrades = trials.run(links[:top], progress)
    is_utility = bool(plan.flows.utilities.present[worst])
    value = format_utility_value(lowest(plan), is_utility)
    notes = [f"The lowest utility of a flow that wants more is {value} ({plan.flows.ids[worst]})."]
    if len(links) > top:
        untried = listing(plan.network.links[link].id for link in links[top:])
        notes.append(f"Also in the bottleneck, but not tried (raise --top): {untried}.")
    return UpgradeRanking(add, upgrades, is_utility, notes + trial_notes(plan, upgrades, add))


def trial_notes(plan: Allocation, upgrades: list[Upgrade], add: float) -> list[str]:
    """Say what a reader of these trials should know."""
    if plan.claim == "partial" and all(math.isnan(upgrade.gain) for upgrade in upgrades):
        return ["The plan's time limit is too short to measure upgrades. Solve without it."]
    notes = []
    if upgrades and plan.claim == "fixed-routes":
        notes.append("Upgrades are measured on the plan's own paths and splits.")
    if upgrades and plan.claim == "feasible":
        notes.append("Upgrades are measured on the exact optimum, which this plan approximates.")
    if any(len(upgrade.links) > 1 for upgrade in upgrades):
        notes.append("No link tried helps alone, because bottlenecks tie. Upgrade them together.")
    elif upgrades and all(upgrade.gain <= 0 for upgrade in upgrades):
        notes.append(f"No upgrade by {format_rate(add)} helps. Try a larger one with --add.")
        if len(set(plan.flows.priority[plan.limited])) > 1:
            notes.append("More urgent classes that want more take any new capacity first.")
    return notes


def _worst_flow(plan: Allocation) -> int | None:
    limited = np.flatnonzero(plan.limited)
    return int(limited[np.argmin(plan.utilities[limited])]) if len(limited) else None
