"""A quick way to come close to a goal's optimum, so that the simplex method needs few steps.

Capacities first count only as costs, as in road traffic assignment: an arc's price rises with its
load, and with its *debt*, the sum of its past overloads (an augmented Lagrangian). A move then
needs no matrix, and costs far less than a step. That leaves a few arcs slightly overloaded.
The simplex method mends them, with its prices kept near the debts until the routing fits.
"""

import math

import numpy as np

from fairlane.errors import SolveError
from fairlane.model.arrays import Floats
from fairlane.solvers.routing.choosing.program import Goal, TreeProgram

# The simplex method goes it alone if fewer edges than this are misplaced: for this many steps, and
# to settle ties, one more for every few open edges.
_FEW_MISPLACED, _STEPS_ALONE, _EDGES_A_STEP = 1500, 3000, 40
# These only steer the search, and count in typical detours: the price of a full overload, the first
# debt of a tight cut, the least gain of a move, and how far prices may first stray from the debts.
_STEEPNESS, _TIGHT_CUT_DEBT, _LEAST_GAIN, _FIRST_WIDTH = 17.0, 16.0, 0.02, 8.0
# A move may overshoot by this much of a price, if that leaves one split fewer.
_GRAIN = 0.02
# One in this many passes looks for new routes, and for splits to undo.
_THOROUGH = 4
# A step's cost grows with the square of the priced arcs, and a pass's with the open edges.
_FEWEST_PASSES, _MOST_PASSES, _PASSES_FOR_PRICED_ARCS = 5, 200, 75
_WIDER, _MOST_WIDENINGS = 10.0, 7
# Debts swing from pass to pass, so their running mean is the better guess at the prices.
# Passes end early once it moves by less than this much of a detour, on average.
_MEMORY, _SETTLED = 0.7, 0.003
_OVERLOAD = 1e-10


def minimise(program: TreeProgram, goal: Goal, settles_ties: bool = False) -> None:
    """Reach a goal's optimum, and hold it. One that only `settles_ties` is seldom worth easing."""
    program.aim(goal)
    if program.start.is_careful:
        program.solve()
    else:
        scale, misplaced = _survey(program)
        is_near = settles_ties or misplaced < _FEW_MISPLACED
        most_steps = _STEPS_ALONE + settles_ties * len(program.blocks.open) / _EDGES_A_STEP
        if not (is_near and program.solve(most_steps)):
            _mend(program, _ease(program, scale), _FIRST_WIDTH * scale)
    program.hold()


def _survey(program: TreeProgram) -> tuple[float, int]:
    """Return what a detour typically costs, and how many would gain if no arc had a limit.

    The median would not do: half the detours may pass an access link, whose metric is huge.
    """
    blocks = program.blocks
    program.prices[:] = 0
    program.add_routes(1e-8)
    reduced = program.simplex.reduced_costs()
    is_misplaced = (reduced < -1e-8) | ((reduced > 1e-8) & (blocks.edges.amount > 0)[blocks.open])
    sample = np.abs(reduced[:: 1 + len(reduced) // 50_000])
    sample = sample[sample > 1e-8]
    scale = float(np.quantile(sample, 0.25)) if len(sample) else 1.0
    return scale, int(np.count_nonzero(is_misplaced))


def _ease(program: TreeProgram, scale: float) -> Floats:
    """Make passes over all blocks, and return the debts. `slack` may be left below 0."""
    limits, slack, least = program.limits, program.slack, _LEAST_GAIN * scale
    program.simplex.release_all()
    slack[:] = limits - program.blocks.loads()
    slope = _STEEPNESS * scale / np.where(limits > 0, limits, 1)
    mean = debt = _TIGHT_CUT_DEBT * scale * program.start.tolls
    floor = np.where(program.is_locked, -np.inf, 0)
    for done in range(_MOST_PASSES):
        is_thorough = done % _THOROUGH == 0
        program.simplex.ease(program.turns(), debt, slope, least, _GRAIN * scale, is_thorough)
        if is_thorough:
            program.add_routes(least)
        debt = np.maximum(debt - slope * slack, floor)
        drift, priced = (debt - mean) * (1 - _MEMORY * (done > 2)), np.count_nonzero(debt)
        mean = mean + drift
        worthwhile = _PASSES_FOR_PRICED_ARCS * priced / math.sqrt(len(program.blocks.open))
        is_settled = np.abs(drift).sum() < _SETTLED * scale * priced
        if done >= _FEWEST_PASSES + worthwhile * (not is_settled):
            break
    return mean


def _mend(program: TreeProgram, prices: Floats, width: float) -> None:
    """Solve with loops that keep prices within a `width` of these, widened until none is used."""
    blocks = program.blocks
    program.open_loops(program.slack.copy(), program.is_locked | (prices > width))
    for _ in range(_MOST_WIDENINGS):
        program.aim(program.goal, np.append(width + prices, width - prices))
        program.solve()
        if (blocks.edges.amount[blocks.loops].reshape(2, -1) <= _OVERLOAD * program.limits).all():
            program.shut_loops()
            return
        prices, width = program.prices.copy(), _WIDER * width
    raise SolveError("rounding errors overload a link.")
