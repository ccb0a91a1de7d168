"""Easing may diverge in one order of the blocks. Another order is then tried."""

import numpy as np

import fairlane
from fairlane.solvers.routing.choosing import easing
from fairlane.solvers.routing.choosing.program import TreeProgram


def test_a_diverged_easing_starts_again_before_the_careful_way(monkeypatch):
    links = {("A", "B"): 10, ("A", "C"): 10, ("C", "B"): 10, ("C", "D"): 10}
    flows = {("A", "B"): 14, ("A", "D"): 2}
    expected, turns, starts = fairlane.solve(links, flows).loads, TreeProgram.turns, []

    def diverging(program):
        starts.append((program.start.seed, program.start.is_careful))
        if program.start.seed == 0:
            program.slack[:] = -1e100
        return turns(program)

    monkeypatch.setattr(easing, "_FEW_MISPLACED", 0)
    monkeypatch.setattr(TreeProgram, "turns", diverging)

    np.testing.assert_allclose(fairlane.solve(links, flows).loads, expected)
    assert list(dict.fromkeys(starts)) == [(0, False), (1, False)]
