"""The worst scenario of a sweep for each link, and for each group of flows."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fairlane.allocation.groups import Groups
from fairlane.allocation.tables import named_loads, utilization
from fairlane.model.arrays import Floats
from fairlane.model.network import Network
from fairlane.modelling.scenario import Scenario
from fairlane.results.table import Columns
from fairlane.studies.sweep.row import Finding


class LinkLoad(NamedTuple):
    """One direction of a link under one method, in the first scenario that loads it most."""

    link: str
    source: str
    target: str
    method: str
    worst_utilization: float
    """1 is full. On fixed routes it is that of the offered traffic, so it can pass 1."""
    scenario: str
    load: float
    capacity: float
    intact_utilization: float | None
    carried_load: float = np.nan
    carried_utilization: float = np.nan
    offered_load: float = np.nan
    offered_utilization: float = np.nan


class _Peaks:
    """For each item, the first scenario with the highest `key`, and its figures there.

    Scenarios may come in any order.
    """

    def __init__(self) -> None:
        self.figures: dict[str, Floats] = {}
        self.intact: Floats | None = None

    def add(self, position: int, key: Floats, **figures: Floats) -> None:
        # Many scenarios tie, and the solver's last digits must not pick among them.
        figures |= {"key": key.round(8), "position": np.full(len(key), position)}
        kept = self.figures = self.figures or figures
        is_tie = (figures["key"] == kept["key"]) & (position < kept["position"])
        is_worse = (figures["key"] > kept["key"]) | is_tie
        self.figures = {name: np.where(is_worse, figures[name], kept[name]) for name in figures}
        if position == 0:
            self.intact = figures["key"]


class WorstCases:
    def __init__(
        self,
        network: Network,
        scenarios: Sequence[Scenario],
        methods: Sequence[str],
        groups: Groups | None,
    ) -> None:
        self._network, self._scenarios, self._groups = network, scenarios, groups
        self._positions = {scenario: at for at, scenario in enumerate(scenarios)}
        self._links = {method: _Peaks() for method in methods}
        self._totals = {method: _Peaks() for method in methods}
        self._intact_shortfall: dict[str, Floats] = {}

    def add(self, scenario: Scenario, finding: Finding) -> None:
        row, carried, offered, totals = finding
        position, capacity = self._positions[scenario], self._network.capacity * scenario.scale
        if carried is not None:
            load = carried if offered is None else offered
            figures = {"load": load, "capacity": capacity} | named_loads(carried, offered, capacity)
            self._links[row.method].add(position, utilization(load, capacity), **figures)
        if totals is not None:
            if position == 0:
                self._intact_shortfall[row.method] = totals["shortfall"]
            scale = self._network.capacity[np.isfinite(self._network.capacity)].max(initial=1.0)
            self._totals[row.method].add(position, totals["shortfall"] / scale, **totals)

    def link_loads(self) -> tuple[LinkLoad, ...]:
        """Return the fullest first."""
        rows = [row for method in self._links for row in self._link_rows(method)]
        return tuple(sorted(rows, key=lambda row: -row.worst_utilization))

    def _link_rows(self, method: str) -> Iterator[LinkLoad]:
        network, peaks = self._network, self._links[method]
        for arc in range(len(network.tail)) if peaks.figures else ():
            figures = {name: values[arc].item() for name, values in peaks.figures.items()}
            yield LinkLoad(
                network.links[network.arc_link[arc]].id,
                network.nodes[network.tail[arc]],
                network.nodes[network.head[arc]],
                method,
                figures.pop("key"),
                self._scenarios[figures.pop("position")].name,
                intact_utilization=None if peaks.intact is None else float(peaks.intact[arc]),
                **figures,
            )

    def by_group(self) -> Columns | None:
        """Return a row for each method and group: where its shortfall is largest."""
        if self._groups is None:
            return None
        joined: Columns = {}
        for method, peaks in self._totals.items():
            if figures := dict(peaks.figures):
                names = [self._scenarios[at].name for at in figures.pop("position").tolist()]
                intact = self._intact_shortfall.get(
                    method, np.full(len(figures.pop("key")), np.nan)
                )
                own = {"method": [method] * len(names), "scenario": names}
                columns = self._groups.columns(own | figures | {"intact_shortfall": intact})
                joined = {name: joined.get(name, []) + cells for name, cells in columns.items()}
        return joined or None
