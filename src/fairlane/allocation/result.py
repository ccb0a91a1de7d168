"""The result of a solve."""

from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple

from fairlane.allocation import groups, tables
from fairlane.allocation.plan import Plan
from fairlane.allocation.promise import Promise, promise_of, protection
from fairlane.allocation.steering import steered_table, steering_advice
from fairlane.allocation.summary import bottlenecks, down_names, facts, worst_flows
from fairlane.allocation.tenants import tenant_summary, tenant_table
from fairlane.errors import counted, listing
from fairlane.results.result import Block, Facts, Result, Tables
from fairlane.results.table import RateUnit, Table

if TYPE_CHECKING:
    from pandas import DataFrame

_HIDDEN_DEMAND = (
    "An estimate counts only what got through. Where links were full, the demand may be higher."
)


class Alternative(NamedTuple):
    """What another method makes of the same problem: a `plan`, or the reason for none."""

    name: str
    title: str
    plan: "Allocation | None"
    refusal: str = ""

    def headline(self) -> str:
        outcome = self.plan.outcome.headline() if self.plan else f"no plan, as {self.refusal}"
        return f"{self.title} instead: {outcome}"


@dataclass(frozen=True, eq=False, repr=False)
class Allocation(Plan, Result):
    """A rate and paths for every flow. Arrays follow the order of the flows, or of the arcs.

    >>> plan = solve({("A", "B"): "10G"}, {("A", "B"): "4G"})
    >>> plan
    <Allocation: All 4 Gbit/s fits (optimal)>
    >>> plan.paths("A>B")
    [Path(nodes=('A', 'B'), links=('A-B',), rate=4000.0)]
    """

    _: KW_ONLY
    alternatives: tuple[Alternative, ...] = ()
    """What `compare` asked for."""
    by: str | None = None
    """The column of the flows that the table "by" totals."""
    edits: str = ""
    """In words, how its scenario changed the tables that were given."""
    scenario: str = ""
    """The name of the model's scenario that was solved, if any."""

    @property
    def rate_unit(self) -> RateUnit:
        return RateUnit.of(self.network)

    def statements(self) -> list[str]:
        terms = [f"in scenario {self.scenario}"] * bool(self.scenario)
        terms += ["for estimated traffic"] * self.flows.estimated
        first, others = self.outcome.headline(), [_HIDDEN_DEMAND] * self.flows.estimated
        if promise := self._promise:
            terms.append(protection(self))
            if down := listing(down_names(self.network), 3):
                terms[-1] += f", on top of that of {down}"
            first += promise.proviso()
            others += promise.statements()
        if terms:
            first = f"{', '.join(terms)}: {first}"
        return [first[0].upper() + first[1:], *others]

    @cached_property
    def _promise(self) -> Promise | None:
        return promise_of(self)

    def _gist(self) -> str:
        return f"{self.outcome.headline()} ({self.claim}{', protected' * bool(self._promise)})"

    def _blocks(self, top: int | None) -> Iterator[Block]:
        yield self.outcome.figures()
        if self._promise:
            yield self._promise.cost_summary()
        if tenants := self.problem.tenants:
            yield tenant_summary(self, tenants, top)
        if self.by is not None:
            yield self.totals().head(top)
        yield from (worst_flows(self, top), bottlenecks(self, top))
        if self._promise:
            yield from self._promise.cut_off_summaries(top)
        if self.problem.options.routing == "igp":
            yield steered_table(self, top)
        yield Facts([("Edited", self.edits)] * bool(self.edits) + facts(self))
        for other in self.alternatives:
            yield other.plan.outcome.figures(other.headline()) if other.plan else [other.headline()]
            if other.plan and (broken := int(other.plan.breaks_rules.sum())):
                yield [f"It breaks the path rules of {counted(broken, 'flow')} to carry that."]
            if other.name == "ecmp" and other.plan and (tip := steering_advice(self, other.plan)):
                yield tip

    def _tables(self) -> Tables:
        own: dict[str, Callable[[], Table]]
        own = {name: partial(make, self) for name, make in tables.TABLES.items()}
        if self.problem.options.routing == "igp":
            own["steered"] = partial(steered_table, self)
        if tenants := self.problem.tenants:
            own["tenants"] = partial(tenant_table, self, tenants)
        if promise := self._promise:
            own |= {"promise": promise.cost_table, "excused": promise.excused_table}
        others = {other.name: other.plan for other in self.alternatives if other.plan}
        if others:
            own["comparison"] = partial(tables.comparison, self, others)
        return own | ({} if self.by is None else {"by": partial(self.totals, "By")})

    def totals(self, title: str = "") -> Table:
        """Return the demand, what is carried and the shortfall for each value of column `by`."""
        grouped = groups.Groups.of(self.flows, str(self.by))
        figures, units = grouped.totals(self), dict(groups.UNITS)
        for other in self.alternatives:
            if other.plan:
                figures[f"{other.name}_shortfall"] = grouped.totals(other.plan)["shortfall"]
                units[f"{other.name}_shortfall"] = "rate"
        title = title or f"By {grouped.heading}, the largest shortfall first"
        return Table(title, grouped.columns(figures), units)

    def flow_table(self) -> "DataFrame":
        """Return one row a flow: its rate, utility, status, demand and shortfall."""
        return self.table("flows")

    def path_table(self) -> "DataFrame":
        """Return one row a path: its hops, its rate and its share of the flow."""
        return self.table("tunnels")

    def link_table(self) -> "DataFrame":
        """Return one row for each direction of a link: its capacity and load."""
        return self.table("links")

    def level_table(self) -> "DataFrame":
        """Return one row a level: its value, how many flows stop there, and its bottlenecks."""
        return self.table("bottlenecks")

    def fraction_table(self) -> "DataFrame":
        """Return the paper's routing matrix R: the fraction of each flow on each link it uses."""
        return Table("", tables.fraction_columns(self)).frame()
