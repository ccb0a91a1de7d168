"""The TOTEM toolbox's XML: domains and traffic matrices."""

import math
from datetime import datetime
from typing import TYPE_CHECKING

from fairlane.errors import InputError, listing, suggestion
from fairlane.model.network import Link
from fairlane.readers.account.wording import located, shown, warn
from fairlane.readers.formats.content import (
    PATHS_DOUBT,
    Pair,
    Routers,
    Topology,
    Traffic,
    deferred,
    number,
    one_matrix,
    position,
)
from fairlane.readers.options import ReadOptions
from fairlane.readers.tables.statuses import DOWN, UP
from fairlane.readers.tables.times import parse_times, time_in_name
from fairlane.readers.tables.units import KBIT, Unit, stated_unit, time_unit

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element


_METRIC_TIMES_BANDWIDTH = 1e8  # From which TOTEM derives a missing metric, in the file's unit.
_SECTIONS = {"mpls": PATHS_DOUBT, "bgp": ""}


def read_domain(root: "Element", name: str, options: ReadOptions) -> Topology:
    unit = _unit(root, name, options)
    delays = root.find("info/units/unit[@type='delay']")
    unread: dict[str, str] = {}
    nodes = {_id(node, "id", name): node for node in root.iterfind("topology/nodes/node")}
    routing = {link.get("id"): link for link in root.iterfind("igp/links/link")}
    links, places, states, groups = [], [], [], []
    for link in root.iterfind("topology/links/link"):
        link_id = link.get("id", "")
        places.append(place := f"{name}, link {shown(link_id)}")
        source, target = (_id(link.find(end), "node", place) for end in ("from", "to"))
        for end in {source, target} - nodes.keys():
            hint = suggestion(end, nodes) or " Add it."
            raise InputError(f"{place}: {shown(end)} is not among the file's nodes.{hint}")
        capacity, weight = _capacity_and_weight(link, routing.get(link_id, link), place)
        latency = None
        if delay := link.findtext("delay"):
            with deferred(unread, "latency"):
                with located(name):
                    delay_unit = time_unit("" if delays is None else delays.get("value", ""))
                latency = delay_unit.convert(number(delay, "delay", place))
        links.append(Link(source, target, unit.convert(capacity), weight, link_id, latency))
        is_down = any(_is_down(part, place) for part in (link, nodes[source], nodes[target]))
        states.append(DOWN if is_down else UP)
        groups.append([(group.text or "").strip() for group in link.iterfind("srlgs/srlg")])
    coordinates = {
        node_id: position(at.get("longitude"), at.get("latitude"), f"{name}, node {shown(node_id)}")
        for node_id, node in nodes.items()
        if (at := node.find("location")) is not None
    }
    topology = Topology(name, "TOTEM domain", unit, links, places.__getitem__, False, list(nodes))
    topology.coordinates, topology.title = coordinates, root.findtext("info/title", "").strip()
    topology.states, topology.groups, topology.unread = states, groups, unread
    ids = {node_id: node.findtext("rid", "").strip() for node_id, node in nodes.items()}
    topology.routers = Routers(ids={node: text for node, text in ids.items() if text})
    for section, doubt in _SECTIONS.items():
        if root.find(f"{section}/*") is not None:
            topology.account.unused("element", section, doubt)
    if any(len(limits) > 2 for limits in root.iterfind("igp/links/link/static/diff-serv")):
        doubt = "A link's capacity is open to every class. Give the classes priorities instead."
        topology.account.unused("element", "diff-serv", doubt)
    return topology.without_loops()


def _is_down(element: "Element", place: str) -> bool:
    status = element.findtext("status", "").strip()
    if status.upper() not in ("", "UP", "DOWN"):
        raise InputError(
            f"{place}: the {element.tag}'s status is {shown(status)}. Write UP or DOWN."
        )
    return status.upper() == "DOWN"


def _capacity_and_weight(link: "Element", igp: "Element", place: str) -> tuple[float, float]:
    """TOTEM plans with the reservable bandwidth where a link has one."""
    texts = (igp.findtext("static/mrbw"), link.findtext("bw"), igp.findtext("static/mbw"))
    reservable, bandwidth, most = (number(t, "bandwidth", place) if t else None for t in texts)
    capacity = next((rate for rate in (reservable, bandwidth, most) if rate is not None), math.nan)
    if metric := igp.findtext("static/metric"):
        return capacity, number(metric, "metric", place)
    basis = bandwidth or most or reservable
    return capacity, _METRIC_TIMES_BANDWIDTH / basis if basis else 1.0


def read_matrix(root: "Element", name: str, options: ReadOptions) -> Traffic:
    matrices = root.findall("IntraTM")
    if len(matrices) != 1:
        raise InputError(f"{name}: there must be exactly one IntraTM element. Export one matrix.")
    rates: dict[Pair, float] = {}
    repeats = []
    for row in matrices[0].iterfind("src"):
        source = _id(row, "id", name)
        for cell in row.iterfind("dst"):
            target = _id(cell, "id", name)
            if (source, target) in rates:
                repeats.append(f"{source}>{target}")
            rates[source, target] = number(cell.text, f"rate of {source}>{target}", name)
    if repeats:
        warn(f"{name}: as in TOTEM, only the last rate of {listing(repeats)} counts. Keep one.")
    unit, time = _unit(root, name, options), _time(root, name, options)
    matrix = one_matrix(name, "TOTEM matrix", unit, list(rates), list(rates.values()), time)
    if root.find("InterTM/*") is not None:
        doubt = "Only traffic between the domain's own nodes is read. Convert it to an IntraTM."
        matrix.account.unused("element", "InterTM", doubt)
    return matrix


def _time(root: "Element", name: str, options: ReadOptions) -> datetime | None:
    """A date without a time of day may be the day of the export, so the file's name goes first."""
    text, named = root.findtext("info/date", "").strip(), time_in_name(name)
    if not text or (named and ":" not in text):
        return named
    with located(name):
        (time,) = parse_times([text], options.date_order, name)
    return time if isinstance(time, datetime) else named


def _unit(root: "Element", name: str, options: ReadOptions) -> Unit:
    stated = root.find("info/units/unit[@type='bandwidth']")
    with located(name):
        return KBIT if stated is None else stated_unit(stated.get("value", ""), options)


def _id(element: "Element | None", attribute: str, place: str) -> str:
    value = "" if element is None else element.get(attribute, "").strip()
    if not value:
        raise InputError(f'{place}: a node is not named. Add its {attribute}="..." attribute.')
    return value
