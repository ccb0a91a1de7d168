"""Waterfilling on given paths without a solver, after Soroush (Namyar and others, NSDI 2024).

Each path is a flow of its own, weighted by its part of the real flow. A pass visits every arc once,
in order of its first fair share, and trims the paths over it. One pass from equal parts is the
approximate waterfiller. The adaptive one takes each pass's parts from the rates of the last.
"""

import numpy as np
from scipy import sparse

from fairlane.model.arrays import Floats
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths, Routing
from fairlane.model.solution import Solution

_LEAST_PART = 1e-9


def waterfill(problem: Problem, paths: Paths, passes: int) -> Solution:
    """Approximate classic max-min fairness with demands."""
    shape = len(problem.capacity), len(paths)
    crossings = sparse.csc_array((np.ones(len(paths.arcs)), paths.arcs, paths.start), shape).tocsr()
    rates = np.ones(len(paths))
    for _ in range(passes):
        parts = np.maximum(rates / np.bincount(paths.flow, rates)[paths.flow], _LEAST_PART)
        parts /= np.bincount(paths.flow, parts)[paths.flow]
        # Soroush has an arc for each demand. Starting from the demands settles those all at once.
        levels = problem.flows.demand[paths.flow]
        for arc in np.argsort(-(crossings @ parts) / problem.capacity):
            over = crossings.indices[crossings.indptr[arc] : crossings.indptr[arc + 1]]
            wanted = levels[over]
            levels[over] = np.minimum(wanted, _level(wanted, parts[over], problem.capacity[arc]))
        rates = parts * levels
    totals = np.bincount(paths.flow, rates, len(problem.flows))
    return Solution(totals, Routing(paths, rates), (), "feasible", np.zeros(0, np.int64))


def _level(wanted: Floats, parts: Floats, room: float) -> float:
    """Return the level to which paths must be trimmed to fit in `room`."""
    if parts @ wanted <= room:
        return np.inf
    while True:
        level = room / parts.sum()
        is_content = wanted < level
        if is_content.all() or not is_content.any():
            return level
        room -= parts[is_content] @ wanted[is_content]
        wanted, parts = wanted[~is_content], parts[~is_content]
