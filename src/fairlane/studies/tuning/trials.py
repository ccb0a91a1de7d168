"""Measures a network in a scenario with the ordinary ECMP, which shares no code with the search."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fairlane.allocation.outcome import excused_flows
from fairlane.model.arrays import Floats
from fairlane.model.options import Options
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths, Routing
from fairlane.modelling.scenario import Scenario
from fairlane.solvers.metrics.terrain import Case, Terrain
from fairlane.solvers.search.pathfinder import without_flow_rules
from fairlane.solvers.shortest_routes import fixed_splits
from fairlane.studies.growth.factor import FactorFinder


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

    def route(self, scenario: Scenario) -> tuple[Reading, Problem, Paths]:
        problem = replace(self.problem, network=scenario.apply(self.problem.network))
        capacity, demands = problem.network.capacity, self.demands * scenario.growth
        paths, shares = fixed_splits(problem)
        loads = Routing(paths, shares * demands[paths.flow]).loads(len(capacity))
        use = np.divide(loads, capacity, out=np.zeros(len(loads)), where=capacity > 0)
        is_lost = np.bincount(paths.flow, minlength=len(demands)) == 0
        is_excused = excused_flows(problem)
        reading = Reading(
            float(use.max()),
            problem.network.arc_name(int(use.argmax())) if use.any() else "",
            len(np.unique(paths.flow[problem.rules.breaks(paths)])) if problem.rules else 0,
            float(demands[is_lost & ~is_excused].sum()),
            float(demands[is_excused].sum()),
        )
        return reading, problem, paths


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
        today, problem, paths = self.meter.route(scenario)
        # Where ECMP breaks the rules, an optimum that keeps them would be no lower bound.
        free = without_flow_rules(problem) if today.rule_breaking_flows else problem
        free = replace(free, options=Options(max_stretch=free.options.max_stretch))
        optimum = scenario.growth / self.finder.find(free).factor
        case = self.terrain.case(problem, paths, scenario.growth)
        return Start(today, min(optimum, today.peak), case)
