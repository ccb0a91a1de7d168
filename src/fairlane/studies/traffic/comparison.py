"""Comparing methods over a range of capacities: planned on some traffic, scored on other."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from fairlane.errors import FairlaneWarning
from fairlane.model.flows import Flows
from fairlane.model.history import History, checked_history, measured_pairs
from fairlane.model.network import Network
from fairlane.model.options import for_rates_only
from fairlane.model.pooling import pooled
from fairlane.model.solution import Progress
from fairlane.modelling.fronts import as_model, takes_model
from fairlane.modelling.methods import SOLVER_OPTIONS, keywords_by_method
from fairlane.modelling.model import ModelLike
from fairlane.modelling.scenario import Scenario
from fairlane.planning import Solver
from fairlane.results.table import RateUnit
from fairlane.studies.traffic.capacities import Capacities
from fairlane.studies.traffic.evaluation import evaluate
from fairlane.studies.traffic.excess import excess_demand
from fairlane.studies.traffic.least_excess import LeastExcess
from fairlane.studies.traffic.study import Study, Trial
from fairlane.workers.executors import run_tasks


@takes_model(SOLVER_OPTIONS)
def compare_methods(
    network: ModelLike,
    train: History,
    test: History,
    *,
    capacities: str | Sequence[str | float] = "50%:100%:10%",
    methods: str | Sequence[str] = ("exact", "ummf", "wmmf"),
    reroute: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Study:
    """Plan from `train` with each method at each capacity, and score the plans on `test`.

    `capacities` are rates for every link of `network`, or percentages of each link's own. With
    `reroute`, the scores are those of `evaluate` with it. `jobs`, `scheduler` and `progress` are as
    in `sweep`, and `options` as in `solve`. The result has a row for each capacity and method.

    >>> network = Network([("A", "B", 100), ("B", "C", 100)])
    >>> train, test = split_history(generate_history(network, days=4, interval="1h"))
    >>> compare_methods(network, train, test, capacities="50%,100%")
    <Study: 2 capacities, exact, ummf, wmmf>
    """
    model, steps = as_model(network), Capacities.parse(capacities)
    train, test = map(model.base.history, (measured_pairs(train), checked_history(test)))
    train, test = train.without(model.base.nodes), test.without(model.base.nodes)
    keywords: dict[Any, Any] = keywords_by_method(model, methods)
    methods = tuple(keywords)
    keywords[None] = model.options_among(SOLVER_OPTIONS) | {"keep_splits": False}
    work = _Work(model.network, model.base, steps, train.flows(), train, test, reroute, keywords)
    # One solver stays warm along a stretch, so there are no more stretches than workers.
    stretches = np.array_split(steps.values, len(steps.values) if scheduler else max(jobs, 1))
    tasks = [_Task(m, s.tolist()) for m in (*methods, None) for s in stretches if len(s)]
    results: dict[tuple[float, str | None], Any] = {}
    complaints: dict[str, type[Warning]] = {}
    for index, (outcomes, caught) in run_tasks(work, tasks, jobs=jobs, scheduler=scheduler):
        complaints |= caught
        method, values = tasks[index]
        results |= {(v, method): outcome for v, outcome in zip(values, outcomes, strict=True)}
        if progress:
            progress(len(results), len(steps.values) * (len(methods) + 1))
    for message, category in complaints.items():
        warnings.warn(message, category, stacklevel=2)
    return Study(
        capacities=steps,
        methods=methods,
        trials={(v, method): results[v, method] for v in steps.values for method in methods},
        least_excess={value: results[value, None] for value in steps.values},
        flow_ids=work.flows.ids,
        _rate_unit=RateUnit.of(steps.apply(model.network, steps.values[-1])),
        _base=model.base.describe(model.network),
        _fair_by=keywords[None].get("fair_by"),
        **train.marks | test.marks,
    )


class _Task(NamedTuple):
    method: str | None
    """None asks for the least excess of any allocation."""
    values: list[float]


@dataclass(frozen=True)
class _Work:
    network: Network
    base: Scenario
    capacities: Capacities
    flows: Flows
    train: History
    test: History
    reroute: bool
    options: dict[Any, dict[str, Any]]
    """The solver's keywords, by the task's method."""

    def __call__(self, task: _Task) -> tuple[list[Any], dict[str, type[Warning]]]:
        """Return the outcomes and the warnings, which a worker could not show to the user."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", FairlaneWarning)
            outcomes = self._outcomes(task)
        return outcomes, {str(warning.message): warning.category for warning in caught}

    def _outcomes(self, task: _Task) -> list[Trial] | list[float]:
        networks = [
            self.base.apply(self.capacities.apply(self.network, value)) for value in task.values
        ]
        options = for_rates_only(self.options[task.method])
        solver = Solver(networks[-1], self.flows, **options)
        if task.method is None:
            least = LeastExcess(self.train.rates, len(self.network.tail))
            problem = solver.pose()
            return [least.solve(pooled(replace(problem, network=network))) for network in networks]
        return [self._trial(solver, network) for network in networks]

    def _trial(self, solver: Solver, network: Network) -> Trial:
        plan = solver.solve(network)
        scores = evaluate(plan, self.test, reroute=self.reroute).overall()
        figures = {
            "min_utility": plan.min_utility,
            "mean_utility": float(plan.utilities.mean()),
            "total_rate": plan.total_rate,
            "claim": plan.claim,
        }
        names = ["excess_demand", "min_achieved", "mean_achieved"]
        figures |= {name: scores[name] for name in names + ["rerouted", "lost"] * self.reroute}
        figures["train_excess_demand"] = excess_demand(self.train.rates, plan.rates)
        return Trial(float(network.capacity.mean()), figures, plan.rates, plan.utilities)
