"""Estimated traffic, and how well it fits each counter."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fairlane.errors import InputError, counted, listing
from fairlane.interchange.writing import time_labels
from fairlane.model.arrays import Floats
from fairlane.model.flows import Flows
from fairlane.model.history import History, describe_span
from fairlane.model.network import Network
from fairlane.model.option_names import option
from fairlane.output import PathLike
from fairlane.readers.tables.pair_names import pair_name
from fairlane.readers.tables.table import BASIS
from fairlane.results.result import Block, Facts, Result, Tables
from fairlane.results.table import Columns, RateUnit, Table, units_of
from fairlane.studies.estimation.counters import Counter

_SHEET_COLUMNS = 16_384
_FULL = 0.98
_UNITS = units_of(rate="demand measured fitted", share="misfit", count="readings faulty")


class Fault(IntEnum):
    NONE, DOWN, ABOVE_CAPACITY, UNROUTED, OTHER_END, CONTRADICTED = range(6)


_FAULTS = {
    Fault.NONE: "",
    Fault.DOWN: "the link is down",
    Fault.ABOVE_CAPACITY: "above the link's capacity",
    Fault.UNROUTED: "no shortest path passes here",
    Fault.OTHER_END: "the link's other end disagrees",
    Fault.CONTRADICTED: "the other counters contradict it",
}


def _rounded_up(share: float) -> str:
    return f"{max(np.ceil(share * 1000), 1) / 1000:.1%}"


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(Result):
    """Traffic that explains some counters. `history` has a matrix for each of their intervals."""

    network: Network
    history: History
    _counters: list[Counter]
    _measured: Floats
    _fitted: Floats
    _faults: NDArray[np.int8]
    _without_totals: list[str]
    _unseen_pairs: int
    _idle_links: list[str]
    _base: str = ""

    @property
    def rate_unit(self) -> RateUnit:
        return RateUnit.of(self.network)

    @cached_property
    def flows(self) -> Flows:
        """A flow for each pair that has a path. Over many intervals, its demand is the mean."""
        sources, targets = zip(*self.history.pairs, strict=True)
        demand, basis = np.nanmean(self.history.rates, axis=0), ["estimated"] * len(sources)
        return Flows(sources, targets, demand=demand, extra={BASIS: basis}, estimated=True)

    @property
    def misfit(self) -> float:
        """The sum of the differences between counters and estimate, over the sum of counters."""
        return self._misfit(~np.isnan(self._measured))

    @property
    def suspects(self) -> dict[str, str]:
        """The counters that cannot be right, worst first, and why."""
        columns = self._counter_columns
        return {n: why for n, why in zip(columns["counter"], columns["fault"], strict=True) if why}

    def _misfit(self, chosen: NDArray[np.bool_]) -> float:
        measured = self._measured[chosen]
        return float(abs(self._fitted[chosen] - measured).sum() / (measured.sum() or 1))

    def _gist(self) -> str:
        return f"{counted(len(self.flows), 'flow')} from {counted(len(self._counters), 'counter')}"

    def _full_directions(self) -> int:
        peaks = np.fmax.reduce(np.where(self._faults, np.nan, self._measured))
        return len(
            {
                one.arcs
                for one, peak in zip(self._counters, peaks, strict=True)
                if 0 < _FULL * self.network.capacity[[*one.arcs]].sum() <= peak
            }
        )

    def statements(self) -> list[str]:
        mean = " on average" * (len(self.history) > 1)
        lines = [
            f"Estimated, not measured: {self.rate_unit.show(self.flows.demand.sum())}{mean} in "
            f"{counted(len(self.flows), 'flow')}.",
            f"On ECMP they match {counted(len(self._counters), 'counter')} to within "
            f"{_rounded_up(self.misfit)} in all.",
        ]
        rest = self._misfit(~np.isnan(self._measured) & (self._faults == Fault.NONE))
        if rest < self.misfit - 0.001:
            lines.append(f"Without the readings that cannot be right, within {_rounded_up(rest)}.")
        lines.append(
            "A close fit proves little, since many matrices give the same counters. A flow may be "
            "off by more than its own size, and a pair that sends nothing still gets traffic."
        )
        if full := self._full_directions():
            lines.append(
                f"Counters show {counted(full, 'link direction')} full. They count only what got "
                "through, so the demand may be higher."
            )
        return lines + [caution[0].upper() + caution[1:] for caution in self.cautions(0)]

    def cautions(self, named: int = 3) -> list[str]:
        """Return what the reader must allow for."""
        lines, lacking = [], self._without_totals
        if all(counter.arcs for counter in self._counters):
            lines.append(
                "there are no totals, so traffic that ends at a node is hard to tell from traffic "
                "that passes through, and the estimate is rough. Give what each node sent and "
                f"received with {option('totals')}."
            )
        elif lacking:
            lines.append(f"there are no totals for {listing(lacking)}, whose flows are rougher.")
        if suspects := self.suspects:
            names = f": {'; '.join([*suspects][:named])}" + " and more" * (len(suspects) > named)
            lines.append(
                f"{counted(len(suspects), 'counter')} cannot be right{names * (named > 0)}."
            )
        misfits = np.isin(self._faults, (Fault.UNROUTED, Fault.CONTRADICTED)).sum()
        if 10 * misfits > max(20, np.isfinite(self._measured).sum()):
            lines.append(
                "so many faults suggest that the traffic did not follow ECMP on these metrics. "
                f"Check the metrics, any tunnels, the units, and what was {option('down')}."
            )
        return lines

    def _blocks(self, top: int | None) -> Iterator[Block]:
        is_up = self.network.capacity > 0
        counted_arcs = is_up[list({arc for one in self._counters for arc in one.arcs})].sum()
        unseen = f"{counted(self._unseen_pairs, 'flow')} that no counter sees"
        facts = {
            "Routing": "ECMP on the links' metrics" + f", with {self._base}" * bool(self._base),
            "Counters": f"on {counted_arcs:,} of {counted(int(is_up.sum()), 'link direction')}",
            "History": describe_span(self.history) * (len(self.history) > 1),
            "Idle links": f"{listing(self._idle_links)}. If any was down, pass {option('down')}."
            * bool(self._idle_links),
            "Only guessed": unseen * bool(self._unseen_pairs),
        }
        yield Facts([(label, text) for label, text in facts.items() if text])
        columns = self._counter_columns
        shown = ["counter", "measured", "fitted", *["faulty"] * (len(self.history) > 1), "fault"]
        count = sum(map(bool, columns["fault"]))
        faulty = {name: columns[name][:count] for name in shown}
        yield Table("Counters that cannot be right", faulty, _UNITS).head(top)
        flows = self.flows
        largest = ((flows.ids[k], flows.demand[k]) for k in np.argsort(-flows.demand, stable=True))
        yield Table.of("Largest flows", {"flow": "text", "estimated demand": "rate"}, largest, top)

    def _tables(self) -> Tables:
        tables = {
            "flows": self._flow_table,
            "counters": lambda: Table("Counters", self._counter_columns, _UNITS),
        }
        return ({"history": self._history_table} if len(self.history) > 1 else {}) | tables

    def _flow_table(self) -> Table:
        flows = self.flows
        ends: Columns = {"id": flows.ids, "source": flows.sources, "target": flows.targets}
        return Table("Flows", ends | {"demand": flows.demand} | flows.extra, _UNITS)

    def _history_table(self) -> Table:
        history = self.history
        clock = {"interval" if history.times is None else "timestamp": time_labels(history)}
        rates = dict(zip((pair_name(*p) for p in history.pairs), history.rates.T, strict=True))
        columns = clock | rates | {BASIS: ["estimated"] * len(history)}
        return Table("History", columns, dict.fromkeys(rates, "rate"))

    def to_excel(self, path: PathLike) -> None:
        """Write a workbook with the summary, and a sheet for each table."""
        if len(self.history) > 1 and len(self.history.pairs) + 2 > _SHEET_COLUMNS:
            raise InputError(f"{path}: a sheet has too few columns for these pairs. Write CSV.")
        super().to_excel(path)

    @cached_property
    def _counter_columns(self) -> Columns:
        """Worst first. A counter that was ever faulty has its means over those intervals."""
        network, is_read = self.network, ~np.isnan(self._measured)
        faulty = np.count_nonzero(self._faults, axis=0)
        chosen = np.where(faulty > 0, self._faults > 0, is_read)
        measured, fitted, miss = (
            np.mean(rates, axis=0, where=chosen)
            for rates in (self._measured, self._fitted, abs(self._fitted - self._measured))
        )
        order = np.lexsort((-miss * np.maximum(faulty, 1), faulty == 0))
        counters = [self._counters[at] for at in order]
        usual = (np.bincount(own, own > 0).argmax() for own in self._faults.T[order])
        links = ((network.links[k].id for k in network.arc_link[[*c.arcs]]) for c in counters)
        return {
            "counter": [one.name(network) for one in counters],
            "kind": [one.kind for one in counters],
            "link": list(map(";".join, links)),
            "source": [one.ends(network)[0] for one in counters],
            "target": [one.ends(network)[1] for one in counters],
            "measured": measured[order],
            "fitted": fitted[order],
            "misfit": (miss / np.where(measured > 0, measured, np.nan))[order],
            "readings": is_read.sum(axis=0)[order],
            "faulty": faulty[order],
            "fault": [_FAULTS[Fault(int(fault))] for fault in usual],
        }
