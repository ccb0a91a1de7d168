"""What is for sale, and the network that a choice of modules makes."""

from itertools import compress

import numpy as np

from fairlane.errors import InputError, listing
from fairlane.model.arrays import Bools, Floats, Ints
from fairlane.model.bundles import bundle_key
from fairlane.model.links import Module
from fairlane.model.network import Network
from fairlane.model.option_names import option
from fairlane.model.units import parse_rate


class Market:
    """An *offer* is one size of module on one span. *Counts* say how many of each are bought.

    A *candidate* is a span with offers that has no capacity yet, in one direction at least.
    """

    def __init__(self, network: Network) -> None:
        network.require("modules")
        self.network, self.spans = network, network.spans()
        link_span = np.zeros(len(network.links), dtype=np.int64)
        for position, span in enumerate(self.spans):
            link_span[list(span)] = position
        self.arc_span = link_span[network.arc_link]
        offers = [
            (position, size, price)
            for position, span in enumerate(self.spans)
            for size, price in _prices_by_size(network, span).items()
        ]
        if not offers:
            raise InputError(
                "nothing is for sale: no link has a module and its price. Add the columns module "
                "and module_price to the links, or give one size for all, like "
                f"{option('module', '100G')}."
            )
        spans, sizes, prices = zip(*offers, strict=True)
        self.span: Ints = np.array(spans)
        self.sizes: Floats = np.array(sizes, dtype=float)
        self.prices: Floats = np.array(prices, dtype=float)
        self.is_candidate: Bools = np.isin(np.arange(len(self.spans)), self.span)
        self.is_candidate &= np.bincount(self.arc_span, network.capacity == 0) > 0
        for link in (network.links[span[0]] for span in compress(self.spans, self.is_candidate)):
            if any(k.min_links > 1 and bundle_key(k) == bundle_key(link) for k in network.links):
                raise InputError(
                    f"link {link.id!r} is for sale but down, in a bundle with a min_links. "
                    "Give it a capacity, or no module."
                )

    def __len__(self) -> int:
        return len(self.span)

    def added(self, counts: Floats) -> Floats:
        """Return the Mbit/s that each span gains."""
        return np.bincount(self.span, counts * self.sizes, len(self.spans)).astype(float)

    def capacity(self, counts: Floats) -> Floats:
        """Return each arc's capacity after the purchase."""
        return self.network.capacity + self.added(counts)[self.arc_span]

    def built(self, counts: Floats) -> Bools:
        """Return which spans are candidates that get a module."""
        return self.is_candidate & (self.added(counts) > 0)

    def gains(self, arcs: Ints, prices: Floats) -> Floats:
        """Return what one module of each offer adds to the priced capacity of some arcs."""
        return np.bincount(self.arc_span[arcs], prices, len(self.spans))[self.span] * self.sizes

    def expanded(self, counts: Floats) -> Network:
        """Return the network with each module added to its link's capacity."""
        links, added = self.network.links, self.added(counts)
        return self.network.with_capacity(
            {
                links[link].id: links[link].capacity + added[span]
                for span in np.flatnonzero(added).tolist()
                for link in self.spans[span]
            }
        )

    def with_capacity(self, capacity: Floats) -> Network:
        """Return the network with other capacities, given by arc."""
        ids = [self.network.links[link].id for link in self.network.arc_link.tolist()]
        return self.network.with_capacity(dict(zip(ids, capacity.tolist(), strict=True)))


def with_module(network: Network, size: float | str) -> Network:
    """Return a copy in which links that list no module can have one of this size, at price 1."""
    network.require("modules")
    links, modules = network.links, (Module(parse_rate(size)),)
    bare = [span for span in network.spans() if not any(links[link].modules for link in span)]
    if bare and any(module.price != 1 for link in links for module in link.modules):
        raise InputError(
            f"some links have prices, but not {listing(links[span[0]].id for span in bare)}. "
            f"Give every link a module_price, or drop {option('module')} to buy nothing on those."
        )
    return network.with_modules({links[link].id: modules for span in bare for link in span})


def without_candidates(market: Market) -> Market:
    """Return the market in which only links that exist are for sale."""
    if market.is_candidate[market.span].all():
        raise InputError(
            "only candidate links are for sale, and fixed routes get no new link. "
            "Give the links that exist a module, or buy for rerouting."
        )
    ids = [
        market.network.links[k].id for s in compress(market.spans, market.is_candidate) for k in s
    ]
    return Market(market.network.with_modules(dict.fromkeys(ids, ()))) if ids else market


def _prices_by_size(network: Network, span: tuple[int, ...]) -> dict[float, float]:
    """A module serves both directions and is paid once, so either direction may list it."""
    prices: dict[float, float] = {}
    for link in (network.links[position] for position in span):
        dearest_first = sorted(link.modules, key=lambda module: -module.price)
        for size, price in {module.size: module.price for module in dearest_first}.items():
            if prices.setdefault(size, price) != price:
                raise InputError(
                    f"links {network.links[span[0]].id!r} and {link.id!r} are one circuit, but "
                    f"price the same module at {prices[size]:g} and {price:g}. A module serves "
                    "both directions: give its whole price on both, or list it on one."
                )
    return dict(sorted(prices.items()))
