"""The what-ifs of a sweep: failures, and capacities scaled."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from fairlane.errors import InputError
from fairlane.model.network import Network


@dataclass(frozen=True)
class Scenario:
    """A network with some links (by id) and nodes down, and every capacity times `scale`."""

    name: str
    links: tuple[str, ...] = ()
    nodes: tuple[str, ...] = ()
    scale: float = 1.0

    def __post_init__(self) -> None:
        if not 0 < self.scale < math.inf:
            raise InputError(f"the capacity scale is {self.scale:g}. Give a number above 0.")

    def check(self, network: Network) -> None:
        """Raise an error if a link or node is not in the network."""
        try:
            for link in self.links:
                network.link(link)
            for node in self.nodes:
                network.node(node)
        except InputError as error:
            raise InputError(f"scenario {self.name!r}: {error}") from None

    def apply(self, network: Network) -> Network:
        """Return the network in this scenario. A failed link takes its reverse with it."""
        named = set(map(network.link, self.links))
        down = {link for span in network.spans() if named.intersection(span) for link in span}
        capacities = {
            link.id: 0.0
            if position in down or link.source in self.nodes or link.target in self.nodes
            else link.capacity * self.scale
            for position, link in enumerate(network.links)
        }
        return network.with_capacity(capacities)


INTACT = Scenario("intact")


def list_scenarios(
    network: Network,
    *,
    fail: str | Iterable[str] = (),
    risk_groups: Mapping[str, Iterable[str]] | None = None,
    scales: Iterable[float] = (),
) -> list[Scenario]:
    """Return each single failure of "links" or "nodes", each risk group's, and each scale."""
    scenarios = []
    for kind in dict.fromkeys([fail] if isinstance(fail, str) else fail):
        if kind == "links":
            ids = [network.links[span[0]].id for span in network.spans()]
            scenarios += [Scenario(f"link:{link}", links=(link,)) for link in ids]
        elif kind == "nodes":
            scenarios += [Scenario(f"node:{node}", nodes=(node,)) for node in network.nodes]
        else:
            raise InputError(f"--fail {kind} is not known. Use links or nodes.")
    for name, links in (risk_groups or {}).items():
        scenarios.append(Scenario(f"group:{name}", links=tuple(links)))
    for scale in dict.fromkeys(scales):
        scenarios.append(Scenario(f"scale:{scale:.15g}", scale=float(scale)))
    return scenarios
