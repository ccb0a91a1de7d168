"""How quickly large files load, and whether the time grows linearly with their size.

python -m benchmarks.reading [--year]
"""

import argparse
import os
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pyarrow as pa
from pyarrow import csv, parquet

from benchmarks import ABILENE_VARIABLE, DATA
from fairlane.interchange.writing import write_flows, write_history
from fairlane.model.flows import Flows
from fairlane.model.history import History
from fairlane.model.network import Network
from fairlane.model.utility.table import Utilities
from fairlane.readers.flows import read_flows
from fairlane.readers.histories import read_history

_ABILENE = Path(os.environ.get(ABILENE_VARIABLE, DATA / "abilene"), "abilene-2004.csv.gz")
_DAY = 288


def _ring(size: int) -> Network:
    return Network([(f"n{node}", f"n{(node + 1) % size}", 1000) for node in range(size)])


def _history(intervals: int, nodes: int) -> History:
    pairs = Flows.all_pairs(_ring(nodes))
    rates = np.random.default_rng(0).lognormal(3, 1, (intervals, len(pairs)))
    times = np.datetime64("2024-01-01", "s") + 300 * np.arange(intervals)
    ends = tuple(zip(pairs.sources, pairs.targets, strict=True))
    return History(times, ends, rates.round(3, out=rates), generated=True)


def _write_long(history: History, path: Path) -> None:
    assert history.times is not None
    sources, targets = (np.tile(ends, len(history)) for ends in zip(*history.pairs, strict=True))
    times = history.times.repeat(len(history.pairs))
    columns = {"time": times, "source": sources, "target": targets, "rate": history.rates.ravel()}
    csv.write_csv(pa.table(columns), path)


def _write_parquet(history: History, path: Path) -> None:
    columns = dict(zip(map(">".join, history.pairs), history.rates.T, strict=True))
    parquet.write_table(pa.table({"time": history.times} | columns), path, row_group_size=10_000)


def _write_totem(history: History, folder: Path) -> None:
    assert history.times is not None
    folder.mkdir()
    for moment, rates in zip(history.times.tolist(), history.rates.tolist(), strict=True):
        cells = "".join(
            f'<src id="{source}"><dst id="{target}">{rate}</dst></src>\n'
            for (source, target), rate in zip(history.pairs, rates, strict=True)
        )
        text = f"<TrafficMatrixFile><IntraTM>{cells}</IntraTM></TrafficMatrixFile>"
        (folder / f"TM-{moment:%Y-%m-%d-%H%M}.xml").write_text(text)


def _measure(label: str, count: int, read: Callable[..., object], *arguments: object) -> None:
    started = time.process_time()
    read(*arguments)
    seconds = time.process_time() - started
    print(f"{label:<28}{count:>13,}{seconds:>9.2f}{1e6 * seconds / count:>10.3f}", flush=True)


def _flows_tables(folder: Path) -> None:
    """754 nodes give the 567,762 pairs of the Topology Zoo's largest network."""
    random = np.random.default_rng(0)
    for size in (142, 377, 754):
        network = _ring(size)
        flows = Flows.all_pairs(network)
        full, exponent = random.lognormal(0, 1, len(flows)), random.uniform(0.5, 2, len(flows))
        utilities = Utilities.power(full.round(10) + 1, exponent.round(10))
        write_flows(Flows(flows.sources, flows.targets, utilities=utilities), folder / "flows.csv")
        _measure("flows table", len(flows), read_flows, folder / "flows.csv", network)


def _histories(folder: Path, with_year: bool) -> None:
    forms = [
        ("wide CSV", write_history, (1, 4, 16, *[365] * with_year), 50),
        ("wide Parquet", _write_parquet, (4, 16, *[365] * with_year), 50),
        ("long CSV", _write_long, (1, 4), 50),
        ("folder of TOTEM", _write_totem, (1, 4), 12),
    ]
    for name, write, lengths, nodes in forms:
        for days in lengths:
            history, path = _history(days * _DAY, nodes), folder / f"{name} {days}"
            write(history, path)
            size = history.rates.size
            del history
            _measure(f"{name}, {days} d", size, read_history, path)
            if path.is_file():
                path.unlink()


def main() -> None:
    parser = argparse.ArgumentParser(description="Time the readers on generated files.")
    parser.add_argument(
        "--year", action="store_true", help="add a year for 50 nodes (2 GB of disk, 6 GB of memory)"
    )
    with_year = parser.parse_args().year
    print(f"{'file':<28}{'flows, rates':>13}{'CPU s':>9}{'µs each':>10}")
    if _ABILENE.exists():
        _measure("Abilene trace", 10_080 * 132, read_history, _ABILENE)
    with TemporaryDirectory() as folder:
        _flows_tables(Path(folder))
        _histories(Path(folder), with_year)


if __name__ == "__main__":
    main()
