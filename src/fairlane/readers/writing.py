"""Write networks, flows and histories as the plain tables that the readers take back."""

import csv
import gzip
import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from fairlane.model.flows import Flows
from fairlane.model.history import History
from fairlane.model.network import Network
from fairlane.model.utility.notation import format_utility
from fairlane.output import PathLike, atomic_path, escape_cell, write_csv
from fairlane.readers.pair_names import pair_name

GENERATED_MARK = "# generated"
TIMEZONE_MARK = "# timezone: "
_VALUES_AT_ONCE = 500_000


def write_links(network: Network, path: PathLike) -> None:
    """Write a links table. A `direction` column says how its rows are meant."""
    links = network.links
    columns: dict[str, Any] = {
        name: [getattr(link, name) for link in links]
        for name in ("id", "source", "target", "capacity", "weight")
    }
    _write(path, columns | {"direction": ["duplex" if network.duplex else "directed"] * len(links)})


def write_nodes(network: Network, path: PathLike) -> None:
    """Write a nodes table, with coordinates where they are known."""
    places = [network.coordinates.get(node, (None, None)) for node in network.nodes]
    longitudes, latitudes = zip(*places, strict=True)
    _write(path, {"node": network.nodes, "longitude": longitudes, "latitude": latitudes})


def write_flows(flows: Flows, path: PathLike) -> None:
    """Write a flows table, without the columns that hold only defaults."""
    columns: dict[str, Any] = {"id": flows.ids, "source": flows.sources, "target": flows.targets}
    for name, default in (("demand", np.inf), ("weight", 1), ("priority", 0), ("minimum", 0)):
        values = getattr(flows, name)
        if (values != default).any():
            columns[name] = [None if value == np.inf else value for value in values.tolist()]
    if flows.utilities.present.any():
        utilities = (flows.utilities[row] for row in range(len(flows)))
        columns["utility"] = [utility and format_utility(utility) for utility in utilities]
    _write(path, columns)


def write_history(history: History, path: PathLike) -> None:
    """Write a wide table at full precision, gzipped if the name ends in .gz."""
    labels = _time_labels(history)
    step = max(1, _VALUES_AT_ONCE // max(1, len(history.pairs)))
    with _binary_file(path) as file:
        file.write(_history_header(history).encode())
        for first in range(0, len(history), step):
            # JSON arrays of numbers are CSV rows, and msgspec writes them far quicker than `csv`.
            encoded = msgspec.json.encode(history.rates[first : first + step].tolist())
            rows = encoded[2:-2].replace(b"null", b"").split(b"],[")
            lines = zip(labels[first : first + step], rows, strict=True)
            file.write(b"".join(b"%b,%b\n" % (label.encode(), row) for label, row in lines))


def _history_header(history: History) -> str:
    text = io.StringIO()
    if history.generated:
        text.write(f"{GENERATED_MARK} traffic: not measured\n")
    if history.timezone not in (None, "UTC"):
        text.write(f"{TIMEZONE_MARK}{history.timezone}\n")
    names = [escape_cell(pair_name(*pair)) for pair in history.pairs]
    first = "interval" if history.times is None else "timestamp"
    csv.writer(text, lineterminator="\n").writerow([first, *names])
    return text.getvalue()


def _time_labels(history: History) -> list[str]:
    if history.times is None:
        return [str(row) for row in range(len(history))]
    seconds = history.times.astype("datetime64[s]")
    times = seconds if (seconds == history.times).all() else history.times
    return list(np.datetime_as_string(times, timezone="UTC" if history.timezone else "naive"))


def _write(path: PathLike, columns: dict[str, Any]) -> None:
    if not _is_gzip(path):
        write_csv(path, columns)
        return
    from tempfile import TemporaryDirectory

    with TemporaryDirectory() as folder, _binary_file(path) as file:
        plain = Path(folder, "table.csv")
        write_csv(plain, columns)
        file.write(plain.read_bytes())


@contextmanager
def _binary_file(path: PathLike) -> Iterator[io.BufferedIOBase]:
    with atomic_path(path) as scratch, scratch.open("wb") as file:
        if _is_gzip(path):
            # Without a name or a time inside, the same table always gives the same bytes.
            with gzip.GzipFile("", "wb", compresslevel=1, fileobj=file, mtime=0) as packed:
                yield packed
        else:
            yield file


def _is_gzip(path: PathLike) -> bool:
    return Path(path).suffix.lower() == ".gz"
