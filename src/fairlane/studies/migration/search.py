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
"""By default, so many steps are taken only if they spare a whole class."""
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
    search = _Search(moves, {})
    search.run(max_steps)
    usual = min(max_steps or _USUAL_STEPS, _USUAL_STEPS)
    if search.cuts.any() and search.is_exact(usual) and not own_paths:
        wider = _Search(moves.with_detours(), dict(search.trade))
        if len(wider.moves.paths) > len(moves.paths):
            wider.run(max_steps, exact_only=True)  # Patterns take no detours.
            search = wider if _is_less(wider.cuts, search.cuts) else search
    if search.best is None:
        raise GuaranteeError(
            f"one step could overload a link, whatever is throttled. Raise {option('max_steps')}."
            if max_steps == 1
            else "no safe order was found that keeps every flow at its minimum. "
            f"Raise {option('max_steps')}, or lower minimums in the new plan."
        )
    return search.shortened(search.best)


class _Search:
    """`run` finds the `best` steps that are allowed, and their `cuts` by class."""

    def __init__(self, moves: Moves, trade: dict[int, Floats]) -> None:
        self.moves, self.trade, self._program = moves, trade, Program(moves)
        self._ruled_out = self._too_few = 1
        self._whole = moves.new_plan.problem.options.has_router_limits
        self.best: Stages | None = None
        self.cuts = np.full(moves.class_count, np.inf)

    def run(self, max_steps: int | None, exact_only: bool = False) -> None:
        most = max_steps or _USUAL_STEPS
        if most == 1:
            return
        if self.is_exact(2):
            self._adopt(self._attempt(2, may_throttle=False))
        # The program may do better in the usual steps than patterns do in more.
        if self.cuts.any() and self.is_exact(_USUAL_STEPS) and not self.is_exact(most):
            self._adopt(self._attempt(_USUAL_STEPS, may_throttle=True))
        if self.cuts.any() and (self.is_exact(most) or not exact_only):
            self._adopt(self._attempt(most, may_throttle=True))
        if max_steps is None and self.moves.flow_count <= _MOST_FLOWS_FOR_LONGER:
            for shorter, longer in pairwise((_USUAL_STEPS, *_LONGER)):
                if self.cuts.any() and (self.is_exact(longer) or not exact_only):
                    stages = self._attempt(longer, may_throttle=bool(self.cuts[:-1].any()))
                    if stages is not None and _spared(self.trade[longer]) > _spared(self.cuts):
                        self._adopt(stages)
                        self._too_few = shorter

    def is_exact(self, steps: int) -> bool:
        return not self._whole and self._program.size(steps) <= _LARGEST_PROGRAM

    def shortened(self, best: Stages) -> Found:
        """Return the fewest steps that do as well, with few changes to each flow."""
        moves, steps, too_few = self.moves, len(best) - 1, self._too_few
        is_throttled, is_proved = bool(self.cuts.any()), self.is_exact(steps)
        # One step less nearly always throttles more, so that is tried first, if it is quick.
        fewer = steps - 1 if is_throttled else (too_few + steps) // 2
        while fewer > too_few and (not is_throttled or len(moves.paths) <= _LARGEST_PROGRAM):
            stages = self._attempt(fewer, is_throttled or 2 < fewer <= _USUAL_STEPS)
            if stages is None or _is_less(self.cuts, self.trade[fewer]):
                too_few = fewer
            else:
                best, steps = stages, fewer
            fewer = (too_few + steps) // 2
        if is_throttled:
            is_proved = is_proved and too_few == steps - 1
        else:
            is_proved = self._ruled_out >= steps - 1
        best = _tidied(moves, with_few_changes(moves, best, self._whole))
        trade = self.trade | {len(best) - 1: moves.class_cuts(best)}
        return Found(moves, best, is_proved, trade, self._ruled_out)

    def _adopt(self, stages: Stages | None) -> None:
        if stages is not None and _is_less(cuts := self.moves.class_cuts(stages), self.cuts):
            self.best, self.cuts = stages, cuts

    def _attempt(self, steps: int, may_throttle: bool) -> Stages | None:
        if is_exact := self.is_exact(steps):
            stages = self._program.solve(steps, may_throttle)
        else:
            stages = by_patterns(self.moves, steps, self._whole)
        if stages is not None:
            self.trade[steps] = self.moves.class_cuts(stages)
            if not self.trade[steps].any():
                return stages
        if is_exact:
            self._ruled_out = max(self._ruled_out, steps)
        return stages if may_throttle else None


def _spared(cuts: Floats) -> int:
    """Count the classes before the first that is throttled. Without any steps, it is -1."""
    return int(np.append(cuts > 0, True).argmax() - np.isinf(cuts).any())


def _is_less(cuts: Floats, others: Floats) -> bool:
    """Say whether `cuts` are smaller, in the most urgent class in which the two differ."""
    differs = ~np.isclose(cuts, others, rtol=1e-6, atol=0)
    return bool(differs.any() and (cuts < others)[differs.argmax()])


def _tidied(moves: Moves, stages: Stages) -> Stages:
    """Remove the changes that are only rounding, and any step that is left without a change."""
    flow, stages = moves.paths.flow, stages.copy()
    for before, rates in pairwise(stages[:-1]):
        rates[rates < 1e-3 * NOISE * moves.size[flow]] = 0
        for same in (before, moves.new):
            np.copyto(rates, same, where=~moves.differ(rates, same)[flow])
    return stages[np.r_[True, np.diff(stages, axis=0).any(axis=1)]]
