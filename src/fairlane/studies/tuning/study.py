"""Find IGP metrics under which ECMP peaks lower."""

import math
import warnings
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice
from numbers import Real
from random import Random
from typing import Any

import numpy as np

from fairlane.cautions import warn_of_unused_rules
from fairlane.errors import InputError, InputWarning, SolveError, listing
from fairlane.model.arrays import Floats
from fairlane.model.flows import Flows
from fairlane.model.option_names import option
from fairlane.model.options import Options
from fairlane.model.solution import Progress
from fairlane.modelling.fronts import as_model, takes_model
from fairlane.modelling.model import Model, ModelLike
from fairlane.modelling.scenario import Scenario
from fairlane.modelling.settings import WORKERS, checked_count
from fairlane.planning import Solver
from fairlane.readers.objects import FlowsLike
from fairlane.solvers.metrics.annealing import Annealing
from fairlane.solvers.metrics.pruning import essential
from fairlane.solvers.metrics.terrain import Terrain
from fairlane.solvers.metrics.walk import TIE, Changes, Walk
from fairlane.studies.growth.factor import FactorFinder
from fairlane.studies.growth.study import growing_demands
from fairlane.studies.scenarios.backdrop import Backdrop
from fairlane.studies.scenarios.listing import scenarios_of
from fairlane.studies.scenarios.running import Finding, Trial, run_scenarios
from fairlane.studies.tuning.metrics import WIDE_IS_IS, listed, metric_range, with_changes
from fairlane.studies.tuning.result import Step, Tuning, TuningRow
from fairlane.studies.tuning.trials import Meter, Starter

_OPTIONS = ("headroom", "max_stretch")
_STEPS = (1, 2, 5, 10)
# The search stops within this factor of the optimum.
_NEAR = 1.001
# The work of a search grows with the square of the arcs, up to about 10 s.
_WORK_PER_PAIR, _MOST_WORK = 5e4, 8.5e8


@takes_model(_OPTIONS, WORKERS, fair="share")
def tune(
    network: ModelLike,
    flows: "FlowsLike | None" = None,
    scenarios: Iterable[Scenario] = (),
    *,
    fail: str | Iterable[str] = (),
    max_changes: int | None = None,
    asymmetric: bool = False,
    max_metric: int | None = None,
    effort: float = 1.0,
    seed: int = 0,
    time_limit: float | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Tuning:
    """Find IGP metrics that lower the peak utilisation under ECMP, with few changes.

    The peak is the highest on any link: intact, in each of `scenarios`, and in each failure of the
    kinds in `fail` ("links", "nodes", "groups"). It never rises, and no flow is taken beyond its
    limits on paths. Metrics are whole numbers up to `max_metric`, and a change sets both
    directions of a link unless `asymmetric`. The same `seed` and `effort` give the same metrics,
    unless `time_limit` seconds cut the search short. `network`, `flows`, `down`, `growth`,
    `headroom` and `max_stretch` are as in `solve`, and `jobs` as in `sweep`.

    The result has the `changes`, the tuned `network`, its `peak`, today's `old_peak`, and the
    `optimum` of any routing.

    >>> triangle = Network([("A", "B", 100, 10), ("A", "C", 100, 10), ("C", "B", 100, 10)])
    >>> result = tune(triangle, [Flow("A", "B", demand=160)])
    >>> result.old_peak, result.peak, [(one.link, one.new_weight) for one in result.changes]
    (1.6, 0.8, [('A-B', 20)])
    """
    model = as_model(network)
    _check(max_changes, max_metric, effort, seed, time_limit)
    _warn_of_unused_options(model)
    most = metric_range(model.network, max_metric)
    problem = Solver(*model.posed, method="ecmp", **model.options_among(_OPTIONS)).pose()
    warn_of_unused_rules(problem)
    chosen, demands = scenarios_of(model, scenarios), _offered(problem.flows)
    terrain = Terrain(problem, demands, asymmetric)
    starter = Starter(Meter(problem, demands), terrain, FactorFinder(demands))
    starts = _run(model, starter, chosen, progress)

    walk = Walk(terrain, [start.case for start in starts], Random(int(seed)).random)
    goal = max(start.optimum for start in starts) * _NEAR
    search = Annealing(walk, goal, math.inf if max_changes is None else max_changes, most)
    work = effort * min(_WORK_PER_PAIR * len(terrain.today) ** 2, _MOST_WORK)
    search.run(work, math.inf if time_limit is None else time_limit, progress)
    changes = essential(walk, search.best) if search.best else {}

    def meter(made: Changes) -> Meter:
        tuned = model.base.apply(with_changes(model.network, made))
        return Meter(replace(problem, network=tuned), demands)

    steps = []
    for count in (count for count in _STEPS if count < len(changes)):
        walk.go_to(dict(islice(changes.items(), count)))
        _, worst, obeys = walk.survey()
        reading = meter(walk.changes).run(chosen[worst])
        steps.append(Step(count, reading.peak, chosen[worst].name, reading.busiest, obeys))
    after = _run(model, meter(changes), chosen, progress) if changes else [s.today for s in starts]
    result = Tuning(
        with_changes(model.network, changes),
        tuple(listed(model.network, changes, asymmetric)),
        tuple(map(TuningRow.of, chosen, starts, after)),
        tuple(steps),
        problem.options.headroom,
        search.is_cut_short,
        Backdrop.of(model, chosen),
    )
    breaks_more = any(row.rule_breaking_flows > row.old_rule_breaking_flows for row in result.rows)
    if breaks_more or result.peak > result.old_peak * TIE:
        raise SolveError("the tuned metrics failed their check. Try another seed.")
    return result


def _run(
    model: Model, trial: Trial[Finding], scenarios: list[Scenario], progress: Progress | None
) -> list[Finding]:
    findings = dict(run_scenarios(model, {"ecmp": trial}, scenarios, progress))
    return [findings[scenario, "ecmp"] for scenario in scenarios]


def _offered(flows: Flows) -> Floats:
    if not (flows.ceiling[np.isfinite(flows.ceiling)].any() or flows.minimum.any()):
        raise InputError("no flow has a demand, so no link has a utilisation. Give flows a demand.")
    return growing_demands(flows)


def _check(max_changes: Any, max_metric: Any, effort: Any, seed: Any, time_limit: Any) -> None:
    Options(time_limit=time_limit)
    if not (isinstance(effort, Real) and 0 < float(effort) < math.inf):
        raise InputError(f"{option('effort')} is {effort!r}. Give a number above 0, like 2.")
    checked_count("seed", seed, 0)
    if max_changes is not None:
        checked_count("max_changes", max_changes, 0)
    if max_metric is not None:
        checked_count("max_metric", max_metric, 1, WIDE_IS_IS)


def _warn_of_unused_options(model: Model) -> None:
    if unused := model.options.keys() & {"tunnels", "paths", "max_hops"}:
        names = listing(map(option, sorted(unused)))
        warnings.warn(
            f"tuning routes every flow by the IGP alone, so it leaves out {names}.",
            InputWarning,
            stacklevel=4,
        )
