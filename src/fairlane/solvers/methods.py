"""Runs the method that a problem asks for, then fits its routing to the operator's wishes."""

from dataclasses import replace

from fairlane.errors import InputError
from fairlane.model.problem import Problem
from fairlane.model.routing import Routing
from fairlane.model.solution import Progress, Solution
from fairlane.solvers.exact import ExactSolver
from fairlane.solvers.fixed_routes import fill_fixed_routes
from fairlane.solvers.shortest_routes import ecmp_paths, single_paths


def run_method(problem: Problem, exact: ExactSolver, progress: Progress | None) -> Solution:
    method = problem.options.method
    if method == "exact":
        return exact.solve(problem, progress)
    if method == "epsilon":
        from fairlane.solvers.epsilon import solve_epsilon

        return solve_epsilon(problem, progress)
    routes = ecmp_paths(problem) if method == "ecmp" else single_paths(problem)
    return fill_fixed_routes(problem, *routes)


def finish(problem: Problem, solution: Solution, previous: Routing | None) -> Solution:
    """Stay close to the previous routing, if there is one, and keep to the routers' limits."""
    options = problem.options
    if previous is not None:
        from fairlane.solvers.deployment.churn import least_churn

        if solution.claim == "fixed-routes":
            raise InputError(
                f"{options.method} has no choice of routes, so a previous plan cannot steer it. "
                "Drop the previous plan, or use the exact method."
            )
        solution = replace(solution, routing=least_churn(problem, solution, previous))
    if options.has_router_limits:
        from fairlane.solvers.deployment.rounding import round_to_limits

        solution = round_to_limits(problem, solution, previous)
    return solution
