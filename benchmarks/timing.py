"""Times work inside a measuring process, and checks the allocation that it returns."""

import resource
import signal
import time
from collections.abc import Callable
from dataclasses import dataclass
from statistics import median
from typing import TypeVar

from benchmarks.measuring import Result, megabytes
from fairlane import Allocation, verify

T = TypeVar("T")

_SHORT_SECONDS = 1.0


def _peak() -> float:
    return megabytes(resource.getrusage(resource.RUSAGE_SELF))


@dataclass(frozen=True)
class Timer:
    repeats: int = 1
    limit: int = 0
    """Past this many seconds an alarm ends the process, even inside HiGHS. 0 is no limit."""
    verifies: bool = True

    def time(self, work: Callable[[], T]) -> tuple[T, Result]:
        """Return what `work` returns, with its median time and its first run's peak memory."""
        before = _peak()
        outcome, first = self._once(work)
        peak = _peak()
        more = [self._once(work)[1] for _ in range(self.repeats - 1) if first < _SHORT_SECONDS]
        return outcome, {"seconds": median([first, *more]), "peak": peak, "added": peak - before}

    def solve(self, work: Callable[[], Allocation]) -> tuple[Allocation, Result]:
        allocation, timing = self.time(work)
        return allocation, timing | self.check(allocation)

    def check(self, allocation: Allocation) -> Result:
        facts: Result = {
            "total": allocation.total_rate,
            "levels": len(allocation.levels),
            "nodes": len(allocation.network.nodes),
            "arcs": len(allocation.network.tail),
            "flows": len(allocation.flows),
            "generated": allocation.flows.generated,
        }
        if self.verifies:
            verdict, timing = Timer(min(self.repeats, 3)).time(lambda: verify(allocation))
            facts |= {"failures": list(verdict.failures), "verify_seconds": timing["seconds"]}
        return facts

    def _once(self, work: Callable[[], T]) -> tuple[T, float]:
        signal.alarm(self.limit)
        started = time.perf_counter()
        outcome = work()
        seconds = time.perf_counter() - started
        signal.alarm(0)
        return outcome, seconds
