"""What fairlane is measured against, on the same warm-started HiGHS. Each serves one class."""

import numpy as np
from scipy import sparse
from scipy.optimize import brentq

from benchmarks.arc_program import ArcProgram
from fairlane.model.arrays import Bools, Floats
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths, Routing
from fairlane.model.solution import Level, Solution
from fairlane.solvers.highs import check, load, new_highs, run_to_optimum
from fairlane.solvers.levels.stages import Needs, stages
from fairlane.solvers.search.pathfinder import pathfinder_for

_NO_OVERLOAD = 1e-10
_LOOK_AHEAD = 1.02
_SWAN_FIRST_STEP = 1e-4  # of the largest capacity
_NONE = np.zeros(0, np.int64)


def _needs(problem: Problem) -> Needs:
    count = len(problem.flows)
    return next(stages(problem, np.ones(count, dtype=bool), np.zeros(count))).needs


def arc_lp(problem: Problem) -> Solution:
    """Find the exact levels from cuts, as fairlane does, but on the source-aggregated arc LP."""
    program, finder, needs = ArcProgram(problem), pathfinder_for(problem), _needs(problem)
    rates, rising = np.zeros(len(problem.flows)), np.ones(len(problem.flows), dtype=bool)
    levels: list[Level] = []

    def rates_at(level: float) -> Floats:
        return np.where(rising, needs.at(level), rates)

    def excess(level: float, tolls: Floats, budget: float) -> float:
        return float((tolls * rates_at(level)).sum() - budget)

    reached, stride = 0.0, _LOOK_AHEAD
    while rising.any():
        level, prices = min(reached * stride or 0.1, needs.top), None
        while program.overload(rates_at(level)) > _NO_OVERLOAD:
            prices = program.prices()
            cut = finder.tolls(prices), prices @ problem.capacity
            if excess(reached, *cut) >= 0:
                level = reached
                break
            level = brentq(excess, reached, level, cut, xtol=1e-300)
        reached, rates = level, rates_at(level)
        stride = stride * _LOOK_AHEAD if prices is None else _LOOK_AHEAD
        rising &= rates < needs.ceiling
        if prices is not None:
            stopped, arcs = np.flatnonzero(rising & (cut[0] > 0)), np.flatnonzero(prices)
            levels.append(Level(level, 0, stopped, arcs, prices[arcs]))
            rising[stopped] = False
    program.overload(rates)
    return Solution(rates, program.routing(rates), tuple(levels), "optimal", _NONE)


def swan(problem: Problem, paths: Paths) -> Solution:
    """Approximate max-min fairness as SWAN does (Hong and others, SIGCOMM 2013).

    Each LP maximises the total rate, with rising flows held between two bounds that double from
    one LP to the next. A flow that falls short of the upper bound keeps what it has.
    """
    needs, count, unit = _needs(problem), len(problem.flows), problem.capacity.max()
    arc_count, columns = len(problem.capacity), np.arange(len(paths))
    delivery = sparse.csc_array((np.ones(len(paths)), (paths.flow, columns)), (count, len(paths)))
    usage = sparse.csc_array(
        (np.ones(len(paths.arcs)), paths.arcs, paths.start), (arc_count, len(paths))
    )
    matrix = sparse.vstack([delivery, usage], format="csc")
    highs = new_highs(primal_feasibility_tolerance=1e-9)
    load(
        highs,
        cost=np.full(len(paths), -1.0),
        column_bounds=(np.zeros(len(paths)), np.full(len(paths), np.inf)),
        row_bounds=(np.zeros(count + arc_count), np.append(np.zeros(count), problem.capacity)),
        matrix=(matrix.indptr, matrix.indices, matrix.data),
    )
    rates, level = np.zeros(count), _SWAN_FIRST_STEP * unit
    rising: Bools = np.ones(count, dtype=bool)
    while rising.any():
        upper = np.where(rising, needs.at(level), rates)
        check(highs.changeRowsBounds(count, np.arange(count, dtype=np.int32), rates, upper))
        run_to_optimum(highs)
        rates = np.clip(highs.getSolution().row_value[:count], rates, upper)
        rising &= (rates >= upper * (1 - 1e-9)) & (upper < needs.ceiling)
        level *= 2
    path_rates = np.array(highs.getSolution().col_value)
    used = np.flatnonzero(path_rates > 0)
    carried = np.bincount(paths.flow[used], path_rates[used], count)
    trimmed = path_rates[used] * (rates / np.maximum(carried, rates).clip(1e-300))[paths.flow[used]]
    routing = Routing(paths.take(used), trimmed)
    return Solution(np.minimum(carried, rates), routing, (), "feasible", _NONE)
