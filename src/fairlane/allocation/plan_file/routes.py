"""The node names and link ids of a plan's paths, turned back into arcs."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain

import numpy as np

from fairlane.allocation.plan_file.schema import FlowRecord, RouteRecord
from fairlane.errors import InputError, RowError
from fairlane.model.arrays import Ints, offsets
from fairlane.model.network import Network
from fairlane.model.routing import Paths


def positions(
    names: Iterable[str], index: Mapping[str, int], complain: Callable[[str], int]
) -> Ints:
    """Look names up in `index`. `complain` raises the error for one that is missing."""
    try:
        return np.fromiter(map(index.__getitem__, names), np.int64)
    except KeyError as unknown:
        complain(unknown.args[0])
        raise


class RouteReader:
    """Gathers the routes in one field of the flows, batch by batch."""

    def __init__(self, network: Network, field: str) -> None:
        self._network, self._field = network, field
        self._link_index = {link.id: position for position, link in enumerate(network.links)}
        self._counts: list[int] = []
        self._hops = [np.zeros(0, np.int64)]
        self._arcs = [np.zeros(0, np.int32)]

    @property
    def is_used(self) -> bool:
        return bool(self._counts)

    def paths(self) -> Paths:
        return Paths(
            np.repeat(np.arange(len(self._counts)), self._counts),
            offsets(np.concatenate(self._hops)),
            np.concatenate(self._arcs),
        )

    def read(self, flows: Sequence[FlowRecord], first_row: int) -> None:
        routes = [getattr(flow, self._field) for flow in flows]
        try:
            hops, arcs = self._convert(list(chain.from_iterable(routes)))
        except InputError:
            self._blame(flows, first_row)
            raise
        self._counts += map(len, routes)
        self._hops.append(hops)
        self._arcs.append(arcs.astype(np.int32))

    def arcs(self, links: list[str], sources: list[str], targets: list[str]) -> Ints:
        """Return the arcs that run over `links` from `sources` to `targets`."""
        return self._directed(links, self._nodes(sources), self._nodes(targets))

    def _blame(self, flows: Sequence[FlowRecord], first_row: int) -> None:
        """Go through a faulty batch route by route, to name the place."""
        for row, flow in enumerate(flows, first_row):
            for number, route in enumerate(getattr(flow, self._field)):
                try:
                    self._convert([route])
                except InputError as error:
                    place = f"{self._field}[{number}] of flow {flow.id!r}"
                    raise RowError(f"in {place}, {error}", row) from None

    def _convert(self, routes: list[RouteRecord]) -> tuple[Ints, Ints]:
        nodes, links = [route.nodes for route in routes], [route.links for route in routes]
        hops = np.fromiter(map(len, links), np.int64)
        if not hops.all():
            raise InputError("there are no links. Remove the path, or list its links.")
        if (np.fromiter(map(len, nodes), np.int64) != hops + 1).any():
            raise InputError("the nodes and links do not match. List one more node than links.")
        stops = self._nodes(chain.from_iterable(nodes))
        bounds = offsets(hops + 1)
        tails, heads = np.delete(stops, bounds[1:] - 1), np.delete(stops, bounds[:-1])
        return hops, self._directed(chain.from_iterable(links), tails, heads)

    def _nodes(self, names: Iterable[str]) -> Ints:
        return positions(names, self._network.node_index, self._network.node)

    def _directed(self, link_ids: Iterable[str], tails: Ints, heads: Ints) -> Ints:
        network = self._network
        arcs = links = positions(link_ids, self._link_index, network.link)
        if network.duplex:
            arcs = 2 * links + (network.tail[2 * links] != tails)
        wrong = (network.tail[arcs] != tails) | (network.head[arcs] != heads)
        if wrong.any():
            hop = np.argmax(wrong)
            raise InputError(
                f"link {network.links[links[hop]].id!r} does not run from "
                f"{network.nodes[tails[hop]]!r} to {network.nodes[heads[hop]]!r}. "
                "Correct the link or the nodes."
            )
        return arcs
