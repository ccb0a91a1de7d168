"""The TOTEM toolbox's XML: domains and traffic matrices."""

import math
from datetime import datetime
from typing import TYPE_CHECKING

from fairlane.errors import InputError, suggestion
from fairlane.model.network import Link
from fairlane.readers.account.wording import located, shown
from fairlane.readers.formats.content import Topology, Traffic, number, one_matrix, position
from fairlane.readers.options import ReadOptions
from fairlane.readers.tables.times import parse_times, time_in_name
from fairlane.readers.tables.units import KBIT, Unit, stated_unit

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element


def read_domain(root: "Element", name: str, options: ReadOptions) -> Topology:
    unit = _unit(root, name, options)
    nodes = {_id(node, "id", name): node for node in root.iterfind("topology/nodes/node")}
    routing = {link.get("id"): link for link in root.iterfind("igp/links/link")}
    links, places = [], []
    for link in root.iterfind("topology/links/link"):
        link_id = link.get("id", "")
        places.append(place := f"{name}, link {shown(link_id)}")
        source, target = (_id(link.find(end), "node", place) for end in ("from", "to"))
        for end in {source, target} - nodes.keys():
            hint = suggestion(end, nodes) or " Add it."
            raise InputError(f"{place}: {shown(end)} is not among the file's nodes.{hint}")
        igp = routing.get(link_id, link)
        bandwidth = link.findtext("bw") or igp.findtext("static/mbw")
        capacity = unit.convert(number(bandwidth, "bandwidth", place)) if bandwidth else math.nan
        weight = number(igp.findtext("static/metric", "1"), "metric", place)
        links.append(Link(source, target, capacity, weight, link_id))
    coordinates = {
        node_id: position(at.get("longitude"), at.get("latitude"), f"{name}, node {shown(node_id)}")
        for node_id, node in nodes.items()
        if (at := node.find("location")) is not None
    }
    title = root.findtext("info/title", "").strip()
    return Topology(
        name,
        "TOTEM domain",
        unit,
        links,
        places.__getitem__,
        False,
        list(nodes),
        coordinates,
        title,
    )


def read_matrix(root: "Element", name: str, options: ReadOptions) -> Traffic:
    matrices = root.findall("IntraTM")
    if len(matrices) != 1:
        raise InputError(f"{name}: there must be exactly one IntraTM element. Export one matrix.")
    pairs, rates = [], []
    for row in matrices[0].iterfind("src"):
        source = _id(row, "id", name)
        for cell in row.iterfind("dst"):
            target = _id(cell, "id", name)
            pairs.append((source, target))
            rates.append(number(cell.text, f"rate of {source}>{target}", name))
    unit = _unit(root, name, options)
    return one_matrix(name, "TOTEM matrix", unit, pairs, rates, _time(root, name, options))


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
