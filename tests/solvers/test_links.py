"""The guesses at where fixed routes fill their links."""

import numpy as np
import pytest

import fairlane
from fairlane.solvers.levels.filling import Filling
from fairlane.solvers.levels.links import LinkInequalities
from fairlane.solvers.levels.stages import stages
from fairlane.solvers.shortest_routes import fixed_splits


@pytest.mark.parametrize("seed", range(5))
def test_guesses_are_the_levels_of_the_links_that_fill(seed):
    random = np.random.default_rng(seed)
    links = {(n, (n + step) % 9): random.uniform(50, 99) for n in range(9) for step in (1, 3)}
    ends = np.transpose([random.choice(9, 2, replace=False) for _ in range(80)])
    demand, weight = random.uniform(1, 60, 80), random.choice([1, 2, 4], 80)
    plan = fairlane.solve(links, fairlane.Flows(*ends, demand=demand, weight=weight), method="ecmp")
    problem = plan.problem

    filling = Filling(next(stages(problem, np.ones(80, bool), np.zeros(80))))
    guesses = LinkInequalities(*fixed_splits(problem), problem.capacity).guesses(filling)

    finite = {cut.arcs[0]: level for cut, level in guesses.items() if level < np.inf}
    assert finite == pytest.approx({level.arcs[0]: level.value for level in plan.solution.levels})
