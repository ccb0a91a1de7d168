"""What a counter measures, and which of a network's arcs a row of an export means."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from fairlane.errors import InputError, suggestion
from fairlane.model.network import Network
from fairlane.readers.account.wording import shown

TOTALS = ("sent", "received")


class Counter(NamedTuple):
    """A "load", "in" or "out" counts the traffic on `arcs`. A total has none.

    `node` is the position of the node that did the counting.
    """

    kind: str
    node: int
    arcs: tuple[int, ...] = ()

    def name(self, network: Network) -> str:
        node = network.nodes[self.node]
        if not self.arcs:
            return f"{self.kind} by {node}"
        name = network.arc_name(self.arcs[0])
        if len(self.arcs) > 1:
            name = f"{'>'.join(self.ends(network))} ({len(self.arcs)} links)"
        return name if self.kind == "load" else f"{name}, {self.kind} at {node}"

    def ends(self, network: Network) -> Sequence[str]:
        """Return where the traffic comes from and goes to. A total leaves one of them empty."""
        if not self.arcs:
            node = network.nodes[self.node]
            return (node, "") if self.kind == "sent" else ("", node)
        return [network.nodes[end[self.arcs[0]]] for end in (network.tail, network.head)]


class Interfaces:
    """Finds a counter by its link's id, circuit or bundle, by its ends, or by both."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._ends = list(zip(network.tail.tolist(), network.head.tolist(), strict=True))
        self._between: dict[tuple[int, int], list[int]] = defaultdict(list)
        self._named: dict[str, list[int]] = defaultdict(list)
        self._own: dict[str, int] = {}
        span_of = {link: span for span in network.spans() for link in span}
        for arc, at in enumerate(network.arc_link.tolist()):
            self._between[self._ends[arc]].append(arc)
            links = [network.links[one] for one in span_of[at]]
            for name in {name for k in links for name in (k.id, k.circuit, k.bundle) if name}:
                self._named[name].append(arc)
            self._own.setdefault(network.links[at].id, arc)

    def counter(self, kind: str, link: str, device: str, neighbour: str) -> Counter:
        network = self._network
        here, there = (network.node(name) if name else None for name in (device, neighbour))
        if here is None and there is None and link in self._own:
            if kind == "load" and network.duplex:
                raise InputError(
                    f"the link {shown(link)} runs both ways. Add a source column, or give 'in' "
                    "and 'out' columns."
                )
            here = self._ends[self._own[link]][0]
        tail, head = (there, here) if kind == "in" else (here, there)
        if link in self._named:
            arcs = self._named[link]
        elif tail is not None and head is not None:  # An export may have ids of its own.
            arcs = self._between[tail, head]
        else:
            hint = suggestion(link, self._named) or " Check the id, or name both of its ends."
            raise InputError(f"the network has no link {shown(link)}.{hint}")
        arcs = [
            arc
            for arc in arcs
            if tail in (None, self._ends[arc][0]) and head in (None, self._ends[arc][1])
        ]
        ends = {self._ends[arc] for arc in arcs}
        if len(ends) > 1:
            raise InputError(f"{shown(link)} could be several links. Name both of its ends.")
        if not ends:
            way = (("from", tail), ("to", head))
            where = " ".join(f"{to} {shown(network.nodes[n])}" for to, n in way if n is not None)
            which = f" called {shown(link)}" * (link in self._named)
            raise InputError(f"no link{which} runs {where}. Correct the row, or add the link.")
        return Counter(kind, ends.pop()[kind == "in"], tuple(arcs))
