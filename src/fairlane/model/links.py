"""A link, and the capacity that can be bought for it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from fairlane.errors import InputError, RowError
from fairlane.model.units import parse_capacity, parse_rate


@dataclass(frozen=True)
class Module:
    """A unit of capacity for sale: its `size` in Mbit/s, and the `price` of one.

    >>> Module("100G", price=3150)
    Module(size=100000.0, price=3150.0)
    """

    size: float
    price: float = 1.0

    def __post_init__(self) -> None:
        try:
            size, price = parse_rate(self.size), float(self.price)
        except (TypeError, ValueError) as error:
            raise InputError(f"a module needs a rate and a price: {error}") from None
        if size == 0:
            raise InputError("a module has size 0. Give a rate such as 100G.")
        if not 0 <= price < math.inf:
            raise InputError(f"a module has price {price:g}. Give a finite number, 0 or more.")
        object.__setattr__(self, "size", size)
        object.__setattr__(self, "price", price)


@dataclass(frozen=True)
class Link:
    """A link, with its `capacity` in Mbit/s and its routing `weight`.

    A capacity of 0 means that the link is down or not yet built, and `inf` that it never fills.
    `latency` is in ms. `modules` are what can be bought for it. Two directed links with the same
    `circuit` are the two directions of one circuit, and fail together. Links between the same two
    nodes with the same `bundle` are one link to routers, which is down with fewer than `min_links`
    of them up.

    >>> Network([Link("A", "B", "10G", latency=4.5)]).links[0].capacity
    10000.0
    """

    source: str
    target: str
    capacity: float
    weight: float = 1.0
    id: str = ""
    latency: float | None = None
    modules: tuple[Module, ...] = ()
    circuit: str = ""
    bundle: str = ""
    min_links: int = 1


def with_id(link: Link, link_id: str) -> Link:
    """`replace` would take a third of the time of reading a links table."""
    fields: dict[str, Any] = vars(link) | {"id": link_id}
    return Link(**fields)


def _module(given: Any) -> Module:
    if isinstance(given, Module):
        return given
    return Module(*given) if isinstance(given, tuple | list) else Module(given)


def checked_link(given: Link | Sequence[Any], row: int) -> Link:
    """Return a link with clean values, or raise an error that names its row."""
    try:
        link = given if isinstance(given, Link) else Link(*given)
    except TypeError as error:
        raise RowError(f"{given!r} is not a link. Give (source, target, capacity).", row) from error
    source, target = str(link.source), str(link.target)
    place = f"link {source}>{target}"
    if source == target:
        raise RowError(f"{place} joins a node to itself. Remove it.", row)
    try:
        capacity, weight = parse_capacity(link.capacity), float(link.weight)
        latency = None if link.latency is None else float(link.latency)
        modules, least = tuple(map(_module, link.modules)), float(link.min_links)
    except (TypeError, ValueError, OverflowError) as error:
        raise RowError(f"{place}: {error}", row) from error
    for name, value in (("weight", weight), ("latency", latency or 0.0)):
        if not 0 <= value < math.inf:
            raise RowError(f"{place} has {name} {value}. Give a finite number, 0 or more.", row)
    link_id = "" if link.id is None else str(link.id)
    circuit, bundle = str(link.circuit), "" if link.bundle is None else str(link.bundle)
    if not (least >= 1 and least.is_integer()):
        raise RowError(f"{place} has min_links {least:g}. Give a whole number, 1 or more.", row)
    if least > 1 and not bundle:
        raise RowError(f"{place} has min_links {least:g}, but no bundle. Name its bundle.", row)
    return Link(
        source, target, capacity, weight, link_id, latency, modules, circuit, bundle, int(least)
    )
