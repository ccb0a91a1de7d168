"""How well each class of traffic is served: the one description that every output shares."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Literal

import numpy as np

from fairlane.errors import counted
from fairlane.model.arrays import Bools, Floats, Ints
from fairlane.model.flows import Flows
from fairlane.model.problem import Problem
from fairlane.model.shares import is_by_share
from fairlane.model.units import format_amount, format_rate, format_share, unit_for
from fairlane.results.table import RateUnit, Table
from fairlane.text_table import TextTable

Scale = Literal["share", "utility", "rate", "weighted", "weighted share"]
_SCALE_NAMES = {
    "share": "of its demand",
    "utility": "utility",
    "rate": "",
    "weighted": "per unit of weight",
    "weighted share": "of its demand, scaled by weight",
}
FRACTIONS = ("share", "utility", "weighted share")
_ROUNDING = 1e-9
_COLUMNS = {
    "Class": "text",
    "Flows": "count",
    **dict.fromkeys(("Demand", "Carried", "Shortfall"), "rate"),
    "Short flows": "count",
    "Worst-off flow": "text",
}


@dataclass(frozen=True)
class ClassOutcome:
    """What the flows of one priority asked for and got. Rates are in Mbit/s.

    `demand` and `shortfall` leave out the `unlimited` flows, which have no demand, while `carried`
    is everything sent. The `short` flows get less than their demand, and the `unreachable` and the
    `rejected` are among them. `worst` is how the worst-off flow that wants more stands, or the
    worst of all if none does. Its `scale` is the "share" of its demand, its "utility", its "rate",
    or its rate over its weight ("weighted"). Flows that start or end at a failed node are
    `excused`: no network could carry them, so they count in no other figure.
    """

    priority: int
    name: str
    flows: int
    demand: float
    carried: float
    shortfall: float
    short: int
    unreachable: int
    rejected: int
    worst: float
    scale: Scale
    unlimited: int = 0
    starved: int = 0
    """How many of the flows that want more stand at 0."""
    worst_served: float = 0.0
    """As `worst`, among the flows that are not starved."""
    excused: int = 0
    excused_demand: float = 0.0

    @property
    def label(self) -> str:
        """The priority, and its name if it has one."""
        return f"{self.priority} ({self.name})" if self.name else str(self.priority)

    @property
    def demand_text(self) -> str:
        """`demand` with its unit, and the flows that it leaves out."""
        if 0 < self.unlimited == self.flows:
            return "unlimited"
        return format_rate(self.demand) + f" + {self.unlimited:,} unlimited" * (self.unlimited > 0)

    @property
    def worst_text(self) -> str:
        """`worst` with its unit, such as "68% of its demand"."""
        return format_standing(self.worst, self.scale)

    @property
    def rank(self) -> tuple[float, ...]:
        """A sort key that puts worse outcomes of this class first."""
        lowest = self.worst_served if self.short + self.unlimited > self.starved else np.inf
        key = -self.starved, lowest, -self.shortfall, self.carried * bool(self.unlimited)
        return tuple(float(f"{part:.7g}") for part in key)


@dataclass(frozen=True, repr=False)
class Outcome:
    """What a plan gives each of its `classes`, the most urgent first.

    >>> solve(Network([("A", "B", "10G")]), {("A", "B"): "16G"}).outcome
    <Outcome: 10 of 16 Gbit/s fits; 1 flow is short>
    """

    classes: tuple[ClassOutcome, ...]

    def __repr__(self) -> str:
        return f"<Outcome: {self.headline()}>"

    def _repr_html_(self) -> str:
        return self.table().html(self.headline())

    @property
    def demand(self) -> float:
        return sum(one.demand for one in self.classes)

    @property
    def carried(self) -> float:
        return sum(one.carried for one in self.classes)

    @property
    def shortfall(self) -> float:
        return sum(one.shortfall for one in self.classes)

    @property
    def short(self) -> int:
        return sum(one.short for one in self.classes)

    @property
    def excused(self) -> int:
        return sum(one.excused for one in self.classes)

    @property
    def excused_demand(self) -> float:
        return sum(one.excused_demand for one in self.classes)

    @property
    def rank(self) -> tuple[tuple[float, ...], ...]:
        """A sort key that puts worse outcomes first, judged by the most urgent class that differs.

        A class is worse with more flows at 0, then with a lower worst flow, then with less carried.
        """
        return tuple(one.rank for one in self.classes)

    def of(self, priority: int) -> ClassOutcome:
        """Return the outcome of one class."""
        return next(one for one in self.classes if one.priority == priority)

    def headline(self) -> str:
        """Return the answer in one line."""
        unlimited = sum(one.unlimited for one in self.classes)
        parts = [self._what_fits()] if unlimited < sum(one.flows for one in self.classes) else []
        if self.short:
            parts.append(
                f"{counted(self.short, 'flow')} {'is' if self.short == 1 else 'are'} short"
            )
        if unlimited and parts:
            parts.append(f"with {counted(unlimited, 'unlimited flow')}, {self._total()}")
        elif unlimited:
            parts.append(f"{self._total()} for {counted(unlimited, 'unlimited flow')}")
        if self.excused:
            demand = f" ({format_rate(self.excused_demand)})" * bool(self.excused_demand)
            parts = parts or ["No flow has both its ends up"]
            parts.append(f"not counting {counted(self.excused, 'flow')}{demand} of failed nodes")
        return "; ".join(parts)

    def _total(self) -> str:
        return f"{format_rate(self.carried)} is carried"

    def _what_fits(self) -> str:
        if not self.short:
            return f"All {format_rate(self.demand)} fits"
        size, unit = unit_for(self.demand)
        fits, demand = (
            format_amount(r / size) for r in (self.demand - self.shortfall, self.demand)
        )
        if fits == demand:
            return f"All but {format_rate(self.shortfall)} of {demand} {unit} fits"
        if self.demand - self.shortfall < size and self.shortfall < self.demand:
            fits = format_rate(self.demand - self.shortfall)
        return f"{fits} of {demand} {unit} fits"

    def figures(self, title: str = "") -> Table:
        """Return a row a class."""
        return Table.of(title, _COLUMNS, map(_row, self.classes))

    def table(self, unit: RateUnit | None = None) -> TextTable:
        """Return those rows as text for people."""
        return self.figures().text(unit or RateUnit(*unit_for(max(self.demand, self.carried))))

    def lines(self) -> list[str]:
        """Return that table as lines of text."""
        return self.table().lines()

    def to_dict(self) -> dict[str, Any]:
        """Return plain values, ready for JSON."""
        return asdict(self)

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "Outcome":
        """Undo `to_dict`."""
        return cls(tuple(ClassOutcome(**one) for one in values["classes"]))


def _row(one: ClassOutcome) -> tuple[Any, ...]:
    demand = one.demand_text if one.unlimited else one.demand
    shortfall = one.shortfall if one.short else None
    short = None if one.unlimited == one.flows else one.short
    worst = one.worst_text if one.flows else None
    return one.label, one.flows, demand, one.carried, shortfall, short, worst


def format_standing(value: float, scale: Scale) -> str:
    """Say in words where a flow stands on a scale."""
    number = format_share(value) if scale in FRACTIONS else format_rate(value)
    return f"{number} {_SCALE_NAMES[scale]}".rstrip()


def shortfalls(flows: Flows, rates: Floats) -> Floats:
    """Return what each flow lacks of its demand: 0 within rounding, and NaN if it is unlimited."""
    demand = flows.ceiling
    lacking = np.where(rates < demand * (1 - _ROUNDING), demand - rates, 0.0)
    return np.where(np.isfinite(demand), lacking, np.nan)


def class_scale(flows: Flows, members: Bools) -> Scale:
    """Return the scale on which people best judge the flows of one class."""
    demand = flows.ceiling[members]
    if flows.utilities.present[members].any():
        return "share" if is_by_share(flows, members) else "utility"
    if np.isfinite(demand).all():
        return "share"
    return "rate" if (flows.weight[members] == 1).all() else "weighted"


def fairness_scale(flows: Flows, flow: int) -> Scale:
    """Return the scale on which a flow's class is made fair, which is that of its `utility_at`."""
    members = flows.priority == flows.priority[flow]
    if not flows.utilities.present[flow]:
        return "rate" if (flows.weight[members] == 1).all() else "weighted"
    scale = class_scale(flows, members)
    is_scaled = (flows.utilities.full > flows.ceiling * (1 + _ROUNDING))[members].any()
    return "weighted share" if scale == "share" and is_scaled else scale


