"""One measurement, in a process of its own: a JSON request in, a JSON result out.

`--against` runs this module with older versions of fairlane, so it imports only what they have.
"""

import json
import sys
import warnings
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

import fairlane
from benchmarks import instances
from benchmarks.measuring import Result
from benchmarks.timing import Timer
from benchmarks.topologies import MissingTopologyError
from fairlane import Solver, solve, verify
from fairlane.model.problem import Problem
from fairlane.solvers.search.k_shortest import k_shortest_paths

_NOISE, _NOISY_SOLVES = 0.1, 5


def exact(timer: Timer, problem: Problem) -> Result:
    """Time the default solve and, unless this is another version, the rates alone."""
    result = timer.solve(lambda: solve(problem.network, problem.flows))[1]
    if timer.verifies:
        _, rates = timer.time(lambda: solve(problem.network, problem.flows, shorten=False))
        result["rates_seconds"] = rates["seconds"]
    return result


def saved(timer: Timer, problem: Problem, plan: str) -> Result:
    allocation = solve(problem.network, problem.flows)
    _, writing = timer.time(lambda: fairlane.save_plan(allocation, plan))
    return {
        "total": allocation.total_rate,
        "write_seconds": writing["seconds"],
        "write_peak": writing["peak"],
        "plan_size": Path(plan).stat().st_size / 2**20,
    }


def verify_file(timer: Timer, plan: str) -> Result:
    verdict, timing = timer.time(lambda: verify(plan))
    return timing | {"failures": list(verdict.failures)}


def listing(timer: Timer, problem: Problem, paths: int) -> Result:
    return timer.time(lambda: k_shortest_paths(problem, paths))[1]


def on_paths(timer: Timer, problem: Problem, paths: int) -> Result:
    given, inputs = k_shortest_paths(problem, paths), (problem.network, problem.flows)
    # Each solve gets its own `Paths`, so that none reuses what another built from them.
    return timer.solve(lambda: solve(*inputs, tunnels=replace(given)))[1]


def stretched(timer: Timer, problem: Problem, stretch: float) -> Result:
    inputs = instances.with_latencies(problem.network), problem.flows
    return timer.solve(lambda: solve(*inputs, max_stretch=stretch))[1]


def resolve(timer: Timer, problem: Problem) -> Result:
    solver, once = Solver(problem.network, problem.flows), Timer()
    solver.solve()
    failures, warm_times, cold_times = [], [], []
    for seed in range(_NOISY_SOLVES):
        flows = instances.with_noise(problem.flows, _NOISE, seed)
        warm, warm_timing = once.time(lambda flows=flows: solver.solve(flows=flows))
        warm_times.append(warm_timing["seconds"])
        if timer.verifies:
            cold, timing = once.time(lambda f=flows: solve(problem.network, f))
            cold_times.append(timing["seconds"])
            failures += [*verify(warm).failures, *verify(cold).failures]
            if not np.allclose(warm.rates, cold.rates, rtol=1e-6, atol=0):
                failures.append("warm and cold rates differ.")
    cold_seconds = median(cold_times or [0])
    return {"seconds": median(warm_times), "cold_seconds": cold_seconds, "failures": failures}


def sweep(timer: Timer, problem: Problem) -> Result:
    failures = fairlane.list_scenarios(problem.network, fail="links")
    _, timing = timer.time(lambda: fairlane.sweep(problem.network, problem.flows, failures))
    return timing | {"scenarios": len(failures)}


def expand(timer: Timer, problem: Problem, fail: list[str], gap: float, seconds: int) -> Result:
    inputs = problem.network, problem.flows
    found, timing = timer.time(
        lambda: fairlane.expand(*inputs, fail=fail, gap=gap, time_limit=seconds)
    )
    failures = list(verify(found.allocation).failures)
    if not np.allclose(found.allocation.rates, problem.flows.demand, rtol=1e-6, atol=0):
        failures.append("the expanded network does not carry the demands.")
    facts = {"price": found.price, "bound": found.lower_bound, "scenarios": len(found.scenarios)}
    return timing | facts | {"failures": failures}


def write_tables(_: Timer, problem: Problem, folder: str) -> Result:
    instances.write_instance(problem.network, problem.flows, Path(folder))
    return {}


def _problem(name: str, kind: str, seed: int, flow_count: int | None) -> Problem:
    if kind == "history":
        return Problem(*instances.abilene_with_history())
    network, flows = instances.make_instance(name, kind, seed)
    return Problem(network, instances.resampled(flows, flow_count, seed) if flow_count else flows)


def _warm_up() -> None:
    """Load the lazy imports and all machine code, so that only solving is timed."""
    # Version 0.1 turns to machine code only once it has met a large job.
    solve(fairlane.Network([(node, node + 1, 1) for node in range(100)]), method="ecmp")
    network, flows = instances.make_instance("torus/4")
    solver = Solver(network, flows)
    verify(solver.solve())
    solver.solve(flows=instances.with_noise(flows, _NOISE, 0))
    solve(network, flows, paths=2)


def _run(
    job: str,
    instance: list[Any] | None,
    repeats: int,
    limit: int = 0,
    verifies: bool = True,
    **arguments: Any,
) -> Result:
    work = globals().get(job) or getattr(import_module("benchmarks.baseline_jobs"), job)
    try:
        problems = [_problem(*instance)] if instance else []
    except MissingTopologyError as error:
        return {"skipped": str(error)}
    _warm_up()
    return work(Timer(repeats, limit, verifies), *problems, **arguments)


if __name__ == "__main__":
    warnings.simplefilter("ignore", fairlane.UnreachableWarning)  # a sweep fails bridges too
    print(json.dumps(_run(**json.loads(sys.argv[1]))))
