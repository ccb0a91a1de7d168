"""The nodes table."""

import math

from fairlane.errors import InputError
from fairlane.readers.account.columns import ColumnJudge, review_columns
from fairlane.readers.account.lines import review_text
from fairlane.readers.account.wording import shown
from fairlane.readers.formats.content import Coordinates
from fairlane.readers.tables.table import Table


def read_nodes(table: Table) -> tuple[list[str], Coordinates]:
    """Return the nodes in the table's order, and the coordinates of those that have both."""
    roles, cells = table.assign(("node",), ("longitude", "latitude")), table.cells
    nodes = cells.names(roles["node"], "node")
    if len(set(nodes)) < len(nodes):
        first_rows: dict[str, int] = {}
        row = next(r for r, node in enumerate(nodes) if first_rows.setdefault(node, r) != r)
        raise InputError(f"{cells.place(row)}: {shown(nodes[row])} is listed twice. Keep one row.")
    numbers = table.read_numbers({"longitude": None, "latitude": None})
    review_columns(table, ColumnJudge(table))
    review_text(table)
    if len(numbers) < 2:
        return nodes, {}
    places = zip(numbers["longitude"].tolist(), numbers["latitude"].tolist(), strict=True)
    return nodes, {
        n: at for n, at in zip(nodes, places, strict=True) if all(map(math.isfinite, at))
    }
