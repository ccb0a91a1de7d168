"""A what-if: some things failed, scaled, edited or added."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fairlane.errors import InputError, counted, listing
from fairlane.model.arrays import Bools
from fairlane.model.flows import Flows
from fairlane.model.history import History
from fairlane.model.network import Network
from fairlane.model.options import Options
from fairlane.model.units import parse_share
from fairlane.modelling import edits
from fairlane.modelling.edits import Pairs, at_field
from fairlane.readers.objects import NetworkLike, as_network

_VALUES = ("capacity", "metric", "demand")
_ROWS = ("add_links", "add_flows")
_EDITS = (*_VALUES, *_ROWS)


@dataclass(frozen=True)
class Scenario:
    """Some `links` (by id) and `nodes` down, capacities times `scale`, and traffic times `growth`.

    `name` labels the scenario's rows in results. `capacity` and `metric` give links new values by
    name, and `demand` gives flows theirs by id. `add_links` and `add_flows` hold a dict for each
    new row, as in the model file. These edits come first, so they fail and scale like the rest.
    `method` replaces the model's.

    >>> storm = Scenario("storm", links=["A-B"], scale="50%")
    >>> [link.capacity for link in storm.apply(Network([("A", "B", 10), ("B", "C", 10)])).links]
    [0.0, 5.0]
    >>> upgrade = Scenario("upgrade", capacity={"A-B": "10G"})
    >>> solve({("A", "B"): "1G"}, {("A", "B"): "4G"}, scenario=upgrade).total_rate
    4000.0
    """

    name: str
    links: tuple[str, ...] = ()
    nodes: tuple[str, ...] = ()
    scale: float = 1.0
    growth: float = 1.0
    capacity: Pairs = ()
    metric: Pairs = ()
    demand: Pairs = ()
    add_links: tuple[Pairs, ...] = ()
    add_flows: tuple[Pairs, ...] = ()
    method: str = ""
    is_built_in: bool = field(default=False, repr=False)
    """Whether the edits are in the network and flows already, as those of a model's `base` are."""
    named: tuple[str, ...] = field(default=(), compare=False, repr=False)
    """What fails, by the names that `of` was given."""

    def __post_init__(self) -> None:
        clean: dict[str, Any] = {"links": as_names(self.links), "nodes": as_names(self.nodes)}
        for name, what in (("scale", "the capacity scale"), ("growth", "the growth factor")):
            with at_field(name):
                clean[name] = factor = parse_share(getattr(self, name), what)
                if not 0 < factor < math.inf:
                    raise InputError(f"{what} is {factor:g}. Give a number above 0, like 1.3.")
        for name in _EDITS:
            with at_field(name):
                clean[name] = (_rows if name in _ROWS else _pairs)(getattr(self, name))
        vars(self).update(clean)
        if self.method:
            with at_field("method"):
                Options(method=self.method)  # type: ignore[arg-type]

    @classmethod
    def of(cls, name: str, network: Network, down: Any = (), **others: Any) -> "Scenario":
        """Make the scenario in which `down` fails: any names that `Network.with_down` takes."""
        scenario = cls(name, **others)
        given = list(down) if isinstance(down, Iterable) and not isinstance(down, str) else [down]
        network = scenario.edited(network)
        for one in given:
            with at_field("down", str(one)):
                network.links_down_with([one])
        dead = network.with_down(given).failed_nodes - network.failed_nodes
        links = (network.links[link] for link in network.links_down_with(given))
        ids = tuple(link.id for link in links if not dead & {link.source, link.target})
        nodes = tuple(sorted(dead, key=network.node))
        named = tuple(given) if all(isinstance(one, str) for one in given) else ()
        return replace(scenario, links=ids, nodes=nodes, named=named)

    def as_table(self) -> dict[str, Any]:
        """Return what it changes, by the keys of a model file."""
        table: dict[str, Any] = {"down": list(self.named or self.failed), "method": self.method}
        table |= {name: v for name in ("growth", "scale") if (v := getattr(self, name)) != 1}
        table |= {name: dict(getattr(self, name)) for name in _VALUES}
        table |= {name: list(map(dict, getattr(self, name))) for name in _ROWS}
        return {name: value for name, value in table.items() if value}

    @property
    def has_edits(self) -> bool:
        return any(getattr(self, name) for name in _EDITS)

    @property
    def kind(self) -> str:
        """What `list_scenarios` made it of: "link", "node", "group" or "scale". Else it is ""."""
        kind, colon, _ = self.name.partition(":")
        return kind if colon and kind in ("link", "node", "group", "scale") else ""

    def then(self, other: "Scenario") -> "Scenario":
        """Return both together, under the other's name."""
        return replace(
            other,
            **{name: getattr(self, name) + getattr(other, name) for name in _EDITS},
            method=other.method or self.method,
            is_built_in=self.is_built_in,
            named=(),
            links=self.links + other.links,
            nodes=self.nodes + other.nodes,
            scale=self.scale * other.scale,
            growth=self.growth * other.growth,
        )

    def check(self, network: Network) -> None:
        """Refuse it as one of a study's many, which all share the model's links and flows."""
        if self.has_edits:
            raise InputError(
                f"scenario {self.name!r} edits or adds links or flows, so it cannot be one of a "
                "list. Start from it instead, with scenario=."
            )
        self.check_names(network)

    def check_names(self, network: Network) -> None:
        """Raise an error if a link or node is not in the network."""
        try:
            network = self.edited(network)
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

    def ends_at_failed_node(self, flows: Flows) -> Bools:
        """Return which flows start or end at a node that fails."""
        return np.isin(flows.sources, self.nodes) | np.isin(flows.targets, self.nodes)

    def edited(self, network: Network) -> Network:
        """Return the network with its new links and values, before anything fails or scales."""
        if self.is_built_in:
            return network
        network = edits.with_new_links(network, self.add_links)
        return edits.with_link_values(network, self.capacity, self.metric)

    def edited_flows(self, flows: Flows, network: Network | None = None) -> Flows:
        """Return the flows with the new ones and the new demands, before they grow."""
        if self.is_built_in:
            return flows
        return edits.with_demands(edits.with_new_flows(flows, self.add_flows, network), self.demand)

    def apply(self, network: NetworkLike) -> Network:
        """Return the network in this scenario."""
        network = self.edited(as_network(network))
        network = network.with_down(self.failed) if self.failed else network
        return network if self.scale == 1 else network.scaled(self.scale)

    def traffic(self, flows: Flows) -> Flows:
        """Return the flows in this scenario."""
        flows = self.edited_flows(flows)
        return flows if self.growth == 1 else flows.grown(self.growth)

    def history(self, history: History) -> History:
        """Return measured traffic in this scenario."""
        if self.demand or self.add_flows:
            raise InputError(
                "the scenario edits or adds flows, but this study replays measured traffic. "
                "Use one without `demand` and `add-flows`."
            )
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
        parts = [f"{listing(failed)} down"] * bool(failed) + list(self._edits_in_words())
        parts += [f"capacities x{self.scale:g}"] * (self.scale != 1)
        return ", ".join(parts + [f"traffic x{self.growth:g}"] * (self.growth != 1))

    def describe_edits(self) -> str:
        """Say what a plan cannot tell from its own tables, as it can failures and growth."""
        scaled = [f"capacities x{self.scale:g}"] * (self.scale != 1)
        return "; ".join([*self._edits_in_words(), *scaled])

    def _edits_in_words(self) -> Iterator[str]:
        for name in _VALUES:
            if values := getattr(self, name):
                yield f"another {name} for {listing(dict(values), 3)}"
        for rows, noun in ((self.add_links, "new link"), (self.add_flows, "new flow")):
            if rows:
                yield counted(len(rows), noun)


def _pairs(given: Any) -> Pairs:
    items = given.items() if isinstance(given, Mapping) else given
    try:
        return tuple((str(name), value) for name, value in items)
    except (TypeError, ValueError):
        raise InputError(f"{given!r} will not do. Give a dict, like {{'A-B': '100G'}}.") from None


def _rows(given: Any) -> tuple[Pairs, ...]:
    return tuple(map(_pairs, [given] if isinstance(given, Mapping) else given))


def as_names(given: Any) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else (*dict.fromkeys(map(str, given)),)


INTACT = Scenario("intact")
