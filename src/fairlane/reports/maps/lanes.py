"""How each direction of a link is drawn, in the page and in Matplotlib alike.

As on an operator's weather map, the half of a link nearest a node shows the traffic leaving it.
"""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fairlane.allocation.result import Allocation
from fairlane.model.arrays import Bools, Floats, Ints
from fairlane.model.network import Network
from fairlane.reports import palette
from fairlane.reports.bottlenecks import first_bottleneck_of_arcs

_POINTS = 9
MIDDLE = _POINTS // 2
_BOW = 0.3  # between parallel links, as a share of their length
_WIDEST_FAN = 1.2


class Band(NamedTuple):
    """A range of load. Width repeats what colour says."""

    label: str
    colour: str
    width: float


BANDS = (
    *map(
        Band,
        ("under 25%", "25-50%", "50-75%", "over 75%", "full"),
        palette.LOAD_SCALE,
        (1.5, 1.9, 2.3, 2.7, 3.2),
    ),
    Band("down", palette.GREY, 1.0),
)
FULL, DOWN = len(BANDS) - 2, len(BANDS) - 1


@dataclass(frozen=True, eq=False)
class Lanes:
    """One entry for each arc."""

    points: Floats
    """The (x, y) points of the line from tail to head."""
    reach: Ints
    """How many of those points show its load: half if the link has a way back, or else all."""
    band: Ints
    """Its position in `BANDS`."""
    bottleneck: Ints
    """The position of the first bottleneck that it is part of, or -1."""

    @property
    def scale(self) -> float:
        """A factor for lines and marks, which shrink as the map fills up."""
        return float(np.clip(4.2 * max(len(self.band), 1) ** -0.27, 0.55, 1.5))


def lanes_of(allocation: Allocation, positions: Floats) -> Lanes:
    """Return the lines of an allocation's arcs between nodes at `positions`."""
    network = allocation.network
    bow, two_way = _bows(network)
    tail, head = positions[network.tail, None], positions[network.head, None]
    along = np.linspace(0, 1, _POINTS)[:, None]
    sideways = (head - tail)[..., ::-1] * (1, -1) * bow[:, None, None]
    points = tail + along * (head - tail) + 2 * along * (1 - along) * sideways
    reach = np.where(two_way, MIDDLE + 1, _POINTS)
    return Lanes(points, reach, _bands(allocation), first_bottleneck_of_arcs(allocation))


def _bows(network: Network) -> tuple[Floats, Bools]:
    """Return how far each arc bows to its right, and whether it shares its line with a reverse."""
    parallel: dict[frozenset[str], list[tuple[int, ...]]] = defaultdict(list)
    for span in network.spans():
        link = network.links[span[0]]
        parallel[frozenset((link.source, link.target))].append(span)
    bow, two_way = np.zeros(len(network.links)), np.zeros(len(network.links), dtype=bool)
    for spans in parallel.values():
        spacing = min(_BOW, _WIDEST_FAN / len(spans))
        for place, span in enumerate(spans):
            bow[list(span)] = spacing * (place - (len(spans) - 1) / 2)
            two_way[list(span)] = network.duplex or len(span) == 2
    side = np.where(network.tail < network.head, 1, -1)
    return bow[network.arc_link] * side, two_way[network.arc_link]


def _bands(allocation: Allocation) -> Ints:
    loads, usable = allocation.loads, allocation.problem.capacity
    quarters = sum(loads >= allocation.network.capacity * share for share in (0.25, 0.5, 0.75))
    return np.select([usable == 0, loads >= usable * (1 - 1e-6)], [DOWN, FULL], quarters)
