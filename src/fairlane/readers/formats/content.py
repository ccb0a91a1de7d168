"""What a file holds, as it was found, before options and checks make a model of it."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

import numpy as np

from fairlane.errors import InputError, counted
from fairlane.model.arrays import Floats
from fairlane.model.links import Link
from fairlane.model.network import Network
from fairlane.readers.account.ledger import Account
from fairlane.readers.account.wording import Locator, shown, warn
from fairlane.readers.tables.statuses import UP
from fairlane.readers.tables.table import Table
from fairlane.readers.tables.units import MBIT, Unit

PATHS_DOUBT = "Flows may take any path. To hold them to given ones, list those with --tunnels."

Pair = tuple[str, str]
Coordinates = dict[str, tuple[float, float]]


@dataclass(eq=False, repr=False)
class Traffic:
    """Matrices: `rates[t, p]` is pair p in Mbit/s, and `place` locates a row.

    `times` has timestamps, or numbers that only order the rows, or is None. In a `sparse` format a
    pair that is left out had no traffic. `ids` and `max_hops` go with the demands of a format
    that lists them. `parts_in` names the columns that may tell apart rows of one time and pair,
    and `lacks_clock` says that a table with a row for each rate has no time column.
    """

    name: str
    format: str
    unit: Unit
    pairs: Sequence[Pair]
    rates: Floats
    times: Sequence[datetime] | Sequence[float] | None = None
    place: Locator | None = None
    sparse: bool = False
    ids: Sequence[str] | None = None
    timezone: str | None = None
    marks: Mapping[str, Any] = field(default_factory=dict)
    max_hops: Sequence[float] | None = None
    parts_in: Sequence[str] = ()
    lacks_clock: bool = False
    account: Account = field(default_factory=Account)

    def row_place(self, row: int) -> str:
        return self.place(row) if self.place else self.name


@dataclass(frozen=True)
class Routers:
    """What is stated of nodes as routers: whether they pass traffic on, and their identifiers."""

    transit: Mapping[str, bool] = field(default_factory=dict)
    ids: Mapping[str, str] = field(default_factory=dict)
    sids: Mapping[str, int] = field(default_factory=dict)
    max_segments: Mapping[str, int] = field(default_factory=dict)
    adjacency_sids: Mapping[str, int] = field(default_factory=dict)

    @classmethod
    def of(cls, network: Network) -> "Routers":
        transit, ids = dict.fromkeys(network.no_transit, False), network.router_ids
        return cls(transit, ids, network.sids, network.max_segments, network.adjacency_sids)

    @property
    def no_transit(self) -> list[str]:
        return [node for node, passes in self.transit.items() if not passes]

    def __or__(self, other: "Routers") -> "Routers":
        return Routers(
            {**self.transit, **other.transit},
            {**self.ids, **other.ids},
            {**self.sids, **other.sids},
            {**self.max_segments, **other.max_segments},
            {**self.adjacency_sids, **other.adjacency_sids},
        )


@dataclass(frozen=True)
class Nodes:
    names: Sequence[str] = ()
    coordinates: Coordinates = field(default_factory=dict)
    routers: Routers = field(default_factory=Routers)


@dataclass(eq=False, repr=False)
class Topology:
    """Links, with NaN where a capacity is not stated.

    `duplex` is None if the format leaves it open. `custom` is then how such files are usually
    meant, and why. `no_capacity` says why capacities may be absent, and `capacity_in` where they
    may be instead. `states`, `groups` and `prices` have an item for each link, or are empty.
    `tables` came in the same file, and `origin` is the name and label of the links' own table.
    `unread` has the error of the "latency" or the "modules", if those could not be read.
    """

    name: str
    format: str
    unit: Unit
    links: list[Link]
    place: Locator
    duplex: bool | None = None
    nodes: Sequence[str] = ()
    coordinates: Coordinates = field(default_factory=dict)
    title: str = ""
    demands: Traffic | None = None
    no_capacity: str = ""
    capacity_in: Sequence[str] = ()
    custom: tuple[str, str] | None = None
    may_be_flows: bool = False
    lists_circuits: bool = False
    states: Sequence[str] = ()
    groups: Sequence[Sequence[str]] = ()
    prices: Sequence[Sequence[float]] = ()
    junctions: Sequence[str] = ()
    risk_groups: Mapping[str, Sequence[str]] = field(default_factory=dict)
    routers: Routers = field(default_factory=Routers)
    unread: dict[str, str] = field(default_factory=dict)
    tables: Sequence[Table] = ()
    origin: tuple[str, str] | None = None
    account: Account = field(default_factory=Account)

    @classmethod
    def of(cls, network: Network) -> "Topology":
        """Take a network apart, so that options can be applied to it."""
        return cls(
            "the network",
            network.format,
            MBIT,
            list(network.links),
            lambda row: f"link {network.links[row].id}",
            network.duplex,
            network.nodes,
            dict(network.coordinates),
            network.name,
            junctions=sorted(network.junctions),
            risk_groups=network.risk_groups,
            routers=Routers.of(network),
            unread=dict(network.unread),
        )

    def state(self, row: int) -> str:
        return self.states[row] if self.states else UP

    def take(self, rows: Sequence[int]) -> "Topology":
        """Return the topology with the links at some positions."""
        columns: dict[str, Any] = {
            name: [column[row] for row in rows]
            for name in ("links", "states", "groups", "prices")
            if (column := getattr(self, name))
        }
        return replace(self, place=lambda row: self.place(rows[row]), **columns)

    def without_loops(self) -> "Topology":
        """Drop the links from a node to itself, which published topologies often have."""
        kept = [row for row, link in enumerate(self.links) if link.source != link.target]
        if loops := len(self.links) - len(kept):
            warn(f"{self.name}: dropped {counted(loops, 'link')} from a node to itself.")
        return self.take(kept) if loops else self


@contextmanager
def deferred(unread: dict[str, str], what: str) -> Iterator[None]:
    """Keep the first error in the "latency" or the "modules" for the jobs that need them."""
    try:
        yield
    except InputError as error:
        unread.setdefault(what, str(error))


def one_matrix(
    name: str,
    format_name: str,
    unit: Unit,
    pairs: Sequence[Pair],
    rates: Sequence[float],
    time: datetime | None = None,
    ids: Sequence[str] | None = None,
) -> Traffic:
    """Return a matrix from a format that lists demands and leaves out those that are zero."""
    row = unit.convert(np.array([rates], dtype=float))
    return Traffic(
        name, format_name, unit, pairs, row, [time] if time else None, sparse=True, ids=ids
    )


def number(text: object, what: str, place: str, least: float = 0.0) -> float:
    """Return a number from a format that has one way to write them."""
    try:
        value = math.nan if isinstance(text, bool) else float(text)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        value = math.nan
    if not (math.isfinite(value) and value >= least):
        problem = "is missing" if text is None else f"is {shown(text)}"
        bound = ", 0 or more" if least == 0 else ""
        raise InputError(f"{place}: the {what} {problem}. Give a finite number{bound}.")
    return value


def position(x: object, y: object, place: str) -> tuple[float, float]:
    return number(x, "longitude", place, -math.inf), number(y, "latitude", place, -math.inf)


def distinct_names(labels: Sequence[str], ids: Sequence[object]) -> list[str]:
    """Name nodes by label, by id without one, and like `Paris#12` where a label repeats."""
    names = [label or str(node) for label, node in zip(labels, ids, strict=True)]
    while len(uses := Counter(names)) < len(names):
        has_twins = len(set(map(str, ids))) < len(ids)
        tags = range(len(ids)) if has_twins else ids
        names = [f"{n}#{tag}" if uses[n] > 1 else n for n, tag in zip(names, tags, strict=True)]
    return names
