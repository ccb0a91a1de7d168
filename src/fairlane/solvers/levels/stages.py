"""The order in which flows are served, and what each needs to reach a level."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fairlane.model.arrays import Bools, Floats, Ints
from fairlane.model.problem import Problem
from fairlane.model.tenants import Tenants
from fairlane.model.utility.table import Utilities
from fairlane.solvers.levels.toll_kernels import paid_within


@dataclass(frozen=True, eq=False)
class Needs:
    """The inverse utilities of some flows, or their weights, kept between a floor and a ceiling."""

    scale: Utilities | Floats
    floor: Floats
    ceiling: Floats

    def at(self, level: float) -> Floats:
        """Return the least rate that brings each flow to `level`, or as near as it wants to go."""
        if level <= 0:
            return self.floor
        rates = self.scale.need(level) if isinstance(self.scale, Utilities) else self.scale * level
        return np.minimum(np.maximum(rates, self.floor), self.ceiling)

    def at_each(self, levels: Floats) -> Floats:
        """Do as `at`, with a level of utility for each flow."""
        assert isinstance(self.scale, Utilities)
        return np.minimum(np.maximum(self.scale.need_each(levels), self.floor), self.ceiling)

    def paid_at(self, level: float, tolls: Floats) -> tuple[Floats, float]:
        """Return the rates `at` a level, and the sum of rate x toll."""
        if level <= 0:
            return self.floor, float(np.add.reduce(tolls * self.floor))
        if isinstance(self.scale, Utilities):
            wanted, factor = np.ascontiguousarray(self.scale.need(level), float), 1.0
        else:
            wanted, factor = self.scale, level
        rates = np.empty(len(tolls))
        return rates, paid_within(wanted, factor, self.floor, self.ceiling, tolls, rates)

    def take(self, rows: Ints) -> "Needs":
        return Needs(self.scale.take(rows), self.floor[rows], self.ceiling[rows])

    @property
    def top(self) -> float:
        """A level at which every flow has all it wants. It is infinite if some flow never has."""
        if isinstance(self.scale, Utilities):
            return 1.0
        return float((self.ceiling / self.scale).max(initial=0)) * (1 + 1e-12)


class Stage(NamedTuple):
    """Flows that rise together: a priority class, or its turn at the spare capacity."""

    priority: int
    spare: bool
    members: Bools
    needs: Needs
    """Covers every flow, but is meaningful for members only."""
    everyone: Bools
    """The members, and those that were settled before the stage began."""
    tenants: Tenants | None


def stages(problem: Problem, reachable: Bools, rates: Floats) -> Iterator[Stage]:
    """Yield the stages in order. The caller keeps `rates` up to date as it fills each one."""
    flows, ceiling, tenants = problem.flows, problem.ceiling, problem.tenants
    present = flows.utilities.present
    priorities = np.unique(flows.priority).tolist() if flows.priority.any() else [0]
    for priority in priorities:
        members = reachable & (flows.priority == priority)
        by_utility = present[members].any() and problem.options.method != "wmmf"
        scale = flows.utilities if by_utility else flows.weight
        yield Stage(priority, False, members, Needs(scale, rates.copy(), ceiling), members, tenants)
    for priority in priorities if problem.options.spare else ():
        members = reachable & (flows.priority == priority) & present & (ceiling > 0)
        members &= (rates >= ceiling) & (flows.demand > ceiling)
        scale = np.where(members, ceiling, 1.0)
        yield Stage(
            priority, True, members, Needs(scale, rates.copy(), flows.demand), members, tenants
        )
