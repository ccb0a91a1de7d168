"""Flows totalled by one of their columns, such as the customer."""

from typing import NamedTuple

import numpy as np

from fairlane.allocation.plan import Plan
from fairlane.errors import InputError, listing, suggestion
from fairlane.model.arrays import Ints
from fairlane.model.flows import Flows
from fairlane.results.table import Columns, units_of

UNITS = units_of(rate="demand carried shortfall", count="flows short_flows")
_OURS = (*UNITS, "method", "scenario", "description")


class Groups(NamedTuple):
    """The distinct values of a column, and each flow's position among them."""

    heading: str
    names: list[str]
    of_flow: Ints

    @classmethod
    def of(cls, flows: Flows, column: str) -> "Groups":
        classes = [flows.priority_names.get(k, k) for k in flows.priority.tolist()]
        columns = {"source": flows.sources, "target": flows.targets, "priority": classes}
        columns |= {"class": classes} | flows.extra
        headings = {heading.casefold(): heading for heading in columns}
        heading = column if column in columns else headings.get(column.strip().casefold())
        if heading is None:
            hint = suggestion(column, columns) or f" They have {listing(columns, 12)}."
            raise InputError(f"the flows have no column {column!r} to total by.{hint}")
        positions: dict[str, int] = {}
        cells = ("" if cell is None or cell != cell else str(cell) for cell in columns[heading])
        of_flow = np.array([positions.setdefault(cell, len(positions)) for cell in cells])
        return cls(heading + "_given" * (heading in _OURS), list(positions), of_flow)

    def totals(self, plan: Plan) -> Columns:
        """Return each group's figures. As in an outcome, a failed node's own traffic is apart."""
        counts = ~plan.excused
        lacking = np.nan_to_num(plan.shortfalls) * counts
        each = {
            "flows": counts,
            "demand": np.nan_to_num(plan.demands, posinf=0.0) * counts,
            "carried": plan.rates,
            "shortfall": lacking,
            "short_flows": lacking > 0,
        }
        sums = {name: np.bincount(self.of_flow, values) for name, values in each.items()}
        return {name: s.astype(int) if UNITS[name] == "count" else s for name, s in sums.items()}

    def columns(self, figures: Columns) -> Columns:
        """Return a row a group, the largest shortfall first."""
        order = np.lexsort((self.names, -figures["shortfall"].astype(np.float32)))
        rows = {self.heading: self.names, **figures}
        return {heading: [cells[at] for at in order] for heading, cells in rows.items()}
