"""Write networks, flows and histories as the plain tables that the readers take back."""

import gzip
import io
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from fairlane.csv_output import csv_start, csv_text
from fairlane.model.flows import Flows
from fairlane.model.history import History, checked_history
from fairlane.model.network import Network
from fairlane.model.origin import Marked
from fairlane.model.utility.notation import format_utility
from fairlane.output import PathLike, atomic_path
from fairlane.readers.formats.content import Nodes
from fairlane.readers.objects import FlowsLike, NetworkLike, as_flows, as_network
from fairlane.readers.tables.cells import is_placeholder
from fairlane.readers.tables.headings import columns_for
from fairlane.readers.tables.pair_names import pair_name
from fairlane.readers.tables.table import ORIGIN_MARKS, TIMEZONE_MARK

_VALUES_AT_ONCE = 500_000


def write_links(network: NetworkLike, path: PathLike) -> None:
    """Write `network` to `path` as a links table, with a `direction` column.

    Latencies, modules, risk groups, circuits and bundles get columns if the network has any.

    >>> write_links(Network([Link("A", "B", "10G", latency=4)]), "links.csv")
    >>> read_network("links.csv").links[0].latency
    4.0
    """
    write_text(links_text(as_network(network)), path)


def write_flows(flows: FlowsLike, path: PathLike) -> None:
    """Write `flows` to `path` as a flows table, without the columns that hold only defaults.

    >>> write_flows(Flows(["A"], ["B"], demand=300, max_hops=2), "flows.csv")
    >>> print(open("flows.csv").read(), end="")
    id,source,target,demand,max_hops
    A>B,A,B,300.0,2
    """
    write_text(flows_text(as_flows(flows, None)), path)


def write_history(history: History, path: PathLike) -> None:
    """Write `history` to `path` as a wide table, at full precision.

    >>> write_history(History(None, (("A", "B"),), np.array([[1.5], [2]])), "traffic.csv.gz")
    >>> len(read_history("traffic.csv.gz"))
    2
    """
    write_text(history_text(checked_history(history)), path)


def write_text(pieces: Iterable[str], path: PathLike) -> None:
    """Write a file whole or not at all, gzipped if its name ends in .gz."""
    with atomic_path(path) as scratch, ExitStack() as stack:
        file: io.BufferedIOBase = stack.enter_context(scratch.open("wb"))
        if Path(path).suffix.lower() == ".gz":
            # Without a name or a time inside, the same table always gives the same bytes.
            file = stack.enter_context(gzip.GzipFile("", "wb", 1, file, mtime=0))
        file.write(csv_start().encode())
        for piece in pieces:
            file.write(piece.encode(errors="replace"))


def links_text(network: Network) -> Iterator[str]:
    links = network.links
    names = ("id", "source", "target", "capacity", "weight")
    columns = {name: [getattr(link, name) for link in links] for name in names}
    direction = "duplex" if network.duplex else "directed"
    columns["direction"] = [direction] * len(links)
    groups: list[list[str]] = [[] for _ in links]
    for group in network.risk_groups:
        for link in network.links_of(f"group:{group}"):
            groups[link].append(group)
    optional: dict[str, list[Any]] = {
        "latency": [link.latency for link in links],
        "module": [_listed(module.size for module in link.modules) for link in links],
        "module_price": [_listed(module.price for module in link.modules) for link in links],
        "srlg": list(map(_groups, groups)),
        "circuit": [circuit or None for circuit in _circuits(network)],
        "bundle": [link.bundle or None for link in links],
        "min_links": [link.min_links if link.min_links > 1 else None for link in links],
    }
    present = {name: cells for name, cells in optional.items() if cells.count(None) < len(cells)}
    yield csv_text(columns | present)


def _groups(names: list[str]) -> str | None:
    """A lone name would be read as two if it had a comma, and as none if it were "n/a"."""
    text = ";".join(names)
    return text + ";" * ("," in text or is_placeholder(text)) or None


def _listed(numbers: Iterable[float]) -> str | None:
    return ";".join(map(repr, numbers)) or None


