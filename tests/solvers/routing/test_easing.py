"""Easing keeps a routing a routing, whatever rounding does to its amounts."""

import numpy as np

import fairlane
from fairlane.solvers.routing.choosing import easing
from fairlane.solvers.routing.choosing.program import TreeProgram


def test_an_amount_that_is_rounded_below_zero_does_not_grow(monkeypatch):
    links = {("A", "B"): 10, ("A", "C"): 10, ("C", "B"): 10, ("C", "D"): 10, ("B", "D"): 10}
    flows = {("A", "B"): 14, ("A", "D"): 2, ("D", "A"): 15, ("C", "B"): 1}
    expected, ease, least = fairlane.solve(links, flows), easing._ease, []

    def with_rounding(program: TreeProgram, scale: float):
        amounts = program.blocks.edges.amount[: program.blocks.loops.start]
        amounts[amounts == 0] = -1e-15
        debts = ease(program, scale)
        least.append(amounts.min())
        return debts

    monkeypatch.setattr(easing, "_FEW_MISPLACED", 0)
    monkeypatch.setattr(easing, "_ease", with_rounding)
    plan = fairlane.solve(links, flows)

    assert min(least) >= -1e-15
    np.testing.assert_allclose(plan.loads.sum(), expected.loads.sum())
