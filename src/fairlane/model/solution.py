"""Everything that a solver returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from fairlane.model.arrays import Floats, Ints
from fairlane.model.routing import Routing
from fairlane.model.survival import Survival

Claim = Literal["optimal", "partial", "fixed-routes", "feasible"]

Progress = Callable[[int, int], None]
"""Called now and then during long work, with how much is done and how much there is."""


@dataclass(frozen=True, eq=False)
class Level:
    """A level at which some flows stopped rising, and the link prices that prove they had to.

    Let a flow's *toll* be the price of its cheapest allowed path over arcs that are up or, under
    the claim "fixed-routes", the mean price of its own paths by share. The proof is:

    - Rates times tolls add up to prices times capacities, so a flow that pays a toll can only gain
      at the cost of another one that pays.
    - Each of `flows` pays a toll, and stands at `value` or above.
    - No payer can fairly give way. It is at its minimum, or has a more urgent priority, or has
      this priority and would stand at or below `value` with any less.

    A flow stands at its utility, or else at rate / weight; under `wmmf` always at rate / weight.
    On a `spare` level it stands at rate / ceiling, and only what a payer has beyond its ceiling
    could be given up. Spare capacity comes after every priority, so on other levels no payer may
    have any.

    With tenants, a flow stands at the level at which its tenant's total brought it to its rate:
    what the tenant's flows had by then, over its pace. On a `spare` level only what they have
    beyond their ceilings counts, over the tenant's weight.

    If the level has a `failure`, all this holds of the promised rates on what that failure leaves.
    """

    value: float
    priority: int
    flows: Ints
    arcs: Ints
    prices: Floats
    spare: bool = False
    failure: str = ""


@dataclass(frozen=True, eq=False)
class Refusal:
    """Link prices under which none of `flows` could have its step besides those admitted.

    One without flows only helps to rule out other choices.
    """

    flows: Ints
    arcs: Ints
    prices: Floats


@dataclass(frozen=True, eq=False)
class Admission:
    """A choice of which flows of one priority rise above the utility `value`, where not all can.

    No other choice lets more than `gap` more of them rise, as far as the solver could tell. The
    link prices and the refusals give a bound of that kind that can be checked.
    """

    value: float
    priority: int
    gap: int
    arcs: Ints
    prices: Floats
    refusals: tuple[Refusal, ...]


@dataclass(frozen=True)
class Steering:
    """No routing of a solution's rates takes fewer than `least` flows off ECMP.

    Against a previous plan, `changes` of the flows that send have their policy added, changed or
    removed, and no routing does with fewer than `least_changes`.
    """

    least: int
    changes: int | None = None
    least_changes: int = 0


@dataclass(frozen=True, eq=False)
class Solution:
    """Rates, a routing that carries them, and what is claimed of them.

    - "optimal": max-min fair over all allowed routings. Each flow is at the problem's ceiling,
      or unreachable, or rejected, or among the flows of a level.
    - "partial": time ran out. The levels are proved as above, and other flows are only feasible.
    - "fixed-routes": as "optimal", but given each flow's paths and shares.
    - "feasible": no fairness is proved, and levels carry no prices.

    A flow with rate 0 has no paths, except under "fixed-routes", where they belong to the proof.
    """

    rates: Floats
    routing: Routing
    levels: tuple[Level, ...]
    claim: Claim
    unreachable: Ints
    """The positions of the flows that have no allowed path over arcs that are up."""
    exact_min_utility: float | None = None
    """For a plan rounded to router limits, the minimum utility before rounding."""
    exact_total_rate: float | None = None
    """For a plan rounded to router limits, the total rate before rounding."""
    exact_rates: Floats | None = None
    """For a plan rounded to router limits, the rates before rounding."""
    rejected: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    """The positions of the flows that were refused a step, and hold no rate towards it."""
    admissions: tuple[Admission, ...] = ()
    """The choices between steps. Claims of fairness hold given these."""
    steering: Steering | None = None
    """What the routing "igp" found, unless its search was cut short."""
    survival: Survival | None = None
    """Under `survive`, a routing after each failure."""

    @property
    def admission_gap(self) -> int:
        """At most how many more flows another choice of steps could admit."""
        return sum(admission.gap for admission in self.admissions)
