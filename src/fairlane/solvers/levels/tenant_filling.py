"""Water-filling in which tenants rise together, and their flows share what each gets."""

from bisect import bisect_left
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fairlane.model.arrays import Floats, Ints
from fairlane.model.tenants import Tenants
from fairlane.solvers.levels.filling import Filling, Remainder, Step
from fairlane.solvers.levels.roots import weighted_sum
from fairlane.solvers.levels.stages import Stage
from fairlane.solvers.levels.tenancy import Frozen, Tenancy


def filling_for(stage: Stage) -> Filling:
    return Filling(stage) if stage.tenants is None else TenantFilling(stage, stage.tenants)


class _Payers(NamedTuple):
    at: Callable[[float], Floats]

    def paid_at(self, level: float, tolls: Floats) -> tuple[Floats, float]:
        rates = self.at(level)
        return rates, weighted_sum(tolls, rates)


class TenantFilling(Filling):
    """Each step that is taken, or taken back, changes the rates of its tenants' other flows."""

    is_coupled = True

    def __init__(self, stage: Stage, tenants: Tenants) -> None:
        super().__init__(stage)
        self._tenancy = Tenancy(stage, tenants)

    def _needs_of(self, flows: Ints) -> _Payers:
        tenants = self._tenancy.tenants_of(flows)

        def at(level: float) -> Floats:
            # Only lower steps count. Cuts that tie then see the same rates, rounding and all.
            steps = bisect_left(self.steps, level, key=lambda step: step.level)
            frozen = Frozen(steps, self._step_of, self.rates)
            return self._tenancy.rates(flows, tenants, level, frozen)

        return _Payers(at)

    def top_of(self, flows: Ints) -> float:
        return self._tenancy.top

    def move_horizon(self, level: float) -> None:
        self.horizon = level
        self._share_again(np.flatnonzero(self.rising))

    def step_for(self, remainder: Remainder, earlier: Step | None = None) -> Step:
        return super().step_for(remainder)

    def freeze(self, step: Step) -> None:
        super().freeze(step)
        self._share_again(step.flows)

    def undo(self, kept: int) -> list[Step]:
        if undone := super().undo(kept):
            self._share_again(np.concatenate([step.flows for step in undone]))
        return undone

    def _share_again(self, changed: Ints) -> None:
        flows = self._tenancy.flows_of(self._tenancy.tenants_of(changed))
        flows = flows[self.rising[flows]]
        self.rates[flows] = self._needs_of(flows).at(self.horizon)
