"""Runs the method that a problem asks for, then fits its routing to the operator's wishes.

The methods know only utilities that rise strictly, so `admission/` decides any hard steps first.
"""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from fairlane.errors import FairlaneWarning, GuaranteeError, InputError, listing
from fairlane.model.arrays import Floats
from fairlane.model.option_names import option
from fairlane.model.pooling import pooled
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths, Routing
from fairlane.model.solution import Progress, Solution
from fairlane.solvers.exact import ExactSolver
from fairlane.solvers.fixed_routes import fill_fixed_routes
from fairlane.solvers.ordering import Sorted, with_rules
from fairlane.solvers.shortest_routes import fixed_splits

if TYPE_CHECKING:
    from fairlane.solvers.survival.failures import Failures

# Sorting more flows would use up much of a time limit, and the clock decides their rates anyway.
_MOST_SORTED_IN_TIME = 20_000


def run_method(problem: Problem, exact: ExactSolver, progress: Progress | None) -> Solution:
    """Where the rates depend on which paths are found first, sort the rows before solving."""
    options = problem.options
    is_timed = options.time_limit is not None and len(problem.flows) <= _MOST_SORTED_IN_TIME
    is_approximate = options.has_router_limits or options.method == "epsilon" or is_timed
    if options.has_fixed_routes or not is_approximate:
        return _run(problem, exact, progress)
    if options.has_router_limits:
        exact = ExactSolver()  # or the paths of earlier solves would steer the rounding
    order = Sorted(problem)
    return order.back.solution(_run(order.problem, exact, progress))


def run_surviving(
    given: Problem, exact: ExactSolver, progress: Progress | None, workers: Mapping[str, Any]
) -> Solution:
    """Run the method on the pooled problem, with the cuts of its failures. Members fail alone."""
    from fairlane.solvers.survival.failures import Failures

    with Failures(given, workers, progress) as failures:
        return failures.completed(_run(pooled(given), exact, None, failures))


def _run(
    problem: Problem,
    exact: ExactSolver,
    progress: Progress | None,
    failures: "Failures | None" = None,
) -> Solution:
    options = problem.options
    _refuse_steps(problem)
    if options.has_fixed_routes:
        if options.routing == "balanced":
            raise InputError(
                f"{options.method} has no choice of routes, so it cannot balance them. "
                "Drop the balanced routing, or use the exact method."
            )
        if options.routing == "igp":
            raise InputError(
                f"{options.method} has no choice of routes, so it cannot steer flows. "
                f"Drop {option('routing', 'igp')}, or use the exact method."
            )
        if failures is not None:
            return fill_fixed_routes(problem, *fixed_splits(problem), failures=failures)
        return fill_routes(problem, *fixed_splits(problem))
    if options.routing == "igp":  # Any routing will do, since `finish` chooses another.
        options = replace(options, routing="shortest", shorten=False)
        problem = with_rules(replace(problem, options=options), problem.rules)
    if options.method == "exact":
        method = partial(exact.solve, progress=progress, failures=failures)
    else:
        from fairlane.solvers.epsilon import solve_epsilon

        method = partial(solve_epsilon, progress=progress)
    if not _has_steps(problem):
        return method(problem)
    from fairlane.solvers.admission.steps import admit_on_any_routes

    return admit_on_any_routes(problem, method)


def fill_routes(
    problem: Problem, paths: Paths, shares: Floats, favoured: Floats | None = None
) -> Solution:
    """Return the fair rates on given splits. Steps that the rates `favoured` cross come first."""
    if not _has_steps(problem):
        return fill_fixed_routes(problem, paths, shares)
    from fairlane.solvers.admission.steps import admit_on_fixed_routes

    return admit_on_fixed_routes(problem, paths, shares, favoured)


def finish(
    problem: Problem,
    solution: Solution,
    previous: Routing | None,
    policy_rates: Floats | None = None,
) -> Solution:
    """Stay close to the previous routing, if there is one, and keep to the routers' limits.

    `policy_rates` is what each flow sent by a policy in the previous plan.
    """
    if any(level.failure for level in solution.levels):  # Their links need not be full now.
        intact = replace(solution, levels=tuple(one for one in solution.levels if not one.failure))
        return replace(finish(problem, intact, previous, policy_rates), levels=solution.levels)
    if problem.options.routing == "igp":
        from fairlane.solvers.steering.igp import steer

        solution, previous = steer(problem, solution, previous, policy_rates), None
    if not problem.options.has_router_limits:
        return _finish(problem, solution, previous)
    order = Sorted(problem)
    previous = None if previous is None else order.forth.routing(previous)
    return order.back.solution(_finish(order.problem, order.forth.solution(solution), previous))


def _finish(problem: Problem, solution: Solution, previous: Routing | None) -> Solution:
    options = problem.options
    if previous is not None:
        from fairlane.solvers.deployment.churn import least_churn

        if options.has_fixed_routes:
            raise InputError(
                f"{options.method} has no choice of routes, so a previous plan cannot steer it. "
                "Drop the previous plan, or use the exact method."
            )
        solution = replace(solution, routing=least_churn(problem, solution, previous))
    if _has_steps(problem):
        from fairlane.solvers.admission.steps import with_whole_steps

        if options.has_router_limits:
            solution = _round_keeping_steps(problem, solution, previous)
        return with_whole_steps(problem, solution)
    if options.has_router_limits:
        from fairlane.solvers.deployment.rounding import round_to_limits

        solution = round_to_limits(problem, solution, previous)
    return solution


def _has_steps(problem: Problem) -> bool:
    return problem.options.method != "wmmf" and len(problem.flows.utilities.flats.flow) > 0


def _refuse_steps(problem: Problem) -> None:
    asked = [name for name in ("fair_by", "survive") if getattr(problem.options, name)]
    if asked and _has_steps(problem):
        flows = problem.flows
        ids = listing(flows.ids[flow] for flow in np.unique(flows.utilities.flats.flow))
        raise InputError(
            f"{option(asked[0])} cannot choose among hard steps, and the utilities of {ids} have "
            "some. Give those flows a minimum, or a utility that rises all the way."
        )


def _round_keeping_steps(problem: Problem, exact: Solution, previous: Routing | None) -> Solution:
    """Look for splits that carry the admitted steps, and reject any that they cannot carry."""
    from fairlane.solvers.admission.steps import held_to_steps
    from fairlane.solvers.deployment.rounding import round_to_limits

    fill = partial(fill_routes, problem, favoured=exact.rates)
    held = held_to_steps(problem, exact.rates)
    try:
        rounded = round_to_limits(problem, exact, previous, fill, held)
    except GuaranteeError:
        # The steps crowded out the true minimums, which come first.
        flows = held.flows.replace(minimum=problem.flows.minimum)
        held = with_rules(replace(held, flows=flows), problem.rules)
        rounded = round_to_limits(problem, exact, previous, fill, held)
    flats = problem.flows.utilities.flats
    is_lost = flats.crossed_by(exact.rates) & flats.ahead_of(rounded.rates)
    if is_lost.any():
        lost = listing(problem.flows.ids[flow] for flow in np.unique(flats.flow[is_lost]))
        warnings.warn(
            f"these flows get a step without the router limits, but no splits were found that "
            f"carry it within them: {lost}. Allow more tunnels or finer splits.",
            FairlaneWarning,
            stacklevel=2,
        )
    return rounded