def standings(flows: Flows, rates: Floats, scale: Scale) -> Floats:
    """Return where every flow stands on a scale."""
    if scale != "share":
        return flows.utility_at(rates)
    demand = flows.ceiling
    return np.divide(rates, demand, out=np.ones(len(rates)), where=rates < demand)


def excused_flows(problem: Problem) -> Bools:
    """Return which flows start or end at a failed node. Every study lists their traffic apart."""
    network, (sources, targets) = problem.network, problem.endpoints
    has_failed = np.array([node in network.failed_nodes for node in network.nodes], bool)
    return has_failed[sources] | has_failed[targets]


def outcome_of(problem: Problem, rates: Floats, unreachable: Ints, rejected: Ints) -> Outcome:
    """Describe what `rates` give each class."""
    flows, is_excused = problem.flows, excused_flows(problem)
    demand, lacking = flows.ceiling, shortfalls(flows, rates)
    is_unlimited = np.isinf(demand)
    classes = []
    for priority in np.unique(flows.priority).tolist() if flows.priority.any() else [0]:
        members = flows.priority == priority
        scale = class_scale(flows, members)
        excused, members = members & is_excused, members & ~is_excused
        standing = standings(flows, rates, scale)
        is_short, has_demand = members & (lacking > 0), members & ~is_unlimited
        wanting = standing[is_short | (members & is_unlimited)]
        served = wanting[wanting > 0]
        worst = wanting if len(wanting) else standing[members & (demand > 0)]
        classes.append(
            ClassOutcome(
                priority=priority,
                name=flows.priority_names.get(priority, ""),
                flows=int(members.sum()),
                demand=float(demand[has_demand].sum()),
                carried=float(rates[members].sum()),
                shortfall=float(lacking[has_demand].sum()),
                short=int(is_short.sum()),
                unreachable=int(members[unreachable].sum()),
                rejected=int(members[rejected].sum()),
                worst=float(worst.min()) if len(worst) else 1.0,
                scale=scale,
                unlimited=int((members & is_unlimited).sum()),
                starved=len(wanting) - len(served),
                worst_served=float(served.min()) if len(served) else 0.0,
                excused=int(excused.sum()),
                excused_demand=float(demand[excused & ~is_unlimited].sum()),
            )
        )
    return Outcome(tuple(classes))
