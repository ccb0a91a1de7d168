"""Write networks, flows and histories as the plain tables that the readers take back."""

import gzip
import io
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from fairlane.model.flows import Flows
from fairlane.model.history import History
from fairlane.model.network import Network
from fairlane.model.utility.notation import format_utility
from fairlane.output import PathLike, atomic_path, csv_text
from fairlane.readers.formats.content import Coordinates
from fairlane.readers.tables.pair_names import pair_name
from fairlane.readers.tables.table import GENERATED_MARK, TIMEZONE_MARK

_GENERATED_LINE = f"{GENERATED_MARK}: not measured\n"
_VALUES_AT_ONCE = 500_000


def write_links(network: Network, path: PathLike) -> None:
    """Write a links table. A `direction` column says how its rows are meant."""
    write_text(links_text(network), path)


def write_flows(flows: Flows, path: PathLike) -> None:
    """Write a flows table, without the columns that hold only defaults."""
    write_text(flows_text(flows), path)


def write_history(history: History, path: PathLike) -> None:
    """Write a wide table at full precision."""
    write_text(history_text(history), path)


def write_text(pieces: Iterable[str], path: PathLike) -> None:
    """Write a file whole or not at all, gzipped if its name ends in .gz."""
    with atomic_path(path) as scratch, ExitStack() as stack:
        file: io.BufferedIOBase = stack.enter_context(scratch.open("wb"))
        if Path(path).suffix.lower() == ".gz":
            # Without a name or a time inside, the same table always gives the same bytes.
            file = stack.enter_context(gzip.GzipFile("", "wb", 1, file, mtime=0))
        for piece in pieces:
            file.write(piece.encode(errors="replace"))


def links_text(network: Network) -> Iterator[str]:
    links = network.links
    names = ("id", "source", "target", "capacity", "weight")
    columns = {name: [getattr(link, name) for link in links] for name in names}
    direction = "duplex" if network.duplex else "directed"
    yield csv_text(columns | {"direction": [direction] * len(links)})


def nodes_text(nodes: Sequence[str], coordinates: Coordinates) -> Iterator[str]:
    places = [coordinates.get(node, (None, None)) for node in nodes]
    longitudes, latitudes = zip(*places, strict=True)
    yield csv_text({"node": nodes, "longitude": longitudes, "latitude": latitudes})


def flows_text(flows: Flows) -> Iterator[str]:
    columns: dict[str, Any] = {"id": flows.ids, "source": flows.sources, "target": flows.targets}
    for name, default in (("demand", np.inf), ("weight", 1), ("priority", 0), ("minimum", 0)):
        values = getattr(flows, name)
        if (values != default).any():
            columns[name] = [None if value == np.inf else value for value in values.tolist()]
    if flows.utilities.present.any():
        columns["utility"] = [utility and format_utility(utility) for utility in flows.utilities]
    yield _GENERATED_LINE * flows.generated + csv_text(columns)


def history_text(history: History) -> Iterator[str]:
    if history.generated:
        yield _GENERATED_LINE
    if history.timezone not in (None, "UTC"):
        yield f"{TIMEZONE_MARK}{history.timezone}\n"
    clock = "interval" if history.times is None else "timestamp"
    yield csv_text(dict.fromkeys([clock, *(pair_name(*pair) for pair in history.pairs)], ()))
    labels = _time_labels(history)
    step = max(1, _VALUES_AT_ONCE // max(1, len(history.pairs)))
    for first in range(0, len(history), step):
        # JSON arrays of numbers are CSV rows, and msgspec writes them far quicker than `csv`.
        encoded = msgspec.json.encode(history.rates[first : first + step].tolist()).decode()
        rows = encoded[2:-2].replace("null", "").split("],[")
        lines = zip(labels[first : first + step], rows, strict=True)
        yield "".join(f"{label},{row}\n" for label, row in lines)


def _time_labels(history: History) -> list[str]:
    if history.times is None:
        return [str(row) for row in range(len(history))]
    seconds = history.times.astype("datetime64[s]")
    times = seconds if (seconds == history.times).all() else history.times
    return list(np.datetime_as_string(times, timezone="UTC" if history.timezone else "naive"))
