"""What to buy and why, as a table and as a few lines for people."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fairlane.allocation.result import Allocation
from fairlane.errors import counted, listing
from fairlane.model.arrays import Floats, Ints
from fairlane.model.flows import Flows
from fairlane.model.network import Network
from fairlane.model.option_names import option
from fairlane.model.units import format_rate, format_share
from fairlane.modelling.scenario import INTACT, Scenario
from fairlane.planning import Solver
from fairlane.results.result import Block, Result, Tables
from fairlane.results.table import Columns, RateUnit, Table, columns_of, units_of
from fairlane.studies.expansion.ecmp import ecmp_fault
from fairlane.studies.scenarios.backdrop import NO_FURTHER_FAILURE, Backdrop
from fairlane.studies.scenarios.notes import excused_table

if TYPE_CHECKING:
    from pandas import DataFrame

_KINDS = {"link": "link failure", "node": "node failure", "group": "risk group failure"}
_UNITS = units_of(rate="added module old_capacity shortfall demand", number="price")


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
        return self.why(self.scenario)

    def why(self, label: str) -> str:
        """Return the `reason`, with the scenario called `label`."""
        if not self.shortfall:
            return "not known: time ran out"
        fate = f"cannot cross {listing(self.bottleneck, 3)}" if self.bottleneck else "has no path"
        return f"{_when(label)}, {format_rate(self.shortfall)} {fate}"


class Terms(NamedTuple):
    """What a purchase was asked to do."""

    sentences: tuple[str, ...]
    limits: Mapping[str, Any]
    headroom: float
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

    @cached_property
    def allocation(self) -> Allocation:
        """The traffic routed on the expanded network, with no further failure."""
        return Solver(self.terms.base.apply(self.network), self.flows, **self.terms.limits).solve()

    def _tables(self) -> Tables:
        columns = columns_of(self.purchases, Purchase._fields)
        columns["bottleneck"] = list(map(";".join, columns["bottleneck"]))
        columns["description"] = list(map(self.terms.backdrop.label, columns["scenario"]))
        return {
            "purchases": lambda: Table("Purchases", columns, _UNITS),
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
        return f"{self._amount()}, price {format_price(self.price)}, {how_sure}"

    def _amount(self) -> str:
        modules = sum(purchase.modules for purchase in self.purchases)
        links = len({purchase.link for purchase in self.purchases})
        return f"{counted(modules, 'module')} on {counted(links, 'link')}"

    def statements(self) -> list[str]:
        buy = f"buy {self._amount()}, for a price of {format_price(self.price)}. Then"
        traffic = format_rate(self.flows.demand.sum())
        first = f"{buy if self.purchases else 'buy nothing:'} {traffic} fits {self._where()}"
        provisos = list(self._provisos())
        first += f", but {', and '.join(provisos)}." if provisos else "."
        return self.terms.backdrop.sentences([first, *self._details(), *self.terms.sentences])

    def _where(self) -> str:
        kinds = Counter(one.kind for one in self.scenarios[1:])
        start = "as it is" if self.terms.base.failed else "in the intact network"
        if not kinds:
            return f"{start} (no failure was considered)"
        parts = " and ".join(counted(n, _KINDS.get(kind, "scenario")) for kind, n in kinds.items())
        protected = self.terms.protected.sum()
        joint = f", and the protected {format_rate(protected)} of it"
        joint = joint if protected < self.flows.demand.sum() else " and"
        return f"{start}{joint} in {parts}{', one at a time' * (kinds.total() > 1)}"

    def _provisos(self) -> Iterator[str]:
        if self._ecmp_fault:
            yield "only with rerouting that ECMP will not do"
        if cut_off := len(self._lost[0]):
            yield f"some flows are cut off in {counted(cut_off, 'scenario')}"
        if self._lost[1]:
            yield "not counting the traffic of failed nodes"

    def _details(self) -> Iterator[str]:
        if self._ecmp_fault:
            scenario, fault = self._ecmp_fault
            when = _when(self.terms.backdrop.label(scenario.name))
            yield f"After the purchase, ECMP {fault} {when}."
        if self._lost[0]:
            yield "Only more candidate links, or looser path rules, could keep all flows connected."

    @cached_property
    def _ecmp_fault(self) -> tuple[Scenario, str] | None:
        terms, network = self.terms, self.terms.base.apply(self.network)
        return ecmp_fault(network, self.flows, terms.protected, self.scenarios, terms.headroom)

    @cached_property
    def _lost(self) -> tuple[dict[str, Ints], dict[str, Ints]]:
        """The excused flows whose ends both work, and the others, largest first, by scenario."""
        (sources, targets), cut_off, dead = self.flows.endpoints(self.network), {}, {}
        for at, flows in self._excused.items():
            scenario = self.terms.base.then(self.scenarios[at])
            label, failed = (
                self.terms.backdrop.label(scenario.name),
                [*map(self.network.node, scenario.nodes)],
            )
            flows = flows[np.argsort(-self.flows.demand[flows], kind="stable")]
            is_dead = np.isin(sources[flows], failed) | np.isin(targets[flows], failed)
            cut_off[label], dead[label] = flows[~is_dead], flows[is_dead]
        return {k: v for k, v in cut_off.items() if len(v)}, {
            k: v for k, v in dead.items() if len(v)
        }

    def _blocks(self, top: int | None) -> Iterator[Block]:
        (cut_off, dead), demand, ids = self._lost, self.flows.demand, self.flows.ids
        yield Table.of(
            "Purchases, dearest first",
            {"link": "text", "has": "rate", "buy": "number", "price": "number"}
            | {"with one module fewer": "text"},
            map(self._cells, self.purchases),
            top,
        )
        rows = [
            (k, demand[f].sum(), len(f), listing((ids[one] for one in f), 3))
            for k, f in cut_off.items()
        ]
        yield Table.of(
            "Excused: flows that a failure cuts off whatever is bought",
            {"scenario": "text", "traffic": "rate", "flows": "count", "largest first": "text"},
            sorted(rows, key=lambda row: -row[1]),
            top,
        )
        yield excused_table({k: (len(f), demand[f].sum()) for k, f in dead.items()}, top)
        yield [*self.assurance(), *self.terms.backdrop.notes]

    def _cells(self, purchase: Purchase) -> tuple[Any, ...]:
        return (
            self.network.link_name(self.network.link(purchase.link)),
            purchase.old_capacity or "new link",
            f"{purchase.modules:,} x {self.rate_unit.show(purchase.module)}",
            format_price(purchase.price),
            purchase.why(self.terms.backdrop.label(purchase.scenario)),
        )

    def assurance(self) -> list[str]:
        """Return sentences on what was checked, and how far the price may be from the least."""
        checked = "Checked: every scenario was routed afresh, and its paths and loads verified."
        if not self.purchases:
            return [checked]
        verdict = "A cheaper purchase may exist" if self.gap else "No purchase is cheaper"
        remedy = []
        if any(one.kind == "link" for one in self.scenarios):
            if self.terms.separate_circuits:
                verdict += ", with each module a circuit that fails alone"
            else:
                verdict += ", if a module fails with the link that it is added to"
                remedy = [
                    f"Modules that fail alone may cost less: see {option('separate_circuits')}."
                ]
        return [
            checked,
            f"{verdict}: the lower bound is {format_price(self.lower_bound)}, a gap of "
            f"{format_share(self.gap)}. The bound rests on HiGHS, not on fairlane's own proof.",
            *remedy,
        ]


def format_price(price: float) -> str:
    return f"{price:,.2f}".removesuffix(".00") if price >= 1 else f"{price:.3g}"


def _when(label: str) -> str:
    kind, _, name = label.partition(":")
    if name and kind in _KINDS:
        return f"if {kind} {name} fails"
    starts = {INTACT.name: "with nothing failed", NO_FURTHER_FAILURE: f"with {label}"}
    return starts.get(label, f"in {label}")
