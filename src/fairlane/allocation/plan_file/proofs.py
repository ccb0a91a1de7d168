"""The levels and admissions of a plan, to records and back."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from fairlane.allocation.plan_file.routes import RouteReader, positions
from fairlane.allocation.plan_file.schema import (
    AdmissionRecord,
    LevelRecord,
    PriceRecord,
    RefusalRecord,
    StepCutRecord,
)
from fairlane.errors import InputError
from fairlane.model.arrays import Floats, Ints
from fairlane.model.problem import Problem
from fairlane.model.solution import Admission, Level, Refusal


class ProofWriter:
    """Spells positions as the ids of links and flows."""

    def __init__(self, problem: Problem) -> None:
        self._network, self._ids = problem.network, problem.flows.ids

    def flows(self, rows: Ints) -> list[str]:
        return [self._ids[flow] for flow in rows.tolist()]

    def level(self, level: Level) -> LevelRecord:
        prices, flows = self._prices(level), self.flows(level.flows)
        return LevelRecord(level.value, level.priority, level.spare, prices, flows, level.failure)

    def admission(self, one: Admission) -> AdmissionRecord:
        named = (refusal for refusal in one.refusals if len(refusal.flows))
        refusals = [RefusalRecord(self._prices(r), self.flows(r.flows)) for r in named]
        return AdmissionRecord(one.value, one.priority, one.gap, self._prices(one), refusals)

    def step_cuts(self, admissions: Iterable[Admission]) -> list[StepCutRecord]:
        """Return the refusals without flows. They stand apart, as earlier readers allow none."""
        return [
            StepCutRecord(number, self._prices(refusal))
            for number, one in enumerate(admissions)
            for refusal in one.refusals
            if not len(refusal.flows)
        ]

    def _prices(self, priced: Level | Admission | Refusal) -> list[PriceRecord]:
        network = self._network
        return [
            PriceRecord(
                network.links[network.arc_link[arc]].id,
                network.nodes[network.tail[arc]],
                network.nodes[network.head[arc]],
                price,
            )
            for arc, price in zip(priced.arcs.tolist(), priced.prices.tolist(), strict=True)
        ]


class ProofReader:
    """Undoes `ProofWriter`."""

    def __init__(self, problem: Problem, routes: RouteReader) -> None:
        self._network, self._flows, self._routes = problem.network, problem.flows, routes

    @cached_property
    def _index(self) -> dict[str, int]:
        return dict(zip(self._flows.ids, range(len(self._flows)), strict=True))

    def flows(self, ids: Iterable[str]) -> Ints:
        return positions(ids, self._index, self._flows.index)

    def level(self, record: LevelRecord) -> Level:
        flows, prices = self.flows(record.flows), self._prices(record.prices)
        if record.failure:
            self._network.links_of(record.failure)  # refuses an unknown name
        return Level(record.value, record.priority, flows, *prices, record.spare, record.failure)

    def admission(self, record: AdmissionRecord) -> Admission:
        refusals = [Refusal(self.flows(r.flows), *self._prices(r.prices)) for r in record.refusals]
        arcs, prices = self._prices(record.prices)
        return Admission(record.value, record.priority, record.gap, arcs, prices, tuple(refusals))

    def with_step_cuts(
        self, admissions: tuple[Admission, ...], records: list[StepCutRecord]
    ) -> tuple[Admission, ...]:
        refusals = [list(one.refusals) for one in admissions]
        for record in records:
            if record.admission >= len(admissions):
                raise InputError(f"there is no admission {record.admission}. Remove its cuts.")
            refusals[record.admission].append(Refusal(self.flows([]), *self._prices(record.prices)))
        pairs = zip(admissions, refusals, strict=True)
        return tuple(replace(one, refusals=tuple(own)) for one, own in pairs)

    def _prices(self, prices: list[PriceRecord]) -> tuple[Ints, Floats]:
        arcs = self._routes.arcs(
            [price.link for price in prices],
            [price.source for price in prices],
            [price.target for price in prices],
        )
        return arcs, np.array([price.price for price in prices], dtype=float)