def _circuits(network: Network) -> list[str]:
    """Name the pairs among parallel directed links, which their capacities may not always tell."""
    links = network.links
    circuits = [link.circuit for link in links]
    uses = Counter((link.source, link.target) for link in links)
    if network.duplex or max(uses.values(), default=0) < 2:
        return circuits
    for one, *other in network.spans():
        link = links[one]
        if (
            other
            and not link.circuit
            and uses[link.source, link.target] + uses[link.target, link.source] > 2
        ):
            circuits[one] = circuits[other[0]] = f"circuit {link.id}"
    return circuits


def nodes_text(nodes: Nodes) -> Iterator[str]:
    names, routers = nodes.names, nodes.routers
    places = [nodes.coordinates.get(node, (None, None)) for node in names]
    longitudes, latitudes = zip(*places, strict=True)
    columns: dict[str, Any] = {"node": names, "longitude": longitudes, "latitude": latitudes}
    if routers.no_transit:
        columns["transit"] = ["yes" if routers.transit.get(node, True) else "no" for node in names]
    for heading, values in (("router_id", routers.ids), ("sid", routers.sids)):
        if values:
            columns[heading] = list(map(values.get, names))
    yield csv_text(columns)


def flows_text(flows: Flows) -> Iterator[str]:
    columns: dict[str, Any] = {"id": flows.ids, "source": flows.sources, "target": flows.targets}
    for name, default in (("demand", np.inf), ("weight", 1), ("priority", 0), ("minimum", 0)):
        values = getattr(flows, name)
        if (values != default).any():
            columns[name] = [None if value == np.inf else value for value in values.tolist()]
    if flows.utilities.present.any():
        columns["utility"] = [utility and format_utility(utility) for utility in flows.utilities]
    if np.isfinite(flows.max_latency).any():
        columns["max_latency"] = [None if ms == np.inf else ms for ms in flows.max_latency.tolist()]
    if np.isfinite(flows.max_hops).any():
        columns["max_hops"] = [None if n == np.inf else int(n) for n in flows.max_hops.tolist()]
    if any(flows.avoid):
        columns["avoid"] = list(map(";".join, flows.avoid))
    if flows.priority_names:
        columns.setdefault("priority", flows.priority.tolist())
        names = [flows.priority_names.get(number, "") for number in flows.priority.tolist()]
        if not any(
            flows.extra[text] == names
            for text in flows.extra
            if columns_for("priority name", [text])
        ):
            columns["priority_name"] = names
    columns |= {heading: cells for heading, cells in flows.extra.items() if heading not in columns}
    yield _origin_lines(flows) + csv_text(columns)


def _origin_lines(traffic: Marked) -> str:
    return "".join(f"{ORIGIN_MARKS[mark]}: not measured\n" for mark in traffic.marks)


def history_text(history: History) -> Iterator[str]:
    yield _origin_lines(history)
    if history.timezone not in (None, "UTC"):
        yield f"{TIMEZONE_MARK}{history.timezone}\n"
    clock = "interval" if history.times is None else "timestamp"
    yield csv_text(dict.fromkeys([clock, *(pair_name(*pair) for pair in history.pairs)], ()))
    labels = time_labels(history)
    step = max(1, _VALUES_AT_ONCE // max(1, len(history.pairs)))
    for first in range(0, len(history), step):
        # JSON arrays of numbers are CSV rows, and msgspec writes them far quicker than `csv`.
        encoded = msgspec.json.encode(history.rates[first : first + step].tolist()).decode()
        rows = encoded[2:-2].replace("null", "").split("],[")
        lines = zip(labels[first : first + step], rows, strict=True)
        yield "".join(f"{label},{row}\n" for label, row in lines)


def time_labels(history: History) -> list[str]:
    if history.times is None:
        return [str(row) for row in range(len(history))]
    seconds = history.times.astype("datetime64[s]")
    times = seconds if (seconds == history.times).all() else history.times
    return list(np.datetime_as_string(times, timezone="UTC" if history.timezone else "naive"))
