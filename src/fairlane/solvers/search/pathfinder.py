"""Picks the search that fits a problem's allowed paths."""

from dataclasses import replace

import numpy as np

from fairlane.model.arrays import Bools, Floats
from fairlane.model.problem import Problem
from fairlane.model.rules import PathRules
from fairlane.solvers.search.all_paths import AllPaths
from fairlane.solvers.search.constrained import Constrained
from fairlane.solvers.search.forest import Forest, Pathfinder
from fairlane.solvers.search.listed import Listed


def pathfinder_for(problem: Problem) -> Pathfinder:
    if problem.allowed is None:
        return _among_all_paths(problem)
    listed = Listed(problem, problem.allowed)
    if problem.is_listed.all():
        return listed
    return _Either(problem.is_listed, listed, _among_all_paths(problem))


def keeps_paths(old: Problem, new: Problem) -> bool:
    """Say whether `new` allows every path that `old` does, as long as the path's arcs are up."""
    if not (new.has_shape_of(old) and new.allowed is old.allowed):
        return False
    if new.rules is None and old.rules is None:
        return True
    was, now = rules_of(old), rules_of(new)
    return bool(
        (now.max_hops >= was.max_hops).all()
        and (now.max_latency >= was.max_latency).all()
        and (np.isinf(now.max_latency).all() or (now.latency <= was.latency).all())
        and np.array_equal(now.avoid_set, was.avoid_set)
        and np.array_equal(now.avoided, was.avoided)
    )


def rules_of(problem: Problem) -> PathRules:
    """Return the problem's rules, or else ones that hold only the options' hop limit, if any."""
    flow_count, arc_count = len(problem.flows), len(problem.capacity)
    return problem.rules or PathRules(
        latency=np.zeros(arc_count),
        max_latency=np.full(flow_count, np.inf),
        max_hops=np.full(flow_count, float(problem.options.max_hops or np.inf)),
        avoid_set=np.zeros(flow_count, np.int64),
        avoided=np.zeros((1, arc_count), dtype=bool),
    )


def without_flow_rules(problem: Problem) -> Problem:
    """Return the problem with no rule on paths but the options' hop limit."""
    if problem.rules is None:
        return problem
    flows = problem.flows.replace(max_latency=np.inf, max_hops=np.inf, avoid=None)
    return replace(problem, flows=flows, options=replace(problem.options, max_stretch=None))


def as_routed(problem: Problem) -> Problem:
    """Return the problem as its method sees it. Those with fixed routes know no flow's rules."""
    return without_flow_rules(problem) if problem.options.has_fixed_routes else problem


def _among_all_paths(problem: Problem) -> Pathfinder:
    if problem.rules is None and problem.options.max_hops is None:
        return AllPaths(problem)
    rules = rules_of(problem)
    is_bound = np.isfinite(rules.max_latency) | (rules.avoid_set > 0)
    is_bound |= rules.max_hops < len(problem.network.nodes) - 1
    if not is_bound.any():
        return AllPaths(problem)
    constrained = Constrained(problem, rules, np.flatnonzero(is_bound))
    return constrained if is_bound.all() else _Either(is_bound, constrained, AllPaths(problem))


class _Either(Pathfinder):
    """One search for some flows, and another for the rest."""

    def __init__(self, is_first: Bools, first: Pathfinder, second: Pathfinder) -> None:
        self._is_first, self._first, self._second = is_first, first, second

    def search(self, lengths: Floats) -> Forest:
        first, second = self._first.search(lengths), self._second.search(lengths)
        shift = len(first.parent)
        return Forest(
            np.where(self._is_first, first.leaf, second.leaf + shift),
            np.append(first.parent, np.where(second.parent < 0, -1, second.parent + shift)),
            np.append(first.via, second.via),
            np.append(first.cost, second.cost),
            np.append(first.signature, second.signature),
        )

    def tolls(self, prices: Floats) -> Floats:
        return np.where(self._is_first, self._first.tolls(prices), self._second.tolls(prices))
