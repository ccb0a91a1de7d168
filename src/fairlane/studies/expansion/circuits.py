"""Modules that are bought as circuits of their own, beside their links."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count, islice
from typing import Any

import numpy as np

from fairlane.errors import InputError
from fairlane.model.arrays import Floats
from fairlane.model.network import Network
from fairlane.model.option_names import option
from fairlane.modelling.scenario import Scenario
from fairlane.studies.expansion.cases import has_fixed_routes
from fairlane.studies.expansion.market import Market


def check_separable(network: Network, limits: Mapping[str, Any]) -> None:
    """Refuse the rules under which a new circuit is more than capacity beside its link."""
    clashes = [option(name) for name in ("tunnels", "paths", "max_stretch") if name in limits]
    clashes += ["a fixed route"] * has_fixed_routes(limits)
    clashes += ["a bundle's min_links"] * any(link.min_links > 1 for link in network.links)
    if clashes:
        raise InputError(
            f"{option('separate_circuits')} adds links, which changes what {clashes[0]} allows. "
            "Drop one of the two."
        )


def module_failures(market: Market, scenarios: Sequence[Scenario]) -> dict[Scenario, int]:
    """Return the failure of one new circuit for each offer on a link that fails by itself."""
    network = market.network
    failing = {link for one in scenarios if one.kind == "link" for link in one.down(network)}
    ids = {
        offer: _circuit_id(market, offer, market.spans[span][0], 1)
        for offer, span in enumerate(market.span.tolist())
        if market.spans[span][0] in failing
    }
    return {Scenario(f"link:{name}", links=(name,)): offer for offer, name in ids.items()}


def with_circuits(market: Market, counts: Floats) -> Network:
    """Return the network with a link for each module bought. It shares its link's risk groups."""
    network, links = market.network, list(market.network.links)
    members = {group: network.links_of(f"group:{group}") for group in network.risk_groups}
    groups = {group: list(names) for group, names in network.risk_groups.items()}
    for offer in np.flatnonzero(counts).tolist():
        span = market.spans[market.span[offer]]
        for number in range(1, int(counts[offer]) + 1):
            circuit = "" if network.duplex else _circuit_id(market, offer, span[0], number) + "/"
            for link in span:
                name, size = _circuit_id(market, offer, link, number), float(market.sizes[offer])
                links.append(replace(links[link], id=name, capacity=size, circuit=circuit))
                for group in (group for group in members if link in members[group]):
                    groups[group].append(name)
    return network.with_links(links, groups)


def with_its_circuits(scenario: Scenario, market: Market, counts: Floats) -> Scenario:
    """Add the new circuits beside the scenario's links, unless it is one link's own failure."""
    if scenario.kind == "link":
        return scenario
    down = {market.network.link(link) for link in scenario.links}
    ids = (
        _circuit_id(market, offer, span[0], number + 1)
        for offer in np.flatnonzero(counts).tolist()
        if down.intersection(span := market.spans[market.span[offer]])
        for number in range(int(counts[offer]))
    )
    return replace(scenario, links=(*scenario.links, *ids))


def _circuit_id(market: Market, offer: int, link: int, number: int) -> str:
    size = market.sizes[offer]
    name = f"{market.network.links[link].id}+" + (
        f"{size / 1e3:g}G" if size >= 1e3 else f"{size:g}M"
    )
    taken = {link.id for link in market.network.links}
    free = (one for k in count(1) if (one := f"{name}.{k}") not in taken)
    return next(islice(free, number - 1, None))
