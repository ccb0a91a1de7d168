"""A network of a few zones, inside which traffic is free. Its cuts hold for the real one too."""

import heapq

import numpy as np

from fairlane.errors import SolveError
from fairlane.model.arrays import Floats, Ints
from fairlane.model.flows import Flows
from fairlane.model.network import Network
from fairlane.model.problem import Problem
from fairlane.solvers.levels.cuts import Cut, Separator
from fairlane.solvers.routing.router import Router
from fairlane.solvers.search.zones import Zones


class CoarseNetwork:
    """Rough prices show where the borders lie, and a small LP then gives their exact prices."""

    def __init__(self, problem: Problem, zones: Zones, zone: Ints, deadline: float) -> None:
        self._zones, self._zone, self.size = zones, zone, int(zone.max()) + 1
        is_pair = ~np.eye(self.size, dtype=bool)
        held = zones.capacities(zone, self.size) * is_pair
        ends, self._pairs = np.nonzero(held), np.nonzero(is_pair)
        coarse_arc = np.full(held.shape, -1)
        coarse_arc[ends] = np.arange(len(ends[0]))
        graph = problem.graph
        self._coarse_arc = coarse_arc[zone[graph.tail], zone[graph.head]]
        self._coarse_arc[problem.capacity == 0] = -1

        names = [str(number) for number in range(self.size)]
        links = [(names[a], names[b], held[a, b]) for a, b in zip(*ends, strict=True)]
        flows = Flows(*([names[end] for end in side] for side in self._pairs))
        coarse = Problem(Network(links, duplex=False, nodes=names), flows)
        self._router = Router(coarse)
        self._router.use(coarse)
        self._router.program.deadline = deadline
        self._separator = Separator(coarse, self._router.pathfinder)

    @classmethod
    def of(
        cls, problem: Problem, zones: Zones, zone: Ints, deadline: float
    ) -> "CoarseNetwork | None":
        """Return the network of these zones, unless no arc joins two of them."""
        is_border = zone[problem.graph.tail] != zone[problem.graph.head]
        if not problem.capacity[is_border].any():
            return None
        return cls(problem, zones, zone, deadline)

    def cuts(self, rates: Floats) -> list[Cut]:
        """Return cuts of the real network that the traffic between zones seems to violate."""
        # These sums are less accurate than a cut's own, and must not reject a cut that is tight.
        traffic = self._zones.traffic(self._zone, self.size, rates)[self._pairs] * (1 - 1e-11)
        separator, floor = self._separator, 0 * traffic
        last_prices: list[Floats] = []

        def borders(prices: Floats) -> dict[Cut, float]:
            last_prices[:] = [prices]
            return separator.violated_borders(traffic, floor, prices)

        try:
            cuts = self._router.route(traffic, borders, [])
        except SolveError:
            return []
        # Rounds are cheap here and cuts are not, so prices count as a whole only when optimal.
        if not cuts and not self._router.program.fits():
            cuts = list(separator.excesses([Cut.of(*last_prices)], traffic, floor))
        spare_slot = len(separator.capacity) + 1
        return [Cut.of(cut.on_arcs(spare_slot)[self._coarse_arc]) for cut in cuts]


def cluster(problem: Problem, zones: Zones, prices: Floats, most: int) -> Ints:
    """Number each node's zone. While there are over `most`, erase the cheapest border."""
    zone, count = zones.of_nodes(prices)
    graph, capacity = problem.graph, problem.capacity
    arcs = np.flatnonzero((zone[graph.tail] != zone[graph.head]) & (capacity > 0))
    # A border holds its sum of price x capacity, and its capacity. Both its zones share the array.
    borders: list[dict[int, Floats]] = [{} for _ in range(count)]
    sums = np.column_stack((prices * capacity, capacity))[arcs]
    ends = zone[graph.tail[arcs]].tolist(), zone[graph.head[arcs]].tolist()
    for one, other, amounts in zip(*ends, sums, strict=True):
        borders[one][other] = borders[other][one] = borders[one].get(other, 0) + amounts

    def entry(one: int, other: int) -> tuple[float, int, int]:
        worth, held = borders[one][other].tolist()
        return worth / held, one, other

    heap = sorted(
        entry(one, other) for one in range(count) for other in borders[one] if one < other
    )
    merged = np.arange(count)
    while heap and count > most:
        _, kept, gone = cheapest = heapq.heappop(heap)
        if gone not in borders[kept] or entry(kept, gone) != cheapest:
            continue
        for other, amounts in borders[gone].items():
            del borders[other][gone]
            if other != kept:
                borders[kept][other] = borders[other][kept] = borders[kept].get(other, 0) + amounts
                heapq.heappush(heap, entry(kept, other))
        borders[gone], merged[merged == gone], count = {}, kept, count - 1
    return np.unique(merged, return_inverse=True)[1][zone]
