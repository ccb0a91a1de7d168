"""Flat stretches of utility: rate that buys nothing until there is enough to cross them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from fairlane.model.arrays import Bools, Floats, Ints, ranges
from fairlane.model.utility.families import Custom, Family, Points, least_rates

# Differences of rate or of utility below this part are rounding, such as where a curve levels off.
_ROUNDING = 1e-9
_AT_END = 1e-14
# A function is looked at here, in parts of its full rate. Shorter stretches may be missed.
_PROBES = np.concatenate(([0], 0.5 ** np.arange(20, 10, -1), np.arange(1, 1025) / 1024))

_Stretches = tuple[Ints, Floats, Floats]
"""Members of a family, and the rates at which a stretch of theirs starts and ends."""


class Flats(NamedTuple):
    """Stretch k keeps the utility of `flow[k]` at `height[k]` from rate `start[k]` to `end[k]`.

    At `end[k]` it has leapt by `jump[k]`, or just begun to climb if that is 0. Stretches are sorted
    by flow and rate.
    """

    flow: Ints
    start: Floats
    end: Floats
    height: Floats
    jump: Floats

    def take(self, which: Ints | Bools) -> "Flats":
        return Flats._make(column[which] for column in self)

    def crossed_by(self, rates: Floats) -> Bools:
        """Return which stretches lie below the utility that their flow has at its rate."""
        return rates[self.flow] >= self.end

    def ahead_of(self, rates: Floats) -> Bools:
        """Return which stretches take more rate to cross. At the end of one, a climb takes none."""
        return np.where(self.jump > 0, self.end, self.end * (1 - _AT_END)) > rates[self.flow]


def flats_of(groups: Sequence[tuple[Ints, Family]]) -> Flats:
    """Find the flat stretches of families, each given with the flows of its members."""
    parts = [Flats(np.zeros(0, np.int64), *np.zeros((4, 0)))]
    for rows, family in groups:
        if isinstance(family, Points | Custom):
            found = _between_corners(family) if isinstance(family, Points) else _probed(family)
            members, start, end = found
            own = family.take(members)
            height = own.value(start)
            jump = np.minimum(own.value(end), 1) - height
            end = np.where(jump > 0, end, np.nextafter(end, np.inf))
            flats = Flats(rows[members], start, end, height, np.where(jump > _ROUNDING, jump, 0))
            is_below_top = height < own.value(own.full).clip(max=1) * (1 - _ROUNDING)
            parts.append(flats.take(is_below_top & (start < end * (1 - _ROUNDING))))
    flats = Flats._make(map(np.concatenate, zip(*parts, strict=True)))
    return flats.take(np.argsort(flats.flow, kind="stable"))


def _between_corners(family: Points) -> _Stretches:
    counts = family.last - family.first
    corners, members = ranges(family.first, counts), np.repeat(np.arange(len(counts)), counts)
    # A member's last line rises, so no run of flat ones reaches into the next member.
    is_flat = family.heights[corners] == family.heights[corners + 1]
    edges = np.diff(is_flat.astype(np.int8), prepend=0, append=0)
    first, beyond = np.flatnonzero(edges > 0), np.flatnonzero(edges < 0)
    return members[first], family.rates[corners[first]], family.rates[corners[beyond]]


def _probed(family: Custom) -> _Stretches:
    known: dict[tuple[int, float], Floats] = {}
    stretches = []
    for full, function in family.all_parameters():
        if (id(function), full) not in known:
            known[id(function), full] = _stretches_of(function, full)
        stretches.append(known[id(function), full])
    members = np.repeat(np.arange(len(stretches)), [len(own) for own in stretches])
    start, end = np.concatenate(stretches).T
    return members, start, end


def _stretches_of(function: Callable[[float], float], full: float) -> Floats:
    def value(rates: Floats) -> Floats:
        return np.array([function(rate) for rate in rates.tolist()], dtype=float)

    heights = value(_PROBES * full)
    flat = np.unique(heights[1:][(heights[1:] == heights[:-1]) & (heights[1:] < heights[-1])])
    tops = np.full(len(flat), full)
    ends = least_rates(value, flat, tops), least_rates(value, np.nextafter(flat, np.inf), tops)
    return np.column_stack(ends)
