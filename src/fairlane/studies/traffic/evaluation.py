"""How a plan or a schedule fares on other traffic."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import msgspec
import numpy as np

from fairlane.allocation.plan_file.storage import as_plan
from fairlane.allocation.result import Allocation
from fairlane.errors import listing
from fairlane.model.arrays import Floats
from fairlane.model.history import History, checked_history, describe_span
from fairlane.model.origin import origin_notes
from fairlane.model.solution import Progress
from fairlane.output import PathLike, atomic_path
from fairlane.results.result import Block, Facts, Result, Tables
from fairlane.results.table import MBIT, Columns, RateUnit, Table, units_of
from fairlane.studies.traffic import rerouting
from fairlane.studies.traffic.circuits import Circuits, line_up
from fairlane.studies.traffic.excess import mean_share, overflow, share
from fairlane.studies.traffic.schedule import Schedule

if TYPE_CHECKING:
    from pandas import DataFrame

_UNITS = units_of(
    rate="rate mean_traffic offered", share="promised achieved excess_demand direct rerouted lost"
)


def evaluate(
    plan: Allocation | Schedule | PathLike,
    history: History,
    *,
    reroute: bool = False,
    progress: Progress | None = None,
) -> "Evaluation":
    """Score a plan, a plan file or a schedule on the traffic in `history`.

    With `reroute`, excess may cross other circuits' unused part, and `progress` is called after
    each interval. The result has the `excess_demand`, and scores for each pair and interval.

    >>> network = Network([("A", "B", 100)])
    >>> history = generate_history(network, days=2, load="10%")
    >>> evaluate(solve(network, history=history), history)
    <Evaluation: excess demand 0.00%>
    """
    plan = plan if isinstance(plan, Schedule) else as_plan(plan)
    circuits = line_up(plan, checked_history(history).without(plan.network.failed_nodes))
    traffic, dead = circuits.traffic, tuple(sorted(plan.network.failed_nodes))
    excess = overflow(traffic.rates, circuits.rates)
    if not reroute:
        return Evaluation(circuits, excess, None, plan.rate_unit, dead)
    # A circuit whose sample is missing may be full, so it offers nothing.
    unused = np.where(traffic.rates < circuits.rates, circuits.rates - traffic.rates, 0.0)
    rerouted = rerouting.reroute(traffic.pairs, excess, unused, progress, plan.network.no_transit)
    return Evaluation(circuits, excess, rerouted, plan.rate_unit, dead)


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(Result):
    """Scores overall, for each pair and for each interval. Shares run from 0 to 1."""

    _circuits: Circuits
    _excess: Floats
    _rerouted: Floats | None
    _rate_unit: RateUnit = MBIT
    _failed_nodes: tuple[str, ...] = ()

    @property
    def rate_unit(self) -> RateUnit:
        return self._rate_unit

    def statements(self) -> list[str]:
        dead = self._failed_nodes
        apart = f", not counting that of the failed {listing(dead)}" * bool(dead)
        return [f"{self.excess_demand:.2%} of the traffic is above its circuit's rate{apart}."]

    def _tables(self) -> Tables:
        return {
            "flows": lambda: Table("Flows", self._flow_columns, _UNITS),
            "intervals": lambda: Table("Intervals", self._interval_columns, _UNITS),
        }

    def _gist(self) -> str:
        return f"excess demand {self.excess_demand:.2%}"

    @cached_property
    def _offered(self) -> Floats:
        return np.nansum(self._circuits.traffic.rates, axis=1)

    @property
    def excess_demand(self) -> float:
        """The share of offered traffic above its circuit, averaged over intervals."""
        return mean_share(self._excess.sum(axis=1), self._offered)

    def overall(self) -> dict[str, Any]:
        """Return the headline figures. Those that do not apply are None."""
        flows = self._flow_columns
        scored = flows["status"] == "scored"
        promised, achieved = flows["promised"][scored], flows["achieved"][scored]
        promised = promised[~np.isnan(promised)]
        excess = self.excess_demand
        rerouted = None if self._rerouted is None else mean_share(self._rerouted, self._offered)
        return {
            "intervals": len(self._offered),
            "flows": int(scored.sum()),
            "min_promised": float(promised.min()) if len(promised) else None,
            "mean_promised": float(promised.mean()) if len(promised) else None,
            "min_achieved": float(achieved.min()),
            "mean_achieved": float(achieved.mean()),
            "excess_demand": excess,
            "direct": 1 - excess,
            "rerouted": rerouted,
            "lost": None if rerouted is None else max(0.0, excess - rerouted),
            "generated": self._circuits.traffic.generated,
        } | self._circuits.traffic.marks

    def flow_table(self) -> "DataFrame":
        """Return one row a pair: acceptance promised and achieved, and its own excess demand."""
        return self.table("flows")

    def interval_table(self) -> "DataFrame":
        """Return one row an interval: the Mbit/s offered, and the shares that were carried."""
        return self.table("intervals")

    @cached_property
    def _flow_columns(self) -> Columns:
        circuits, traffic = self._circuits, self._circuits.traffic
        present = ~np.isnan(traffic.rates)
        samples = present.sum(axis=0)
        # Without samples to go by, a schedule's circuit is averaged over all intervals.
        counted = present | (samples == 0)
        offered = np.nansum(traffic.rates, axis=0)
        status = np.where(samples > 0, "scored", "no traffic")
        return {
            "id": [">".join(pair) for pair in traffic.pairs],
            "source": [source for source, _ in traffic.pairs],
            "target": [target for _, target in traffic.pairs],
            "rate": np.mean(circuits.rates, axis=0, where=counted),
            "promised": np.mean(circuits.promised, axis=0, where=counted),
            "achieved": share(samples - np.count_nonzero(self._excess, axis=0), samples),
            "excess_demand": share(self._excess.sum(axis=0), offered),
            "mean_traffic": share(offered, samples),
            "samples": samples,
            "status": np.where(circuits.planned, status, "no circuit"),
        } | self._origin(len(samples))

    @cached_property
    def _interval_columns(self) -> Columns:
        traffic = self._circuits.traffic
        excess = share(self._excess.sum(axis=1), self._offered)
        columns: Columns = {"interval": np.arange(len(traffic))}
        if traffic.times is not None:
            zone: Any = "UTC" if traffic.timezone else "naive"
            columns = {"timestamp": np.datetime_as_string(traffic.times, "s", zone)}
        columns |= {
            "offered": self._offered,
            "flows_over": np.count_nonzero(self._excess, axis=1),
            "excess_demand": excess,
            "direct": 1 - excess,
        }
        if self._rerouted is not None:
            rerouted = share(self._rerouted, self._offered)
            columns |= {"rerouted": rerouted, "lost": np.maximum(excess - rerouted, 0)}
        return columns | self._origin(len(traffic))

    def _origin(self, rows: int) -> Columns:
        return {mark: np.full(rows, True) for mark in self._circuits.traffic.marks}

    def save(self, path: PathLike) -> None:
        """Write the overall figures and both tables as one JSON file."""
        document = {
            "evaluation_format": 1,
            "overall": self.overall(),
            "flows": self.flow_table().to_dict("records"),
            "intervals": self.interval_table().to_dict("records"),
        }
        with atomic_path(path) as scratch:
            scratch.write_bytes(msgspec.json.encode(document) + b"\n")

    def _blocks(self, top: int | None) -> list[Block]:
        marks = self._circuits.traffic.marks
        notes = origin_notes(marks)
        notes += origin_notes(self._circuits.plan_marks - marks.keys(), "The plan's traffic")
        return [self._totals(), self._worst_flows(top), notes]

    def _totals(self) -> Facts:
        overall = self.overall()
        kinds, counts = np.unique(self._flow_columns["status"], return_counts=True)
        pairs = (
            f"{count:,} {kind if kind == 'scored' else 'with ' + kind}"
            for kind, count in zip(kinds[::-1], counts[::-1], strict=True)
        )
        rows = {"Traffic": describe_span(self._circuits.traffic), "Pairs": ", ".join(pairs)}
        for kind in ("promised", "achieved"):
            lowest, mean = overall[f"min_{kind}"], overall[f"mean_{kind}"]
            if lowest is not None:
                rows[kind.title()] = f"acceptance {lowest:.2%} at worst, {mean:.2%} on average"
        if "no circuit" in kinds:
            rows["Achieved"] += ", among the pairs that have a circuit"
        rows["Excess demand"] = f"{self.excess_demand:.2%}"
        if self._rerouted is not None:
            carried = "{direct:.2%} direct, {rerouted:.2%} re-routed, {lost:.2%} lost"
            rows["Re-routing"] = carried.format_map(overall)
        return Facts(list(rows.items()))

    def _worst_flows(self, top: int | None) -> Block:
        flows = self._flow_columns
        short = np.flatnonzero(flows["achieved"] < 1)
        worst = short[np.argsort(flows["achieved"][short], kind="stable")]
        figures = ("promised", "achieved", "excess_demand")
        rows = [(flows["id"][k], *(_percent(flows[f][k]) for f in figures)) for k in worst]
        units = dict.fromkeys(("promised", "achieved", "excess"), "number")
        return Table.of("Least accepted pairs", {"pair": "text", **units}, rows, top)


def _percent(value: float) -> str:
    return "-" if np.isnan(value) else f"{value:6.2%}"
