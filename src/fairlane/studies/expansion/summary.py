"""A purchase in words: what then fits, on what terms, and how sure its price is."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from fairlane.errors import counted, listing
from fairlane.model.arrays import Ints
from fairlane.model.option_names import option
from fairlane.model.units import format_rate, format_share
from fairlane.modelling.scenario import INTACT, Scenario
from fairlane.results.result import Block
from fairlane.results.table import Table
from fairlane.studies.expansion.cases import has_fixed_routes
from fairlane.studies.expansion.ecmp import UNCHECKED, fixed_route_fault
from fairlane.studies.expansion.purchase import KINDS, Purchase, format_price, when
from fairlane.studies.scenarios.notes import excused_table

if TYPE_CHECKING:
    from fairlane.studies.expansion.result import Expansion

_ROUTES = {"ecmp": "under ECMP", "ummf": "on shortest paths", "wmmf": "on shortest paths"}


class Summary:
    def __init__(self, expansion: "Expansion") -> None:
        self._of, self._terms = expansion, expansion.terms
        self._label, self._is_fixed = (
            self._terms.backdrop.label,
            has_fixed_routes(self._terms.limits),
        )
        # The excused flows by scenario, largest first: those whose ends both work, and the others.
        self._cut_off: dict[str, Ints] = {}
        self._dead: dict[str, Ints] = {}
        self._is_carried = np.ones(len(expansion.flows), bool)
        sources, targets = expansion.flows.endpoints(expansion.network)
        for scenario, flows in expansion.excused_flows():
            self._is_carried[flows] &= scenario.name != INTACT.name
            failed = list(map(expansion.network.node, self._terms.base.then(scenario).nodes))
            flows = flows[np.argsort(-expansion.flows.demand[flows], kind="stable")]
            is_dead = np.isin(sources[flows], failed) | np.isin(targets[flows], failed)
            for kept, some in ((self._cut_off, flows[~is_dead]), (self._dead, flows[is_dead])):
                if len(some):
                    kept[self._label(scenario.name)] = some

    def amount(self) -> str:
        modules = sum(purchase.modules for purchase in self._of.purchases)
        links = len({purchase.link for purchase in self._of.purchases})
        return f"{counted(modules, 'module')} on {counted(links, 'link')}"

    def statements(self) -> list[str]:
        first = f"buy {self.amount()}, for a price of {format_price(self._of.price)}. Then"
        first = first if self._of.purchases else "buy nothing:"
        fitting = self._of.flows.demand[self._is_carried].sum()
        first += f" {format_rate(fitting)} fits {self._where(fitting)}"
        provisos = list(self._provisos())
        first += f", but {', and '.join(provisos)}." if provisos else "."
        return self._terms.backdrop.sentences([first, *self._details(), *self._terms.sentences])

    def _where(self, fitting: float) -> str:
        kinds = Counter(one.kind for one in self._of.scenarios[1:])
        start = "as it is" if self._terms.base.failed else "in the intact network"
        if self._is_fixed:
            routes = _ROUTES.get(self._terms.limits.get("method", ""), "on the tunnels' own splits")
            start = f"{routes} {start}"
        if not kinds:
            return f"{start} (no failure was considered)"
        parts = " and ".join(counted(n, KINDS.get(kind, "scenario")) for kind, n in kinds.items())
        protected = self._terms.protected[self._is_carried].sum()
        joint = f", and the protected {format_rate(protected)} of it"
        joint = joint if protected < fitting else " and"
        return f"{start}{joint} in {parts}{', one at a time' * (kinds.total() > 1)}"

    def _provisos(self) -> Iterator[str]:
        if self._fault and self._is_fixed:
            yield "on routes that break some flows' path rules"
        elif self._fault:
            will = "may" if self._fault[1] == UNCHECKED else "will"
            yield f"only with rerouting that ECMP {will} not do"
        if self._cut_off:
            yield f"some flows are cut off in {counted(len(self._cut_off), 'scenario')}"
        if self._dead:
            yield "not counting the traffic of failed nodes"

    def _details(self) -> Iterator[str]:
        if self._is_fixed:
            yield self._worth_of_rerouting()
        if self._fault:
            scenario, fault = self._fault
            at = when(self._label(scenario.name))
            if self._is_fixed:
                yield f"These routes {fault} {at}."
            else:
                yield f"ECMP {fault} {at}. To buy for it, see {option('method', 'ecmp')}."
        if self._cut_off and self._is_fixed:
            new = "links or tunnels" if "tunnels" in self._terms.limits else "links"
            yield f"Only new {new} could keep all flows connected. Fixed routes get none."
        elif self._cut_off:
            yield "Only more candidate links, or looser path rules, could keep all flows connected."

    def _worth_of_rerouting(self) -> str:
        other = self._of.rerouted
        if other is None:
            return "With rerouting there is no price to compare: the path rules allow no purchase."
        price = f"{format_price(other.price)}{' or less' * bool(other.gap)}"
        built = len({one.link for one in other.purchases if not one.old_capacity})
        new = f" and {counted(built, 'new link')}" * bool(built)
        start = f"With rerouting{new} the price is {price}"
        saving = self._of.price - other.price
        if saving > 0:
            worth = f"{'at least ' * bool(other.gap)}{format_price(saving)}"
            cause = "both together are" if built else "traffic engineering is"
            return f"{start}, so {cause} worth {worth}."
        why = ", as it keeps to path rules or connects flows that these do not" * (saving < 0)
        return f"{start}{why * (not other.gap)}."

    @cached_property
    def _fault(self) -> tuple[Scenario, str] | None:
        """Where fixed routes fail: ECMP if the purchase is for rerouting, or else its own."""
        own, terms = self._of, self._terms
        if self._is_fixed and not (own.flows.has_rules or "max_stretch" in terms.limits):
            return None
        routes = {"method": "ecmp", "headroom": terms.limits.get("headroom", 0.0)}
        routes |= {name: terms.limits[name] for name in terms.limits.keys() & {"max_stretch"}}
        network, keywords = (
            terms.base.apply(own.network),
            terms.limits if self._is_fixed else routes,
        )
        return fixed_route_fault(network, own.flows, terms.protected, own.scenarios, keywords)

    def blocks(self, top: int | None) -> Iterator[Block]:
        demand, ids = self._of.flows.demand, self._of.flows.ids
        yield Table.of(
            "Purchases, dearest first",
            {"link": "text", "has": "rate", "buy": "number", "price": "number"}
            | {"with one module fewer": "text"},
            map(self._cells, self._of.purchases),
            top,
        )
        rows = [
            (label, demand[flows].sum(), len(flows), listing((ids[one] for one in flows), 3))
            for label, flows in self._cut_off.items()
        ]
        yield Table.of(
            "Excused: flows that a failure cuts off whatever is bought",
            {"scenario": "text", "traffic": "rate", "flows": "count", "largest first": "text"},
            sorted(rows, key=lambda row: -row[1]),
            top,
        )
        yield excused_table({k: (len(f), demand[f].sum()) for k, f in self._dead.items()}, top)
        yield [*self.assurance(), *self._terms.backdrop.notes]

    def _cells(self, purchase: Purchase) -> tuple[Any, ...]:
        network = self._of.network
        return (
            network.link_name(network.link(purchase.link)),
            purchase.old_capacity or "new link",
            f"{purchase.modules:,} x {self._of.rate_unit.show(purchase.module)}",
            format_price(purchase.price),
            purchase.why(self._label(purchase.scenario)),
        )

    def assurance(self) -> list[str]:
        own = self._of
        lines = ["Checked: every scenario was routed afresh, and its paths and loads verified."]
        if self._is_fixed:
            lines = ["Checked: every link holds its load in every scenario, with today's routes."]
        if not own.purchases:
            return lines
        verdict = "A cheaper purchase may exist" if own.gap else "No purchase is cheaper"
        has_link_failures = any(one.kind == "link" for one in own.scenarios)
        if self._is_fixed:
            verdict += " on these routes, with each module part of its link"
        elif has_link_failures and self._terms.separate_circuits:
            verdict += ", with each module a circuit that fails alone"
        elif has_link_failures:
            verdict += ", if a module fails with the link that it is added to"
        lines.append(
            f"{verdict}: the lower bound is {format_price(own.lower_bound)}, a gap of "
            f"{format_share(own.gap)}. The bound rests on HiGHS, not on fairlane's own proof."
        )
        if has_link_failures and not (self._is_fixed or self._terms.separate_circuits):
            lines.append(
                f"Modules that fail alone may cost less: see {option('separate_circuits')}."
            )
        return lines
