"""What to buy, and the network that it makes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fairlane.allocation.result import Allocation
from fairlane.model.arrays import Floats, Ints
from fairlane.model.flows import Flows
from fairlane.model.network import Network
from fairlane.model.units import format_share
from fairlane.modelling.scenario import Scenario
from fairlane.planning import Solver
from fairlane.results.result import Block, Result, Tables
from fairlane.results.table import Columns, RateUnit, Table, columns_of, units_of
from fairlane.studies.expansion.purchase import Purchase, format_price
from fairlane.studies.expansion.summary import Summary
from fairlane.studies.scenarios.backdrop import Backdrop

if TYPE_CHECKING:
    from pandas import DataFrame

_UNITS = units_of(rate="added module old_capacity shortfall demand", number="price")


class Terms(NamedTuple):
    """What a purchase was asked to do."""

    sentences: tuple[str, ...]
    limits: Mapping[str, Any]
    protected: Floats
    """The Mbit/s that each flow must get under a failure."""
    separate_circuits: bool
    base: Scenario
    """What is down throughout."""
    backdrop: Backdrop


@dataclass(frozen=True, eq=False, repr=False)
class Expansion(Result):
    """The `purchases`, dearest first, and the `network` that they make. See `expand`.

    >>> expansion = expand({("A", "B"): "100G"}, {("A", "B"): "250G"}, module="100G")
    >>> expansion
    <Expansion: 2 modules on 1 link, price 2, optimal>
    >>> expansion.network.links[0].capacity, expansion.allocation.total_rate
    (300000.0, 250000.0)
    """

    purchases: tuple[Purchase, ...]
    lower_bound: float
    """No purchase that carries the traffic costs less, if HiGHS is right."""
    network: Network
    flows: Flows
    """The flows, with the rate that each was to get as its demand."""
    scenarios: tuple[Scenario, ...]
    """The intact network, then the others."""
    _excused: Mapping[int, Ints]
    terms: Terms
    rerouted: "Expansion | None" = None
    """Beside a purchase for fixed routes, the one for traffic that may be rerouted."""

    @property
    def rate_unit(self) -> RateUnit:
        return RateUnit.of(self.network)

    @property
    def price(self) -> float:
        return float(sum(purchase.price for purchase in self.purchases))

    @property
    def gap(self) -> float:
        """The share of the price that a better purchase might save."""
        gap = 1 - self.lower_bound / self.price if self.price else 0.0
        return gap if gap > 1e-9 else 0.0

    @cached_property
    def excused(self) -> dict[str, tuple[str, ...]]:
        """For each scenario that cuts flows off whatever is bought, their ids."""
        return {
            self.scenarios[scenario].name: tuple(self.flows.ids[flow] for flow in flows.tolist())
            for scenario, flows in self._excused.items()
        }

    def excused_flows(self) -> list[tuple[Scenario, Ints]]:
        """Return those scenarios, each with the positions of its flows."""
        return [(self.scenarios[at], flows) for at, flows in self._excused.items()]

    @cached_property
    def allocation(self) -> Allocation:
        """The traffic routed on the expanded network, with no further failure."""
        return Solver(self.terms.base.apply(self.network), self.flows, **self.terms.limits).solve()

    def _tables(self) -> Tables:
        columns = columns_of(self.purchases, Purchase._fields)
        columns["bottleneck"] = list(map(";".join, columns["bottleneck"]))
        columns["description"] = list(map(self.terms.backdrop.label, columns["scenario"]))
        return {
            "purchases": lambda: Table("Purchases", self.terms.backdrop.marked(columns), _UNITS),
            "excused": lambda: Table("Excused", self.excused_columns(), _UNITS),
        }

    def excused_columns(self) -> Columns:
        rows = np.concatenate([np.zeros(0, np.int64), *self._excused.values()]).tolist()
        return {
            "scenario": [name for name, ids in self.excused.items() for _ in ids],
            "id": [self.flows.ids[row] for row in rows],
            "source": [self.flows.sources[row] for row in rows],
            "target": [self.flows.targets[row] for row in rows],
            "demand": self.flows.demand[rows],
        }

    def excused_table(self) -> "DataFrame":
        """Return one row for each scenario and flow that it cuts off."""
        return self.table("excused")

    def _gist(self) -> str:
        if not self.purchases:
            return "nothing to buy"
        how_sure = f"gap {format_share(self.gap)}" if self.gap else "optimal"
        return f"{self._summary.amount()}, price {format_price(self.price)}, {how_sure}"

    @cached_property
    def _summary(self) -> Summary:
        return Summary(self)

    def statements(self) -> list[str]:
        return self._summary.statements()

    def _blocks(self, top: int | None) -> Iterator[Block]:
        return self._summary.blocks(top)

    def assurance(self) -> list[str]:
        """Return sentences on what was checked, and how far the price may be from the least."""
        return self._summary.assurance()
