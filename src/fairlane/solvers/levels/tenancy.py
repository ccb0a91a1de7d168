"""What flows need when their tenants' totals rise together.

A tenant's rise goes to those of its flows that can still take it, so needs depend on who is frozen.
"""

from typing import NamedTuple

import numpy as np

from fairlane.model.arrays import Floats, Ints, offsets, ranges
from fairlane.model.tenants import Tenants
from fairlane.model.utility.table import Utilities
from fairlane.solvers.levels.roots import rates_that_fill
from fairlane.solvers.levels.stages import Stage
from fairlane.solvers.levels.tenant_kernels import inner_levels


class Frozen(NamedTuple):
    """The flows whose `step_of` is below `steps` stand still, at their `rates`."""

    steps: int
    step_of: Ints
    rates: Floats


class Tenancy:
    """One stage's flows by tenant. Within a tenant they rise by the stage's own needs."""

    def __init__(self, stage: Stage, tenants: Tenants) -> None:
        self._of_flow, count = tenants.of_flow, len(tenants.names)
        members = np.flatnonzero(stage.everyone)
        self._members = members[np.argsort(self._of_flow[members], kind="stable")]
        tenant = self._of_flow[self._members]
        self._first = offsets(np.bincount(tenant, minlength=count))
        self._place = np.zeros(len(self._of_flow), np.int64)
        self._place[self._members] = np.arange(len(members))
        self._needs = needs = stage.needs.take(self._members)
        scale = needs.scale
        self._slope = scale.slopes if isinstance(scale, Utilities) else scale
        self._pace = tenants.weight if stage.spare else tenants.pace
        self._base = np.bincount(tenant, needs.floor * stage.spare, count)
        self._scratch, self._levels = np.empty(len(members), np.int64), np.empty(count)
        most = np.bincount(tenant, needs.ceiling, count) * (1 + 1e-12)
        self.top = float(((most - self._base) / self._pace).max())
        """A level at which every flow has all it wants."""

    def tenants_of(self, flows: Ints) -> Ints:
        return np.flatnonzero(np.bincount(self._of_flow[flows]))

    def flows_of(self, tenants: Ints) -> Ints:
        return self._members[ranges(self._first[tenants], np.diff(self._first)[tenants])]

    def rates(self, flows: Ints, tenants: Ints, level: float, frozen: Frozen) -> Floats:
        """Return what some flows that still rise have at a level. `tenants` are theirs."""
        needs, own = self._needs, self._place[flows]
        if level <= 0 or not len(flows):
            return needs.floor[own]
        totals = self._base[tenants] + self._pace[tenants] * level
        if self._slope is None:
            return self._by_utility(tenants, totals, frozen)[flows]
        bounds = self._slope, needs.floor, needs.ceiling
        found = self._scratch, self._levels
        inner_levels(tenants, totals, self._first, self._members, *bounds, *frozen, *found)
        with np.errstate(invalid="ignore"):  # a flow that wants nothing may have slope 0
            wanted = self._slope[own] * self._levels[self._of_flow[flows]]
        return np.minimum(np.fmax(wanted, needs.floor[own]), needs.ceiling[own])

    def _by_utility(self, tenants: Ints, totals: Floats, frozen: Frozen) -> Floats:
        flows = self.flows_of(tenants)
        group = np.repeat(np.arange(len(tenants)), np.diff(self._first)[tenants])
        rises = frozen.step_of[flows] >= frozen.steps
        held = np.bincount(group[~rises], frozen.rates[flows[~rises]], len(tenants))
        needs, rates = self._needs.take(self._place[flows[rises]]), np.empty(len(self._place))
        rates[flows[rises]] = rates_that_fill(needs, group[rises], totals - held)
        return rates
