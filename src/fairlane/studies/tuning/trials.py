"""Measures a network in a scenario with the ordinary ECMP, which shares no code with the search."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fairlane.allocation.outcome import excused_flows
from fairlane.model.arrays import Floats
from fairlane.model.options import Options
from fairlane.model.problem import Problem
from fairlane.modelling.scenario import Scenario
from fairlane.solvers.metrics.terrain import Case, Terrain
from fairlane.solvers.search.pathfinder import without_flow_rules
from fairlane.studies.growth.factor import FactorFinder
from fairlane.studies.scenarios.offered import Offered


class Reading(NamedTuple):
    peak: float
    busiest: str
    rule_breaking_flows: int
    cut_off_demand: float
    failed_node_demand: float


@dataclass(frozen=True)
class Meter:
    problem: Problem
    demands: Floats

    def copy(self) -> "Meter":
        return self

    def run(self, scenario: Scenario) -> Reading:
        return self.route(scenario)[0]

    def route(self, scenario: Scenario) -> tuple[Reading, Offered]:
        problem = replace(self.problem, network=scenario.apply(self.problem.network))
        capacity, demands = problem.network.capacity, self.demands * scenario.growth
        offered, is_excused = Offered.of(problem, demands), excused_flows(problem)
        use = np.divide(offered.loads, capacity, out=np.zeros(len(capacity)), where=capacity > 0)
        reading = Reading(
            float(use.max()),
            problem.network.arc_name(int(use.argmax())) if use.any() else "",
            len(offered.rule_breakers),
            float(demands[~offered.reachable & ~is_excused].sum()),
            float(demands[is_excused].sum()),
        )
        return reading, offered


class Start(NamedTuple):
    today: Reading
    optimum: float
    case: Case


@dataclass(frozen=True)
class Starter:
    """Finds all that the search must know of a scenario."""

    meter: Meter
    terrain: Terrain
    finder: FactorFinder

    def copy(self) -> "Starter":
        return replace(self, finder=self.finder.copy())

    def run(self, scenario: Scenario) -> Start:
        today, (problem, paths, _) = self.meter.route(scenario)
        # Where ECMP breaks the rules, an optimum that keeps them would be no lower bound.
        free = without_flow_rules(problem) if today.rule_breaking_flows else problem
        free = replace(free, options=Options(max_stretch=free.options.max_stretch))
        optimum = scenario.growth / self.finder.find(free).factor
        case = self.terrain.case(problem, paths, scenario.growth)
        return Start(today, min(optimum, today.peak), case)
