"""What extra capacity is worth, measured by solving again.

A level's prices only say where to look. They are one valid proof among many, and where links tie,
a priced link may be worth nothing on its own.
"""

import math
import warnings
from collections.abc import Callable, Iterable
from dataclasses import asdict, replace
from typing import Any, NamedTuple

import numpy as np

from fairlane.allocation.outcome import Outcome
from fairlane.allocation.promise import protection
from fairlane.allocation.result import Allocation
from fairlane.errors import FairlaneWarning, InputError
from fairlane.model.arrays import Bools, Floats
from fairlane.model.flows import Flows
from fairlane.model.network import Network
from fairlane.model.option_names import option
from fairlane.model.pooling import pooled, pooled_routing, spread_solution
from fairlane.model.solution import Progress
from fairlane.model.units import format_rate, parse_rate
from fairlane.planning import Solver
from fairlane.solvers.methods import fill_routes
from fairlane.studies.explanation.blocking import blocking_links, level_of

_NOISE = 1e-8
_TIE_ROUNDS = 40
# An addition of this share of a link's capacity, or less, is nothing that one could buy.
_NEGLIGIBLE = 1e-3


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

    def name(self, network: Network | None) -> str:
        """Name the links for people, with their sites."""
        return " + ".join(network.link_name(network.link(k)) if network else k for k in self.links)


class Goal(NamedTuple):
    """A figure to lift, and the flow whose bottleneck holds it down."""

    measure: Callable[[Allocation], float]
    focus: Callable[[Allocation], int]

    def figure(self, plan: Allocation) -> float:
        flow = self.focus(plan)
        is_open = plan.claim == "partial" and plan.limited[flow] and not level_of(plan, flow)
        return math.nan if is_open else self.measure(plan)


class Trial(NamedTuple):
    upgrade: Upgrade
    outcome: Outcome
    utilities: Floats
    limited: Bools
    focus: int
    """The flow that then sets the figure."""


class UpgradeTrials:
    """Solves a plan's problem again with `add` Mbit/s more on chosen links.

    Fixed routes stay fixed. Other plans are solved exactly, each trial from the same warm state.
    """

    def __init__(self, plan: Allocation, add: float) -> None:
        self._plan, self._add = plan, add
        self._solver = None
        self.baseline = plan
        if plan.claim != "fixed-routes" or plan.solution.survival:
            # Failures change even fixed routes, so the plan's own paths are not enough.
            own = {"method": plan.problem.options.method} if plan.claim == "fixed-routes" else {}
            self._solver = exact_solver(plan, plan.flows, **own)
            self.baseline = solve_quietly(self._solver, plan.network)

    def run(self, goal: Goal, links: list[int], progress: Progress | None = None) -> list[Trial]:
        """Try each link alone, best first. If none helps, look for a set that does."""
        trials = []
        for link in links:
            trials.append(self._try(goal, [link])[0])
            if progress:
                progress(len(trials), len(links))
        if trials and all(trial.upgrade.gain <= 0 for trial in trials):
            trials += self._break_tie(goal)
        return sorted(
            trials,
            key=lambda trial: (np.float32(np.nan_to_num(trial.upgrade.gain)), trial.outcome.rank),
            reverse=True,
        )

    def _break_tie(self, goal: Goal) -> list[Trial]:
        """Add whichever links block next until the figure rises, then drop those not needed."""
        links: list[int] = []
        plan = self.baseline
        for _ in range(_TIE_ROUNDS):
            blocking = [k for k in blocking_links(plan, goal.focus(plan)) if k not in links]
            if not blocking:
                break
            links += blocking
            trial, plan = self._try(goal, links)
            if trial.upgrade.gain > 0:
                return [self._pruned(goal, links, trial)]
        return []

    def _pruned(self, goal: Goal, links: list[int], trial: Trial) -> Trial:
        for link in links[::-1]:
            fewer = [other for other in links if other != link]
            if fewer and (smaller := self._try(goal, fewer)[0]).upgrade.gain > 0:
                links, trial = fewer, smaller
        return trial

    def _try(self, goal: Goal, positions: Iterable[int]) -> tuple[Trial, Allocation]:
        plan = self._plan
        links = [plan.network.links[position] for position in sorted(positions)]
        network = plan.network.with_capacity({k.id: k.capacity + self._add for k in links})
        if self._solver is None:
            problem = replace(plan.problem, network=network)
            routing = pooled_routing(network, plan.solution.routing)
            filled = fill_routes(pooled(problem), routing.paths, routing.shares, plan.rates)
            after = Allocation(problem, spread_solution(network, filled))
        else:
            after = solve_quietly(self._solver.copy(), network)
        ids = tuple(link.id for link in links)
        upgrade = Upgrade(ids, goal.figure(self.baseline), goal.figure(after))
        trial = Trial(upgrade, after.outcome, after.utilities, after.limited, goal.focus(after))
        return trial, after


