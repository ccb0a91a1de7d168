"""Takes other bottlenecks out of a cut.

Adding a tight cut to another changes nothing in how far that is violated, so the LP's prices often
include many. They would make the cut slow to work with, and name links that do not limit its flows.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from fairlane.model.arrays import Floats, offsets
from fairlane.model.solution import Level
from fairlane.solvers.levels.cuts import ROUNDING, Cut, Separator
from fairlane.solvers.levels.narrowing_kernels import subtract_parts

# What is left of a cut is tight if its slack is this share of the least that any arc is worth.
_SLACK = 1e-10
_UNNOTICED = 1e-8
# Under limits on paths each try asks for every flow's toll, so single links are tried only up to
# this many flows x links.
_MOST_WORK = 100_000
# Subtracting needs tables from each zone to each.
_MOST_ZONES = 1000
_NO_PATH = 1e100


def without_parts(cut: Cut, parts: list[Cut], rates: Floats, separator: Separator) -> Cut:
    """Subtract those of `parts` that leave the cut as violated. Flows must have all paths open."""
    zones, prices = separator.zones, cut.on_arcs(len(separator.capacity))
    zone, count = zones.of_nodes(prices)
    if not parts or count > _MOST_ZONES:
        return cut
    between = np.minimum(zones.between(zone, count, prices), _NO_PATH)
    traffic = zones.traffic(zone, count, rates)
    network = zone[zones.tail], zone[zones.head], separator.capacity
    # A late cut often repeats an earlier one but for a few links, and those show its share.
    parts = parts[::-1]
    first = offsets([len(part.arcs) for part in parts])
    arcs = np.concatenate([part.arcs for part in parts])
    amounts = np.concatenate([part.prices for part in parts])
    subtract_parts(prices, between, traffic, *network, first, arcs, amounts)
    return Cut.of(prices)


def narrowed(
    levels: Iterable[Level], rates: Floats, separator: Separator, failure: str = ""
) -> Iterator[Level]:
    """Yield the levels, and those of `failure` with as few links as were found to prove them."""
    earlier: dict[Cut, None] = {}
    for level in levels:
        if level.failure != failure:
            yield level
            continue
        cut = Cut(level.arcs, level.prices)
        if len(cut.arcs) > 1 and not separator.is_one_border(cut):
            cut = _narrowed(cut, list(earlier), level, rates, separator)
        earlier[cut] = None
        yield replace(level, arcs=cut.arcs, prices=cut.prices)


def _narrowed(
    cut: Cut, earlier: list[Cut], level: Level, rates: Floats, separator: Separator
) -> Cut:
    worth = cut.prices * separator.capacity[cut.arcs]
    tolerance = _SLACK * worth.min()
    if tolerance < ROUNDING * worth.sum():
        return cut  # rounding could hide whether the smallest link matters

    smallest_rate = rates[level.flows].min() or rates[rates > 0].min(initial=np.inf)

    def is_proof(rest: Cut) -> bool:
        inequality = separator.inequality(rest)
        slack = inequality.budget - inequality.paid_at(rates)
        if slack > tolerance:
            return False
        is_member = np.isin(inequality.payers, level.flows, kind="table")
        if np.count_nonzero(is_member) < len(level.flows):
            return False
        # The slack is the rounding of the whole cut, which may be much to a tiny flow in the rest.
        unnoticed = _UNNOTICED * smallest_rate * inequality.tolls[is_member].min()
        return slack <= unnoticed + 2 * ROUNDING * inequality.budget

    arcs = set(cut.arcs.tolist())
    parts = [other for other in earlier if arcs.issuperset(other.arcs.tolist()) and other != cut]
    # A link that demands happen to fill exactly is tight too, though it belongs to no level.
    if separator.has_all_paths or len(rates) * len(arcs) <= _MOST_WORK:
        parts = [Cut(arc, np.ones(1)) for arc in cut.arcs[:, None]] + parts
    if separator.has_all_paths:
        rest = without_parts(cut, parts, rates, separator)
        if rest == cut or is_proof(rest):
            return rest
        # Too much came out. So try the same parts again, and check after each.
        is_lowered = rest.on_arcs(len(separator.capacity)) < cut.on_arcs(len(separator.capacity))
        parts = [part for part in parts if is_lowered[part.arcs].all()]
    for part in reversed(parts):
        prices = cut.on_arcs(len(separator.capacity))
        before = prices[part.arcs]
        after = before - part.prices * (before / part.prices).min()
        prices[part.arcs] = np.where(after > 1e-9 * before, after, 0.0)
        if before.all() and prices.any() and is_proof(rest := Cut.of(prices)):
            cut = rest
    return cut
