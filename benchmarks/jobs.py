"""One measurement, in a process of its own: a JSON request in, a JSON result out."""

import json
import resource
import signal
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import Any, TypeVar

import numpy as np

from benchmarks import baselines, instances
from benchmarks.measuring import megabytes
from fairlane.allocation.order import is_epsilon_approximation
from fairlane.allocation.plan_file.storage import save_plan
from fairlane.allocation.result import Allocation
from fairlane.model.problem import Problem
from fairlane.planning import Solver, solve
from fairlane.solvers.jit import compile_from_now_on
from fairlane.solvers.search.k_shortest import k_shortest_paths
from fairlane.verification.verdict import verify

Result = dict[str, Any]
T = TypeVar("T")

_NOISE, _NOISY_SOLVES = 0.1, 5


def _peak() -> float:
    return megabytes(resource.getrusage(resource.RUSAGE_SELF))


def _timed(work: Callable[[], T], limit: int = 0) -> tuple[T, Result]:
    """Past the limit, the alarm ends the process, even inside HiGHS."""
    signal.alarm(limit)
    before, started = _peak(), time.perf_counter()
    outcome = work()
    seconds = time.perf_counter() - started
    signal.alarm(0)
    return outcome, {"seconds": seconds, "peak": _peak(), "added": _peak() - before}


def _checked(allocation: Allocation) -> Result:
    verdict, timing = _timed(lambda: verify(allocation))
    return {
        "failures": list(verdict.failures),
        "verify_seconds": timing["seconds"],
        "total": allocation.total_rate,
        "levels": len(allocation.levels),
        "nodes": len(allocation.network.nodes),
        "arcs": len(allocation.network.tail),
        "flows": len(allocation.flows),
        "generated": allocation.flows.generated,
    }


def exact(problem: Problem) -> Result:
    allocation, timing = _timed(lambda: solve(problem.network, problem.flows, shorten=False))
    return timing | _checked(allocation)


def shortened(problem: Problem, plan: str) -> Result:
    allocation, timing = _timed(lambda: solve(problem.network, problem.flows))
    _, writing = _timed(lambda: save_plan(allocation, plan))
    timing |= {"write_seconds": writing["seconds"], "peak": writing["peak"]}
    return timing | _checked(allocation) | {"plan_size": Path(plan).stat().st_size / 2**20}


def verify_file(plan: str) -> Result:
    verify(solve(*instances.make_instance("sndlib/abilene")))  # as in `_warm_up`, loads imports
    verdict, timing = _timed(lambda: verify(plan))
    return timing | {"failures": list(verdict.failures)}


def arc_lp(problem: Problem, limit: int) -> Result:
    solution, timing = _timed(lambda: baselines.arc_lp(problem), limit)
    return timing | _checked(Allocation(problem, solution))


def epsilon(problem: Problem, limit: int) -> Result:
    inputs = problem.network, problem.flows
    allocation, timing = _timed(lambda: solve(*inputs, method="epsilon", epsilon=0.001), limit)
    result = timing | _checked(allocation)
    if not is_epsilon_approximation(allocation, solve(*inputs, shorten=False), 0.001):
        result["failures"].append("this is no epsilon-approximation.")
    return result


def swan(problem: Problem, paths: int, limit: int) -> Result:
    allowed, listing = _timed(lambda: k_shortest_paths(problem, paths), limit)
    solution, timing = _timed(lambda: baselines.swan(problem, allowed), limit)
    ratios = solution.rates / solve(problem.network, problem.flows, shorten=False).rates
    with np.errstate(divide="ignore"):
        fairness = np.exp(-np.abs(np.log(ratios)).mean())
    quality = {"fairness": fairness, "worst": ratios.min(), "listing_seconds": listing["seconds"]}
    return timing | quality | _checked(Allocation(replace(problem, allowed=allowed), solution))


def resolve(problem: Problem) -> Result:
    solver = Solver(problem.network, problem.flows, shorten=False)
    solver.solve()
    failures, warm_times, cold_times = [], [], []
    for seed in range(_NOISY_SOLVES):
        flows = instances.with_noise(problem.flows, _NOISE, seed)
        warm, warm_timing = _timed(lambda flows=flows: solver.solve(flows=flows))
        cold, cold_timing = _timed(lambda flows=flows: solve(problem.network, flows, shorten=False))
        warm_times.append(warm_timing["seconds"])
        cold_times.append(cold_timing["seconds"])
        failures += [*verify(warm).failures, *verify(cold).failures]
        if not np.allclose(warm.rates, cold.rates, rtol=1e-6, atol=0):
            failures.append("warm and cold rates differ.")
    return {"seconds": median(warm_times), "cold_seconds": median(cold_times), "failures": failures}


def write_tables(problem: Problem, folder: str) -> Result:
    instances.write_instance(problem.network, problem.flows, Path(folder))
    return {}


_JOBS: dict[str, Callable[..., Result]] = {
    job.__name__: job
    for job in (exact, shortened, verify_file, arc_lp, epsilon, swan, resolve, write_tables)
}


def _problem(name: str, kind: Any, seed: int, flow_count: int | None) -> Problem:
    if kind == "history":
        return Problem(*instances.abilene_with_history())
    network, flows = instances.make_instance(name, kind, seed)
    return Problem(network, instances.resampled(flows, flow_count, seed) if flow_count else flows)


def _warm_up() -> None:
    """Load the compiled kernels and the lazy imports, so that only solving is timed."""
    compile_from_now_on()
    problem = _problem("sndlib/abilene", "power", 0, None)
    solver = Solver(problem.network, problem.flows)
    solver.solve()
    solver.solve(flows=instances.with_noise(problem.flows, _NOISE, 0))
    k_shortest_paths(problem, 2)


def _run(job: str, instance: list[Any] | None, **arguments: Any) -> Result:
    if instance is None:
        return _JOBS[job](**arguments)
    try:
        problem = _problem(*instance)
    except instances.MissingTopologyError as error:
        return {"skipped": str(error)}
    _warm_up()
    return _JOBS[job](problem, **arguments)


if __name__ == "__main__":
    print(json.dumps(_run(**json.loads(sys.argv[1]))))
