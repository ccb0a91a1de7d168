"""SNDlib networks and demand matrices, native and XML. A matrix is a network without links."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import TYPE_CHECKING

from fairlane.errors import InputError, suggestion
from fairlane.model.links import Link, Module
from fairlane.readers.account.ledger import Account
from fairlane.readers.account.wording import located, shown
from fairlane.readers.formats.content import (
    PATHS_DOUBT,
    Coordinates,
    Pair,
    Topology,
    Traffic,
    deferred,
    number,
    one_matrix,
    position,
)
from fairlane.readers.options import ReadOptions
from fairlane.readers.tables.times import time_in_name
from fairlane.readers.tables.units import Unit, default_unit, stated_unit

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element


SHARED_CAPACITY = (
    "Each link has its capacity in each direction, whereas SNDlib's undirected model shares one "
    "capacity between the two."
)
_SECTION = re.compile(r"([A-Z_]+)\s*\(\s*(\))?")
_SHAPES = {
    "NODES": "id ( longitude latitude )",
    "LINKS": "id ( source target ) capacity capacity_cost routing_cost setup_cost ( modules )",
    "DEMANDS": "id ( source target ) routing_unit value max_path_length",
}


@dataclass
class _Instance:
    """Collects either syntax's records."""

    name: str
    format: str
    meta: dict[str, str] = field(default_factory=dict)
    nodes: dict[str, None] = field(default_factory=dict)
    coordinates: Coordinates = field(default_factory=dict)
    links: list[Link] = field(default_factory=list)
    places: list[str] = field(default_factory=list)
    max_hops: dict[int, float] = field(default_factory=dict)
    account: Account = field(default_factory=Account)
    unread: dict[str, str] = field(default_factory=dict)
    demand_ids: list[str] = field(default_factory=list)
    pairs: list[Pair] = field(default_factory=list)
    rates: list[float] = field(default_factory=list)

    def add_link(
        self,
        link_id: str,
        ends: Pair,
        capacity: object,
        offers: Iterable[tuple[object, object]],
        place: str,
    ) -> None:
        """`offers` has the capacity and the cost of each module, in the file's unit."""
        self._check(ends, place)
        modules: tuple[Module, ...] = ()
        with deferred(self.unread, "modules"):
            priced = [
                (number(size, "module capacity", place), number(cost, "module cost", place))
                for size, cost in offers
            ]
            modules = tuple(Module(size, cost) for size, cost in priced if size)
        installed = number(capacity, "installed capacity", place)
        self.links.append(Link(*ends, installed or math.nan, id=link_id, modules=modules))
        self.places.append(place)

    def skip_costs(self, routing: str | None, setup: str | None) -> None:
        for name, cost in (("routing cost", routing), ("setup cost", setup)):
            if cost and cost.strip("0. \n"):
                self.account.unused("field", name)

    def add_demand(
        self,
        demand_id: str,
        ends: Pair,
        size: str | None,
        value: object,
        hops: str | None,
        place: str,
    ) -> None:
        """A demand is `value` times its routing unit, `size`."""
        if ends[0] not in self.nodes or ends[1] not in self.nodes:
            self._check(ends, place)
        self.demand_ids.append(demand_id)
        self.pairs.append(ends)
        rate = number(value, "demand", place)
        self.rates.append(
            rate if size in (None, "1") else rate * number(size, "routing unit", place)
        )
        if hops != "UNLIMITED" and hops and hops.strip().upper() != "UNLIMITED":
            self.max_hops[len(self.rates) - 1] = number(hops, "path length", place)

    def _check(self, ends: Pair, place: str) -> None:
        for end in ends:
            if end not in self.nodes and (self.nodes or not end):
                hint = suggestion(end, self.nodes) or " Add it."
                raise InputError(f"{place}: {shown(end)} is not among the file's nodes.{hint}")

    def content(self, options: ReadOptions) -> Topology | Traffic:
        with located(self.name):
            stated = stated_unit(self.meta["unit"], options) if self.meta.get("unit") else None
        unit = stated or default_unit(options)
        demands = one_matrix(
            self.name, self.format, unit, self.pairs, self.rates, self._time(), self.demand_ids
        )
        if self.max_hops:
            demands.max_hops = [self.max_hops.get(row, math.inf) for row in range(len(self.rates))]
        if not self.links:
            demands.account = self.account
            return demands
        self.account.remarks.append(SHARED_CAPACITY)
        unit = stated or default_unit(options, of_capacity=True)
        return Topology(
            self.name,
            self.format,
            unit,
            [_converted(link, unit) for link in self.links],
            self.places.__getitem__,
            nodes=list(self.nodes),
            coordinates=self.coordinates,
            demands=demands if self.pairs else None,
            no_capacity="Their installed capacity is 0, and modules on offer are not capacity. ",
            unread=self.unread,
            account=self.account,
        ).without_loops()

    def _time(self) -> datetime | None:
        return time_in_name(self.meta.get("time", "")) or time_in_name(self.name)


