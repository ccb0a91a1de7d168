"""The what-ifs of a study: failures, and capacities scaled."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fairlane.errors import InputError
from fairlane.model.arrays import Bools
from fairlane.model.flows import Flows
from fairlane.model.network import Network
from fairlane.model.option_names import option
from fairlane.model.units import parse_share
from fairlane.readers.objects import NetworkLike, as_network


@dataclass(frozen=True)
class Scenario:
    """A network with some `links` (by id) and `nodes` down, and every capacity times `scale`.

    `name` labels the scenario's rows in results.

    >>> storm = Scenario("storm", links=["A-B"], scale="50%")
    >>> [link.capacity for link in storm.apply(Network([("A", "B", 10), ("B", "C", 10)])).links]
    [0.0, 5.0]
    """

    name: str
    links: tuple[str, ...] = ()
    nodes: tuple[str, ...] = ()
    scale: float = 1.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "links", _names(self.links))
        object.__setattr__(self, "nodes", _names(self.nodes))
        object.__setattr__(self, "scale", parse_share(self.scale, "the capacity scale"))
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

    def down(self, network: Network) -> set[int]:
        """Return the positions of the links that fail. A link takes its reverse with it."""
        down = set(map(network.link, self.links))
        if down:
            down = {link for span in network.spans() if down.intersection(span) for link in span}
        ends = enumerate((link.source, link.target) for link in network.links)
        return down | {at for at, (a, b) in ends if a in self.nodes or b in self.nodes}

    def apply(self, network: NetworkLike) -> Network:
        """Return the network in this scenario."""
        network = as_network(network)
        down = self.down(network)
        return network.with_capacity(
            {
                k.id: 0 if at in down else k.capacity * self.scale
                for at, k in enumerate(network.links)
            }
        )

    def ends_at_failed_node(self, flows: Flows) -> Bools:
        """Return which flows start or end at a failed node, so that no network could carry them."""
        if not self.nodes:
            return np.zeros(len(flows), dtype=bool)
        ends = zip(flows.sources, flows.targets, strict=True)
        return np.array([source in self.nodes or target in self.nodes for source, target in ends])


def _names(given: Any) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(map(str, given))


INTACT = Scenario("intact")


def list_scenarios(
    network: NetworkLike,
    *,
    fail: str | Iterable[str] = (),
    risk_groups: Mapping[str, Iterable[str]] | None = None,
    scales: Iterable[float | str] = (),
) -> list[Scenario]:
    """Return a list of scenarios for `sweep`, `growth` or `expand`.

    `fail` holds any of "links", "nodes" and "groups" (the network's own risk groups), and gives a
    scenario for the failure of each. `risk_groups` maps more names to the links and nodes that
    fail together. Each of `scales` multiplies every capacity.

    >>> network = Network([("A", "B", 10), ("B", "C", 10)])
    >>> [scenario.name for scenario in list_scenarios(network, fail="links", scales=["50%"])]
    ['link:A-B', 'link:B-C', 'scale:0.5']
    """
    network = as_network(network)
    kinds = [kind.strip() for text in _names(fail) for kind in text.split(",")]
    scenarios = [one for kind in kinds for one in _single_failures(network, kind)]
    scenarios += [_group(network, *group) for group in (risk_groups or {}).items()]
    for given in [scales] if isinstance(scales, str | float | int) else scales:
        scale = parse_share(given, "the capacity scale")
        scenarios.append(Scenario(f"scale:{scale:.15g}", scale=scale))
    return list(dict.fromkeys(scenarios))


def _single_failures(network: Network, kind: str) -> list[Scenario]:
    if kind == "links":
        ids = [network.links[span[0]].id for span in network.spans()]
        return [Scenario(f"link:{link}", links=(link,)) for link in ids]
    if kind == "nodes":
        return [Scenario(f"node:{node}", nodes=(node,)) for node in network.nodes]
    if kind != "groups":
        raise InputError(f"{option('fail', kind)} is not known. Use links or nodes, or groups.")
    if not network.risk_groups:
        raise InputError(
            "the network has no risk groups to fail. "
            f"Give the links table a risk_group column, or give {option('risk_groups')}."
        )
    return [_group(network, *group) for group in network.risk_groups.items()]


def _group(network: Network, name: str, members: Iterable[str]) -> Scenario:
    ids = {link.id for link in network.links}
    links, nodes = [], []
    for member in _names(members):
        node = member if member in network.node_index else member.removeprefix("node:")
        if member in ids:
            links.append(member)
        elif node in network.node_index:
            nodes.append(node)
        else:
            try:
                links += [network.links[position].id for position in network.links_of(member)]
            except InputError as error:
                raise InputError(f"risk group {name!r}: {error}") from None
    return Scenario(f"group:{name}", tuple(links), tuple(nodes))


def checked_scenarios(network: Network, scenarios: Iterable[Scenario]) -> list[Scenario]:
    """Return the intact network and each distinct scenario, if they suit the network."""
    given = [scenarios] if isinstance(scenarios, Scenario | str) else list(scenarios)
    if strays := [one for one in given if not isinstance(one, Scenario)]:
        raise InputError(f"{strays[0]!r} is not a Scenario. Make them with list_scenarios().")
    distinct: list[Any] = list(dict.fromkeys([INTACT, *given]))
    name, uses = Counter(scenario.name for scenario in distinct).most_common(1)[0]
    if uses > 1:
        raise InputError(f"two scenarios are named {name!r}. Give each its own name.")
    for scenario in distinct:
        scenario.check(network)
    if any(scenario.links for scenario in distinct):
        network.spans()  # warns of a guessed pairing here, where no worker can swallow it
    return distinct
