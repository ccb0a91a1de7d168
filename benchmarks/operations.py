"""What router limits lose, and what churn costs.

Run `python -m benchmarks.operations`. Times are CPU seconds of this process.
"""

import argparse
import sys
import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from benchmarks.instances import abilene_with_history, make_instance
from fairlane.allocation.result import Allocation
from fairlane.errors import UnreachableWarning
from fairlane.planning import solve
from fairlane.solvers.deployment.rounding import round_to_limits
from fairlane.studies.difference.study import diff

T = TypeVar("T")

_SECTIONS = ("limits", "churn")
_LIMITS = ((4, None), (4, 0.25), (2, 0.5), (1, None))


def timed(work: Callable[[], T]) -> tuple[T, float]:
    started = time.process_time()
    return work(), time.process_time() - started


def measure_limits(name: str, exact: Allocation) -> None:
    for tunnels, quantum in _LIMITS:
        options = replace(exact.problem.options, max_tunnels=tunnels, split_quantum=quantum)
        problem = replace(exact.problem, options=options)
        solution, seconds = timed(lambda p=problem: round_to_limits(p, exact.solution))
        plan = Allocation(problem, solution)
        print(
            f"{name}, {tunnels} tunnels, quantum {quantum}: keeps "
            f"{plan.min_utility / exact.min_utility:.2%} of the minimum utility and "
            f"{plan.total_rate / exact.total_rate:.2%} of the total rate ({seconds:.1f} s)"
        )


def measure_abilene_limits() -> None:
    network, flows = abilene_with_history()
    traffic = "generated" if flows.generated else "measured"
    for capacity in ("500M", "1G"):
        exact = solve(network.with_capacity(capacity), flows)
        measure_limits(f"Abilene at {capacity}, {traffic} history", exact)


def measure_churn(old: Allocation) -> None:
    """Fail the busiest link, and solve with and without the old plan."""
    busiest = old.network.links[old.network.arc_link[np.argmax(old.loads)]]
    network = old.network.with_capacity({busiest.id: 0})
    for label, previous in (("without", None), ("with", old)):
        new, seconds = timed(lambda p=previous: solve(network, old.flows, previous=p))
        share = diff(old, new).moved / old.total_rate
        print(f"{busiest.id} fails, {label} the previous plan: {share:.1%} moves ({seconds:.1f} s)")


def main(arguments: Sequence[str] = ()) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=_SECTIONS, help="run one part")
    parser.add_argument("--topology", default="Cogentco")
    given = parser.parse_args(arguments)
    sections = [given.only] if given.only else _SECTIONS
    network, flows = make_instance(given.topology)
    with warnings.catch_warnings(action="ignore", category=UnreachableWarning):
        if "limits" in sections:
            measure_abilene_limits()
            measure_limits(network.name, solve(network, flows))
        if "churn" in sections:
            measure_churn(solve(network, flows))


if __name__ == "__main__":
    main(sys.argv[1:])