def _converted(link: Link, unit: Unit) -> Link:
    modules = tuple(Module(unit.convert(module.size), module.price) for module in link.modules)
    return replace(link, capacity=unit.convert(link.capacity), modules=modules)


def read_native(lines: list[str], name: str, options: ReadOptions) -> Topology | Traffic:
    first = next(filter(str.strip, lines), "")
    if (kind := re.match(r"\s*\?SNDlib.{0,40}type: *(\w+)", first)) and kind[1] != "network":
        raise InputError(f"{name}: this is an SNDlib {kind[1]} file. Give the network file.")
    instance = _Instance(name, "SNDlib native")
    for section, line, place in _records(lines, name):
        words = line.replace("(", " ( ").replace(")", " ) ").split()
        has_pair = words[1:5:3] == ["(", ")"]
        if section == "META":
            key, _, value = line.partition("=")
            instance.meta[key.strip()] = value.strip()
        elif section == "NODES" and (len(words) == 1 or (has_pair and {*words[5:]} <= {*"()"})):
            instance.nodes[words[0]] = None
            if has_pair:
                instance.coordinates[words[0]] = position(words[2], words[3], place)
        elif (
            section == "LINKS"
            and has_pair
            and words[9:10] == ["("]
            and words[-1] == ")"
            and len(words) % 2
        ):
            offers = zip(words[10:-1:2], words[11:-1:2], strict=True)
            instance.add_link(words[0], (words[2], words[3]), words[5], offers, place)
            instance.skip_costs(words[7], words[8])
        elif section == "DEMANDS" and has_pair and len(words) == 8:
            instance.add_demand(words[0], (words[2], words[3]), words[5], words[6], words[7], place)
        elif section in _SHAPES:
            raise InputError(f"{place}: this line is malformed. Write `{_SHAPES[section]}`.")
        elif not instance.account.parts or instance.account.parts[-1].name != section:
            instance.account.unused("section", section, PATHS_DOUBT * ("PATHS" in section))
    return instance.content(options)


def _records(lines: list[str], name: str) -> Iterator[tuple[str, str, str]]:
    """Yield the section, text and place of each record."""
    section, depth, sections = "", 0, 0
    for index, raw in enumerate(lines, 1):
        line = raw.partition("#")[0].strip()
        if not line or line[0] == "?":
            continue
        if depth:
            # Admissible paths, which are skipped, nest over several lines.
            depth += line.count("(") - line.count(")")
            if line != ")":
                yield section, line, f"{name}, line {index}"
        elif opening := _SECTION.fullmatch(line):
            section, depth, sections = opening[1], 0 if opening[2] else 1, sections + 1
        else:
            raise InputError(
                f"{name}, line {index}: {shown(line)} is outside any section. "
                "Put it inside one, such as `NODES (` ... `)`, or after a #."
            )
    if depth or not sections:
        part = f"inside the {section} section" if depth else "before any section"
        raise InputError(f"{name}: the file ends {part}. Check that it is complete.")


def read_xml(root: "Element", name: str, options: ReadOptions) -> Topology | Traffic:
    instance = _Instance(name, "SNDlib XML")
    instance.meta = {item.tag: (item.text or "").strip() for item in root.iterfind("meta/*")}
    for node in root.iterfind("networkStructure/nodes/node"):
        node_id = node.get("id", "").strip()
        instance.nodes[node_id] = None
        if (at := node.find("coordinates")) is not None:
            place = f"{name}, node {shown(node_id)}"
            instance.coordinates[node_id] = position(at.findtext("x"), at.findtext("y"), place)
    for link in root.iterfind("networkStructure/links/link"):
        link_id, capacity = link.get("id", ""), link.findtext("preInstalledModule/capacity", "0")
        offers = [(m.findtext("capacity"), m.findtext("cost")) for m in link.iter("addModule")]
        instance.add_link(link_id, _ends(link), capacity, offers, f"{name}, link {link_id}")
        instance.skip_costs(link.findtext("routingCost"), link.findtext("setupCost"))
    for demand in root.iterfind("demands/demand"):
        demand_id, value = demand.get("id", ""), demand.findtext("demandValue")
        size, hops = demand.findtext("routingUnit"), demand.findtext("maxPathLength")
        instance.add_demand(
            demand_id, _ends(demand), size, value, hops, f"{name}, demand {demand_id}"
        )
    if next(root.iter("admissiblePath"), None) is not None:
        instance.account.unused("element", "admissiblePaths", PATHS_DOUBT)
    return instance.content(options)


def _ends(element: "Element") -> Pair:
    return element.findtext("source", "").strip(), element.findtext("target", "").strip()
