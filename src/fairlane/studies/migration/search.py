"""The least throttling that the allowed steps can do with, and then the fewest steps."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fairlane.errors import GuaranteeError
from fairlane.model.arrays import Floats
from fairlane.model.option_names import option
from fairlane.studies.migration.master import by_patterns, with_few_changes
from fairlane.studies.migration.moves import NOISE, Moves, Stages
from fairlane.studies.migration.program import Program

_USUAL_STEPS = 5
_LONGER = 10, 20
"""By default, so many steps are taken only if they avoid all throttling."""
_LARGEST_PROGRAM = 12_000
_MOST_FLOWS_FOR_LONGER = 5_000


class Found(NamedTuple):
    moves: Moves
    stages: Stages
    is_proved: bool
    """Whether no fewer steps do as well on these paths, and no as many throttle less."""
    trade: dict[int, Floats]
    """What each class loses, by the numbers of steps that were tried."""
    ruled_out: int = 0
    """Up to so many steps, throttling is proved to be needed."""

    @property
    def cuts(self) -> Floats:
        return self.moves.class_cuts(self.stages)


def find_steps(moves: Moves, max_steps: int | None, own_paths: bool) -> Found:
    if (moves.at_once <= moves.limit * (1 + NOISE)).all():
        count = 1 + moves.differ(moves.old, moves.new).any()
        return Found(moves, np.array([moves.old, moves.new][:count]), True, {})
    search = _Search(moves)
    found = search.run(max_steps)
    may_detour = search.is_exact(max_steps or _USUAL_STEPS) and not own_paths
    if may_detour and (found is None or found.cuts.any()):
        wider = moves.with_detours()
        other = _Search(wider).run(max_steps) if len(wider.paths) > len(moves.paths) else None
        if other and (found is None or _is_less(other.cuts, found.cuts)):
            found = other
    if found is None:
        raise GuaranteeError(
            f"one step could overload a link, whatever is throttled. Raise {option('max_steps')}."
            if max_steps == 1
            else "no safe order was found that keeps every flow at its minimum. "
            f"Raise {option('max_steps')}, or lower minimums in the new plan."
        )
    stages = with_few_changes(found.moves, found.stages, search.whole)
    return found._replace(stages=_tidied(found.moves, stages))


class _Search:
    def __init__(self, moves: Moves) -> None:
        self._moves, self._program = moves, Program(moves)
        self._trade: dict[int, Floats] = {}
        self._ruled_out = 1
        self.whole = moves.new_plan.problem.options.has_router_limits

    def is_exact(self, steps: int) -> bool:
        return not self.whole and self._program.size(steps) <= _LARGEST_PROGRAM

    def run(self, max_steps: int | None) -> Found | None:
        moves, steps, too_few = self._moves, max_steps or _USUAL_STEPS, 1
        if steps == 1:
            return None
        if self.is_exact(2) and (best := self._attempt(2, False)) is not None:
            return Found(moves, best, True, {})
        best = self._attempt(steps, True)
        is_throttled = best is None or moves.class_cuts(best).any()
        if is_throttled and max_steps is None and moves.flow_count <= _MOST_FLOWS_FOR_LONGER:
            for longer in _LONGER:
                if (stages := self._attempt(longer, False)) is not None:
                    best, too_few, steps, is_throttled = stages, steps, longer, False
                    break
        if best is None:
            return None
        is_proved = self.is_exact(steps)
        # One step less nearly always throttles more, so that is tried first, if it is quick.
        fewer = steps - 1 if is_throttled else (too_few + steps) // 2
        while fewer > too_few and (not is_throttled or len(moves.paths) <= _LARGEST_PROGRAM):
            stages = self._attempt(fewer, is_throttled or fewer <= _USUAL_STEPS)
            if stages is None or _is_less(*map(moves.class_cuts, (best, stages))):
                too_few = fewer
            else:
                best, steps = stages, fewer
            fewer = (too_few + steps) // 2
        is_proved = is_proved and too_few == steps - 1
        if not is_throttled:
            is_proved = self._ruled_out >= steps - 1
        return Found(moves, best, is_proved, self._trade, self._ruled_out)

    def _attempt(self, steps: int, may_throttle: bool) -> Stages | None:
        if is_exact := self.is_exact(steps):
            stages = self._program.solve(steps, may_throttle)
        else:
            stages = by_patterns(self._moves, steps, self.whole)
        if stages is not None:
            self._trade[steps] = self._moves.class_cuts(stages)
            if not self._trade[steps].any():
                return stages
        if is_exact:
            self._ruled_out = max(self._ruled_out, steps)
        return stages if may_throttle else None


def _is_less(cuts: Floats, others: Floats) -> bool:
    """Say whether `cuts` are smaller, in the most urgent class in which the two differ."""
    differs = np.abs(cuts - others) > 1e-6 * np.maximum(cuts, others)
    return bool(differs.any() and (cuts < others)[differs.argmax()])


def _tidied(moves: Moves, stages: Stages) -> Stages:
    """Remove the changes that are only rounding, and any step that is left without a change."""
    flow, stages = moves.paths.flow, stages.copy()
    for before, rates in pairwise(stages[:-1]):
        rates[rates < 1e-3 * NOISE * moves.size[flow]] = 0
        for same in (before, moves.new):
            np.copyto(rates, same, where=~moves.differ(rates, same)[flow])
    return stages[np.r_[True, np.diff(stages, axis=0).any(axis=1)]]
