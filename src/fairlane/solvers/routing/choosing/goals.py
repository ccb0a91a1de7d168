"""What every routing is chosen for: short paths class by class, and then even twins."""

import numpy as np

from fairlane.model.arrays import Bools, Floats
from fairlane.model.problem import Problem
from fairlane.solvers.routing.choosing.easing import minimise
from fairlane.solvers.routing.choosing.program import Goal, TreeProgram


def measures_of_length(problem: Problem) -> list[Floats]:
    """Return the arc lengths to minimise, and then those that settle ties."""
    network, is_up = problem.network, problem.capacity > 0
    weight, hops = network.weight * is_up, is_up.astype(float)
    latency = np.where(is_up, network.latency, 0.0)
    if np.isnan(latency).any():
        given = [weight]
    else:  # Equal weights are no wish of the planner's.
        given = [weight, latency] if len(set(weight[is_up].tolist())) > 1 else [latency]
    measures = [_scaled(lengths) for lengths in given if lengths.any()]
    if len(measures) == 2 and np.allclose(measures[0], measures[1], rtol=1e-12, atol=0):
        measures.pop()
    # Links of length 0 must not invite detours.
    return measures if measures and sum(measures, 1 - hops).all() else [*measures, hops]


def _scaled(lengths: Floats) -> Floats:
    """Centre lengths on 1, so that neither the shortest nor the longest is lost to tolerances."""
    longest = lengths.max()
    return lengths / (longest * max(np.sqrt(lengths[lengths > 0].min() / longest), 1e-4))


def shorten(program: TreeProgram) -> None:
    """Give each class in turn its least length, and then even out the twins if asked to balance."""
    problem = program.problem
    if problem.options.shorten:
        for priority in program.blocks.priorities.tolist():
            for place, lengths in enumerate(measures_of_length(problem)):
                minimise(program, Goal(lengths, priority), settles_ties=place > 0)
    else:  # Some length must count, or traffic could run in circles.
        minimise(program, Goal(np.ones(len(problem.capacity))))
    if problem.options.routing == "balanced":
        targets = even_loads(problem, program.blocks.loads(), ~program.is_locked)
        program.approach(targets, from_both_sides=True)


def even_loads(problem: Problem, loads: Floats, among: Bools) -> Floats:
    """Return the loads at which twins have one utilisation, and infinity for other arcs.

    Twins are arcs `among` these that join the same nodes and are equally long by every measure.
    """
    network, targets = problem.network, np.full(len(loads), np.inf)
    arcs = np.flatnonzero(among & (problem.capacity > 0) & np.isfinite(network.capacity))
    traits = np.column_stack([network.tail, network.head, *measures_of_length(problem)])
    group = np.unique(traits[arcs], axis=0, return_inverse=True)[1].ravel()
    capacity = problem.capacity[arcs]
    even = capacity * (np.bincount(group, loads[arcs]) / np.bincount(group, capacity))[group]
    targets[arcs] = np.where(np.bincount(group)[group] > 1, even, np.inf)
    return targets
