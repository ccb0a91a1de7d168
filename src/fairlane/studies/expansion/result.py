"""What to buy and why, as a table and as a few lines for people."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fairlane.allocation.result import Allocation
from fairlane.allocation.tables import Columns, frame
from fairlane.errors import counted, listing
from fairlane.model.arrays import Ints
from fairlane.model.flows import Flows
from fairlane.model.network import Network
from fairlane.model.units import format_rate, format_share
from fairlane.planning import solve
from fairlane.studies.operations.scenarios import INTACT, Scenario
from fairlane.studies.sections import Block, Summarised, section

if TYPE_CHECKING:
    from pandas import DataFrame


class Purchase(NamedTuple):
    """Some `modules` of one size on one circuit. They add `added` Mbit/s and cost `price` in all.

    With one module fewer, `shortfall` Mbit/s could not cross the arcs named in `bottleneck` in
    `scenario`. A bottleneck without arcs means that flows would have no allowed path. The
    shortfall is 0 only if time ran out before the last module was shown to be needed.

    >>> expand({("A", "B"): 100}, {("A", "B"): 130}, module=20).purchases[0].shortfall
    10.0
    """

    link: str
    source: str
    target: str
    modules: int
    added: float
    price: float
    module: float
    """The size of one module."""
    old_capacity: float
    """The link's capacity today, which is 0 for a candidate."""
    scenario: str
    bottleneck: tuple[str, ...]
    shortfall: float

    @property
    def reason(self) -> str:
        """What would go wrong with one module fewer, in words."""
        if not self.shortfall:
            return "not known: time ran out"
        kind, _, name = self.scenario.partition(":")
        when = "with nothing failed" if self.scenario == INTACT.name else f"in {self.scenario}"
        if name and kind in ("link", "node", "group"):
            when = f"if {kind} {name} fails"
        fate = f"cannot cross {listing(self.bottleneck, 3)}" if self.bottleneck else "has no path"
        return f"{when}, {format_rate(self.shortfall)} {fate}"


@dataclass(frozen=True, eq=False, repr=False)
class Expansion(Summarised):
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
    _terms: tuple[str, ...]
    _limits: Mapping[str, Any]
    _protected: float
    """The Mbit/s that must fit under a failure."""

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

    @cached_property
    def allocation(self) -> Allocation:
        """The traffic routed on the expanded network, with nothing failed."""
        return solve(self.network, self.flows, **self._limits)

    def columns(self) -> Columns:
        columns = {name: [getattr(p, name) for p in self.purchases] for name in Purchase._fields}
        return columns | {"bottleneck": [";".join(p.bottleneck) for p in self.purchases]}

    def table(self) -> "DataFrame":
        """Return one row a purchase."""
        return frame(self.columns())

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
        return frame(self.excused_columns())

    def _gist(self) -> str:
        if not self.purchases:
            return "nothing to buy"
        how_sure = f"gap {format_share(self.gap)}" if self.gap else "optimal"
        return f"{self._amount()}, price {format_price(self.price)}, {how_sure}"

    def _amount(self) -> str:
        modules = sum(purchase.modules for purchase in self.purchases)
        links = len({purchase.link for purchase in self.purchases})
        return f"{counted(modules, 'module')} on {counted(links, 'link')}"

    def headline(self) -> str:
        """Return the answer in one line."""
        if not self.purchases:
            return "Buy nothing"
        return f"Buy {self._amount()}, for a price of {format_price(self.price)}"

    def statements(self) -> list[str]:
        """Return sentences on what fits after the purchase, and on what terms."""
        traffic = f"{format_rate(self.flows.demand.sum())} of traffic fits"
        return [
            f"{'Then ' * bool(self.purchases)}{traffic} {self._when()}.",
            *self._exceptions(),
            *self._terms,
            *["The traffic is generated, not measured."] * self.flows.generated,
        ]

    def _blocks(self, top: int | None) -> list[Block]:
        fits, *terms = self.statements()
        return [
            [f"{self.headline()}{'.' if self.purchases else ':'} {fits}", *terms],
            section(
                "Purchases, dearest first",
                ("link", "has", "buy", "price", "with one module fewer"),
                map(_purchase_cells, self.purchases),
                top,
                numbers=(1, 2, 3),
            ),
            section(
                "Excused: flows that a failure cuts off whatever is bought",
                ("scenario", "traffic", "flows", "largest first"),
                self._excused_rows(),
                top,
                numbers=(1, 2),
            ),
            self.assurance(),
        ]

    def _when(self) -> str:
        kinds = Counter(map(_kind, self.scenarios[1:]))
        if not kinds:
            return "in the intact network. No failure was considered"
        parts = " and ".join(counted(count, kind) for kind, count in kinds.items())
        joint = " and,"
        if self._protected < self.flows.demand.sum():
            joint = f", and the protected {format_rate(self._protected)} of it,"
        singly = ", taken one at a time" * (kinds.total() > 1)
        return f"in the intact network{joint} with rerouting, in {parts}{singly}"

    def _exceptions(self) -> list[str]:
        lines = []
        if self._cut_off:
            lines.append(
                f"But some flows are cut off in {counted(len(self._cut_off), 'scenario')}. "
                "Only more candidate links, or looser path rules, could keep them connected."
            )
        if any(len(flows) > len(self._cut_off.get(at, ())) for at, flows in self._excused.items()):
            lines.append("Flows that start or end at a failed node are excused.")
        return lines

    @cached_property
    def _cut_off(self) -> dict[int, Ints]:
        """The excused flows whose ends both still work, largest first, by scenario."""
        (sources, targets), cut_off = self.flows.endpoints(self.network), {}
        for scenario, flows in self._excused.items():
            failed = [self.network.node(node) for node in self.scenarios[scenario].nodes]
            rest = flows[~np.isin(sources[flows], failed) & ~np.isin(targets[flows], failed)]
            if len(rest):
                cut_off[scenario] = rest[np.argsort(-self.flows.demand[rest], kind="stable")]
        return cut_off

    def _excused_rows(self) -> list[tuple[str, ...]]:
        demand = self.flows.demand
        return [
            (
                self.scenarios[scenario].name,
                format_rate(demand[flows].sum()),
                f"{len(flows):,}",
                listing((self.flows.ids[flow] for flow in flows), 3),
            )
            for scenario, flows in sorted(self._cut_off.items(), key=lambda x: -demand[x[1]].sum())
        ]

    def assurance(self) -> list[str]:
        """Return sentences on what was checked, and how far the price may be from the least."""
        checked = "Checked: every scenario was routed afresh, and its paths and loads verified."
        if not self.purchases:
            return [checked]
        verdict = "A cheaper purchase may exist" if self.gap else "No purchase is cheaper"
        return [
            checked,
            f"{verdict}: the lower bound is {format_price(self.lower_bound)}, a gap of "
            f"{format_share(self.gap)}. The bound rests on HiGHS, not on fairlane's own proof.",
        ]


def format_price(price: float) -> str:
    return f"{price:,.2f}".removesuffix(".00") if price >= 1 else f"{price:.3g}"


def _kind(scenario: Scenario) -> str:
    prefix = scenario.name.partition(":")[0]
    kinds = {"link": "link failure", "node": "node failure", "group": "risk group failure"}
    return kinds.get(prefix, "scenario")


def _purchase_cells(purchase: Purchase) -> tuple[str, ...]:
    return (
        purchase.link,
        format_rate(purchase.old_capacity) if purchase.old_capacity else "new link",
        f"{purchase.modules:,} x {format_rate(purchase.module)}",
        format_price(purchase.price),
        purchase.reason,
    )
