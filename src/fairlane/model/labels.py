"""The values of one of the flows' columns, such as the customer."""

from typing import Any, NamedTuple

import numpy as np

from fairlane.errors import InputError, listing, suggestion
from fairlane.model.arrays import Ints
from fairlane.model.flows import Flows


class Labels(NamedTuple):
    """The distinct values of a column, and each flow's position among them. Empty cells are ""."""

    heading: str
    names: list[str]
    of_flow: Ints


def labels_of(flows: Flows, column: str, purpose: str) -> Labels:
    """Look a column up, in any case. `purpose` ends the error, like "to total by"."""
    classes = [flows.priority_names.get(k, k) for k in flows.priority.tolist()]
    columns: dict[str, Any] = {"source": flows.sources, "target": flows.targets}
    columns |= {"priority": classes, "class": classes} | flows.extra
    if (heading := heading_among(columns, column)) is None:
        hint = suggestion(column, columns) or f" They have {listing(columns, 12)}."
        raise InputError(f"the flows have no column {column!r} {purpose}.{hint}")
    positions: dict[str, int] = {}
    cells = map(cell_text, columns[heading])
    of_flow = np.array([positions.setdefault(cell, len(positions)) for cell in cells], np.int64)
    return Labels(heading, list(positions), of_flow)


def heading_among(columns: dict[str, Any], name: str) -> str | None:
    headings = {heading.casefold(): heading for heading in columns}
    return name if name in columns else headings.get(name.strip().casefold())


def cell_text(cell: Any) -> str:
    return "" if cell is None or cell != cell else str(cell)
