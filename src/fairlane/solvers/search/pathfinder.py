"""Picks the search that fits a problem's allowed paths."""

from fairlane.model.problem import Problem
from fairlane.solvers.search.all_paths import AllPaths
from fairlane.solvers.search.few_hops import FewHops
from fairlane.solvers.search.forest import Pathfinder
from fairlane.solvers.search.listed import Listed


def pathfinder_for(problem: Problem) -> Pathfinder:
    if problem.allowed is not None:
        return Listed(problem, problem.allowed)
    if problem.options.max_hops is not None:
        return FewHops(problem, problem.options.max_hops)
    return AllPaths(problem)
