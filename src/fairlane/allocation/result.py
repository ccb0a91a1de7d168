"""The result of a solve."""

from typing import TYPE_CHECKING

from fairlane.allocation import tables
from fairlane.allocation.plan import Plan
from fairlane.allocation.summary import summarise, summary_html
from fairlane.output import PathLike

if TYPE_CHECKING:
    from pandas import DataFrame


class Allocation(Plan):
    """A rate and paths for every flow. Arrays follow the order of the flows, or of the arcs.

    >>> plan = solve({("A", "B"): "10G"}, {("A", "B"): "4G"})
    >>> plan
    <Allocation: All 4 Gbit/s fits (optimal)>
    >>> plan.paths("A>B")
    [Path(nodes=('A', 'B'), links=('A-B',), rate=4000.0)]
    """

    def __repr__(self) -> str:
        return f"<Allocation: {self.outcome.headline()} ({self.claim})>"

    def _repr_html_(self) -> str:
        return summary_html(self)

    def summary(self) -> str:
        """Return a few lines for people: what fits, who is short, and the bottlenecks."""
        return summarise(self)

    def flow_table(self) -> "DataFrame":
        """Return one row a flow: its rate, utility, status, demand and shortfall."""
        return tables.frame(tables.flow_columns(self))

    def path_table(self) -> "DataFrame":
        """Return one row a path: its hops, its rate and its share of the flow."""
        return tables.frame(tables.path_columns(self))

    def link_table(self) -> "DataFrame":
        """Return one row for each direction of a link: its capacity and load."""
        return tables.frame(tables.link_columns(self))

    def level_table(self) -> "DataFrame":
        """Return one row a level: its value, how many flows stop there, and its bottlenecks."""
        return tables.frame(tables.level_columns(self))

    def fraction_table(self) -> "DataFrame":
        """Return the paper's routing matrix R: the fraction of each flow on each link it uses."""
        return tables.frame(tables.fraction_columns(self))

    def to_excel(self, path: PathLike) -> None:
        """Write a workbook with the summary, flows, links, tunnels and bottlenecks."""
        from fairlane.allocation.workbook import write_workbook

        write_workbook(self, path)
