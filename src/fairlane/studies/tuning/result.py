"""The metrics that were found, and what they buy."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from fairlane.errors import counted
from fairlane.model.network import Network
from fairlane.model.units import format_rate, format_share
from fairlane.modelling.scenario import INTACT, Scenario
from fairlane.results.result import Block, Result, Tables
from fairlane.results.table import RateUnit, Table, columns_of, units_of
from fairlane.solvers.metrics.walk import TIE
from fairlane.studies.scenarios.backdrop import Backdrop
from fairlane.studies.tuning.metrics import Change
from fairlane.studies.tuning.trials import Reading, Start

_UNITS = units_of(
    share="old_peak peak optimum",
    count="old_weight new_weight change changes old_rule_breaking_flows rule_breaking_flows",
    rate="cut_off_demand failed_node_demand",
)


class TuningRow(NamedTuple):
    """One scenario, with today's metrics (`old_`) and with the tuned ones."""

    scenario: str
    old_peak: float
    peak: float
    optimum: float
    old_busiest: str
    busiest: str
    old_rule_breaking_flows: int
    rule_breaking_flows: int
    cut_off_demand: float
    failed_node_demand: float

    @classmethod
    def of(cls, scenario: Scenario, start: Start, tuned: Reading) -> "TuningRow":
        today, peaks = start.today, (start.today.peak, tuned.peak, min(start.optimum, tuned.peak))
        breaking = today.rule_breaking_flows, tuned.rule_breaking_flows
        lost = today.cut_off_demand, today.failed_node_demand
        return cls(scenario.name, *peaks, today.busiest, tuned.busiest, *breaking, *lost)


class Step(NamedTuple):
    """The peak once the first so many `changes` are made, and where it is."""

    changes: int
    peak: float
    scenario: str
    busiest: str
    keeps_limits: bool = True


@dataclass(frozen=True, repr=False)
class Tuning(Result):
    """The tuned `network`, without any failures, and a row for each scenario, intact first."""

    network: Network
    changes: tuple[Change, ...]
    rows: tuple[TuningRow, ...]
    _first_steps: tuple[Step, ...]
    headroom: float
    is_cut_short: bool
    """Whether the time limit stopped the search, so that another run may differ."""
    backdrop: Backdrop = field(compare=False)

    @property
    def rate_unit(self) -> RateUnit:
        return self.backdrop.rate_unit

    @property
    def peak(self) -> float:
        """The highest utilisation of any link in any scenario, with the tuned metrics."""
        return max(row.peak for row in self.rows)

    @property
    def old_peak(self) -> float:
        """The same with today's metrics."""
        return max(row.old_peak for row in self.rows)

    @property
    def optimum(self) -> float:
        """The least peak of any routing, chosen afresh in each scenario."""
        return max(row.optimum for row in self.rows)

    @property
    def steps(self) -> tuple[Step, ...]:
        """What none of the changes buy, the first 1, 2, 5 and 10, and all."""
        old = max(self.rows, key=lambda row: row.old_peak)
        new = max(self.rows, key=lambda row: row.peak)
        today = Step(0, old.old_peak, old.scenario, old.old_busiest)
        last = Step(self._count, new.peak, new.scenario, new.busiest)
        return (today, *self._first_steps, last) if self.changes else (today,)

    @property
    def _count(self) -> int:
        return len({one.change for one in self.changes})

    def _tables(self) -> Tables:
        worst_first = sorted(self.rows, key=lambda row: -row.peak)
        return {
            "changes": lambda: Table("Changes", columns_of(self.changes, Change._fields), _UNITS),
            "steps": lambda: Table("Steps", columns_of(self.steps, Step._fields), _UNITS),
            "scenarios": lambda: Table(
                "Scenarios", columns_of(worst_first, TuningRow._fields), _UNITS
            ),
        }

    def _gist(self) -> str:
        peaks = f"{format_share(self.old_peak)} to {format_share(self.peak)}"
        return f"{counted(self._count, 'change')}, peak from {peaks}"

    def statements(self) -> list[str]:
        return self.backdrop.sentences([*self._answer(), *self._cautions()])

    def _answer(self) -> Iterator[str]:
        old, new, optimum = map(format_share, (self.old_peak, self.peak, self.optimum))
        has_failures, is_best = len(self.rows) > 1, self.peak <= self.optimum * TIE
        peak = "ECMP's peak utilisation" + f" over {len(self.rows):,} scenarios" * has_failures
        if self.changes:
            lower = "lowers" if self._count == 1 else "lower"
            yield f"{counted(self._count, 'metric change')} {lower} {peak} from {old} to {new}."
        else:
            yield f"no better metrics {'exist' if is_best else 'were found'}: {peak} stays {old}."
        yield f"The best routing of any kind peaks at {optimum}."
        room = (1 - self.headroom) * TIE
        fit = "fit" + f" with {format_share(self.headroom)} headroom" * (self.headroom > 0)
        if self.optimum > room:
            yield f"No metrics can make the traffic {fit}: that takes more capacity."
        elif self.peak > room:
            yield f"The traffic does not {fit} yet, though with tunnels it would."
        if has_failures and self.changes:
            intact, label = self.rows[0], self.backdrop.label(INTACT.name)
            old, new = format_share(intact.old_peak), format_share(intact.peak)
            yield f"{label}: the peak is {old} today, and {new} tuned."
            before = sum(row.old_peak > room for row in self.rows)
            after = sum(row.peak > room for row in self.rows)
            yield f"Scenarios with a link too full: {before:,} today, and {after:,} tuned."

    def _cautions(self) -> Iterator[str]:
        if lost := [row.cut_off_demand for row in self.rows if row.cut_off_demand]:
            amount = format_rate(max(lost))
            where = f"in {counted(len(lost), 'scenario')}, up to " * (len(self.rows) > 1)
            yield f"{where}{amount} has no path at any metrics, and is not counted."
        if any(row.failed_node_demand for row in self.rows):
            yield "Failed nodes' own traffic is not counted."
        if old := max(row.old_rule_breaking_flows for row in self.rows):
            new = max(row.rule_breaking_flows for row in self.rows)
            yield (
                f"ECMP takes {'up to ' * (len(self.rows) > 1)}{counted(old, 'flow')} beyond their "
                f"limits on paths today, and {new:,} tuned. None gets worse."
            )
        if self.is_cut_short:
            yield "The time limit cut the search short, so another run may find other metrics."

    def _blocks(self, top: int | None) -> Iterator[Block]:
        label, has_failures = self.backdrop.label, len(self.rows) > 1
        yield Table.of(
            "What the first changes buy",
            {"changes": "count", "peak": "share", "busiest link": "text"},
            (
                (
                    step.changes,
                    step.peak,
                    step.busiest
                    + f", in {label(step.scenario)}" * has_failures
                    + " (breaks limits on paths)" * (not step.keeps_limits),
                )
                for step in self.steps
                if self.changes
            ),
        )
        yield Table.of(
            "Changes, in the order to make them",
            {"change": "count", "link": "text", "from": "text", "to": "text"}
            | {"today": "count", "tuned": "count"},
            ((one.change, *one[:-1]) for one in self.changes),
            top,
        )
        yield Table.of(
            "Peak utilisation, worst first",
            {"scenario": "text", "today": "share", "tuned": "share", "best routing": "share"}
            | {"busiest link": "text"},
            (
                (label(row.scenario), row.old_peak, row.peak, row.optimum, row.busiest)
                for row in sorted(self.rows, key=lambda row: -row.peak)
                if has_failures or not self.changes
            ),
            top,
        )
        yield self.backdrop.notes
