"""How each direction of a link is drawn: its load as a colour, and its capacity as a width.

As on an operator's weather map, the half of a link nearest a node shows the traffic leaving it.
"""

from collections import defaultdict
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from fairlane.allocation.result import Allocation
from fairlane.model.arrays import Bools, Floats, Ints
from fairlane.model.network import Network
from fairlane.model.units import format_rate
from fairlane.reports import palette
from fairlane.reports.bottlenecks import first_bottleneck_of_arcs

_POINTS = 9
MIDDLE = _POINTS // 2
_BOW = 0.3  # between parallel links, as a share of their length
_WIDEST_FAN = 1.2
_MIDDLE_WIDTH = 2.8
_IDLE_WIDTH = 1.5
_WIDEST_RATIO = 4.0  # of the widest line to the narrowest
_CROWDED_ARCS = 100
_MOST_MARKED = 12  # arcs


class Band(NamedTuple):
    """A range of load, or a state in which a link has none."""

    label: str
    colour: str
    dash: Literal["solid", "dot", "dash"] = "solid"


BANDS = (
    *map(Band, ("under 25%", "25-50%", "50-75%", "over 75%", "full"), palette.LOAD_SCALE),
    Band("unlimited capacity", palette.PURPLE),
    Band("down", palette.VERMILION, "dot"),
    Band("candidate, not built", palette.GREY, "dash"),
)
FULL, UNLIMITED, DOWN, CANDIDATE = range(len(BANDS) - 4, len(BANDS))


@dataclass(frozen=True, eq=False)
class Lanes:
    """One entry for each arc."""

    points: Floats
    """The (x, y) points of the line from tail to head."""
    reach: Ints
    """How many of those points show its load: half if the link has a way back, or else all."""
    band: Ints
    """Its position in `BANDS`."""
    width: Floats
    """Its width in pixels, before `scale`. It shows the capacity."""
    bottleneck: Ints
    """The position of the first bottleneck that it is part of, or -1."""

    @property
    def scale(self) -> float:
        """A factor for lines and marks, which shrink as the map fills up."""
        return float(np.clip(4.2 * max(len(self.band), 1) ** -0.27, 0.55, 1.5))

    @property
    def is_crowded(self) -> bool:
        """Tell whether marking every bottleneck at once would bury the map."""
        return len(self.band) > _CROWDED_ARCS or int((self.bottleneck >= 0).sum()) > _MOST_MARKED

    @property
    def marked(self) -> Ints:
        """The arcs to mark until a bottleneck is chosen: the first one's, on a crowded map."""
        marked = np.flatnonzero(self.bottleneck >= 0)
        ranks = self.bottleneck[marked]
        return marked[ranks == ranks.min()] if self.is_crowded and len(marked) else marked


def lanes_of(allocation: Allocation, positions: Floats) -> Lanes:
    """Return the lines of an allocation's arcs between nodes at `positions`."""
    network = allocation.network
    bow, two_way = _bows(network)
    tail, head = positions[network.tail, None], positions[network.head, None]
    along = np.linspace(0, 1, _POINTS)[:, None]
    sideways = (head - tail)[..., ::-1] * (1, -1) * bow[:, None, None]
    points = tail + along * (head - tail) + 2 * along * (1 - along) * sideways
    reach = np.where(two_way, MIDDLE + 1, _POINTS)
    widths = _widths(network.capacity)
    return Lanes(points, reach, _bands(allocation), widths, first_bottleneck_of_arcs(allocation))


def width_key(network: Network) -> list[tuple[str, float]]:
    """Return a few capacities, from the least to the greatest, with their widths."""
    sizes = _sizes(network.capacity)
    picked = np.unique(np.linspace(0, len(sizes) - 1, min(len(sizes), 3)).round().astype(int))
    return list(zip(map(format_rate, sizes[picked]), _widths(sizes)[picked].tolist(), strict=True))


def _sizes(capacity: Floats) -> Floats:
    return np.unique(capacity[np.isfinite(capacity) & (capacity > 0)])


def _widths(capacity: Floats) -> Floats:
    """Grow in proportion to capacity, or more slowly if the range is too wide for that."""
    sizes = _sizes(capacity)
    least, spread = (sizes[0], sizes[-1] / sizes[0]) if len(sizes) else (1.0, 1.0)
    ratio = min(spread, _WIDEST_RATIO)
    exponent = np.log(ratio) / np.log(spread) if spread > 1 else 0.0
    growth = np.clip(capacity / least, 1, spread) ** exponent
    widths = _MIDDLE_WIDTH * growth / np.sqrt(ratio) + np.isinf(capacity)
    # Lines of one width are drawn together, so there are few widths.
    return np.where(capacity > 0, np.round(4 * widths) / 4, _IDLE_WIDTH)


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
    network, loads = allocation.network, allocation.loads
    capacity = network.capacity
    is_for_sale = np.array([bool(link.modules) for link in network.links])[network.arc_link]
    states = {
        CANDIDATE: (capacity == 0) & is_for_sale,
        DOWN: capacity == 0,
        UNLIMITED: np.isinf(capacity),
        FULL: loads >= allocation.problem.capacity * (1 - 1e-6),
    }
    quarters = sum(loads >= capacity * share for share in (0.25, 0.5, 0.75))
    return np.select(list(states.values()), list(states), quarters)
