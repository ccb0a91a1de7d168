"""Runs a study's trials under each of many scenarios."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from functools import partial
from typing import Protocol, Self, TypeVar

from fairlane.errors import FairlaneWarning
from fairlane.model.solution import Progress
from fairlane.modelling.model import Model
from fairlane.modelling.scenario import Scenario
from fairlane.modelling.settings import WORKERS
from fairlane.workers.executors import check_workers, run_tasks

Finding = TypeVar("Finding", covariant=True)
Task = tuple[Scenario, str]


class Trial(Protocol[Finding]):
    """One method's answer to a scenario. It learns as it runs."""

    def run(self, scenario: Scenario) -> Finding: ...

    def copy(self) -> Self: ...


def run_scenarios(
    model: Model,
    trials: Mapping[str, Trial[Finding]],
    scenarios: Sequence[Scenario],
    progress: Progress | None,
    known: Callable[[Scenario, str], Finding | None] = lambda *_: None,
) -> Iterator[tuple[Task, Finding]]:
    """Yield the finding of each scenario and method as it is ready, unless it is `known`.

    The first scenario runs here. The others run on the model's workers, each from a copy of what
    the first has taught, so that the order of the work changes no number.
    """
    workers = model.options_among(WORKERS)
    check_workers(**workers)
    for method, trial in trials.items():
        yield (scenarios[0], method), trial.run(scenarios[0])
    waiting = []
    for task in ((scenario, method) for scenario in scenarios[1:] for method in trials):
        if (finding := known(*task)) is None:
            waiting.append(task)
        else:
            yield task, finding
    total = len(scenarios) * len(trials)
    with closing(run_tasks(partial(_from_copy, trials), waiting, **workers)) as finished:
        for done, (position, finding) in enumerate(finished, total - len(waiting) + 1):
            yield waiting[position], finding
            if progress:
                progress(done, total)


def _from_copy(trials: Mapping[str, Trial[Finding]], task: Task) -> Finding:
    # The first scenario has given the warnings about the input, and the findings hold the others.
    with warnings.catch_warnings(action="ignore", category=FairlaneWarning):
        return trials[task[1]].copy().run(task[0])
