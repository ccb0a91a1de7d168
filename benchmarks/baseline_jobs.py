"""Measurements of the baselines, with how near their rates come to the exact ones."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks import baselines, waterfilling
from benchmarks.measuring import Result
from benchmarks.timing import Timer
from fairlane import Allocation, is_epsilon_approximation, solve
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths
from fairlane.model.solution import Solution
from fairlane.solvers.search.k_shortest import k_shortest_paths

_EPSILON = 0.001
_ON_PATHS: dict[str, Callable[[Problem, Paths], Solution]] = {
    "one pass": partial(waterfilling.waterfill, passes=1),
    "ten passes": partial(waterfilling.waterfill, passes=10),
    "swan": baselines.swan,
}


def arc_lp(timer: Timer, problem: Problem) -> Result:
    return timer.solve(lambda: Allocation(problem, baselines.arc_lp(problem)))[1]


def epsilon(timer: Timer, problem: Problem) -> Result:
    inputs = problem.network, problem.flows
    allocation, result = timer.solve(lambda: solve(*inputs, method="epsilon", epsilon=_EPSILON))
    if not is_epsilon_approximation(allocation, solve(*inputs, shorten=False), _EPSILON):
        result["failures"].append("this is no epsilon-approximation.")
    return result


def approximation(timer: Timer, problem: Problem, method: str, paths: int) -> Result:
    given = k_shortest_paths(problem, paths)
    listed = replace(problem, allowed=given)
    allocation, result = timer.solve(lambda: Allocation(listed, _ON_PATHS[method](listed, given)))
    fair = solve(problem.network, problem.flows, tunnels=given, shorten=False)
    ratios = allocation.rates / fair.rates
    with np.errstate(divide="ignore"):
        fairness = np.exp(-np.abs(np.log(ratios)).mean())
    return result | {"fairness": fairness, "worst": ratios.min()}