def exact_solver(plan: Allocation, flows: Flows, **changes: Any) -> Solver:
    """Return a solver for the exact rates of `flows`, under the plan's policy and on its paths.

    With `paths` among the changes, each flow's shortest paths are found anew.
    """
    options = asdict(plan.problem.options) | dict.fromkeys(
        ("paths", "max_tunnels", "split_quantum")
    )
    options |= {"method": "exact", "shorten": False, "routing": "shortest", **changes}
    tunnels = None if options["paths"] else plan.problem.allowed
    return Solver(plan.network, flows, tunnels=tunnels, **options)


def solve_quietly(solver: Solver, network: Network) -> Allocation:
    """Solve without the warnings that the plan itself has given."""
    with warnings.catch_warnings(action="ignore", category=FairlaneWarning):
        return solver.solve(network)


def checked_addition(add: float | str, top: int) -> float:
    """Return the capacity to add in Mbit/s, or refuse it or the number of links to try."""
    if top < 0:
        raise InputError(f"{option('top')} is {top}. Give 0 or more.")
    if (rate := parse_rate(add)) == 0:
        raise InputError(f"{option('add')} is 0. Give the capacity to try, like 1 or 10G.")
    return rate


def trial_notes(plan: Allocation, upgrades: list[Upgrade], add: float, flow: int) -> list[str]:
    """Say what a reader of these trials, which were meant to help `flow`, should know."""
    if plan.claim == "partial" and all(math.isnan(upgrade.gain) for upgrade in upgrades):
        return ["The plan's time limit is too short to measure upgrades. Solve without it."]
    if not upgrades:
        return []
    notes = []
    if plan.solution.survival:
        notes.append(f"Upgrades are measured by the same method, {protection(plan)}.")
    elif plan.claim == "fixed-routes":
        notes.append("Upgrades are measured on the plan's own paths and splits.")
    if plan.claim == "feasible":
        notes.append("Upgrades are measured on the exact optimum, which this plan approximates.")
    size = _size_to_suggest(plan.network, upgrades, add)
    if any(len(upgrade.links) > 1 for upgrade in upgrades):
        notes.append("No link tried helps alone, because bottlenecks tie. Upgrade them together.")
    elif all(upgrade.gain <= 0 for upgrade in upgrades):
        larger = "" if size else f" Try a larger one with {option('add')}."
        notes.append(f"No upgrade by {format_rate(add)} lifts {plan.flows.ids[flow]}.{larger}")
        if (plan.flows.priority[plan.limited] < plan.flows.priority[flow]).any():
            notes.append("More urgent classes that want more take any new capacity first.")
    if size:
        text = f"{size / 1000:.10g}G" if size >= 1000 else f"{size:.10g}M"
        notes.append(f"{format_rate(add)} is little on these links. Try {option('add', text)}.")
    return notes


def _size_to_suggest(network: Network, upgrades: list[Upgrade], add: float) -> float | None:
    """Where `add` is lost on the links, return their module, or a round tenth of their capacity."""
    links = [network.links[network.link(link)] for one in upgrades for link in one.links]
    typical = sorted(link.capacity for link in links)[(len(links) - 1) // 2]
    if not add / _NEGLIGIBLE <= typical < math.inf:
        return None
    sizes = sorted(module.size for link in links for module in link.modules if module.size > add)
    return sizes[(len(sizes) - 1) // 2] if sizes else 10 ** math.floor(math.log10(typical) - 1)
