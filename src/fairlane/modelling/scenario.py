"""A what-if: some things failed, and the capacities or the traffic scaled."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from fairlane.errors import InputError, listing
from fairlane.model.flows import Flows
from fairlane.model.history import History
from fairlane.model.network import Network
from fairlane.model.units import parse_share
from fairlane.readers.objects import NetworkLike, as_network


@dataclass(frozen=True)
class Scenario:
    """Some `links` (by id) and `nodes` down, capacities times `scale`, and traffic times `growth`.

    `name` labels the scenario's rows in results.

    >>> storm = Scenario("storm", links=["A-B"], scale="50%")
    >>> [link.capacity for link in storm.apply(Network([("A", "B", 10), ("B", "C", 10)])).links]
    [0.0, 5.0]
    """

    name: str
    links: tuple[str, ...] = ()
    nodes: tuple[str, ...] = ()
    scale: float = 1.0
    growth: float = 1.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "links", as_names(self.links))
        object.__setattr__(self, "nodes", as_names(self.nodes))
        for field, what in (("scale", "the capacity scale"), ("growth", "the growth factor")):
            factor = parse_share(getattr(self, field), what)
            if not 0 < factor < math.inf:
                raise InputError(f"{what} is {factor:g}. Give a number above 0, like 1.3.")
            object.__setattr__(self, field, factor)

    @classmethod
    def of(cls, name: str, network: Network, down: Any, **factors: Any) -> "Scenario":
        """Make the scenario in which `down` fails: any names that `Network.with_down` takes."""
        dead = network.with_down(down).failed_nodes - network.failed_nodes
        links = (network.links[link] for link in network.links_down_with(down))
        ids = (link.id for link in links if not dead & {link.source, link.target})
        return cls(name, tuple(ids), tuple(sorted(dead, key=network.node)), **factors)

    @property
    def kind(self) -> str:
        """What `list_scenarios` made it of: "link", "node", "group" or "scale". Else it is ""."""
        kind, colon, _ = self.name.partition(":")
        return kind if colon and kind in ("link", "node", "group", "scale") else ""

    def then(self, other: "Scenario") -> "Scenario":
        """Return both together, under the other's name."""
        return replace(
            other,
            links=self.links + other.links,
            nodes=self.nodes + other.nodes,
            scale=self.scale * other.scale,
            growth=self.growth * other.growth,
        )

    def check(self, network: Network) -> None:
        """Raise an error if a link or node is not in the network."""
        try:
            for link in self.links:
                network.link(link)
            for node in self.nodes:
                network.node(node)
        except InputError as error:
            raise InputError(f"scenario {self.name!r}: {error}") from None

    @property
    def failed(self) -> list[str]:
        """What fails, like "link:A-B" and "node:C"."""
        return [*(f"link:{link}" for link in self.links), *(f"node:{n}" for n in self.nodes)]

    def down(self, network: Network) -> set[int]:
        """Return the positions of the links that fail, with their reverses and broken bundles."""
        return set(network.links_down_with(self.failed))

    def apply(self, network: NetworkLike) -> Network:
        """Return the network in this scenario."""
        network = as_network(network)
        network = network.with_down(self.failed) if self.failed else network
        return network if self.scale == 1 else network.scaled(self.scale)

    def traffic(self, flows: Flows) -> Flows:
        """Return the flows in this scenario."""
        return flows if self.growth == 1 else flows.grown(self.growth)

    def history(self, history: History) -> History:
        """Return measured traffic in this scenario."""
        return history if self.growth == 1 else replace(history, rates=history.rates * self.growth)

    def label(self, network: Network) -> str:
        """Name it for people. A circuit's id tells them little, so its sites are added."""
        if self.kind == "link" and self.links == (self.name.removeprefix("link:"),):
            with suppress(InputError):
                return f"link:{network.link_name(network.link(self.links[0]))}"
        return self.name

    def describe(self, network: Network) -> str:
        """Say what it changes, like "A-B down, traffic x1.3"."""
        spans = {span[0] for span in network.spans()} if self.links else set()
        positions = [network.link(link) for link in self.links]
        shown = [at for at in positions if at in spans] or positions
        failed = [*self.nodes, *map(network.link_name, shown)]
        parts = [f"{listing(failed)} down"] * bool(failed)
        parts += [f"capacities x{self.scale:g}"] * (self.scale != 1)
        return ", ".join(parts + [f"traffic x{self.growth:g}"] * (self.growth != 1))


def as_names(given: Any) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else (*dict.fromkeys(map(str, given)),)


INTACT = Scenario("intact")
