"""Read flows."""

import csv
from pathlib import Path
from typing import Any

from fairlane.model.flows import Flows
from fairlane.model.network import Network
from fairlane.output import PathLike
from fairlane.readers.options import ReadOptions


def read_flows(source: PathLike, network: Network | None = None, **options: Any) -> Flows:
    """Read a flows table."""
    with Path(source).open(newline="", encoding="utf-8") as file:
        columns = {name: cells for name, *cells in zip(*csv.reader(file), strict=True)}
    defaults = {"demand": "inf", "weight": "1", "priority": "0", "minimum": "0"}
    flows = Flows(
        columns["source"],
        columns["target"],
        ids=columns.get("id"),
        utilities=columns.get("utility"),
        **{n: [float(c or d) for c in columns[n]] for n, d in defaults.items() if n in columns},
    )
    return ReadOptions.of(options).merge.flows(flows)
