"""Flows totalled by one of their columns, such as the customer."""

from typing import NamedTuple

import numpy as np

from fairlane.allocation.plan import Plan
from fairlane.model.arrays import Ints
from fairlane.model.flows import Flows
from fairlane.model.labels import labels_of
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
        heading, names, of_flow = labels_of(flows, column, "to total by")
        return cls(heading + "_given" * (heading in _OURS), names, of_flow)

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
