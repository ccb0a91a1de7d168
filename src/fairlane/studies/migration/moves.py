"""Two plans side by side, on one numbering of their flows, links and paths."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from scipy.sparse import csr_array

from fairlane.allocation.matching import match_bundles, match_flows
from fairlane.allocation.plan import Plan
from fairlane.model.arrays import Bools, Floats, Ints, offsets
from fairlane.model.pooling import pooled
from fairlane.model.routing import Paths
from fairlane.solvers.search.pathfinder import pathfinder_for, rules_of

NOISE = 1e-9
"""Rates that differ by less than this part of their flow are the same."""

Stages: TypeAlias = Floats
"""A row of rates by path for the old plan, and one for the state after each step."""


@dataclass(frozen=True, eq=False)
class Moves:
    """What has to move. Flows and arcs have the new plan's numbers, and those that it lacks follow.

    A bundle is one arc, its lead. `old_flow` and `old_arc` give the numbers of the old plan's.
    """

    old_plan: Plan
    new_plan: Plan
    old_flow: Ints
    old_arc: Ints
    headroom: float
    paths: Paths
    old: Floats
    new: Floats

    @classmethod
    def between(cls, old: Plan, new: Plan, headroom: float) -> "Moves":
        old_flow = _numbered(match_flows(old.flows, new.flows), len(new.flows))
        old_arc = _numbered(match_bundles(old.network, new.network), len(new.network.tail))
        old_arc = old_arc[old.network.bundles.lead]
        before, after = old.solution.routing, new.solution.routing
        paths, rates = _united(
            (old_flow[before.paths.flow], before.paths.hops, old_arc[before.paths.arcs]),
            (after.paths.flow, after.paths.hops, new.network.bundles.lead[after.paths.arcs]),
            np.column_stack([before.rates, 0 * before.rates]),
            np.column_stack([0 * after.rates, after.rates]),
        )
        used = np.flatnonzero(rates.any(axis=1))
        moves = cls(old, new, old_flow, old_arc, headroom, paths.take(used), *rates[used].T)
        changes = moves.differ(moves.old, moves.new)[moves.paths.flow]
        return replace(moves, old=np.where(changes, moves.old, moves.new))

    def with_detours(self) -> "Moves":
        """Offer each flow on a crowded link the allowed path that best keeps off such links."""
        problem = pooled(self.new_plan.problem)
        is_crowded = self.at_once > self.limit * (1 - NOISE)
        is_held = self.owner @ (self.crossing @ is_crowded) > 0
        prices, finder = is_crowded[: len(problem.capacity)].astype(float), pathfinder_for(problem)
        flows = np.flatnonzero(is_held & (self.kept > 0))
        flows = flows[np.isfinite(finder.tolls(prices)[flows])]
        more = finder.cheapest_paths(prices, problem.network.weight, flows)
        paths, rates = _united(
            (self.paths.flow, self.paths.hops, self.paths.arcs),
            (more.flow, more.hops, more.arcs),
            np.column_stack([self.old, self.new]),
            np.zeros((len(more), 2)),
        )
        return replace(self, paths=paths, old=rates[:, 0], new=rates[:, 1])

    @cached_property
    def flow_count(self) -> int:
        return max(len(self.new_plan.flows), int(self.old_flow.max(initial=-1)) + 1)

    @cached_property
    def capacity(self) -> Floats:
        """Capacity is added before the first step, and taken away after the last."""
        old, new = self.old_plan.network, self.new_plan.network
        size = max(len(new.tail), int(self.old_arc.max(initial=-1)) + 1)
        before = np.bincount(self.old_arc, old.capacity, size)
        return np.maximum(before, np.bincount(new.bundles.lead, new.capacity, size))

    @cached_property
    def limit(self) -> Floats:
        """What each arc may carry. Headroom that either plan uses cannot be kept."""
        planned = np.maximum(self.old @ self.crossing, self.new @ self.crossing)
        return np.maximum(self.capacity * (1 - self.headroom), planned)

    @cached_property
    def at_once(self) -> Floats:
        """The most that each arc could carry if all flows switched in one step."""
        return self.worst_loads(np.array([self.old, self.new]))[0]

    @cached_property
    def crossing(self) -> Any:
        """Which arcs each path crosses, as a sparse matrix."""
        cells = np.ones(len(self.paths.arcs)), self.paths.arcs, self.paths.start
        return csr_array(cells, shape=(len(self.paths), len(self.capacity)), copy=True)

    @cached_property
    def owner(self) -> Any:
        """Which paths each flow has, as a sparse matrix."""
        count = len(self.paths)
        cells = np.ones(count), (self.paths.flow, np.arange(count))
        return csr_array(cells, shape=(self.flow_count, count))

    @cached_property
    def size(self) -> Floats:
        """The larger of each flow's two rates."""
        return np.maximum(self.owner @ self.old, self.owner @ self.new)

    @cached_property
    def kept(self) -> Floats:
        """The smaller of each flow's two rates. A flow that gets less is throttled."""
        return np.minimum(self.owner @ self.old, self.owner @ self.new)

    @cached_property
    def floor(self) -> Floats:
        """The rate below which no flow is throttled."""
        return np.minimum(self.kept, self._by_flow(self.new_plan.flows.minimum))

    @cached_property
    def rank(self) -> Ints:
        """The position of each flow's class. Those that stop cannot be throttled, so any does."""
        return self._by_flow(np.unique(self.new_plan.flows.priority, return_inverse=True)[1])

    @cached_property
    def class_count(self) -> int:
        return int(self.rank.max(initial=0)) + 1

    @cached_property
    def most(self) -> Floats:
        """The most on each path. One that may break a rule of the new plan never gains."""
        rules, paths = rules_of(self.new_plan.problem), self.paths
        gone = len(self.capacity) - len(rules.latency)
        latency, is_gone = np.pad(rules.latency, (0, gone)), self.old_arc >= len(rules.latency)
        latency[self.old_arc[is_gone]] = np.nan_to_num(self.old_plan.network.latency[is_gone])
        rules = replace(rules, latency=latency, avoided=np.pad(rules.avoided, ((0, 0), (0, gone))))
        staying = np.flatnonzero(paths.flow < len(self.new_plan.flows))
        is_allowed = np.zeros(len(paths), bool)
        is_allowed[staying] = ~rules.breaks(paths.take(staying))
        return np.where(is_allowed, self.size[paths.flow], np.maximum(self.old, self.new))

    def flow_loads(self, rates: Floats) -> Any:
        """Return what each flow puts on each arc, as a sparse matrix."""
        return (self.owner * rates).tocsr() @ self.crossing

    def worst_loads(self, stages: Stages) -> Floats:
        """Return by step and arc the sum of the larger of each flow's loads before and after."""
        loads = list(map(self.flow_loads, stages))
        return np.array([loads[k].maximum(after).sum(axis=0) for k, after in enumerate(loads[1:])])

    def differ(self, one: Floats, other: Floats) -> Bools:
        """Return which flows have other rates on their paths."""
        return self.owner @ np.abs(one - other) > NOISE * self.size

    def changes(self, stages: Stages) -> Ints:
        """Return in how many steps each flow changes."""
        return np.sum(list(map(self.differ, stages, stages[1:])), axis=0)

    def cuts(self, stages: Stages) -> Floats:
        """Return by how much each flow is throttled when it is lowest."""
        cuts = self.kept - (self.owner @ stages.T).min(axis=1)
        return np.where(cuts > NOISE * self.size, cuts, 0.0)

    def class_cuts(self, stages: Stages) -> Floats:
        return np.bincount(self.rank, self.cuts(stages), self.class_count).astype(float)

    def _by_flow(self, values: Any) -> Any:
        return np.pad(values, (0, self.flow_count - len(values)))


def _numbered(matches: Ints, count: int) -> Ints:
    """Give what has no match the numbers from `count` on."""
    return np.where(matches < 0, count + np.cumsum(matches < 0) - 1, matches)


def _united(
    one: tuple[Ints, Ints, Ints], other: tuple[Ints, Ints, Ints], *rates: Floats
) -> tuple[Paths, Floats]:
    """Join two lists of paths, as (flows, hops, arcs), and add up the rates of equal paths."""
    flow, hops, arcs = map(np.concatenate, zip(one, other, strict=True))
    paths = Paths(flow, offsets(hops), arcs.astype(np.int32))
    order = np.argsort(flow, kind="stable")
    number: dict[tuple[int, bytes], int] = {}
    keys = zip(flow[order].tolist(), (paths[path].tobytes() for path in order), strict=True)
    group = np.array([number.setdefault(key, len(number)) for key in keys], np.int64)
    totals = np.zeros((len(number), 2))
    np.add.at(totals, group, np.concatenate(rates)[order])
    return paths.take(order[np.unique(group, return_index=True)[1]]), totals
