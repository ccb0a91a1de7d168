"""Runs each measurement in a fresh process, and checks its answer.

This module imports nothing heavy, because a child's peak memory starts from its parent's.
"""

import csv
import json
import math
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

Result = dict[str, Any]

ROOT = Path(__file__).parents[1]
_SHORT_SECONDS = 2.0
# Total rates for seed 0, from separate implementations of the arc LP and the path method.
_EXPECTED_TOTALS = {
    ("Abilene", "power"): 10924.1830,
    ("sndlib/germany50", "power"): 35291.0098,
    ("GtsCe", "power"): 31506.8760,
    ("UsCarrier", "power"): 18528.5868,
    ("Cogentco", "power"): 30038.1357,
    ("Cogentco", "capped"): 22870.8025,
    ("gabriel/200/0", "power"): 75580.770,
    ("Kdl", "power"): 44272.299,
}
_EXACT_JOBS = ("exact", "shortened", "arc_lp", "command")


class Instance(NamedTuple):
    name: str
    kind: str = "power"
    seed: int = 0
    flow_count: int | None = None

    def __str__(self) -> str:
        return f"{self.name} {self.kind}"


class Unmeasured(Exception):
    """A row cannot be filled. The message says why."""


def megabytes(usage: Any) -> float:
    return usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


@dataclass
class Bench:
    """Measures each thing once, however many tables show it."""

    folder: Path
    limit: int
    """Seconds after which a baseline is stopped."""
    repeats: int
    """How often a short measurement is taken. The median counts."""
    failures: list[str] = field(default_factory=list)
    _results: dict[str, Result] = field(default_factory=dict)
    _totals: dict[Instance, float] = field(default_factory=dict)

    def job(self, job: str, instance: Instance | None, **arguments: Any) -> Result:
        """Run a function of jobs.py. A stopped one has only `seconds` and `stopped`."""
        request = json.dumps({"job": job, "instance": instance, **arguments})
        if request not in self._results:
            print(f"measuring {job} {instance or ''}", file=sys.stderr, flush=True)
            self._results[request] = self._median(lambda: self._run(request, job, instance))
        if "skipped" in self._results[request]:
            raise Unmeasured(self._results[request]["skipped"])
        return self._results[request]

    def command(self, *arguments: str | Path) -> Result:
        """Time the installed `fairlane` command, after one run that fills the caches."""
        self._run_command(arguments)
        return self._median(lambda: self._run_command(arguments))

    def solve_command(self, instance: Instance) -> Result:
        self.job("exact", instance)
        self.job("write_tables", instance, folder=str(self.folder))
        links, flows, rates = (self.folder / f"{name}.csv" for name in ("links", "flows", "rates"))
        result = self.command("solve", links, flows, "-o", rates)
        with rates.open(newline="", encoding="utf-8") as file:
            total = sum(float(row["rate"]) for row in csv.DictReader(file))
        self._check("command", instance, {"total": total})
        return result

    def _median(self, measure: Callable[[], Result]) -> Result:
        results = [measure()]
        if results[0].get("seconds", math.inf) < _SHORT_SECONDS and "stopped" not in results[0]:
            results += [measure() for _ in range(self.repeats - 1)]
        return sorted(results, key=lambda result: result.get("seconds", 0))[len(results) // 2]

    def _run(self, request: str, job: str, instance: Instance | None) -> Result:
        command = [sys.executable, "-m", "benchmarks.jobs", request]
        child = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, check=False)
        if child.returncode == -signal.SIGALRM:
            return {"seconds": self.limit, "stopped": True}
        if child.returncode:
            self.failures.append(f"{job} on {instance} ended with code {child.returncode}.")
            return {"skipped": f"{job} crashed."}
        result = json.loads(child.stdout)
        self._check(job, instance, result)
        return result

    def _run_command(self, arguments: tuple[str | Path, ...]) -> Result:
        started = time.perf_counter()
        command = [Path(sys.executable).with_name("fairlane"), *arguments]
        # An installed package has its bytecode cached, whatever this shell prefers.
        environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, env=environment) as child:
            _, status, usage = os.wait4(child.pid, 0)
        if status:
            self.failures.append(f"fairlane {arguments[0]} failed.")
            raise Unmeasured(self.failures[-1])
        return {"seconds": time.perf_counter() - started, "peak": megabytes(usage)}

    def _check(self, job: str, instance: Instance | None, result: Result) -> None:
        """Every answer must verify, and exact ones must match the known total or each other."""
        faults = list(result.get("failures", [])[:3])
        if instance and job in _EXACT_JOBS and "total" in result:
            known = _EXPECTED_TOTALS.get(instance[:2]) if instance[2:] == (0, None) else None
            expected = self._totals.setdefault(instance, known or result["total"])
            if not math.isclose(result["total"], expected, rel_tol=1e-6):
                faults.append(f"the total rate is {result['total']}, not {expected}.")
        self.failures += [f"{job} on {instance or 'a plan'}: {fault}" for fault in faults]
